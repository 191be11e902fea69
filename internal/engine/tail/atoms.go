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

// takeAtoms moves mass from the decreasing totals to the atoms. Each takes the
// totals that equal it, and then the next ones up, which hold it and some ordinary claims.
func (t upper) takeAtoms(values, masses []float64) (amounts, shares []float64) {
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
		near, wanted := within(a, t.edge), a.Mass-shares[j]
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
