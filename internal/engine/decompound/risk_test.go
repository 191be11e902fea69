package decompound_test

import (
	"math"
	"slices"
	"testing"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/decompound"
	"decompound/internal/engine/fit/fittest"
	"decompound/internal/engine/fit/inversion"
	"decompound/internal/engine/fit/npmle"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// For one policy the mean is 0.2, with a standard error of 0.0045 from 20,000 of them.
func TestFleetsAreNotAHeavyTail(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	r := fittest.Must(t, fittest.Fleets(), fittest.Request{Estimator: npmle.Estimator{}, Risk: &compound.Query{}, Bootstrap: &decompound.Bootstrap{Replicates: 40}})
	if in := r.RiskIntervals.Mean; r.Warnings.Has("heavy_tail") || in[0] > 0.2 || in[1] < 0.2 || in[1] > 0.26 {
		t.Errorf("the mean is in %v, warnings %v", in, r.Warnings)
	}
}

// 6,000 months are 500 years: 50 lie past the 90% point and 2.5 past the 99.5% point.
// Of the 20,000 fittest.Policies of the fittest.Fleets, 200 lie past the 99% point and 2 past the 99.99% point.
func TestSparseTailCountsUnitsOfExposure(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	rng := parallel.Rand(42, 0)
	months := fittest.PoissonTotals(rng, 6000, 1, rng.ExpFloat64)
	months.Exposures = slices.Repeat([]float64{1.0 / 12}, 6000)
	for _, c := range []struct {
		s      sample.Columns
		level  float64
		sparse bool
	}{{months, 0.9, false}, {months, 0.995, true}, {fittest.Fleets(), 0.99, false}, {fittest.Fleets(), 0.9999, true}} {
		if ws := fittest.Must(t, c.s, fittest.Request{Estimator: npmle.Estimator{}, Risk: &compound.Query{Levels: []float64{c.level}}}).Warnings; ws.Has("sparse_tail") != c.sparse {
			t.Errorf("%d periods, level %g: warnings %v", len(c.s.Totals), c.level, ws)
		}
	}
}

func TestPricesWarnOfTheirTail(t *testing.T) {
	rng := parallel.Rand(14, 0)
	light := fittest.PoissonTotals(rng, 5000, 0.5, rng.ExpFloat64)
	heavy := fittest.PoissonTotals(rng, 5000, 0.5, func() float64 { return math.Expm1(rng.ExpFloat64() / 1.2) })
	for _, c := range []struct {
		s             sample.Columns
		level         float64
		sparse, heavy bool
	}{{light, 0.99, false, false}, {light, 0.9999, true, false}, {heavy, 0.99, false, true}} {
		ws := fittest.Must(t, c.s, fittest.Request{Estimator: inversion.Plugin{}, Risk: &compound.Query{Levels: []float64{c.level}}}).Warnings
		if ws.Has("sparse_tail") != c.sparse || ws.Has("heavy_tail") != c.heavy {
			t.Errorf("level %g: warnings %v", c.level, ws)
		}
	}
}
