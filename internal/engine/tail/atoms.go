package tail

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/sample"
)

// Atom is an amount past the threshold that repeats, such as a policy limit. With no Mass,
// it stands only for the totals that equal it.
type Atom struct {
	Amount      float64
	Mass, Noise float64 // Its estimated probability, and the most that this may be off.
}

// takeAtoms moves mass from the decreasing totals to the atoms. Each takes the totals that equal
// it. To reach its Mass it then takes those up to one threshold above it, the nearest first, as
// they hold it and some ordinary claims. It takes all of them if what would be left is within its
// Noise.
func (t largeClaims) takeAtoms(values, masses []float64) (amounts, shares []float64) {
	within := func(a Atom, reach float64) []float64 {
		from := sort.Search(len(values), func(i int) bool { return values[i] <= a.Amount*(1+sample.Tolerance)+reach })
		to := sort.Search(len(values), func(i int) bool { return values[i] < a.Amount*(1-sample.Tolerance) })
		return masses[from:to]
	}
	for _, a := range t.atoms {
		amounts, shares = append(amounts, a.Amount), append(shares, takeFromEnd(within(a, 0), math.Inf(1)))
	}
	for j, a := range t.atoms {
		if a.Mass == 0 {
			continue
		}
		near, wanted := within(a, t.threshold), a.Mass-shares[j]
		if floats.Sum(near) <= wanted+a.Noise {
			wanted = math.Inf(1)
		}
		shares[j] += takeFromEnd(near, wanted)
	}
	return amounts, shares
}

// takeFromEnd removes up to wanted from the last masses, and returns what it got.
func takeFromEnd(masses []float64, wanted float64) (taken float64) {
	for i := len(masses) - 1; i >= 0 && taken < wanted; i-- {
		part := min(masses[i], wanted-taken)
		masses[i], taken = masses[i]-part, taken+part
	}
	return taken
}
