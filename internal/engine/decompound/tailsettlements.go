package decompound

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// settlement is an amount past the threshold that repeats, such as a policy limit.
type settlement struct {
	amount      float64
	mass, noise float64 // Its estimated probability, and the most that this may be off.
}

// settlements returns the repeats past the threshold. An atom's probability is its
// share of the periods that have one claim. Any other repeat stands only for itself.
func (m *maximum) settlements(d *data) (past []settlement) {
	const deviations = 2
	alone := max(1, floats.Sum(m.Alone))
	for _, r := range m.repeats {
		if r.cell <= m.cells {
			continue
		}
		row := d.firstRowOf(r.amount)
		if row == len(d.Totals) || !sameAmount(d.Totals[row], r.amount) { // A resample may lack it.
			continue
		}
		s := settlement{amount: r.amount}
		if periods, _ := d.amountAt(row); r.atom {
			s.mass, s.noise = periods/alone, deviations*math.Sqrt(periods)/alone
		}
		past = append(past, s)
	}
	return past
}

// takeSettlements moves mass from the decreasing totals to the settlements. Each takes the
// totals that equal it, and then the next ones up, which hold it and some ordinary claims.
func (t tail) takeSettlements(values, masses []float64) (amounts, shares []float64) {
	within := func(s settlement, reach float64) []float64 {
		from := sort.Search(len(values), func(i int) bool { return values[i] <= s.amount*(1+latticeTolerance)+reach })
		to := sort.Search(len(values), func(i int) bool { return values[i] < s.amount*(1-latticeTolerance) })
		return masses[from:to]
	}
	for _, s := range t.settlements {
		amounts, shares = append(amounts, s.amount), append(shares, takeFromEnd(within(s, 0), math.Inf(1)))
	}
	for j, s := range t.settlements {
		if s.mass == 0 {
			continue
		}
		near, wanted := within(s, t.edge), s.mass-shares[j]
		if floats.Sum(near) <= wanted+s.noise {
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
