package decompound

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// tailSpread is the ratio within which large totals share one atom.
const tailSpread = 1.02

// tail is the claims past the estimated part of their law.
type tail struct {
	edge float64 // They are larger than this,
	step float64 // and multiples of this unless it is 0.
	mass float64
	// totals are those that may hold such a claim, the largest first.
	totals []largeTotal
}

// place returns the tail's atoms, in order. A large total is one large claim and an ordinary
// rest, so the atoms are the largest totals less one common amount, which is set
// to make Σ value × mass equal to moment. No atom moves up by more than the
// largest of them: a tail of next to no mass must not carry the whole mean.
func (t tail) place(d *data, rate, moment float64) (values, masses []float64) {
	floor := t.edge * (1 + latticeTolerance)
	if t.step > 0 {
		floor = (math.Floor(floor/t.step) + 1) * t.step
	}
	values, masses = t.largestTotals(d, rate)
	if len(values) == 0 {
		values, masses = []float64{floor}, []float64{t.mass}
	}
	floats.Scale(t.mass/floats.Sum(masses), masses)

	// Σ mass × max(value - rest, floor) is the largest of the lines that let the
	// first j atoms move, so the root is the largest of their roots.
	rest, excess, moving := -values[0], t.mass*floor-moment, 0.0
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
// share of all claims, until the tail's mass is used up. Near ones are merged.
func (t tail) largestTotals(d *data, rate float64) (values, masses []float64) {
	left, top := t.mass, math.Inf(1)
	for i := 0; i < len(t.totals) && left > 0; i++ {
		y, mass := t.totals[i].amount, min(left, t.totals[i].periods/(rate*d.exposed))
		if mass == 0 {
			continue
		}
		left -= mass
		if y*tailSpread < top {
			values, masses, top = append(values, y), append(masses, mass), y
			continue
		}
		last := len(values) - 1
		masses[last] += mass
		values[last] += (y - values[last]) * mass / masses[last]
	}
	return values, masses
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
		if isWhole(y / step) {
			k, above = math.Round(y/step), 0
		}
		add(tidy(k*step), masses[j]*(1-above))
		add(tidy((k+1)*step), masses[j]*above)
	}
	return onLattice, shares
}
