package law

import (
	"math"
	"strconv"
)

// Precision is how near to a lattice point an amount must be to count as on it: within Relative
// times its size, and within Cells of a step, which keeps the distance small far out.
type Precision struct{ Relative, Cells float64 }

// computed allows for the round-off of sums and deductibles.
var computed = Precision{Relative: 1e-12, Cells: 1e-3}

// Whole rounds x to a whole number, and reports whether that is within the precision.
func (p Precision) Whole(x float64) (whole float64, ok bool) {
	whole = math.RoundToEven(x) // One instruction, unlike math.Round.
	distance := math.Abs(x - whole)
	return whole, distance <= p.Cells && distance <= p.Relative*math.Abs(whole)
}

// Divisions returns the least multiple of divisions for which amount/divisions divides every
// value, or a number above limit. It passes over the values for which skip, unless nil, is true.
// The step is always a part of the one amount, so round-off does not build up as it shrinks.
func (p Precision) Divisions(values []float64, amount, divisions, limit float64, skip func(i int) bool) float64 {
	perStep := divisions / amount
	for i, v := range values {
		position := math.Abs(v) * perStep
		if _, on := p.Whole(position); on || skip != nil && skip(i) {
			continue
		}
		if divisions *= p.denominator(position, limit/divisions); divisions > limit {
			break
		}
		perStep = divisions / amount
	}
	return divisions
}

// denominator returns the least whole q that makes q x whole, among the convergents of the
// continued fraction of x, or a number above limit.
func (p Precision) denominator(x, limit float64) float64 {
	previous, q := 0.0, 1.0
	for a, b := 1.0, math.Mod(x, 1); q <= limit; {
		if _, on := p.Whole(q * x); on {
			break
		}
		if b == 0 {
			return inf
		}
		rest := math.Mod(a, b)
		previous, q = q, math.Round((a-rest)/b)*q+previous
		a, b = b, rest
	}
	return q
}

// Cell returns x/step, rounded if that is a whole number but for round-off, and
// whether it is.
func Cell(x, step float64) (position float64, onLattice bool) {
	if whole, ok := computed.Whole(x / step); ok {
		return whole, true
	}
	return x / step, false
}

// CommonStep returns the largest step of which all values are whole multiples, but
// for round-off: 0.1 for 0.2 and 0.3. It fails if all are 0, or if the largest
// would be more than maxCells steps from 0.
func CommonStep(values []float64, maxCells int) (step float64, ok bool) {
	smallest, largest := inf, 0.0
	for _, v := range values {
		if v != 0 {
			smallest, largest = min(smallest, math.Abs(v)), max(largest, math.Abs(v))
		}
	}
	if largest == 0 {
		return 0, false
	}
	limit := float64(maxCells) * smallest / largest * (1 + computed.Relative)
	divisions := computed.Divisions(values, smallest, 1, limit, nil)
	if divisions > limit {
		return 0, false
	}
	return shortestDecimal(smallest / divisions), true
}

// shortestDecimal returns the number of at most 12 digits that differs from x by
// round-off alone, or else x.
func shortestDecimal(x float64) float64 {
	short, err := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 11, 64), 64)
	if err != nil || math.Abs(short-x) > roundOff*x {
		return x
	}
	return short
}
