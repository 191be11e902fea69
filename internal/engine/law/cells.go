package law

import (
	"math"
	"slices"
)

// discretizedPiece is the continuous part of a piece under a discretization. Cell
// numbers are floats, since a support may reach past any int.
type discretizedPiece struct {
	*piece
	rule        Discretization
	step        float64
	sortedKinks []float64 // The piece's kinks, in increasing order.
}

func (s Severity) onLattice(rule Discretization, step float64) []discretizedPiece {
	parts := make([]discretizedPiece, len(s.pieces))
	for i := range parts {
		kinks := s.pieces[i].kinks()
		slices.Sort(kinks)
		parts[i] = discretizedPiece{&s.pieces[i], rule, step, kinks}
	}
	return parts
}

// offset is the distance in steps from a cell's point to its upper edge.
func (p discretizedPiece) offset() float64 {
	switch p.rule {
	case Floor:
		return 1
	case Ceiling:
		return 0
	}
	return 0.5
}

// split is a pair of tail probabilities.
type split struct{ lower, upper float64 }

// massTo returns the probability between two splits, from the smaller tails.
func (a split) massTo(b split) float64 {
	if b.lower < a.upper {
		return max(0, b.lower-a.lower)
	}
	return max(0, a.upper-b.upper)
}

// splitAt returns the tails of the claim that pays y. They are constant outside
// the piece, so their differences leave its atoms out.
func (p discretizedPiece) splitAt(y float64) split {
	lower, upper := p.tailsAt(p.claim(y))
	return split{lower, upper}
}

// edge returns the tails between cells k and k + 1. For the [Moment] rule they are
// averages over the interval between the two points.
func (p discretizedPiece) edge(k float64) split {
	if p.rule != Moment {
		return p.splitAt((k + p.offset()) * p.step)
	}
	a, b := k*p.step, (k+1)*p.step
	left, right := p.splitAt(a), p.splitAt(b)
	mass := left.massTo(right)
	if mass == 0 {
		return left
	}
	if share, ok := p.upperShare(a, b, mass); ok {
		if left.lower < right.upper {
			lower := left.lower + (1-share)*mass
			return split{lower, 1 - lower}
		}
		upper := right.upper + share*mass
		return split{1 - upper, upper}
	}
	// Rounding the amounts moves the area by about epsilon × amount × mass, so the
	// quadrature is asked for no better than a few times that.
	blur := (math.Abs(a) + math.Abs(p.share*p.shift)) * mass / 64
	if p.splitAt((a+b)/2).lower < 0.5 {
		lower := integrate(func(y float64) float64 { return p.splitAt(y).lower }, a, b, blur) / (b - a)
		return split{lower, 1 - lower}
	}
	upper := integrate(func(y float64) float64 { return p.splitAt(y).upper }, a, b, blur) / (b - a)
	return split{1 - upper, upper}
}

// upperShare returns the share of the mass between two points that the [Moment] rule gives to the
// upper one, E((Y - a) / (b - a) | a < Y <= b), if the density there is nearly flat. That is
// quicker than integrating the tails, which near a truncation take quadrature themselves.
func (p discretizedPiece) upperShare(a, b, mass float64) (share float64, ok bool) {
	from, to := p.claim(a), p.claim(b)
	if lo, hi := p.continuousLaw.support(); a < p.lo || b > p.hi || from < lo || to > hi || p.kinksWithin(from, to) != nil {
		return 0, false
	}
	to = math.Nextafter(to, from) // A family has no density at its upper end.
	density := func(u float64) float64 { return p.continuousLaw.density(from + u*(to-from)) }
	// The mass shows whether a peak hides between the ends.
	left, right, mean := density(0), density(1), mass/(to-from)
	if !(max(left, right, mean) < 1.1*min(left, right, mean)) {
		return 0, false
	}
	return lobatto(func(u float64) float64 { return u * density(u) }, 0, 1) / lobatto(density, 0, 1), true
}

// pointMass is the mass of cell k under the [Density] rule.
func (p discretizedPiece) pointMass(k float64) float64 {
	if lo, on := Cell(p.lo, p.step); on && lo == k {
		return p.step * p.density(p.lo) / 2
	}
	if hi, on := Cell(p.hi, p.step); on && hi == k {
		return p.step * p.density(math.Nextafter(p.hi, -inf)) / 2
	}
	return p.step * p.density(k*p.step)
}

// addCells adds the weighted masses of the cells from first on to dst.
func (p discretizedPiece) addCells(dst []float64, first float64) {
	switch n, least := len(dst), p.rule.minPanelCells(); {
	case n >= least && p.addPanel(dst, first):
	case p.splitAt((first-1)*p.step).massTo(p.splitAt((first+float64(n))*p.step)) == 0:
	case n >= 2*least:
		cut := p.cutOf(n, first)
		p.addCells(dst[:cut], first)
		p.addCells(dst[cut:], first+float64(cut))
	default:
		p.addEachCell(dst, first)
	}
}

// cutOf returns where to divide n cells that no panel fits: beside the cells that a kink
// touches, or else in the middle.
func (p discretizedPiece) cutOf(n int, first float64) int {
	const reach = 2 // In cells, on either side.
	lo, _ := slices.BinarySearch(p.sortedKinks, (first-reach)*p.step)
	hi, _ := slices.BinarySearch(p.sortedKinks, (first+float64(n+reach))*p.step)
	if lo < hi {
		kink := p.sortedKinks[(lo+hi)/2]/p.step - first
		for _, cut := range [...]float64{math.Ceil(kink - reach + 0.5), math.Floor(kink + reach)} {
			if cut > 0 && cut < float64(n) {
				return int(cut)
			}
		}
	}
	return n / 2
}

// hasKink reports whether the density has a kink in [a, b].
func (p discretizedPiece) hasKink(a, b float64) bool {
	i, _ := slices.BinarySearch(p.sortedKinks, a)
	return i < len(p.sortedKinks) && p.sortedKinks[i] <= b
}

// addEachCell is addCells by the definition of the rule.
func (p discretizedPiece) addEachCell(dst []float64, first float64) {
	if p.rule == Density {
		for i := range dst {
			dst[i] += p.weight * p.pointMass(first+float64(i))
		}
		return
	}
	left := p.edge(first - 1)
	for i := range dst {
		right := p.edge(first + float64(i))
		dst[i] += p.weight * left.massTo(right)
		left = right
	}
}

// outside returns the mass of the cells before first and after last.
func (p discretizedPiece) outside(first, last float64) Outside {
	if p.rule == Density {
		mass := func(a, b float64) float64 { return p.splitAt(a).massTo(p.splitAt(b)) }
		return Outside{p.sum(p.pointMass, mass, -inf, first-1), p.sum(p.pointMass, mass, last+1, inf)}
	}
	return Outside{p.splitAt(-inf).massTo(p.edge(first - 1)), p.edge(last).massTo(p.splitAt(inf))}
}

// mean returns Σ k step × mass of cell k. It is the exact mean of the continuous
// part, plus the sum of the small shifts that the rule makes.
func (p discretizedPiece) mean() float64 {
	if p.rule == Density {
		return p.sum(func(k float64) float64 { return k * p.step * p.pointMass(k) }, p.partialMean, -inf, inf)
	}
	// Summation by parts from the cell of the median.
	centre := math.Round(p.payment(p.median()) / p.step)
	bottom, top, shift := p.splitAt(-inf), p.splitAt(inf), p.offset()*p.step
	below := p.sum(func(k float64) float64 { return p.step * bottom.massTo(p.edge(k)) },
		func(a, b float64) float64 { return p.areaBelow(a+shift, b+shift) }, -inf, centre-1)
	return centre*p.step*bottom.massTo(top) + p.stopLossAt(centre) - below
}

// stopLossAt returns Σ (k - cell) step × mass of cell k, over the cells past the given one.
func (p discretizedPiece) stopLossAt(cell float64) float64 {
	top, shift := p.splitAt(inf), p.offset()*p.step
	below := max(0, math.Floor(p.lo/p.step)-1-cell) * p.step * p.splitAt(-inf).massTo(top)
	return below + p.sum(func(k float64) float64 { return p.step * p.edge(k).massTo(top) },
		func(a, b float64) float64 { return p.areaAbove(a+shift, b+shift) }, cell, inf)
}

// areaAbove integrates the continuous mass above y over [a, b], with a finite.
func (p discretizedPiece) areaAbove(a, b float64) float64 {
	area := p.share * p.area(p.claim(a), p.claim(b))
	if top := p.splitAt(inf).upper; top > 0 {
		area -= top * (min(b, p.hi) - min(a, p.hi))
	}
	return area
}

// areaBelow integrates the continuous mass below y over [a, b], left of the median.
func (p discretizedPiece) areaBelow(a, b float64) float64 {
	area := p.share * p.tailIntegral(p.claim(b), p.claim(a), 1, func(float64) float64 { return 1 })
	if bottom := p.splitAt(-inf).lower; bottom > 0 {
		area -= bottom * (max(b, p.lo) - max(a, p.lo))
	}
	return area
}

// partialMean returns E(Y; a < Y <= b) for a piece without atoms.
func (p discretizedPiece) partialMean(a, b float64) float64 {
	if b <= p.payment(p.median()) {
		below := func(y float64) float64 {
			if y == -inf {
				return 0
			}
			return y * p.splitAt(y).lower
		}
		return below(b) - below(a) - p.areaBelow(a, b)
	}
	above := func(y float64) float64 {
		if y == inf {
			return 0
		}
		return y * p.splitAt(y).upper
	}
	return above(a) - above(b) + p.areaAbove(a, b)
}

// sum returns Σ term(k) over first <= k <= last, where either may be infinite, given
// the integral of term(y/step)/step between two amounts. Terms near the median and
// the ends of the piece are added one by one. Between them the law is smooth on the
// scale of a step, and the Euler-Maclaurin formula gives the rest.
func (p discretizedPiece) sum(term func(k float64) float64, integral func(a, b float64) float64, first, last float64) float64 {
	// The formula's first neglected term is about 1e-4 / reach⁵ of a term.
	const reach = 128
	// slope is the correction at the edge between cells k and k + 1.
	slope := func(k float64) float64 {
		if math.IsInf(k, 0) {
			return 0
		}
		d1 := term(k+1) - term(k)
		d3 := term(k+2) - term(k-1) - 3*d1
		return d1/24 - 17*d3/5760
	}
	first, last = max(first, math.Floor(p.lo/p.step)-1), min(last, math.Ceil(p.hi/p.step)+1)
	var total accumulator
	addSmooth := func(to float64) {
		if first <= to {
			total.add(integral((first-0.5)*p.step, (to+0.5)*p.step) + slope(first-1) - slope(to))
			first = to + 1
		}
	}
	for _, y := range []float64{p.lo, p.payment(p.median()), p.hi} {
		k := math.Round(y / p.step)
		if math.Abs(k) > MaxCount { // Cells out there are too fine to count.
			continue
		}
		addSmooth(min(k-reach-1, last))
		for ; first <= min(k+reach, last); first++ {
			total.add(term(first))
		}
	}
	addSmooth(last)
	return total.value()
}
