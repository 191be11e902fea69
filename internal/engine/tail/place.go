package tail

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/sample"
)

// tailSpread is the ratio within which large totals share one atom. It keeps the
// model short, and moves no amount by more than 2%.
const tailSpread = 1.02

// upper is the claims past the estimated part of their law.
type upper struct {
	edge float64 // They are larger than this,
	step float64 // and multiples of this unless it is 0.
	mass float64
	// totals are those that may hold such a claim, the largest first.
	totals []largeTotal
	atoms  []Atom
}

// place returns the tail's atoms, whose Σ value × mass is moment as nearly as can be.
func (t upper) place(s *sample.Sample, rate, moment float64) (values, masses []float64) {
	values, masses = t.largestTotals(s, rate)
	exact, shares := t.takeAtoms(values, masses)
	values, masses = mergeNear(values, masses)
	if len(values) > 0 {
		values, masses = t.shift(values, masses, moment-floats.Dot(exact, shares))
	}
	return append(values, exact...), append(masses, shares...)
}

// floor is the least amount in the tail.
func (t upper) floor() float64 {
	floor := t.edge * (1 + sample.Tolerance)
	if t.step > 0 {
		return (math.Floor(floor/t.step) + 1) * t.step
	}
	return floor
}

// shift turns decreasing totals into claims. A large total is one large claim and an ordinary
// rest, so all lose one common amount, which is set to make Σ value × mass equal to moment. None
// moves up by more than the largest: a tail of next to no mass must not carry the whole mean.
func (t upper) shift(values, masses []float64, moment float64) (claims, shares []float64) {
	floor := t.floor()
	// Σ mass × max(value - rest, floor) is the largest of the lines that let the
	// first j atoms move, so the root is the largest of their roots.
	rest, excess, moving := -values[0], floats.Sum(masses)*floor-moment, 0.0
	for j, y := range values {
		excess, moving = excess+masses[j]*(y-floor), moving+masses[j]
		rest = max(rest, excess/moving)
	}
	for j, y := range values {
		values[j] = max(y-rest, floor)
	}
	slices.Reverse(values)
	slices.Reverse(masses)
	if t.step > 0 {
		return shareBetweenCells(values, masses, t.step)
	}
	return values, masses
}

// largestTotals returns totals past the edge in decreasing order, each with its
// share of all claims, until the tail's mass is used up.
func (t upper) largestTotals(s *sample.Sample, rate float64) (values, masses []float64) {
	left := t.mass
	for _, total := range t.totals {
		if mass := min(left, total.periods/(rate*s.Exposed)); mass > 0 {
			values, masses, left = append(values, total.amount), append(masses, mass), left-mass
		}
	}
	if len(values) == 0 {
		return []float64{t.floor()}, []float64{t.mass}
	}
	floats.Scale(t.mass/floats.Sum(masses), masses)
	return values, masses
}

// mergeNear gives the decreasing values that are within tailSpread one atom, in place.
func mergeNear(values, masses []float64) (merged, shares []float64) {
	merged, shares = values[:0], masses[:0]
	top := math.Inf(1)
	for i, y := range values {
		switch mass, last := masses[i], len(merged)-1; {
		case mass == 0:
		case y*tailSpread < top:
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
