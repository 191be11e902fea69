// Package rough prices a total to about three digits in a fraction of a millisecond, so that
// hundreds of draws of a model can each be priced. Unlike package compound it states no error.
//
// Every law here is a list of amounts with their probabilities. [Total] compounds one.
package rough

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"decompound/internal/engine/law"
)

// Atom is an amount and its probability.
type Atom struct{ Amount, Mass float64 }

// Law is a discrete law that may stand for one with a heavy tail.
type Law struct {
	atoms []Atom    // In increasing order.
	above []float64 // The mass from each atom on, and 0.
	// index is the α with which the tail falls like x^-α, or +Inf. It says which moments are infinite.
	index float64
}

// New takes over the atoms, which may be in any order.
func New(atoms []Atom, tailIndex float64) Law {
	byAmount := func(a, b Atom) int { return cmp.Compare(a.Amount, b.Amount) }
	if !slices.IsSortedFunc(atoms, byAmount) {
		slices.SortStableFunc(atoms, byAmount)
	}
	merged := atoms[:0]
	for _, a := range atoms {
		if last := len(merged) - 1; last >= 0 && merged[last].Amount == a.Amount {
			merged[last].Mass += a.Mass
		} else if a.Mass > 0 {
			merged = append(merged, a)
		}
	}
	above := make([]float64, len(merged)+1)
	for i, a := range slices.Backward(merged) {
		above[i] = above[i+1] + a.Mass
	}
	return Law{merged, above, tailIndex}
}

// Mapped returns the law of f(X).
func (l Law) Mapped(f law.Payoff) Law {
	if len(f) == 1 && f[0].Slope == 1 {
		return l
	}
	atoms, index := make([]Atom, len(l.atoms)), l.index
	for i, a := range l.atoms {
		atoms[i] = Atom{f.At(a.Amount), a.Mass}
	}
	if f[len(f)-1].Slope == 0 {
		index = math.Inf(1)
	}
	return New(atoms, index)
}

// UpTo returns the law with the amounts above x made 0.
func (l Law) UpTo(x float64) Law {
	return New(append([]Atom{{0, l.Survival(x)}}, l.atoms[:l.after(x)]...), math.Inf(1))
}

// after returns the first atom above x.
func (l Law) after(x float64) int {
	return sort.Search(len(l.atoms), func(i int) bool { return l.atoms[i].Amount > x })
}

// Least returns the smallest amount.
func (l Law) Least() float64 { return l.atoms[0].Amount }

// Survival returns P(X > x).
func (l Law) Survival(x float64) float64 { return min(1, l.above[l.after(x)]) }

// Quantile returns the smallest amount whose cdf reaches the level.
func (l Law) Quantile(level float64) float64 { return l.exceeded(1 - level) }

// exceeded returns the smallest amount that is exceeded with at most the given probability.
func (l Law) exceeded(probability float64) float64 {
	return l.atoms[sort.Search(len(l.atoms)-1, func(i int) bool { return l.above[i+1] <= probability })].Amount
}

// Mean returns E X.
func (l Law) Mean() float64 { return l.Least() + l.StopLoss(l.Least()) }

// StopLoss returns E(X - retention)+.
func (l Law) StopLoss(retention float64) (sum float64) {
	if l.index <= 1 {
		return math.Inf(1)
	}
	for _, a := range l.atoms[l.after(retention):] {
		sum += a.Mass * (a.Amount - retention)
	}
	return sum
}

// Variance returns that of X.
func (l Law) Variance() float64 {
	if l.index <= 2 {
		return math.Inf(1)
	}
	_, variance := l.limitedMoments(math.Inf(1))
	return variance
}

// limitedMoments returns the mean and the variance of min(X, limit).
func (l Law) limitedMoments(limit float64) (mean, variance float64) {
	for _, a := range l.atoms {
		mean += a.Mass * min(a.Amount, limit)
	}
	for _, a := range l.atoms {
		d := min(a.Amount, limit) - mean
		variance += a.Mass * d * d
	}
	return mean, variance
}

// DistortedMean returns ∫ D(P(X > x)) dx, for a distortion D that falls to 0 like the given power.
func (l Law) DistortedMean(distortion func(p float64) float64, power float64) float64 {
	if power*l.index <= 1 {
		return math.Inf(1)
	}
	sum := l.Least()
	for i := 1; i < len(l.atoms); i++ {
		sum += distortion(min(1, l.above[i])) * (l.atoms[i].Amount - l.atoms[i-1].Amount)
	}
	return sum
}

// Mixture is the law of a draw from one of several laws, each as likely.
type Mixture []Law

// Survival returns P(X > x).
func (m Mixture) Survival(x float64) (sum float64) {
	for _, l := range m {
		sum += l.Survival(x)
	}
	return sum / float64(len(m))
}

// StopLoss returns E(X - retention)+.
func (m Mixture) StopLoss(retention float64) (sum float64) {
	for _, l := range m {
		sum += l.StopLoss(retention)
	}
	return sum / float64(len(m))
}

// Quantile returns the smallest amount whose cdf reaches the level. It lies between those of the parts.
func (m Mixture) Quantile(level float64) float64 {
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, l := range m {
		lo, hi = min(lo, l.Quantile(level)), max(hi, l.Quantile(level))
	}
	if m.Survival(lo) <= 1-level {
		return lo
	}
	for middle := lo/2 + hi/2; lo < middle && middle < hi; middle = lo/2 + hi/2 {
		if m.Survival(middle) <= 1-level {
			hi = middle
		} else {
			lo = middle
		}
	}
	return hi
}
