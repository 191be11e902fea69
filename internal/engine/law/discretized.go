package law

import "math"

// DiscretizedSupport returns the first and the last cell to which the rule can give
// mass. They may be infinite.
func (s Severity) DiscretizedSupport(rule Discretization, step float64) (first, last float64) {
	lo, hi := s.Support()
	bottom, _ := Cell(lo, step)
	top, _ := Cell(hi, step)
	if rule == Moment || rule == Density {
		return math.Floor(bottom), math.Ceil(top)
	}
	first, _ = rule.place(lo, step)
	last, _ = rule.place(hi, step)
	// A cell that only touches an end of the support gets nothing, unless an atom is there.
	switch halves, _ := Cell(lo, step/2); {
	case rule == Floor && top == last && s.Mass(hi) == 0:
		last--
	case rule == Ceiling && bottom == first && s.Mass(lo) == 0,
		rule == Rounding && halves == 2*first+1 && s.Mass(lo) == 0:
		first++
	}
	return first, last
}

// DiscretizedStopLoss returns E(X - cell × step)+ for the discretized law, under any rule
// but [Density]. It is summed from the tail, so it keeps its digits however small it is.
func (s Severity) DiscretizedStopLoss(rule Discretization, step float64, cell int) float64 {
	// Past so many cells, a tail has either died out or is smooth on the scale of a step.
	const nearCells = 128
	from := float64(cell)
	if rule == Moment || s.Mean() == inf { // That rule keeps the premiums at its own points.
		return s.StopLoss(from * step)
	}
	premium := s.atoms().sum(func(x float64) float64 {
		k, _ := rule.place(x, step)
		return max(0, k-from) * step
	})
	for _, p := range s.onLattice(rule, step) {
		top := p.splitAt(inf)
		for k := range nearCells {
			premium += p.weight * step * p.edge(from+float64(k)).massTo(top)
		}
		premium += p.weight * p.stopLossAt(from+nearCells)
	}
	return premium
}
