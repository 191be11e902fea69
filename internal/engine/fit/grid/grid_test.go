package grid_test

import (
	"math"
	"slices"
	"testing"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/fittest"
	"decompound/internal/engine/fit/inversion"
	"decompound/internal/engine/fit/npmle"
	"decompound/internal/engine/parallel"
)

// Claims of mean 1 cannot show on cells of 3, nor on the few that reach for an outlier.
func TestCoarseCellsAreReported(t *testing.T) {
	rng := parallel.Rand(11, 0)
	s := fittest.PoissonTotals(rng, 300, 0.5, rng.ExpFloat64)
	s.Totals = append(s.Totals, 2e4)
	for _, c := range []struct{ coarse, chosen fit.Estimator }{
		{npmle.Truncated{Step: 3}, npmle.Estimator{}},
		{inversion.Plugin{Step: 3}, inversion.Plugin{}},
		{inversion.Plugin{Threshold: 1e4}, inversion.Plugin{}},
		{inversion.Histogram{Threshold: 1e3}, inversion.Histogram{}},
	} {
		if r := fittest.Must(t, s, fittest.Request{Estimator: c.coarse}); !r.Warnings.Has("coarse_step") {
			t.Errorf("%T with step %g: warnings %v", c.coarse, r.Estimate.Step, r.Warnings)
		}
		if r := fittest.Must(t, s, fittest.Request{Estimator: c.chosen}); r.Warnings.Has("coarse_step") {
			t.Errorf("%T chose the step %g", c.chosen, r.Estimate.Step)
		}
	}
}

// A policy limit far above every total is a natural threshold.
func TestThresholdPastTheTotalsLeavesTheCellsFine(t *testing.T) {
	rng := parallel.Rand(40, 0)
	s := fittest.PoissonTotals(rng, 4000, 0.5, rng.ExpFloat64)
	for _, e := range []fit.Estimator{npmle.Estimator{Threshold: 1e6}, npmle.Truncated{Threshold: 1e6}, inversion.Plugin{Threshold: 1e6}, inversion.Histogram{Threshold: 1e6}} {
		r := fittest.Must(t, s, fittest.Request{Estimator: e})
		exponential := func(x float64) float64 { return -math.Expm1(-x) }
		fittest.Within(t, fittest.Name(e)+" cdf error", []float64{fittest.CDFError(r, exponential, 5)}, []float64{0}, 0.06)
		if r.Threshold < slices.Max(s.Totals) || r.Warnings.Has("coarse_step") {
			t.Errorf("%T: threshold %g, warnings %v", e, r.Threshold, r.Warnings)
		}
	}
}
