package npmle

import (
	"cmp"
	"math"

	"decompound/internal/engine/fit/grid"
	"decompound/internal/engine/sample"
)

// nearTolerance is how many units a total may lie from its lattice point.
const nearTolerance = 1.0 / 250

// nearUnit returns the unit of totals that lie on a lattice but for a last rounding, as
// round amounts do once they are converted and written in cents, and otherwise 0.
// Such totals are not sums of one another, so on finer cells each would be a claim.
func nearUnit(s *sample.Sample) float64 {
	const leastAmounts = 4 // So many all but never fit by chance.
	var amounts []float64
	unit := s.Smallest
	for row := s.Above(0); row < len(s.Totals); _, row = s.AmountAt(row) {
		if n := len(amounts); n > 0 {
			unit = min(unit, s.Totals[row]-amounts[n-1])
		}
		if amounts = append(amounts, s.Totals[row]); s.Largest > crowdedCells*unit {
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
		exact = exact && sample.IsWhole(y/unit)
	}
	if exact {
		return 0
	}
	return unit
}

// onNearLattice returns the cells of nearUnit if they are wider than those of l, and otherwise l.
func onNearLattice(l grid.Layout, s *sample.Sample, o options) (_ grid.Layout, near bool) {
	unit := nearUnit(s)
	if unit <= l.Step || o.Threshold > 0 && o.Threshold < unit*(1-nearTolerance) {
		return l, false
	}
	cells := math.Floor(min(cmp.Or(o.Threshold, s.Largest), s.Largest)/unit + nearTolerance)
	return grid.Layout{Step: unit, Cells: min(int(cells), l.Cells)}, true
}

// restoreAmounts moves each of the amounts x, which are 0, step, 2 step, ..., to the
// total that stands for it.
func restoreAmounts(s *sample.Sample, x []float64, l grid.Layout) {
	for _, y := range s.Totals {
		if k := l.Nearest(y); k < len(x) {
			x[k] = y
		}
	}
}
