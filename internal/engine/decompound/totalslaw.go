package decompound

import (
	"context"
	"math"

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
	const nanosPerRow, nanosPerCell, nanosPerGroupCell, bytesPerCell, usualGroups = 15, 400, 120, 64 * padding, 16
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

// chooseWindow covers the increasing amounts x with cells that are narrow for a claim.
func chooseWindow(s *sample.Sample, m fit.Model, groups []sample.Group, x []float64, onLattice bool) window {
	const margin, cellsPerClaim, cellsToMedian = 3, 32, 128
	lo, hi := x[0], x[len(x)-1]
	lowest, _ := m.Severity.Support()
	if onLattice && lowest >= 0 && lo > 0 && hi < maxWindowCells/padding*s.Step {
		return window{step: s.Step, cells: int(math.Round(hi/s.Step)) + 1, exact: true}
	}
	count := groups[len(groups)-1].Count.Mean()
	cell := s.Step + (hi-lo)/fitPoints // The amounts are yet to move by about this much.
	if s.Zeros > 0 || lo < 0 || lowest < 0 {
		lo, hi = min(lo, 0), max(hi, 0)
	}
	if spread := hi - lo + cell; lo < 0 || lowest < 0 || lo > 2*margin*spread && spread > 0 {
		const cells = maxWindowCells
		step := (2*margin + 1) * spread / cells
		return window{step: step, first: math.Floor((lo - margin*spread) / step), cells: cells, circular: true}
	}
	cells := min(max(cellsPerClaim*count, cellsToMedian*hi/x[len(x)/2], minWindowCells), maxWindowCells)
	w := window{cells: series.Size(int(cells))}
	w.step = 1.25 * (hi + cell) / float64(w.cells)
	return w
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
		size, firstClaim = w.cells, -w.cells/2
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
