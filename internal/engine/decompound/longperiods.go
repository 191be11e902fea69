package decompound

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/law"
)

// A long period, such as a fleet among single policies, has a large total without any
// large claim. This file keeps such totals from being read as the tail of one claim.

// ordinaryClaims is the claims up to the threshold.
type ordinaryClaims struct {
	count        law.Moments // Of all claims in one unit of exposure.
	mean, square float64     // Of one claim, taken as 0 past the threshold.
}

func newOrdinaryClaims(count law.Frequency, x, masses []float64) ordinaryClaims {
	c := ordinaryClaims{count: count.Moments()}
	for i, mass := range masses {
		c.mean += mass * x[i]
		c.square += mass * x[i] * x[i]
	}
	return c
}

// reach returns a total that the ordinary claims of a row rarely exceed. It allows for
// their mean being estimated from only so many totals.
func (c ordinaryClaims) reach(d *data, row int, totals float64) float64 {
	const deviations = 3
	claims, mixing := d.count(row), 0.0
	if !d.hasCounts {
		t := d.exposure(row)
		claims, mixing = t*c.count.Mean, t*t*max(0, c.count.Variance-c.count.Mean)
	}
	return claims*c.mean + deviations*math.Sqrt(claims*(1+claims/totals)*c.square+mixing*c.mean*c.mean)
}

// largeTotal is a total that may hold a claim past the threshold.
type largeTotal struct{ amount, periods float64 }

// largeTotals returns the totals past edge in decreasing order. Where a row's ordinary
// claims reach well past the edge and the median total, it loses the difference, down to the edge.
func (d *data) largeTotals(edge float64, ordinary ordinaryClaims) []largeTotal {
	const wellPast = 2
	first, last := d.above(edge), len(d.Totals)-1
	totals := make([]largeTotal, len(d.Totals)-first)
	for i := range totals {
		totals[i] = largeTotal{d.Totals[last-i], d.Weights[last-i]}
	}
	if len(totals) == 0 || !d.hasExposures && !d.hasCounts {
		return totals
	}
	usual, uncensored := wellPast*max(edge, d.quantile(0.5)), max(1, d.nonzeros-floats.Sum(d.Weights[first:]))
	for i, total := range totals {
		totals[i].amount = max(edge, total.amount-max(0, ordinary.reach(d, last-i, uncensored)-usual))
	}
	slices.SortStableFunc(totals, func(a, b largeTotal) int { return cmp.Compare(b.amount, a.amount) })
	return totals
}

// longExposure returns the length past which a period is long: over twice the mean
// length, with an expected total that is a good part of the largest totals.
func (d *data) longExposure() float64 {
	const goodPart = 0.25
	if !d.hasExposures {
		return math.Inf(1)
	}
	return max(2*d.exposed/d.n, goodPart*d.fitParetoTail().start/d.mean())
}

// shortPeriods leaves out the periods that are longer than long, unless all are.
func (d *data) shortPeriods(long float64) *data {
	if !d.hasExposures || slices.Max(d.Exposures) <= long || slices.Min(d.Exposures) > long {
		return d
	}
	var short Sample
	for row, t := range d.Exposures {
		if t <= long {
			short.Totals = append(short.Totals, d.Totals[row])
			short.Weights = append(short.Weights, d.Weights[row])
			short.Exposures = append(short.Exposures, t)
		}
	}
	return &data{short, summarize(&short)}
}
