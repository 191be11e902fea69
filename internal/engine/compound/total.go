package compound

import (
	"math"

	"decompound/internal/engine/law"
)

// Part is a compound total: the sum of a random number of independent claims.
type Part struct {
	Frequency law.Frequency
	Severity  law.Severity
}

// Model is a sum of independent parts. If there are several, each count must be
// plain Poisson, binomial or fixed, and neighbours with the same Severity value
// share their work.
type Model []Part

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
}

// total is a model, with what can be known about it without a grid.
type total struct {
	groups []group
	// envelope is the count of a single part. For several it is the pooled Poisson
	// count, whose total has the larger moment generating function.
	envelope law.Frequency
	onePart  bool
	expected float64 // The mean number of claims.
	moments  law.Moments
	logZero  float64 // Of the probability that every claim is 0.

	oneSided   bool // No claim is negative.
	continuous bool // Some claims have a density.
	hasAtoms   bool // Some amount other than 0 has positive probability.
}

func newTotal(model Model) *total {
	t := &total{oneSided: true}
	parts := 0
	for _, p := range model {
		lo, hi := p.Severity.Support()
		mean := p.Frequency.Mean()
		if mean == 0 || lo == 0 && hi == 0 {
			continue
		}
		if n := len(t.groups); n == 0 || t.groups[n-1].severity != p.Severity {
			t.groups = append(t.groups, group{severity: p.Severity})
		}
		g := &t.groups[len(t.groups)-1]
		g.counts, g.expected = append(g.counts, p.Frequency), g.expected+mean
		t.envelope, t.expected, parts = p.Frequency, t.expected+mean, parts+1

		m := compoundMoments(p.Frequency.Moments(), p.Severity.Moments())
		t.moments = law.Moments{Mean: t.moments.Mean + m.Mean, Variance: t.moments.Variance + m.Variance, Third: t.moments.Third + m.Third}
		t.logZero += logPGF(p.Frequency, p.Severity.Mass(0))
		values, _ := p.Severity.Atoms()
		t.oneSided = t.oneSided && lo >= 0
		t.continuous = t.continuous || p.Severity.ContinuousParts() > 0
		t.hasAtoms = t.hasAtoms || len(values) > 1 || len(values) == 1 && values[0] != 0
	}
	if t.onePart = parts == 1; !t.onePart {
		t.envelope, _ = law.NewPoisson(min(t.expected, law.MaxCount)) // The rate is in range.
	}
	return t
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
	_, most := t.envelope.Window(tail / 2)
	rare := min(0.5, tail/2/t.expected)
	for _, g := range t.groups {
		hi = max(hi, g.severity.InverseSurvival(rare))
		if !t.oneSided {
			lo = min(lo, g.severity.Quantile(rare))
		}
	}
	n := max(1, float64(most))
	return n * lo, n * hi
}

// singleClaimWeight returns the weight w with which the law of the total contains that of
// one claim, all others being 0: w = P'(P(X = 0)). That term is the roughest, and
// needs no grid. The weight is 0 for several parts.
func (t *total) singleClaimWeight() float64 {
	if !t.onePart {
		return 0
	}
	_, slope, _ := t.envelope.RealPGF(t.groups[0].severity.Mass(0))
	return slope
}

// densityAtZero is the density of a one-sided total just right of 0, where only
// totals of one claim count.
func (t *total) densityAtZero() float64 {
	if t.onePart {
		return t.singleClaimWeight() * t.groups[0].severity.Density(0)
	}
	sum := 0.0
	for _, g := range t.groups {
		for _, f := range g.counts {
			p, slope, _ := f.RealPGF(g.severity.Mass(0))
			sum += product(slope/p, g.severity.Density(0))
		}
	}
	return math.Exp(t.logZero) * sum
}
