package tail

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
)

// A long period, such as a fleet among single policies, has a large total without any
// large claim. This file keeps such totals from being read as the tail of one claim.

// ordinaryClaims is the claims up to the threshold.
type ordinaryClaims struct {
	count        law.Moments // Of all claims in one unit of exposure.
	mean, square float64     // E X and E X² of one claim, taken as 0 past the threshold.
}

func newOrdinaryClaims(count law.Frequency, x, masses []float64) ordinaryClaims {
	c := ordinaryClaims{count: count.Moments()}
	for i, mass := range masses {
		c.mean += mass * x[i]
		c.square += mass * x[i] * x[i]
	}
	return c
}

// upperBound returns a total that the ordinary claims of a row rarely exceed: their mean plus
// three standard deviations. With k the row's recorded or expected count and t its exposure, the
// variance is taken as
//
//	k (1 + k/totals) E X² + t² (Var N - E N)+ (E X)².
//
// That is the variance of a mixed Poisson sum, and k²/totals × E X² more, since E X is estimated
// from only so many totals. A recorded count has no second term.
func (c ordinaryClaims) upperBound(s *sample.Sample, row int, totals float64) float64 {
	const deviations = 3
	claims, mixing := s.Count(row), 0.0
	if !s.HasCounts {
		t := s.Exposure(row)
		claims, mixing = t*c.count.Mean, t*t*max(0, c.count.Variance-c.count.Mean)
	}
	return claims*c.mean + deviations*math.Sqrt(claims*(1+claims/totals)*c.square+mixing*c.mean*c.mean)
}

// largeTotal is a total that may hold a claim past the threshold.
type largeTotal struct{ amount, periods float64 }

// largeTotals returns the totals past the threshold in decreasing order. Where a row's upperBound
// exceeds the usual total, 2 max(threshold, median total), its total loses that excess, down to
// the threshold.
func largeTotals(s *sample.Sample, threshold float64, ordinary ordinaryClaims) []largeTotal {
	const usualFactor = 2
	first, last := s.Above(threshold), len(s.Totals)-1
	totals := make([]largeTotal, len(s.Totals)-first)
	for i := range totals {
		totals[i] = largeTotal{s.Totals[last-i], s.Weights[last-i]}
	}
	if len(totals) == 0 || !s.HasExposures && !s.HasCounts {
		return totals
	}
	usual, uncensored := usualFactor*max(threshold, s.Quantile(0.5)), max(1, s.Nonzeros-floats.Sum(s.Weights[first:]))
	for i, total := range totals {
		totals[i].amount = max(threshold, total.amount-max(0, ordinary.upperBound(s, last-i, uncensored)-usual))
	}
	slices.SortStableFunc(totals, func(a, b largeTotal) int { return cmp.Compare(b.amount, a.amount) })
	return totals
}

// LongExposure returns the exposure past which a period may have a large total by its length
// alone: it is over twice the mean exposure, and its expected total is over a quarter of the Start
// of [Hill]. Lower bounds would keep more such totals out of a fitted tail, and leave it fewer
// periods.
func LongExposure(s *sample.Sample) float64 {
	const shareOfLarge = 0.25
	if !s.HasExposures {
		return math.Inf(1)
	}
	return max(2*s.Exposed/s.N, shareOfLarge*Hill(s).Start/s.Mean())
}
