package engine

import (
	"encoding/json"
	"errors"
	"math"
	"testing"

	"decompound/api"
	"decompound/internal/engine/diag"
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

func TestDecompoundPricesItsModel(t *testing.T) {
	req := horseKickRequest("cone")
	req.Threshold, req.Seed = new(3.0), new(int64(7))
	req.Risk, req.Bootstrap = &api.RiskQuery{Retentions: []float64{1}}, &api.Bootstrap{}
	r := runDecompound(t, req)

	// For whole totals E(S - 1)+ = E S - P(S > 0).
	const sampleMean = 122.0 / 200
	premium := r.Risk.StopLoss[0]
	if want := sampleMean + math.Expm1(-r.Rate); math.Abs(*premium.Premium-want) > 1e-9 {
		t.Errorf("premium %g, want %g", *premium.Premium, want)
	}
	if in := premium.PremiumInterval; !(in[0] < *premium.Premium && *premium.Premium < in[1]) {
		t.Errorf("premium %g is outside %v", *premium.Premium, in)
	}
	if b := *r.Bootstrap; b != (api.BootstrapReport{Replicates: 200, Seed: 7}) || *r.Metric != "fisher" || len(r.Risk.Quantiles) != len(defaultLevels) {
		t.Errorf("the choices are %+v, %s and %d levels", b, *r.Metric, len(r.Risk.Quantiles))
	}
	if _, _, err := modelFromAPI(&r.Model.Frequency, &r.Model.Severity); err != nil {
		t.Errorf("the model is refused: %v", err)
	}
}

func TestDecompoundAppliesLimits(t *testing.T) {
	for pointer, change := range map[string]func(*api.DecompoundRequest, *Limits){
		"/totals":               func(_ *api.DecompoundRequest, l *Limits) { l.Rows = 4 },
		"/totals/4":             func(r *api.DecompoundRequest, _ *Limits) { r.Totals[4] = 1e15 },
		"/threshold":            func(r *api.DecompoundRequest, l *Limits) { r.Threshold, l.Cells = new(101.0), 100 },
		"/bootstrap/replicates": func(r *api.DecompoundRequest, _ *Limits) { r.Bootstrap = &api.Bootstrap{Replicates: new(10_001)} },
	} {
		req, limits := horseKickRequest("plugin"), DefaultLimits
		change(req, &limits)
		_, err := PlanDecompound(req, limits)
		if e, ok := errors.AsType[*diag.Error](err); !ok || e.Kind != diag.KindTooLarge || e.Pointer != pointer {
			t.Errorf("got %#v, want a refusal at %s", err, pointer)
		}
	}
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

func TestDecompoundRefusals(t *testing.T) {
	const kicks = `"totals": [0, 1, 2, 3, 4], "weights": [109, 65, 22, 3, 1]`
	for fields, want := range map[string]struct{ code, pointer string }{
		`"totals": []`:                                                {"invalid", "/totals"},
		`"totals": [0, 0]`:                                            {"all_zero", "/totals"},
		`"totals": [1, 2]`:                                            {"no_zeros", "/totals"},
		`"totals": [0, 1, -1]`:                                        {"invalid", "/totals/2"},
		`"totals": [0, 1e100]`:                                        {"invalid", "/totals/1"},
		`"totals": [0, 1, 1e15, 2]`:                                   {"too_large", "/totals/2"},
		`"totals": [0, 1, 2], "weights": [1]`:                         {"invalid", "/weights"},
		`"totals": [0, 1, 2], "weights": [0, 0, 0]`:                   {"invalid", "/weights"},
		`"totals": [0, 1, 2], "claim_counts": [0, 0, 1]`:              {"invalid", "/claim_counts/1"},
		`"totals": [0, 1, 2], "exposures": [1, 2, 1]`:                 {"invalid", "/exposures"},
		`"totals": [0, 1, 2], "claim_counts": [0, 1, 2]`:              {"invalid", "/claim_counts"},
		kicks + `, "frequency": {"family": "geometric", "prob": 0.5}`: {"invalid", "/frequency"},
		kicks + `, "frequency": {"family": "poisson", "rate": 0}`:     {"invalid", "/frequency"},
		kicks + `, "metric": "fisher"`:                                {"invalid", "/metric"},
		kicks + `, "smooth": false`:                                   {"invalid", "/smooth"},
		kicks + `, "at": []`:                                          {"invalid", "/at"},
		kicks + `, "symmetric": false, "threshold": 0.5`:              {"invalid", "/threshold"},
		kicks + `, "method": "cone", "threshold": 1e4`:                {"too_large", "/threshold"},
	} {
		var req api.DecompoundRequest
		if err := json.Unmarshal([]byte(`{"method": "plugin", `+fields+`}`), &req); err != nil {
			t.Fatal(err)
		}
		task, err := PlanDecompound(&req, DefaultLimits)
		if err == nil {
			_, err = task.Run(t.Context(), nil)
		}
		if e, ok := errors.AsType[*diag.Error](err); !ok || e.Code != want.code || e.Pointer != want.pointer {
			t.Errorf("%s: got %#v, want %v", fields, err, want)
		}
	}
}
