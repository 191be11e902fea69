package compound

import (
	"math"
	"slices"

	"decompound/internal/engine/law"
)

const (
	epsilon = 0x1p-52
	// underflow is the size below which a figure or an error counts as 0.
	underflow = 1e-290
	// snap is the relative distance within which two amounts are the same atom.
	snap = 1e-12
)

var inf = math.Inf(1)

// group is the parts that share a severity.
type group struct {
	severity law.Severity
	counts   []law.Frequency
	expected float64 // The mean number of claims.
	single   float64 // Its share of the total's singleWeight.
}

// class is the groups whose total is bounded as if it were one compound part.
//
// A Poisson, binomial or fixed count has log P(z) <= E N (z - 1), so all of those form
// one class, with the pooled Poisson count. Any other count may have a longer tail
// than that, and is a class of its own. So is the count of a model of one part.
type class struct {
	count    law.Frequency
	groups   []group
	expected float64
}

// total is a model, with what can be known about it without a grid.
type total struct {
	groups  []group
	classes []class
	// count is that of the first class, which is the whole count of a total of one part.
	count    law.Frequency
	onePart  bool
	expected float64 // The mean number of claims.
	moments  law.Moments
	logZero  float64 // Of the probability that every claim is 0.

	oneSided   bool // No claim is negative.
	continuous bool // Some claims have a density.
	hasAtoms   bool // Some amount other than 0 has positive probability.

	// The law of the total holds singleWeight times that of single, which stands for the
	// totals in which all claims but one are 0. See [total.findSingleClaims].
	single       law.Severity
	singleWeight float64

	scan      spectrumScan
	largest   float64 // Remembers [total.largestClaim].
	standsFor Model   // If set, the total serves only to forecast the work on this model.
}

func newTotal(model Model) *total {
	t := &total{oneSided: true}
	var own []Part
	parts := 0
	add := func(p Part, join bool) {
		if n := len(t.groups); !join || n == 0 || t.groups[n-1].severity != p.Severity {
			t.groups = append(t.groups, group{severity: p.Severity})
		}
		g, mean := &t.groups[len(t.groups)-1], p.Frequency.Mean()
		g.counts, g.expected = append(g.counts, p.Frequency), g.expected+mean
		t.expected, parts = t.expected+mean, parts+1

		m := compoundMoments(p.Frequency.Moments(), p.Severity.Moments())
		t.moments = law.Moments{Mean: t.moments.Mean + m.Mean, Variance: t.moments.Variance + m.Variance, Third: t.moments.Third + m.Third}
		t.logZero += logPGF(p.Frequency, p.Severity.Mass(0))
		values, _ := p.Severity.Atoms()
		lo, _ := p.Severity.Support()
		t.oneSided = t.oneSided && lo >= 0
		t.continuous = t.continuous || p.Severity.ContinuousParts() > 0
		t.hasAtoms = t.hasAtoms || len(values) > 1 || len(values) == 1 && values[0] != 0
	}
	for _, p := range model {
		switch lo, hi := p.Severity.Support(); {
		case p.Frequency.Mean() == 0 || lo == 0 && hi == 0:
		case subPoisson(p.Frequency):
			add(p, true)
		default:
			own = append(own, p)
		}
	}
	pooled, pooledClaims := len(t.groups), t.expected
	for _, p := range own {
		add(p, false)
	}
	if t.onePart = parts == 1; t.onePart {
		pooled = 0
	}
	if pooled > 0 || parts == 0 {
		count, _ := law.NewPoisson(min(pooledClaims, law.MaxCount)) // The rate is in range.
		t.classes = []class{{count, t.groups[:pooled], pooledClaims}}
	}
	for i := pooled; i < len(t.groups); i++ {
		t.classes = append(t.classes, class{t.groups[i].counts[0], t.groups[i : i+1], t.groups[i].expected})
	}
	t.count = t.classes[0].count
	return t
}

func subPoisson(f law.Frequency) bool {
	_, modified := f.ZeroProbability()
	return !modified && (f.Family() == "poisson" || f.Family() == "binomial" || f.Family() == "fixed")
}

// countVariance bounds the variance of the number of claims.
func (t *total) countVariance() (sum float64) {
	for _, c := range t.classes {
		sum += c.count.Moments().Variance
	}
	return sum
}

func (t *total) heavyTailed() bool {
	return slices.ContainsFunc(t.groups, func(g group) bool { return g.severity.MGFAbscissa() == 0 })
}

// compoundMoments returns the moments of a total from those of its count and claim.
func compoundMoments(n, x law.Moments) law.Moments {
	switch {
	case x.Mean == inf:
		return law.Moments{Mean: inf, Variance: inf, Third: inf}
	case x.Variance == inf:
		return law.Moments{Mean: n.Mean * x.Mean, Variance: inf, Third: inf}
	}
	return law.Moments{
		Mean:     n.Mean * x.Mean,
		Variance: n.Mean*x.Variance + n.Variance*x.Mean*x.Mean,
		Third:    n.Mean*x.Third + 3*n.Variance*x.Mean*x.Variance + n.Third*x.Mean*x.Mean*x.Mean,
	}
}

func logPGF(f law.Frequency, z float64) float64 { return real(f.LogPGF(complex(z, 0))) }

// bounds returns the least and the greatest total, given those of a claim.
func (t *total) bounds(claim func(g *group) (lo, hi float64)) (lo, hi float64) {
	for i := range t.groups {
		smallest, largest := claim(&t.groups[i])
		for _, f := range t.groups[i].counts {
			fewest, most := countBounds(f)
			lo += min(product(fewest, smallest), product(most, smallest))
			hi += max(product(fewest, largest), product(most, largest))
		}
	}
	return lo, hi
}

func countBounds(f law.Frequency) (fewest, most float64) {
	lo, hi := f.Support()
	if hi == math.MaxInt {
		return float64(lo), inf
	}
	return float64(lo), float64(hi)
}

// product is a b, with 0 × Inf = 0.
func product(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return a * b
}

// reach returns amounts that the total falls below, and exceeds, with probability
// at most tail. They are crude: so many claims, each of the most extreme size.
func (t *total) reach(tail float64) (lo, hi float64) {
	most := 0.0
	for _, c := range t.classes {
		_, count := c.count.Window(tail / 2 / float64(len(t.classes)))
		most += float64(count)
	}
	rare := min(0.5, tail/2/t.expected)
	for _, g := range t.groups {
		hi = max(hi, g.severity.InverseSurvival(rare))
		if !t.oneSided {
			lo = min(lo, g.severity.Quantile(rare))
		}
	}
	n := max(1, most)
	return n * lo, n * hi
}

// zeroRoundOff bounds the error in P(S > 0) that comes from that in P(X = 0).
func (t *total) zeroRoundOff() float64 {
	sum := 0.0
	for _, g := range t.groups {
		sum += epsilon * g.expected * g.severity.Mass(0)
	}
	return sum * math.Exp(t.logZero)
}
