package decompound

import (
	"context"
	"math"
	"slices"

	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

const (
	// maxHistogramCells limits a table that can be quadratic in the cells.
	maxHistogramCells = 1024
	// slicesPerCell is the number of atoms that stand for one cell in the model.
	slicesPerCell = 8
)

// histogramMethod finds the claim density whose compound law is exactly a histogram
// of the totals, with the cells [k step, (k + 1) step) (Buchmann 2001, chapter 5).
var histogramMethod = method{
	name: "histogram",
	uses: usesFrequency | usesStep | usesThreshold | usesAt,
	plan: planHistogram,
	fit:  fitHistogram,
}

var histogramLayout = layoutRule{limit: maxHistogramCells, fineness: coarseCells, poolsLattice: true}

func planHistogram(m *summary, o *Options) (fit, refit Cost, err error) {
	const nanosPerTerm, nanosPerSlice, bytesPerSlice, lists = 30, 400, 100, 3
	cells, err := histogramLayout.bound(m, o)
	if err != nil {
		return fit, refit, err
	}
	if cells++; len(o.At) > 0 && o.Threshold == 0 {
		cells = maxHistogramCells
		if step := histogramLayout.givenStep(m, o); step > 0 {
			cells = int(min(max(m.largest, slices.Max(o.At))/step+1, maxHistogramCells))
		}
	}
	rate, _, err := rateFromZeros(m, o)
	size, points := float64(cells), float64(max(cells, len(o.At)))
	terms := min(size, 25+2*math.Exp(rate))
	pieces := size*slicesPerCell + points
	refit = costOf(pieces*(nanosPerSlice+terms*nanosPerTerm)+float64(m.rows)*nanosPerBinnedRow, pieces*bytesPerSlice+8*size*size)
	return refit.plus(writingCost(points*lists + 2*size*slicesPerCell)), refit, err
}

func fitHistogram(ctx context.Context, d *data, o *Options, _ parallel.Progress) (*Result, error) {
	l, err := histogramLayout.choose(d, o)
	if err != nil {
		return nil, err
	}
	if o.Threshold == 0 && (histogramLayout.givenStep(&d.summary, o) > 0 || float64(l.cells+1)*l.step > d.largest) {
		reach := slices.Max(append([]float64{d.largest}, o.At...))
		l.cells = int(min(math.Floor(position(reach, l.step))+1, maxHistogramCells, float64(o.MaxCells)))
	}
	r, shares, err := invertHistogram(ctx, d, o, l)
	if err != nil {
		return nil, err
	}
	kept := layout{l.step, int(math.Round(r.Threshold / l.step))}
	r.refit = func(ctx context.Context, resample *data) (*Result, error) {
		again, _, err := invertHistogram(ctx, resample, o, kept)
		if err == nil && again.Threshold < r.Threshold {
			return nil, errUnstable
		}
		return again, err
	}
	if slices.ContainsFunc(r.Estimate.Density, func(p float64) bool { return p*l.step < -negligibleMass }) {
		r.warnNegativeMass()
	}
	if o.Step == 0 && l.blurs(d, typicalClaim(d, o)) {
		r.warnCoarseStep()
	}
	if d.step > 0 && l.step <= d.step {
		r.Warnings.Doubt("lattice_data", "the totals are multiples of %g, and cells no wider than that shift each of them up by half a cell; "+
			"use method npmle or plugin", d.step)
	}
	if slices.ContainsFunc(r.Estimate.CDF, math.IsNaN) {
		r.Warnings.Doubt("past_threshold", "some points of at lie past the threshold %g, and have no estimate; raise the threshold or the step", r.Threshold)
	}
	winding, err := windingNumber(ctx, edgeShares(shares))
	r.diagnoseInversion(winding, kept.cells < l.cells)
	return r, err
}

// position returns x in steps, without the round-off that would miss an edge.
func position(x, step float64) float64 {
	k, _ := law.Cell(x, step)
	return k
}

// invertHistogram also returns the share of zeros, followed by that of each cell.
func invertHistogram(ctx context.Context, d *data, o *Options, l layout) (r *Result, shares []float64, err error) {
	r, shares = new(Result), make([]float64, 1+l.cells)
	if r.Rate, shares[0], err = rateFromZeros(&d.summary, o); err != nil {
		return nil, nil, err
	}
	heights := make([]float64, l.cells)
	for i := d.above(0); i < len(d.Totals); i++ {
		k := position(d.Totals[i], l.step)
		if k >= float64(l.cells) {
			break
		}
		shares[1+int(k)] += d.Weights[i] / d.n
		heights[int(k)] = shares[1+int(k)] / shares[0]
	}
	s, err := solveVolterra(ctx, heights)
	if err != nil {
		return nil, nil, err
	}
	if s.cells == 0 {
		return nil, nil, errUnstable
	}
	c := newClaimDensity(s, l.step, r.Rate)
	r.Threshold = tidy(float64(s.cells) * l.step)
	if r.Estimate, err = c.estimate(ctx, o.At); err != nil {
		return nil, nil, err
	}

	// Each slice's mass sits at its middle. The last point marks where the tail starts.
	masses := append(nearestMasses(c.below[1:]), 0)
	x := append(midpoints(l.step/slicesPerCell, len(masses)-1), float64(len(masses)-1)*l.step/slicesPerCell)
	return r, shares, r.setPoissonModel(d, x, masses)
}

// edgeShares splits the share of each cell between its edges. That lattice law has
// nearly the histogram's transform at the low frequencies, where it winds.
func edgeShares(shares []float64) []float64 {
	q := make([]float64, len(shares))
	q[0] = shares[0]
	for k, share := range shares[1:] {
		q[k] += share / 2
		q[k+1] += share / 2
	}
	return q
}

// midpoints returns those of the cells [0, step), [step, 2 step), ...
func midpoints(step float64, cells int) []float64 {
	x := grid(step/2, 2*cells)
	for k := range cells {
		x[k] = x[2*k]
	}
	return x[:cells]
}

// claimDensity is a solution of the Volterra equation in the unit of the totals.
type claimDensity struct {
	*volterra
	step, rate float64
	gauss      gaussRule
	below      []float64 // The cdf at the start of each slice, and at the end.
}

func newClaimDensity(s *volterra, step, rate float64) claimDensity {
	c := claimDensity{s, step, rate, s.rule(), make([]float64, s.cells*slicesPerCell+1)}
	for i := range s.cells * slicesPerCell {
		from := float64(i%slicesPerCell) / slicesPerCell
		c.below[i+1] = c.below[i] + s.integral(c.gauss, i/slicesPerCell, from, from+1.0/slicesPerCell)/rate
	}
	return c
}

// estimate evaluates at the given points, or else in the middle of each cell.
func (c claimDensity) estimate(ctx context.Context, at []float64) (Estimate, error) {
	const pointsPerBlock = 256
	if at == nil {
		at = midpoints(c.step, c.cells)
	}
	e := Estimate{Step: c.step, X: at, CDF: make([]float64, len(at)), Density: make([]float64, len(at))}
	e.TailMass = tailMass(c.below[len(c.below)-1])
	return e, parallel.Blocks(ctx, len(at), pointsPerBlock, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			e.Density[i], e.CDF[i] = c.at(at[i])
		}
	})
}

// at returns NaN past the last cell.
func (c claimDensity) at(x float64) (density, cdf float64) {
	t := position(x, c.step)
	if x < 0 {
		return 0, 0
	}
	if !(t <= float64(c.cells)) {
		return math.NaN(), math.NaN()
	}
	slice := min(int(t*slicesPerCell), len(c.below)-2)
	k, from := slice/slicesPerCell, float64(slice%slicesPerCell)/slicesPerCell
	v := t - float64(k)
	return c.intensity(k, v) / (c.rate * c.step), c.below[slice] + c.integral(c.gauss, k, from, v)/c.rate
}
