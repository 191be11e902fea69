package npmle

import (
	"cmp"
	"math"
	"slices"

	"decompound/internal/engine/fit/grid"
	"decompound/internal/engine/fit/likelihood"
	"decompound/internal/engine/sample"
)

// Sizes are one short of a power of two, which with the tail fills a transform.
const (
	maxLikelihoodCells = 1<<18 - 1
	// Totals without a lattice get usualCells, and up to finestCells if each holds
	// so many claims that one would otherwise span less than leastFineness cells.
	usualCells, finestCells = 1<<12 - 1, 1<<16 - 1
	leastFineness           = 4
)

// cellsPerClaim is the number of cells in a typical claim.
func cellsPerClaim(nonzeros float64) float64 {
	return 2 * max(grid.DensityFineness(nonzeros), leastFineness)
}

// convolutions guesses how many measures the likelihood holds, if a total has so many claims. It
// needs the powers of the claim law up to six standard deviations past the mean count, or about the
// square root of that many where it sums them by Paterson and Stockmeyer's method.
func convolutions(m *sample.Summary, o options, claims float64) float64 {
	powers := claims + 6*math.Sqrt(claims)
	switch {
	case m.HasCounts || m.HasExposures:
		return min(2*powers, 3*float64(m.NonzeroRows)+math.Sqrt(3*powers))
	case o.Frequency != nil && !o.Frequency.IsPoisson():
		return 3 + math.Sqrt(3*(claims+40*math.Sqrt(o.Frequency.Moments().Variance)))
	}
	return 1
}

// mostCells is the limit on the cells of a likelihood.
func mostCells(m *sample.Summary, o options) int {
	return mostCellsFor(m, o, m.ClaimsPerTotal(o.Frequency))
}

// mostCellsFor is that limit if a total has so many claims: a power of 2, less one, that leaves
// room for the convolutions.
func mostCellsFor(m *sample.Summary, o options, claims float64) int {
	const margin = 1.5 // For counts that vary more than was guessed.
	affordable := max(256, likelihood.MaxTermCells/(margin*convolutions(m, o, claims)))
	return min(o.MaxCells, maxLikelihoodCells, int(math.Exp2(math.Floor(math.Log2(affordable))))-1)
}

// cellsOfStep returns the cells of a step that the caller or the lattice set. If
// there are too many up to the largest total, the largest totals are censored.
func cellsOfStep(m *sample.Summary, o options, step float64, most int) (int, error) {
	if o.Threshold > 0 || step != m.Step && m.Amount/m.Nonzeros > step*float64(most) {
		l, err := grid.OfStep(m, step, o.Threshold, most)
		return l.Cells, err
	}
	l, err := grid.OfStep(m, step, 0, o.MaxCells)
	return min(l.Cells, most), err
}

// chooseLayout returns the cells for a sample whose typical claim is known.
func chooseLayout(s *sample.Sample, o options, claim float64) (grid.Layout, error) {
	if step := cmp.Or(o.Step, s.Step); step > 0 {
		cells, err := cellsOfStep(&s.Summary, o, step, mostCells(&s.Summary, o))
		return grid.Layout{Step: step, Cells: cells}, err
	}
	claims, bulk := s.Quantile(0.5)/claim, bulkOf(s)
	fineness := cellsPerClaim(s.Nonzeros)
	most := float64(min(cellsForBulk(bulk, claim), mostCellsFor(&s.Summary, o, claims)))
	step := grid.NarrowedStep(s, claim, fineness, most)
	if step <= s.Unit && min(cmp.Or(o.Threshold, bulk), s.Largest) <= most*s.Unit {
		return grid.OfUnit(&s.Summary, o.Threshold, int(most))
	}
	if o.Threshold > 0 {
		return grid.ToThreshold(&s.Summary, o.Threshold, step, fineness, most), nil
	}
	step = throughAtoms(s, widenedStep(s, step, bulk, most))
	return grid.Layout{Step: step, Cells: int(min(max(1, math.Round(s.Largest/step)), most))}, nil
}

// throughAtoms widens the step so that it divides the commonest totals, as many as it can. A fixed
// settlement then keeps its amount, and its sums fall in the right cells.
func throughAtoms(s *sample.Sample, step float64) float64 {
	const leastPeriods, leastShare = 3, 0.01
	type repeat struct{ amount, periods float64 }
	var repeats []repeat
	for row := s.Above(step); row < len(s.Totals); {
		r := repeat{amount: s.Totals[row]}
		if r.periods, row = s.AmountAt(row); r.periods >= max(leastPeriods, leastShare*s.Nonzeros) {
			repeats = append(repeats, r)
		}
	}
	if repeats == nil {
		return step
	}
	slices.SortStableFunc(repeats, func(a, b repeat) int { return cmp.Compare(b.periods, a.periods) })
	unit := repeats[0].amount
	for _, r := range repeats[1:] {
		for parts := 1.0; parts <= min(unit/step, usualCells); parts++ {
			if sample.IsWhole(r.amount * parts / unit) {
				unit /= parts
				break
			}
		}
	}
	return unit / math.Floor(unit/step*(1+sample.Tolerance))
}

// bulkOf is the amount that the cells must reach: the 90% point of the positive
// totals, kept within a few medians so that no tail rules it.
func bulkOf(s *sample.Sample) float64 {
	const leastMedians, mostMedians = 2, 8
	median := s.Quantile(0.5)
	return min(max(s.Quantile(0.9), leastMedians*median), mostMedians*median, s.Largest)
}

// cellsForBulk doubles the usual cells until a claim spans leastFineness of them.
func cellsForBulk(bulk, claim float64) int {
	cells := usualCells
	for cells < finestCells && bulk/float64(cells) > claim/leastFineness {
		cells = 2*cells + 1
	}
	return cells
}

// widenedStep gives way a little so that the cells reach every total, more to reach
// nearly all, and as far as it must to reach the bulk. A heavy tail is censored.
func widenedStep(s *sample.Sample, step, bulk, cells float64) float64 {
	const forAll, forNearlyAll, nearlyAll = 2, 4, 0.98
	if whole := s.Largest / cells; whole <= forAll*step {
		step = max(step, whole)
	}
	return max(step, min(s.Quantile(nearlyAll)/cells, forNearlyAll*step), bulk/cells)
}
