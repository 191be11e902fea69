package decompound

import (
	"cmp"
	"math"

	"decompound/internal/engine/decompound/likelihood"
)

// Sizes are one short of a power of two, which with the tail fills a transform.
const (
	maxLikelihoodCells = 1<<18 - 1
	// Totals without a lattice get usualCells, and up to crowdedCells if each holds
	// so many claims that one would otherwise span less than leastFineness cells.
	usualCells, crowdedCells = 1<<12 - 1, 1<<16 - 1
	leastFineness            = 4
)

// fineness is the number of cells in a typical claim. Where the law is smoothed,
// cells only round the totals, and can be much finer than the data could fill.
func (rule likelihoodRule) fineness(o *Options, nonzeros, claims float64) float64 {
	if rule.smoothsBy(o, true) {
		// Totals of many claims show no detail of one.
		const plainFrom = 4
		return max(min(max(2*math.Sqrt(nonzeros), 32), 256)*min(1, plainFrom/claims), 2*leastFineness)
	}
	return 2 * max(coarseCells(nonzeros), leastFineness)
}

// convolutions guesses how many measures the likelihood holds, if a total has so
// many claims.
func convolutions(m *summary, o *Options, claims float64) float64 {
	powers := claims + 6*math.Sqrt(claims)
	switch {
	case m.hasCounts || m.hasExposures:
		return min(2*powers, 3*float64(m.nonzeroRows)+math.Sqrt(3*powers))
	case o.Frequency != nil && !o.Frequency.IsPoisson():
		return 3 + math.Sqrt(3*(claims+40*math.Sqrt(o.Frequency.Moments().Variance)))
	}
	return 1
}

// mostCells is the limit on the cells of a likelihood with so many convolutions.
func mostCells(o *Options, convolutions float64) int {
	const margin = 1.5 // For counts that vary more than was guessed.
	affordable := max(256, likelihood.MaxTermCells/(margin*convolutions))
	return min(o.MaxCells, maxLikelihoodCells, int(math.Exp2(math.Floor(math.Log2(affordable))))-1)
}

// cellsOfStep returns the cells of a step that the caller or the lattice set. If
// there are too many up to the largest total, the largest totals are censored.
func cellsOfStep(m *summary, o *Options, step float64, most int) (int, error) {
	if o.Threshold > 0 || step != m.step && m.amount/m.nonzeros > step*float64(most) {
		return m.cells(step, o.Threshold, most)
	}
	cells, err := m.cells(step, 0, o.MaxCells)
	return min(cells, most), err
}

// layout returns the cells for a sample whose typical claim is known.
func (rule likelihoodRule) layout(d *data, o *Options, claim float64) (layout, error) {
	if step := cmp.Or(o.Step, d.step); step > 0 {
		cells, err := cellsOfStep(&d.summary, o, step, mostCells(o, convolutions(&d.summary, o, claimsPerTotal(&d.summary, o))))
		return layout{step, cells}, err
	}
	claims, bulk := d.quantile(0.5)/claim, d.bulk()
	fineness := rule.fineness(o, d.nonzeros, claims)
	most := float64(min(cellsForBulk(bulk, claim), mostCells(o, convolutions(&d.summary, o, claims))))
	step := d.narrowedStep(claim, fineness, most)
	if step <= d.unit && min(cmp.Or(o.Threshold, bulk), d.largest) <= most*d.unit {
		return d.unitLayout(o, int(most))
	}
	if o.Threshold > 0 {
		return d.layoutToThreshold(o.Threshold, step, fineness, most), nil
	}
	step = d.widenedStep(step, bulk, most)
	if unit := d.unitOfAtoms(step); unit > 0 {
		step = unit / math.Floor(unit/step*(1+latticeTolerance))
	}
	return layout{step, int(min(max(1, math.Round(d.largest/step)), most))}, nil
}

// bulk is the amount that the cells must reach: the 90% point of the positive
// totals, kept within a few medians so that no tail rules it.
func (d *data) bulk() float64 {
	const leastMedians, mostMedians = 2, 8
	median := d.quantile(0.5)
	return min(max(d.quantile(0.9), leastMedians*median), mostMedians*median, d.largest)
}

// cellsForBulk doubles the usual cells until a claim spans leastFineness of them.
func cellsForBulk(bulk, claim float64) int {
	cells := usualCells
	for cells < crowdedCells && bulk/float64(cells) > claim/leastFineness {
		cells = 2*cells + 1
	}
	return cells
}

// widenedStep gives way a little so that the cells reach every total, more to reach
// nearly all, and as far as it must to reach the bulk. A heavy tail is censored.
func (d *data) widenedStep(step, bulk, cells float64) float64 {
	const forAll, forNearlyAll, nearlyAll = 2, 4, 0.98
	if whole := d.largest / cells; whole <= forAll*step {
		step = max(step, whole)
	}
	return max(step, min(d.quantile(nearlyAll)/cells, forNearlyAll*step), bulk/cells)
}
