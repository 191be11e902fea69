// Package grid lays out the evenly spaced cells on which an estimate is made or reported.
// It takes a sample and a step or a threshold, and gives a [Layout] within the method's limit.
package grid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/sample"
)

// Layout is the cells step, 2 step, ..., cells × step.
type Layout struct {
	Step  float64
	Cells int
}

// Multiples returns step, 2 step, ..., cells × step. A step that is a short decimal gives
// short decimals: 0.3, and not 0.30000000000000004.
func Multiples(step float64, cells int) []float64 {
	units, scale := step, 1.0
	for s := 1.0; s <= 1e9; s *= 10 {
		if u := math.Round(step * s); u/s == step {
			units, scale = u, s
			break
		}
	}
	x := make([]float64, cells)
	for k := range x {
		x[k] = float64(k+1) * units / scale
	}
	return x
}

// OfStep returns the cells of the given width that reach the threshold, or the largest total
// if threshold is 0. More than limit are refused, naming the cause.
func OfStep(m *sample.Summary, step, threshold float64, limit int) (Layout, error) {
	if threshold == 0 {
		cells := max(1, math.Round(m.Largest/step))
		if cells > float64(limit) {
			return Layout{}, diag.TooLarge(diag.Entry("totals", m.LargestRow),
				"the total %g is %.4g steps of %g, and this method takes at most %d; correct it if it is a mistake, or set a threshold or a larger step",
				m.Largest, cells, step, limit)
		}
		return Layout{step, int(cells)}, nil
	}
	cells := math.Floor(threshold / step * (1 + sample.Tolerance))
	switch {
	case cells < 1:
		return Layout{}, diag.Invalid("/threshold", "threshold %g is less than one step of %g; it is in the unit of the totals, so raise it", threshold, step)
	case cells > float64(limit):
		return Layout{}, diag.TooLarge("/threshold", "threshold %g is %.4g steps of %g, and this method takes at most %d; lower it or set a larger step",
			threshold, cells, step, limit)
	}
	return Layout{step, int(cells)}, nil
}

// OfUnit is for totals whose unit is wider than the cells that were wanted. Narrower cells
// would be mostly empty, and make each total look like an atom.
func OfUnit(m *sample.Summary, threshold float64, most int) (Layout, error) {
	l, err := OfStep(m, m.Unit, threshold, math.MaxInt32)
	return Layout{l.Step, min(l.Cells, most)}, err
}

// ToThreshold divides the caller's threshold into cells of about the given step, from fewest to most
// of them. One that lies past every total is lowered before the cells are widened for it.
func ToThreshold(m *sample.Summary, threshold, step, fewest, most float64) Layout {
	threshold = min(threshold, max(m.Largest, most*step))
	cells := math.Round(min(max(threshold/step, fewest), most))
	return Layout{threshold / cells, int(cells)}
}

// DensityFineness is the number of cells in a typical claim that suits a pmf or a density,
// whose best width shrinks like m^(-1/3) for m totals that are not 0. Finer cells have less bias
// and more noise; the factor and the bounds were chosen with the accuracy study.
func DensityFineness(nonzeros float64) float64 { return min(max(math.Cbrt(nonzeros)/2, 2), 32) }

// NarrowedStep divides a typical claim into fineness cells. Where the totals bunch together it goes
// further: if the narrowest sixteenth of the distinct amounts spans w, the step is at most
// 32 w / fineness, so that a cell there holds 2/fineness of them. It keeps the largest total within
// most cells.
func NarrowedStep(s *sample.Sample, claim, fineness, most float64) float64 {
	const sampled, parts, leastInPart = 2048, 16, 8
	var amounts []float64
	positive := s.Totals[s.Above(0):]
	for rows := range slices.Chunk(positive, len(positive)/sampled+1) {
		amounts = append(amounts, rows[0])
	}
	amounts = slices.CompactFunc(amounts, sample.SameAmount)
	step, part := claim/fineness, len(amounts)/parts
	if part < leastInPart {
		return step
	}
	narrowest := s.Largest
	for i, y := range amounts[part:] {
		narrowest = min(narrowest, y-amounts[i])
	}
	return min(step, max(narrowest*parts*2/fineness, s.Largest/most))
}

// Nearest rounds an amount to its cell, but a positive one never to 0. All that lie past the
// last cell share the next.
func (l Layout) Nearest(y float64) int {
	if y == 0 {
		return 0
	}
	return int(min(max(1, math.Round(y/l.Step)), float64(l.Cells+1)))
}

// Rounds reports whether some total is not a multiple of the step.
func (l Layout) Rounds(s *sample.Sample) bool {
	return slices.ContainsFunc(s.Totals, func(y float64) bool { return !sample.IsWhole(y / l.Step) })
}

// Blurs reports whether rounding to the step hides the law of a typical claim. Rounding adds
// step²/12 to its variance, which at 1.5 cells a claim is 4% of its square.
func (l Layout) Blurs(s *sample.Sample, claim float64) bool {
	const leastCells = 1.5
	return claim < leastCells*l.Step && l.Rounds(s)
}

// CoarseStep is the doubt for a layout that [Layout.Blurs].
func (l Layout) CoarseStep() (ws diag.Warnings) {
	ws.Doubt("coarse_step", "the step of %.6g is not small beside one claim, so the claim law is blurred and its spread is overstated; "+
		"set a smaller step or a lower threshold, send shorter periods, or use method parametric", l.Step)
	return ws
}

// Cumulative returns the running sums of the masses.
func Cumulative(masses []float64) []float64 {
	return floats.CumSum(make([]float64, len(masses)), masses)
}

// Differences undoes [Cumulative].
func Differences(cdf []float64) []float64 {
	masses, below := make([]float64, len(cdf)), 0.0
	for k, f := range cdf {
		masses[k], below = f-below, f
	}
	return masses
}

// Unround turns the running sums of the masses in the cells into the cdf at their points. Rounding
// has put amounts above a point into its cell. Their share is taken from the totals there, or is half.
func (l Layout) Unround(s *sample.Sample, cdf, pmf []float64) {
	all, above := make([]float64, len(cdf)+1), make([]float64, len(cdf)+1)
	for i := s.Above(0); i < len(s.Totals) && l.Nearest(s.Totals[i]) <= len(cdf); i++ {
		k := l.Nearest(s.Totals[i])
		if all[k] += s.Weights[i]; s.Totals[i] > float64(k)*l.Step*(1+sample.Tolerance) {
			above[k] += s.Weights[i]
		}
	}
	for k, mass := range pmf {
		share := 0.5
		if all[k+1] > 0 {
			share = above[k+1] / all[k+1]
		}
		cdf[k] -= share * mass
	}
}
