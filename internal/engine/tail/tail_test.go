package tail_test

import (
	"math"
	"slices"
	"testing"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/fittest"
	"decompound/internal/engine/fit/inversion"
	"decompound/internal/engine/fit/npmle"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
	"decompound/internal/engine/tail"
)

// mixedClaims draws small claims, and a share of large ones that lie far past any threshold.
func mixedClaims(seed uint64, share float64, large func(z float64) float64) sample.Columns {
	rng := parallel.Rand(seed, 0)
	return fittest.PoissonTotals(rng, 20_000, 1.5, func() float64 {
		if rng.Float64() < share {
			return large(rng.NormFloat64())
		}
		return 100 * math.Exp(rng.NormFloat64()/2)
	})
}

// A fifth of the periods with a large claim have a second one.
func TestSumsOfLargeClaimsAreNotClaims(t *testing.T) {
	const share, median, sdlog = 0.3, 9e4, 0.3
	s := mixedClaims(41, share, func(z float64) float64 { return median * math.Exp(sdlog*z) })
	for _, e := range []fit.Estimator{npmle.Estimator{Threshold: 3000}, inversion.Plugin{Threshold: 3000}} {
		r := fittest.Must(t, s, fittest.Request{Estimator: e})
		for _, x := range []float64{7e4, 1e5, 1.5e5} {
			want := share * math.Erfc(math.Log(x/median)/sdlog/math.Sqrt2) / 2
			fittest.Within(t, fittest.Name(e)+" survival", []float64{r.Model.Severity.Survival(x)}, []float64{want}, 0.012)
		}
		if r.Warnings.Has("poor_fit") {
			t.Errorf("%T: warnings %v", e, r.Warnings)
		}
	}
}

// Three quarters of the claims at the limit share their period with another claim.
func TestLimitPastTheThresholdKeepsItsProbability(t *testing.T) {
	const share, limit = 0.1, 9e4
	r := fittest.Must(t, mixedClaims(42, share, func(float64) float64 { return limit }), fittest.Request{Estimator: npmle.Estimator{}})
	fittest.Within(t, "mass at and past the limit", []float64{fittest.MassAt(r, limit), r.Model.Severity.Survival(limit)}, []float64{share, 0}, 0.006)
	if r.Threshold > limit || r.Warnings.Has("poor_fit") {
		t.Errorf("threshold %g, warnings %v", r.Threshold, r.Warnings)
	}
}

func TestTailKeepsTheSampleMean(t *testing.T) {
	rng := parallel.Rand(7, 0)
	heavy := fittest.PoissonTotals(rng, 5000, 0.3, func() float64 { return math.Exp(2 * rng.NormFloat64()) })
	for _, c := range []struct {
		s sample.Columns
		o fittest.Request
	}{
		{fittest.HorseKicks, fittest.Request{Estimator: inversion.Cone{Threshold: 3}}},
		{heavy, fittest.Request{Estimator: inversion.Plugin{Threshold: 10}}},
		{heavy, fittest.Request{Estimator: inversion.Histogram{Threshold: 10}}},
	} {
		r, m := fittest.Must(t, c.s, c.o), fittest.Merged(t, c.s)
		fittest.Within(t, fittest.Name(c.o.Estimator)+" mean", []float64{r.Rate * r.Model.Severity.Mean()}, []float64{m.Mean()}, 1e-9)
		fittest.Within(t, "tail mass", []float64{r.Model.Severity.Survival(r.Threshold)}, []float64{*r.Estimate.TailMass}, 1e-3)
		if !r.Warnings.Has("tail_assumed") {
			t.Errorf("%s: warnings %v", fittest.Name(c.o.Estimator), r.Warnings)
		}
	}
}

func TestTotalOfAFleetIsNotOneClaim(t *testing.T) {
	s := fittest.Fleets()
	for _, counts := range [][]float64{s.Counts, nil} {
		s.Counts = counts
		claim := fittest.Must(t, s, fittest.Request{Estimator: npmle.Estimator{}}).Model.Severity.Moments()
		fittest.Within(t, "mean and standard deviation", []float64{claim.Mean, math.Sqrt(claim.Variance)}, []float64{1, 1}, 0.1)
	}
}

// A sixth of these lognormal claims are past the threshold.
func TestRecordedCountsLeaveAnOrdinaryTailAlone(t *testing.T) {
	rng, claims, squares := parallel.Rand(47, 0), 0.0, 0.0
	s := fittest.Policies(rng, 10_000, *fittest.Poisson(3), func() float64 {
		x := math.Exp(rng.NormFloat64())
		claims, squares = claims+1, squares+x*x
		return x
	})
	claim := fittest.Must(t, s, fittest.Request{Estimator: npmle.Estimator{Threshold: math.E}}).Model.Severity.Moments()
	fittest.Within(t, "second moment over that of the claims", []float64{(claim.Variance + claim.Mean*claim.Mean) * claims / squares}, []float64{1}, 0.12)
}

// The totals are the quantiles of a Pareto law of shape 3, for which E(Y - y)+ = 1/(2y²).
func TestParetoTail(t *testing.T) {
	const n = 40_000
	s := sample.Columns{Totals: make([]float64, n), Weights: slices.Repeat([]float64{1}, n)}
	for i := range n {
		s.Totals[i] = math.Pow((n-float64(i)-0.5)/n, -1.0/3)
	}
	pareto := tail.Hill(fittest.Merged(t, s))
	fittest.Within(t, "index", []float64{pareto.Index}, []float64{1.0 / 3}, 0.003)
	fittest.Within(t, "relative excess", []float64{pareto.Excess(50) / n * 2 * 50 * 50}, []float64{1}, 0.05)
}
