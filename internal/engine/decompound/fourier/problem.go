package fourier

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// problem is a sample and its options, with the figures that every stage reads.
type problem struct {
	Options
	step float64

	totals, weights []float64 // The rows whose total is not 0.
	n, nonzeros     float64   // All periods, and those of these rows.
	positive        bool      // Claims are taken to be positive.

	// median, bulk and largest are quantiles of |total|, at 1/2, bulkLevel and 1.
	median, bulk, largest float64

	anyClaim       float64 // P(N > 0).
	claimsPerTotal float64 // E(N | N > 0).
}

// bulkLevel is the share of the totals that the grid of a chosen cutoff holds.
const bulkLevel = 0.99

func newProblem(s Sample, o Options) *problem {
	p := &problem{Options: o, step: s.Step, totals: s.Totals, weights: s.Weights, n: floats.Sum(s.Weights)}
	from, to := sort.SearchFloat64s(s.Totals, 0), sort.SearchFloat64s(s.Totals, math.SmallestNonzeroFloat64)
	switch {
	case from == 0:
		p.totals, p.weights = s.Totals[to:], s.Weights[to:]
	case from < to:
		p.totals, p.weights = slices.Concat(s.Totals[:from], s.Totals[to:]), slices.Concat(s.Weights[:from], s.Weights[to:])
	}
	p.nonzeros = floats.Sum(p.weights)
	p.positive = from == 0 && !o.Symmetric
	p.median, p.bulk, p.largest = p.sizeQuantile(0.5), p.sizeQuantile(bulkLevel), p.sizeQuantile(1)
	p.anyClaim = o.Frequency.Survival(0)
	p.claimsPerTotal = o.Frequency.Mean() / p.anyClaim
	p.Rule = cmp.Or(p.Rule, Auto)
	return p
}

// sizeQuantile returns a quantile of |total|, by peeling rows off both ends.
func (p *problem) sizeQuantile(level float64) float64 {
	lo, hi, left := 0, len(p.totals)-1, (1-level)*p.nonzeros
	for {
		i := hi
		if -p.totals[lo] > p.totals[hi] {
			i, lo = lo, lo+1
		} else {
			hi--
		}
		if left -= p.weights[i]; left < 0 || lo > hi {
			return math.Abs(p.totals[i])
		}
	}
}

// within returns the range of the rows with |total| <= reach.
func (p *problem) within(reach float64) (from, to int) {
	return sort.SearchFloat64s(p.totals, -reach), sort.Search(len(p.totals), func(i int) bool { return p.totals[i] > reach })
}
