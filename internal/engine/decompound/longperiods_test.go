package decompound

import (
	"math"
	"slices"
	"testing"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/parallel"
)

// fleets draws single policies and three fleets of 5,000, with 0.2 exponential claims
// of mean 1 for each policy.
func fleets() Sample {
	rng := parallel.Rand(41, 0)
	var s Sample
	for i := range 5003 {
		exposure, total := 1.0, 0.0
		if i < 3 {
			exposure = 5000
		}
		count := knownPoisson(0.2 * exposure).Rand(rng)
		for range count {
			total += rng.ExpFloat64()
		}
		s.Totals, s.Exposures, s.Counts = append(s.Totals, total), append(s.Exposures, exposure), append(s.Counts, float64(count))
	}
	return s
}

func TestTotalOfAFleetIsNotOneClaim(t *testing.T) {
	s := fleets()
	for _, counts := range [][]float64{s.Counts, nil} {
		s.Counts = counts
		claim := mustFit(t, s, Options{}).Model.Severity.Moments()
		assertWithin(t, "mean and standard deviation", []float64{claim.Mean, math.Sqrt(claim.Variance)}, []float64{1, 1}, 0.1)
	}
}

// For one policy the mean is 0.2, with a standard error of 0.0045 from 20,000 of them.
func TestFleetsAreNotAHeavyTail(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	r := mustFit(t, fleets(), Options{Risk: &compound.Query{}, Bootstrap: &Bootstrap{Replicates: 40}})
	if in := r.Risk.MeanInterval; r.Warnings.Has("heavy_tail") || in[0] > 0.2 || in[1] < 0.2 || in[1] > 0.26 {
		t.Errorf("the mean is in %v, warnings %v", *in, r.Warnings)
	}
}

// 6,000 months are 500 years: 50 lie past the 90% point and 2.5 past the 99.5% point.
// Of the 20,000 policies of the fleets, 200 lie past the 99% point and 2 past the 99.99% point.
func TestSparseTailCountsUnitsOfExposure(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	rng := parallel.Rand(42, 0)
	months := poissonTotals(rng, 6000, 1, rng.ExpFloat64)
	months.Exposures = slices.Repeat([]float64{1.0 / 12}, 6000)
	for _, c := range []struct {
		s      Sample
		level  float64
		sparse bool
	}{{months, 0.9, false}, {months, 0.995, true}, {fleets(), 0.99, false}, {fleets(), 0.9999, true}} {
		if ws := mustFit(t, c.s, Options{Risk: &compound.Query{Levels: []float64{c.level}}}).Warnings; ws.Has("sparse_tail") != c.sparse {
			t.Errorf("%d periods, level %g: warnings %v", len(c.s.Totals), c.level, ws)
		}
	}
}

// The counts run from 0 to some thousands, and the totals to tens of thousands of steps.
func TestWidelyUnequalExposuresOnALattice(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	rng := parallel.Rand(46, 0)
	var s Sample
	for range 2000 {
		exposure, total := math.Exp(2*rng.NormFloat64()), 0.0
		count := knownPoisson(3 * exposure).Rand(rng)
		for range count {
			total += float64(1 + rng.IntN(60))
		}
		s.Totals, s.Exposures, s.Counts = append(s.Totals, total), append(s.Exposures, exposure), append(s.Counts, float64(count))
	}
	r := mustFit(t, s, Options{})
	uniform := func(x float64) float64 { return math.Floor(x) / 60 }
	assertWithin(t, "cdf error", []float64{largestCDFError(r, uniform, 60)}, []float64{0}, 0.05)
	assertKeepsMean(t, r, s, 0.02)
}

// A sixth of these lognormal claims are past the threshold.
func TestRecordedCountsLeaveAnOrdinaryTailAlone(t *testing.T) {
	rng, claims, squares := parallel.Rand(47, 0), 0.0, 0.0
	s := policies(rng, 10_000, *knownPoisson(3), func() float64 {
		x := math.Exp(rng.NormFloat64())
		claims, squares = claims+1, squares+x*x
		return x
	})
	claim := mustFit(t, s, Options{Threshold: math.E}).Model.Severity.Moments()
	assertWithin(t, "second moment over that of the claims", []float64{(claim.Variance + claim.Mean*claim.Mean) * claims / squares}, []float64{1}, 0.12)
}
