package engine

import (
	"math"
	"testing"

	"decompound/api"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

func horseKickRequest(method api.DecompoundRequestMethod) *api.DecompoundRequest {
	return &api.DecompoundRequest{Totals: []float64{0, 1, 2, 3, 4}, Weights: []float64{109, 65, 22, 3, 1}, Method: &method}
}

func runDecompound(t testing.TB, req *api.DecompoundRequest) *api.DecompoundResult {
	task, err := PlanDecompound(req, DefaultLimits)
	if err != nil {
		t.Fatal(err)
	}
	r, err := task.Run(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func BenchmarkPluginHorseKicks(b *testing.B) {
	req := horseKickRequest("plugin")
	b.ReportAllocs()
	for b.Loop() {
		runDecompound(b, req)
	}
}

// BenchmarkPluginMillionTotals inverts 1,000,000 totals on 65,536 cells.
func BenchmarkPluginMillionTotals(b *testing.B) {
	req := &api.DecompoundRequest{
		Totals: make([]float64, 1_000_000), Method: new(api.DecompoundRequestMethod("plugin")), Step: new(1.0), Threshold: new(65536.0),
	}
	rng := parallel.Rand(1, 0)
	count, _ := law.NewPoisson(1)
	for i := range req.Totals {
		for range count.Rand(rng) {
			req.Totals[i] += math.Ceil(math.Exp(7 + rng.NormFloat64()))
		}
	}
	b.ReportAllocs()
	for b.Loop() {
		runDecompound(b, req)
	}
}
