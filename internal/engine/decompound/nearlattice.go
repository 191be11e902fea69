package decompound

import (
	"cmp"
	"math"
)

// nearTolerance is how many units a total may lie from its lattice point.
const nearTolerance = 1.0 / 250

// nearUnit returns the unit of totals that lie on a lattice but for a last rounding, as
// round amounts do once they are converted and written in cents, and otherwise 0.
// Such totals are not sums of one another, so on finer cells each would be a claim.
func (d *data) nearUnit() float64 {
	const leastAmounts = 4 // So many all but never fit by chance.
	var amounts []float64
	unit := d.smallest
	for row := d.above(0); row < len(d.Totals); _, row = d.amountAt(row) {
		if n := len(amounts); n > 0 {
			unit = min(unit, d.Totals[row]-amounts[n-1])
		}
		if amounts = append(amounts, d.Totals[row]); d.largest > crowdedCells*unit {
			return 0
		}
	}
	if len(amounts) < leastAmounts {
		return 0
	}
	// Each amount sharpens the unit for the next.
	for _, y := range amounts {
		unit = y / math.Round(y/unit)
	}
	exact := true
	for _, y := range amounts {
		if math.Abs(y/unit-math.Round(y/unit)) > nearTolerance {
			return 0
		}
		exact = exact && isWhole(y/unit)
	}
	if exact {
		return 0
	}
	return unit
}

// onNearLattice returns the cells of nearUnit if they are wider than those of l, and otherwise l.
func (l layout) onNearLattice(d *data, o *Options) (_ layout, near bool) {
	unit := d.nearUnit()
	if unit <= l.step || o.Threshold > 0 && o.Threshold < unit*(1-nearTolerance) {
		return l, false
	}
	cells := math.Floor(min(cmp.Or(o.Threshold, d.largest), d.largest)/unit + nearTolerance)
	return layout{unit, min(int(cells), l.cells)}, true
}

// restoreAmounts moves each of the amounts x, which are 0, step, 2 step, ..., to the
// total that stands for it.
func (d *data) restoreAmounts(x []float64, l layout) {
	for _, y := range d.Totals {
		if k := l.nearestCell(y); k < len(x) {
			x[k] = y
		}
	}
}
