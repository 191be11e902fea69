package decompound

import (
	"cmp"
	"math"
	"slices"
)

// layout is the cells step, 2 step, ..., cells step of an estimate.
type layout struct {
	step  float64
	cells int
}

// layoutRule is how one of the inverting methods lays out its cells. Where there
// is a step, the caller's or the lattice's, they reach the threshold or the
// largest total. Otherwise they are fitted to the size of one claim.
type layoutRule struct {
	limit int // The most cells that the method takes.
	// fineness is the number of cells in a typical claim.
	fineness func(nonzeros float64) float64
	// poolsLattice is for a density, whose cells should each hold many lattice points.
	poolsLattice bool
}

// givenStep returns the caller's step or the lattice's, or 0 if one is to be chosen.
func (rule layoutRule) givenStep(m *summary, o *Options) float64 {
	if rule.poolsLattice && m.fine {
		return o.Step
	}
	return cmp.Or(o.Step, m.step)
}

const (
	// typicalClaimsCovered is how far chosen cells reach, so that a heavy tail is
	// censored and does not coarsen the body.
	typicalClaimsCovered = 64
	// maxChosenCells keeps an answer that nobody sized to a few megabytes.
	maxChosenCells = 1 << 16
)

// fineCells suit a cdf: half a cell of bias is an eighth of 1/sqrt(n), the order
// of its standard error.
func fineCells(nonzeros float64) float64 { return min(max(4*math.Sqrt(nonzeros), 32), 2048) }

// coarseCells suit a pmf or a density, whose best width shrinks like n^(-1/3).
func coarseCells(nonzeros float64) float64 { return min(max(math.Cbrt(nonzeros)/2, 2), 32) }

// bound returns the most cells that the layout can have, or refuses it.
func (rule layoutRule) bound(m *summary, o *Options) (int, error) {
	limit := min(rule.limit, o.MaxCells)
	if step := rule.givenStep(m, o); step > 0 {
		return m.cells(step, o.Threshold, limit)
	}
	return min(limit, maxChosenCells, int(typicalClaimsCovered*rule.fineness(m.nonzeros))), nil
}

// choose returns the layout for a sample.
func (rule layoutRule) choose(d *data, o *Options) (layout, error) {
	most, err := rule.bound(&d.summary, o)
	if step := rule.givenStep(&d.summary, o); step > 0 {
		return layout{step, most}, err
	}
	if _, _, err := rateFromZeros(&d.summary, o); err != nil {
		return layout{}, err
	}
	fineness := rule.fineness(d.nonzeros)
	step := d.narrowedStep(typicalClaim(d, o), fineness, float64(most))
	if step <= d.unit {
		return d.unitLayout(o, most)
	}
	if o.Threshold > 0 {
		return d.layoutToThreshold(o.Threshold, step, fineness, float64(most)), nil
	}
	switch amount := d.commonestAmount(); {
	case rule.poolsLattice && d.fine:
		step = tidy(d.unit * math.Round(step/d.unit))
	case !rule.poolsLattice && amount > step:
		step = amount / math.Round(amount/step)
	}
	return layout{step, int(min(max(1, math.Round(d.largest/step)), float64(most)))}, nil
}

// layoutToThreshold divides the caller's threshold into cells of about the given step.
// One that lies past every total is lowered before the cells are widened for it.
func (m *summary) layoutToThreshold(threshold, step, fewest, most float64) layout {
	threshold = min(threshold, max(m.largest, most*step))
	cells := math.Round(min(max(threshold/step, fewest), most))
	return layout{threshold / cells, int(cells)}
}

// rounds reports whether some total is not a multiple of the step.
func (l layout) rounds(d *data) bool {
	return slices.ContainsFunc(d.Totals, func(y float64) bool { return !isWhole(y / l.step) })
}

// blurs reports whether rounding to the step hides the law of a typical claim.
func (l layout) blurs(d *data, claim float64) bool {
	const leastCells = 1.5
	return claim < leastCells*l.step && l.rounds(d)
}

func (r *Result) warnCoarseStep() {
	r.Warnings.Doubt("coarse_step", "the step of %.6g is not small beside one claim, so the claim law is blurred and its spread is overstated; "+
		"set a smaller step or a lower threshold, send shorter periods, or use method parametric", r.Estimate.Step)
}

// narrowedStep divides a typical claim into so many cells. Where the totals bunch
// together it goes further, until a cell holds about 2/fineness of them, as long as
// the most cells still reach the largest. Atoms count once.
func (d *data) narrowedStep(claim, fineness, most float64) float64 {
	const sampled, parts, leastInPart = 2048, 16, 8
	var amounts []float64
	positive := d.Totals[d.above(0):]
	for rows := range slices.Chunk(positive, len(positive)/sampled+1) {
		amounts = append(amounts, rows[0])
	}
	amounts = slices.CompactFunc(amounts, sameAmount)
	step, part := claim/fineness, len(amounts)/parts
	if part < leastInPart {
		return step
	}
	narrowest := d.largest
	for i, y := range amounts[part:] {
		narrowest = min(narrowest, y-amounts[i])
	}
	return min(step, max(narrowest*parts*2/fineness, d.largest/most))
}

// unitLayout is for totals whose unit is wider than the cells that were wanted.
// Narrower cells would be mostly empty, and make each total look like an atom.
func (m *summary) unitLayout(o *Options, most int) (layout, error) {
	cells, err := m.cells(m.unit, o.Threshold, math.MaxInt32)
	return layout{m.unit, min(cells, most)}, err
}

// commonestAmount returns the positive total with the most weight. A grid through
// it shows the claim law's largest jump where it is.
func (d *data) commonestAmount() float64 {
	best := d.above(0)
	for i := best; i < len(d.Totals); i++ {
		if d.Weights[i] > d.Weights[best] {
			best = i
		}
	}
	return d.Totals[best]
}
