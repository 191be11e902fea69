package law

import (
	"math"
	"strconv"
)

// latticeTolerance is how far, relative to its size, an amount may lie from a
// lattice point. It allows for the round-off of sums and deductibles.
const latticeTolerance = 1e-12

// maxCellTolerance bounds that distance in cells, so that it stays small far out.
const maxCellTolerance = 1e-3

// Cell returns x/step, rounded if that is a whole number but for round-off, and
// whether it is.
func Cell(x, step float64) (position float64, onLattice bool) {
	position = x / step
	whole := math.RoundToEven(position) // One instruction, unlike math.Round.
	if distance := math.Abs(position - whole); distance <= maxCellTolerance && distance <= latticeTolerance*math.Abs(whole) {
		return whole, true
	}
	return position, false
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
	// The step is smallest/divisions, so round-off does not build up as it shrinks.
	maxDivisions, divisions := float64(maxCells)*smallest/largest*(1+latticeTolerance), 1.0
	for _, v := range values {
		if position, on := Cell(math.Abs(v), smallest/divisions); !on {
			divisions *= denominator(position, maxDivisions/divisions)
		}
		if divisions > maxDivisions {
			return 0, false
		}
	}
	return shortestDecimal(smallest / divisions), true
}

// denominator returns the least whole q that makes q x whole, from the continued
// fraction of x, or a number above limit.
func denominator(x, limit float64) float64 {
	previous, q := 0.0, 1.0
	for a, b := 1.0, math.Mod(x, 1); q <= limit; {
		if _, on := Cell(q*x, 1); on {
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

// shortestDecimal returns the number of at most 12 digits that differs from x by
// round-off alone, or else x.
func shortestDecimal(x float64) float64 {
	short, err := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 11, 64), 64)
	if err != nil || math.Abs(short-x) > roundOff*x {
		return x
	}
	return short
}
