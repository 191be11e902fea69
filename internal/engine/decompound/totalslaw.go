package decompound

import (
	"context"
	"iter"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
	"decompound/internal/engine/series"
)

const (
	// A window has from minWindowCells to maxWindowCells cells, unless it is exact.
	minWindowCells, maxWindowCells = 1 << 10, 1 << 14
	// padding is the ratio of a transform's size to the cells that are read.
	padding = 4
	// tilt damps what wraps round by exp(-tilt), and raises round-off by exp(tilt/padding).
	tilt = 30
)

// goodnessCost bounds the work of the checks that every answer gets.
func goodnessCost(m *sample.Summary) fit.Cost {
	const nanosPerRow, nanosPerCell, nanosPerGroupCell, bytesPerCell, usualGroups = 50, 400, 120, 64 * padding, 16
	cells, groups := float64(minWindowCells), 1.0
	if m.Zeros == 0 {
		cells = maxWindowCells
	}
	if m.HasExposures {
		groups = usualGroups
	}
	return fit.CostOf(float64(m.Rows)*nanosPerRow+cells*(nanosPerCell+groups*nanosPerGroupCell), maxWindowCells*bytesPerCell)
}

// window is the grid on which the fitted law of the totals is computed: the cells
// first, ..., first + cells - 1 of width step.
type window struct {
	step  float64
	first float64
	cells int
	exact bool // Totals and claims lie on the grid.
	// circular is for totals that are two-sided or far from 0. The window then holds
	// nearly all of their mass, where otherwise it starts at 0 and may stop short.
	circular bool
}

// windows yields grids that cover the increasing amounts x, each with the amounts that it serves.
func windows(s *sample.Sample, m fit.Model, groups []sample.Group, x []float64, onLattice bool) iter.Seq2[window, []float64] {
	return func(yield func(window, []float64) bool) {
		lo, hi := x[0], x[len(x)-1]
		lowest, _ := m.Severity.Support()
		if onLattice && lowest >= 0 && lo > 0 && hi < maxWindowCells/padding*s.Step {
			yield(window{step: s.Step, cells: int(math.Round(hi/s.Step)) + 1, exact: true}, x)
			return
		}
		if s.Zeros > 0 || lo < 0 || lowest < 0 {
			lo, hi = min(lo, 0), max(hi, 0)
		}
		// Totals of either sign, or far from 0, take one circle, with a margin of three times their
		// range on each side.
		const margin = 3
		if spread := (hi-lo)*(1+1.0/fitPoints) + s.Step; lo < 0 || lowest < 0 || lo > 2*margin*spread && spread > 0 {
			step := (2*margin + 1) * spread / maxWindowCells
			yield(window{step: step, first: math.Floor((lo - margin*spread) / step), cells: maxWindowCells, circular: true}, x)
			return
		}
		// Otherwise a total depends only on the claims below it, so small ones get a grid of their own.
		// It reaches a quarter past its amounts, since they are yet to move off their atoms. Its
		// cells are narrow for one of the claims in a total, and for the range of their quartiles.
		const span, reach, cellsPerClaim, cellsPerRange = 16, 1.25, 32, 16
		count, quartiles := groups[len(groups)-1].Count.Mean(), m.Severity.Quantile(0.75)-m.Severity.Quantile(0.25)
		for len(x) > 0 {
			n := sort.SearchFloat64s(x, span*x[0])
			top := reach * (x[n-1] + s.Step)
			cells := max(cellsPerClaim*count, minWindowCells)
			if quartiles > 0 && top < span*(count+1)*m.Severity.Quantile(0.5) {
				cells = max(cells, cellsPerRange*top/quartiles)
			}
			w := window{cells: series.Size(int(min(cells, maxWindowCells)))}
			if w.step = top / float64(w.cells); !yield(w, x[:n]) {
				return
			}
			x = x[n:]
		}
	}
}

// totalsLaw is the cdf of a total, over the periods of the sample.
type totalsLaw struct {
	window
	below  []float64 // The cdf at the upper edge of each cell, less the atom at 0.
	atZero float64   // The probability of no claim that is not 0.
}

// totalsLaw compounds the model by one transform, which all periods share.
func (w window) totalsLaw(ctx context.Context, m fit.Model, groups []sample.Group) (totalsLaw, error) {
	size, firstClaim, theta := series.Size(padding*w.cells), 0, 0.0
	if w.circular {
		// The circle is as wide as the totals vary, and so holds the claims about their median.
		size, firstClaim = w.cells, int(m.Severity.Quantile(0.5)/w.step)-w.cells/2
	} else {
		theta = -tilt / float64(size)
	}
	t := totalsLaw{window: w, below: make([]float64, w.cells)}
	masses := t.below
	outside, err := m.Severity.Discretize(ctx, masses, law.Moment, w.step, firstClaim)
	if err != nil {
		return t, err
	}
	circle := series.NewCircle(size)
	circle.Transform(masses, firstClaim, theta)
	spectrum := circle.Spectrum

	// under is the probability of a claim below the cells, which takes its total there too.
	under, nothing := 0.0, complex(m.Severity.Mass(0), 0)
	mixed := make([]complex128, len(spectrum))
	for _, g := range groups {
		if err := ctx.Err(); err != nil {
			return t, err
		}
		atZero := g.Count.PGF(nothing)
		t.atZero += g.Share * real(atZero)
		under += g.Share * (1 - real(g.Count.PGF(complex(1-outside.Below, 0))))
		for j, z := range spectrum {
			mixed[j] += complex(g.Share, 0) * (g.Count.PGF(z) - atZero)
		}
	}
	circle.Spectrum = mixed
	circle.Invert(masses, int(math.Mod(w.first, float64(size))), 1, theta, 0)
	masses[0] += under
	floats.CumSum(t.below, masses)
	return t, nil
}

// cdf is linear within a cell, unless the window is exact.
func (t totalsLaw) cdf(x float64) float64 {
	f, edge := 0.0, x/t.step-t.first-0.5
	if x >= 0 {
		f = t.atZero
	}
	switch {
	case t.exact:
		f += t.below[min(int(math.Round(x/t.step)), t.cells-1)]
	case edge >= float64(t.cells-1):
		f += t.below[t.cells-1]
	case edge >= 0:
		k, part := math.Modf(edge)
		f += t.below[int(k)]*(1-part) + t.below[int(k)+1]*part
	}
	return min(max(f, 0), 1)
}
