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
	options
	step float64

	// totals and weights are the periods with claims: those whose total is not 0, and
	// any whose claims cancelled.
	totals, weights []float64
	n, withClaims   float64 // All periods, and those with claims.
	positive        bool    // Claims are taken to be positive.

	// These are quantiles of the nonzero |total|, at 1/2, mostLevel, bulkLevel and 1.
	median, most, bulk, largest float64

	anyClaim       float64 // P(N > 0).
	claimsPerTotal float64 // E(N | N > 0).
}

// The grid must hold mostLevel of the totals under the caller's cutoff, and bulkLevel
// of them under a chosen one.
const mostLevel, bulkLevel = 0.9, 0.99

func newProblem(s sortedTotals, o options) *problem {
	p := &problem{options: o, step: s.Step, totals: s.Totals, weights: s.Weights, n: floats.Sum(s.Weights)}
	from, to := sort.SearchFloat64s(s.Totals, 0), sort.SearchFloat64s(s.Totals, math.SmallestNonzeroFloat64)
	switch {
	case from == 0:
		p.totals, p.weights = s.Totals[to:], s.Weights[to:]
	case from < to:
		p.totals, p.weights = slices.Concat(s.Totals[:from], s.Totals[to:]), slices.Concat(s.Weights[:from], s.Weights[to:])
	}
	p.withClaims = floats.Sum(p.weights)
	p.positive = from == 0 && !o.Symmetric
	p.median, p.most = p.sizeQuantile(0.5), p.sizeQuantile(mostLevel)
	p.bulk, p.largest = p.sizeQuantile(bulkLevel), p.sizeQuantile(1)
	p.anyClaim = o.Frequency.Survival(0)
	p.claimsPerTotal = o.Frequency.Mean() / p.anyClaim
	p.Rule = cmp.Or(p.Rule, Auto)
	if cancelled := p.cancelled(from); cancelled > 0 {
		p.totals = slices.Concat(p.totals[:from], []float64{0}, p.totals[from:])
		p.weights = slices.Concat(p.weights[:from], []float64{cancelled}, p.weights[from:])
		p.withClaims += cancelled
	}
	return p
}

// cancelled estimates the periods whose claims add up to 0, as claims of either sign on
// a lattice can. The zeros beyond the count law's own give that number, but their noise
// would look like an atom at 0. So the mean weight of the two totals next to 0 is taken
// instead, if the zeros allow it. The positive totals start at the given row.
func (p *problem) cancelled(firstPositive int) float64 {
	const standardErrors = 3
	if p.positive || p.step == 0 {
		return 0
	}
	neighbours := 0.0
	for i := max(firstPositive-1, 0); i <= min(firstPositive, len(p.totals)-1); i++ {
		if math.Round(math.Abs(p.totals[i])/p.step) == 1 {
			neighbours += p.weights[i] / 2
		}
	}
	excess, standardError := p.excessZeros()
	if math.Abs(neighbours-excess) <= standardErrors*standardError {
		excess = neighbours
	}
	return min(excess, p.n-p.withClaims)
}

// excessZeros returns how many more periods are without claims than the count law expects,
// and the binomial standard error of that number.
func (p *problem) excessZeros() (excess, standardError float64) {
	return p.n*p.anyClaim - p.withClaims, math.Sqrt(p.n * p.anyClaim * p.Frequency.PMF(0))
}

// typicalClaim returns the rough size of one claim. A sum of k claims grows like k if they are
// positive, and like √k if their signs vary.
func (p *problem) typicalClaim() float64 {
	if p.positive {
		return p.median / p.claimsPerTotal
	}
	return p.median / math.Sqrt(p.claimsPerTotal)
}

// sizeQuantile returns a quantile of |total|, by peeling rows off both ends.
func (p *problem) sizeQuantile(level float64) float64 {
	lo, hi, left := 0, len(p.totals)-1, (1-level)*p.withClaims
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
