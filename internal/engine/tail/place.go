package tail

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/sample"
)

// mergeRatio is the ratio within which large totals share one atom. A higher one gives a shorter
// model and moves amounts further; this one moves none by more than 2%.
const mergeRatio = 1.02

// largeClaims is the claims past the estimated part of their law.
type largeClaims struct {
	threshold float64 // They are larger than this,
	step      float64 // and multiples of this unless it is 0.
	mass      float64
	// totals are those that may hold such a claim, the largest first.
	totals []largeTotal
}

// place returns the atoms of the tail. Their Σ value × mass is, as nearly as can be, moment: the
// part of the mean claim that the body leaves unexplained. rate is E N in one unit of exposure.
func (t largeClaims) place(s *sample.Sample, rate, moment float64) (values, masses []float64) {
	values, masses = t.largestTotals(s, rate)
	values, masses = mergeNear(values, masses)
	return t.shift(values, masses, moment)
}

// least is the smallest amount that the tail may hold.
func (t largeClaims) least() float64 {
	least := t.threshold * (1 + sample.Tolerance)
	if t.step > 0 {
		return (math.Floor(least/t.step) + 1) * t.step
	}
	return least
}

// shift turns decreasing totals y into increasing claims max(y - rest, least), where the common
// remainder rest solves
//
//	Σ mass × max(y - rest, least) = moment.
//
// rest may be negative, but is no lower than minus the largest total: a tail of next to no mass
// must not carry the whole mean.
func (t largeClaims) shift(values, masses []float64, moment float64) (claims, shares []float64) {
	least := t.least()
	// The sum is convex, piecewise linear and decreasing in rest. It is the upper envelope of the
	// lines on which only the first j atoms move, so its root is the largest of their roots.
	rest, excess, moving := -values[0], floats.Sum(masses)*least-moment, 0.0
	for j, y := range values {
		excess, moving = excess+masses[j]*(y-least), moving+masses[j]
		rest = max(rest, excess/moving)
	}
	for j, y := range values {
		values[j] = max(y-rest, least)
	}
	slices.Reverse(values)
	slices.Reverse(masses)
	if t.step > 0 {
		return shareBetweenCells(values, masses, t.step)
	}
	return values, masses
}

// largestTotals returns totals past the threshold in decreasing order, each with its share of all
// claims, periods/(rate × exposure), until the tail's mass is used up. If they run out first, the
// shares are scaled up to it.
func (t largeClaims) largestTotals(s *sample.Sample, rate float64) (values, masses []float64) {
	left := t.mass
	for _, total := range t.totals {
		if mass := min(left, total.periods/(rate*s.Exposed)); mass > 0 {
			values, masses, left = append(values, total.amount), append(masses, mass), left-mass
		}
	}
	if len(values) == 0 {
		return []float64{t.least()}, []float64{t.mass}
	}
	floats.Scale(t.mass/floats.Sum(masses), masses)
	return values, masses
}

// mergeNear replaces each run of the decreasing values that is within mergeRatio of its first by
// one atom at its weighted mean, in place.
func mergeNear(values, masses []float64) (merged, shares []float64) {
	merged, shares = values[:0], masses[:0]
	top := math.Inf(1)
	for i, y := range values {
		switch mass, last := masses[i], len(merged)-1; {
		case mass == 0:
		case y*mergeRatio < top:
			merged, shares, top = append(merged, y), append(shares, mass), y
		default:
			shares[last] += mass
			merged[last] += (y - merged[last]) * mass / shares[last]
		}
	}
	return merged, shares
}

// shareBetweenCells splits each atom between its neighbouring multiples of step,
// which keeps the mean.
func shareBetweenCells(values, masses []float64, step float64) (onLattice, shares []float64) {
	onLattice, shares = make([]float64, 0, 2*len(values)), make([]float64, 0, 2*len(values))
	add := func(x, mass float64) {
		i, found := slices.BinarySearch(onLattice, x)
		if !found {
			onLattice, shares = slices.Insert(onLattice, i, x), slices.Insert(shares, i, 0)
		}
		shares[i] += mass
	}
	for j, y := range values {
		k, above := math.Modf(y / step)
		if sample.IsWhole(y / step) {
			k, above = math.Round(y/step), 0
		}
		add(sample.Tidy(k*step), masses[j]*(1-above))
		add(sample.Tidy((k+1)*step), masses[j]*above)
	}
	return onLattice, shares
}
