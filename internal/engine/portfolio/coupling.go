package portfolio

import (
	"iter"
	"math"
	"sync"
)

// Pair is the probability of a true count together with a Poisson count.
type Pair struct {
	Claims, PoissonClaims int
	Probability           float64
}

// leastListed is the probability that a listed [Pair] exceeds.
const leastListed = 1e-15

// Difference describes N - M.
type Difference struct {
	MeanAbsolute float64 // E|N - M|: the error H when every claim is 1.
	Variance     float64
	Match        float64 // P(N = M).
}

// Difference returns the law of N - M in summary.
func (c Count) Difference(rate Rate) Difference {
	var d Difference
	for p := range c.pairs(rate) {
		apart := float64(p.Claims - p.PoissonClaims)
		d.MeanAbsolute += p.Probability * math.Abs(apart)
		d.Variance += p.Probability * (apart + rate.Excess) * (apart + rate.Excess)
		if apart == 0 {
			d.Match = min(1, d.Match+p.Probability)
		}
	}
	if c.dominated(rate) {
		d.MeanAbsolute = rate.Excess
	}
	return d
}

// Distance returns E|N - M| alone.
func (c Count) Distance(rate Rate) float64 {
	if c.dominated(rate) {
		return rate.Excess
	}
	return c.Difference(rate).MeanAbsolute
}

// dominated reports whether M >= N for certain.
func (c Count) dominated(rate Rate) bool { return rate.Excess >= c.ZeroMatchRate().Excess }

// Joint lists the joint law of N and M, in increasing order of both.
func (c Count) Joint(rate Rate) []Pair {
	var joint []Pair
	for p := range c.pairs(rate) {
		if p.Probability > leastListed {
			joint = append(joint, p)
		}
	}
	return joint
}

// coupling is the comonotone joint law of N and M.
type coupling struct {
	binomial, poisson window
	// diagonal is P(N <= k) - P(M <= k) over the Poisson window. It is nil unless
	// the laws are so close that the difference would cancel.
	diagonal []float64
}

// couplings keeps the windows of one group for the next.
var couplings = sync.Pool{New: func() any { return new(coupling) }}

// couple returns a coupling, which goes back to the pool after use.
func (c Count) couple(rate Rate) *coupling {
	joint := couplings.Get().(*coupling)
	joint.binomial.setBinomial(c)
	joint.poisson.setPoisson(rate.Value)
	joint.diagonal = nil
	const near = 1e-3
	if c.Probability < near && math.Abs(rate.Excess) < near*min(rate.Value, math.Sqrt(rate.Value)) {
		joint.diagonal = cdfDifferences(&joint.poisson, c.Probability, rate)
	}
	return joint
}

// cdfDifferences returns P(N <= k) - P(M <= k) without subtracting the two. From k to
// k + 1 the ratio of the masses grows by the factor 1 + (q (θ - k) - excess) / ((1 - q) θ),
// which gives it as 1 + ρ(k) up to a constant.
func cdfDifferences(poisson *window, q float64, rate Rate) []float64 {
	differences := make([]float64, len(poisson.cells))
	var rho, meanRho float64
	for i, c := range poisson.cells {
		differences[i] = rho
		meanRho += c.mass * rho
		rho += (1 + rho) * (q*(rate.Value-float64(poisson.first+i)) - rate.Excess) / ((1 - q) * rate.Value)
	}
	massDifference := func(i int) float64 { return poisson.cells[i].mass * (differences[i] - meanRho) / (1 + meanRho) }
	// Each side is summed from its own end.
	mode := int(rate.Value) - poisson.first
	for i, sum := 0, 0.0; i < mode; i++ {
		sum += massDifference(i)
		differences[i] = sum
	}
	for i, sum := len(differences)-1, 0.0; i >= mode; i-- {
		differences[i], sum = sum, sum-massDifference(i)
	}
	return differences
}

// gap is P(N <= i) - P(M <= j).
func (c *coupling) gap(i, j int) float64 {
	if i == j && c.diagonal != nil && j >= c.poisson.first {
		return c.diagonal[j-c.poisson.first]
	}
	lowerN, upperN := c.binomial.tails(i)
	lowerM, upperM := c.poisson.tails(j)
	if lowerN < 0.5 {
		return lowerN - lowerM
	}
	return upperM - upperN
}

// pairs merges the two partitions of (0, 1) that the cdfs make. The probability of a
// pair is the overlap of its two intervals.
func (c Count) pairs(rate Rate) iter.Seq[Pair] {
	return func(yield func(Pair) bool) {
		joint := c.couple(rate)
		defer couplings.Put(joint)
		n, m := &joint.binomial, &joint.poisson
		for i, j := n.first, m.first; ; {
			overlap := max(0, min(n.pmf(i), m.pmf(j), joint.gap(i, j-1), -joint.gap(i-1, j)))
			if !yield(Pair{i, j, overlap}) || i == n.last && j == m.last {
				return
			}
			if j == m.last || i < n.last && joint.gap(i, j) < 0 {
				i++
			} else {
				j++
			}
		}
	}
}
