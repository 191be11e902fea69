package engine

import (
	"fmt"
	"math"
	"testing"

	"decompound/api"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

func TestDefaultMethodAnswersHorseKicksAtOnce(t *testing.T) {
	task, err := PlanDecompound(horseKickRequest("auto"), DefaultLimits)
	if err != nil {
		t.Fatal(err)
	}
	if task.Method != "npmle" || task.Cost.Time.Milliseconds() > 5 {
		t.Errorf("planned %s for %v", task.Method, task.Cost.Time)
	}
}

func benchmarkNPMLE(b *testing.B, req *api.DecompoundRequest) {
	b.ReportAllocs()
	for b.Loop() {
		if r := runDecompound(b, req); !*r.Diagnostics.Converged {
			b.Fatal(r.Warnings)
		}
	}
}

func BenchmarkNPMLEHorseKicks(b *testing.B) { benchmarkNPMLE(b, horseKickRequest("npmle")) }

// BenchmarkNPMLELattice fits 20,000 totals on about 1,000 cells.
func BenchmarkNPMLELattice(b *testing.B) {
	req, rng := &api.DecompoundRequest{Step: new(1.0)}, parallel.Rand(1, 0)
	count, _ := law.NewPoisson(2)
	claim, _ := law.NewGamma(2, 40)
	for len(req.Totals) < 20_000 {
		total := 0.0
		for range count.Rand(rng) {
			total += math.Ceil(claim.Rand(rng))
		}
		if total <= 1000 {
			req.Totals = append(req.Totals, total)
		}
	}
	benchmarkNPMLE(b, req)
}

// BenchmarkNPMLEMotorPolicies fits a portfolio like the French motor one: few claims,
// exposures in hundredths, four fixed settlements and a heavy tail.
func BenchmarkNPMLEMotorPolicies(b *testing.B) {
	const policies = 678_013
	req := &api.DecompoundRequest{Totals: make([]float64, policies), Exposures: make([]float64, policies), Risk: &api.RiskQuery{}}
	rng, settlements := parallel.Rand(2, 0), []float64{1128, 1128.12, 1172, 1204}
	free, _ := law.NewLoglogistic(1.2, 1000)
	for i := range policies {
		req.Exposures[i] = float64(1+rng.IntN(100)) / 100
		count, _ := law.NewPoisson(0.074 * req.Exposures[i])
		for range count.Rand(rng) {
			if rng.Float64() < 0.41 {
				req.Totals[i] += settlements[rng.IntN(len(settlements))]
			} else {
				req.Totals[i] += math.Ceil(100*free.Rand(rng)) / 100
			}
		}
	}
	benchmarkNPMLE(b, req)
}

// BenchmarkNPMLERows shows how the time grows with the rows, none of them equal.
func BenchmarkNPMLERows(b *testing.B) {
	for _, exposures := range []bool{false, true} {
		for _, rows := range []int{100_000, 1_000_000, 10_000_000} {
			b.Run(fmt.Sprintf("exposures=%t/rows=%d", exposures, rows), func(b *testing.B) {
				benchmarkNPMLE(b, lognormalRequest("npmle", rows, 2, exposures))
			})
		}
	}
}
