package inversion

import (
	"cmp"
	"math"

	"decompound/internal/engine/fit/grid"
	"decompound/internal/engine/sample"
)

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
func (rule layoutRule) givenStep(m *sample.Summary, o options) float64 {
	if rule.poolsLattice && m.Fine {
		return o.Step
	}
	return cmp.Or(o.Step, m.Step)
}

const (
	// typicalClaimsCovered is how far chosen cells reach, so that a heavy tail is
	// censored and does not coarsen the body.
	typicalClaimsCovered = 64
	// maxChosenCells keeps an answer that nobody sized to a few megabytes.
	maxChosenCells = 1 << 16
)

// cdfFineness is the number of cells in a typical claim that suits a cdf, for m totals that are
// not 0. A cdf gains no noise from finer cells, so they trade only time against the bias of
// rounding. At 4√m, half a cell is an eighth of 1/√m, the order of the standard error. The factor
// was chosen with integration_test/study/accuracy.
func cdfFineness(nonzeros float64) float64 { return min(max(4*math.Sqrt(nonzeros), 32), 2048) }

// bound returns the most cells that the layout can have, or refuses it.
func (rule layoutRule) bound(m *sample.Summary, o options) (int, error) {
	limit := min(rule.limit, o.MaxCells)
	if step := rule.givenStep(m, o); step > 0 {
		l, err := grid.OfStep(m, step, o.Threshold, limit)
		return l.Cells, err
	}
	return min(limit, maxChosenCells, int(typicalClaimsCovered*rule.fineness(m.Nonzeros))), nil
}

// choose returns the layout for a sample. A step of its own choosing is adjusted to hold a whole
// number of lattice points for a density, and otherwise to pass through the commonest amount.
func (rule layoutRule) choose(s *sample.Sample, o options) (grid.Layout, error) {
	most, err := rule.bound(&s.Summary, o)
	if step := rule.givenStep(&s.Summary, o); step > 0 {
		return grid.Layout{Step: step, Cells: most}, err
	}
	if _, _, err := rateAndZeros(&s.Summary, o); err != nil {
		return grid.Layout{}, err
	}
	fineness := rule.fineness(s.Nonzeros)
	step := grid.NarrowedStep(s, s.TypicalClaim(o.Frequency), fineness, float64(most))
	if step <= s.Unit {
		return grid.OfUnit(&s.Summary, o.Threshold, most)
	}
	if o.Threshold > 0 {
		return grid.ToThreshold(&s.Summary, o.Threshold, step, fineness, float64(most)), nil
	}
	switch amount := commonestAmount(s); {
	case rule.poolsLattice && s.Fine:
		step = sample.Tidy(s.Unit * math.Round(step/s.Unit))
	case !rule.poolsLattice && amount > step:
		step = amount / math.Round(amount/step)
	}
	return grid.Layout{Step: step, Cells: int(min(max(1, math.Round(s.Largest/step)), float64(most)))}, nil
}

// commonestAmount returns the positive total with the most weight. A grid through
// it shows the claim law's largest jump where it is.
func commonestAmount(s *sample.Sample) float64 {
	best := s.Above(0)
	for i := best; i < len(s.Totals); i++ {
		if s.Weights[i] > s.Weights[best] {
			best = i
		}
	}
	return s.Totals[best]
}
