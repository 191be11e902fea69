package inversion

import (
	"context"
	"math"
	"slices"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/grid"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

const (
	// maxHistogramCells limits a table that can be quadratic in the cells.
	maxHistogramCells = 1024
	// slicesPerCell is the number of atoms that stand for one cell in the model. More would
	// follow the density more closely, and make a longer model.
	slicesPerCell = 8
)

// Histogram finds the claim density whose compound law is exactly a histogram of the totals, with
// the cells [k step, (k + 1) step) (Buchmann 2001, chapter 5). It takes a known Poisson rate.
type Histogram struct {
	Step, Threshold float64   // 0 leaves each to the data.
	At              []float64 // Where to evaluate; nil for the middle of each cell.
}

var histogramLayout = layoutRule{limit: maxHistogramCells, fineness: grid.DensityFineness, poolsLattice: true}

// Plan implements [fit.Estimator].
func (h Histogram) Plan(m *sample.Summary, common fit.Options) (first, refit fit.Cost, err error) {
	const nanosPerTerm, nanosPerSlice, bytesPerSlice, lists = 30, 400, 100, 3
	o := options{common, h.Step, h.Threshold}
	cells, err := histogramLayout.bound(m, o)
	if err != nil {
		return first, refit, err
	}
	if cells++; len(h.At) > 0 && o.Threshold == 0 {
		cells = maxHistogramCells
		if step := histogramLayout.givenStep(m, o); step > 0 {
			cells = int(min(max(m.Largest, slices.Max(h.At))/step+1, maxHistogramCells))
		}
	}
	rate, _, err := rateAndZeros(m, o)
	size, points := float64(cells), float64(max(cells, len(h.At)))
	terms := min(size, 25+2*math.Exp(rate))
	pieces := size*slicesPerCell + points
	refit = fit.CostOf(pieces*(nanosPerSlice+terms*nanosPerTerm)+float64(m.Rows)*nanosPerBinnedRow, pieces*bytesPerSlice+8*size*size)
	return refit.Plus(fit.WritingCost(points*lists + 2*size*slicesPerCell)), refit, err
}

// Fit implements [fit.Estimator].
func (h Histogram) Fit(ctx context.Context, s *sample.Sample, common fit.Options, _ parallel.Progress) (*fit.Fit, error) {
	o := options{common, h.Step, h.Threshold}
	l, err := histogramLayout.choose(s, o)
	if err != nil {
		return nil, err
	}
	if o.Threshold == 0 && (histogramLayout.givenStep(&s.Summary, o) > 0 || float64(l.Cells+1)*l.Step > s.Largest) {
		reach := slices.Max(append([]float64{s.Largest}, h.At...))
		l.Cells = int(min(math.Floor(position(reach, l.Step))+1, maxHistogramCells, float64(o.MaxCells)))
	}
	r, shares, err := h.invert(ctx, s, o, l)
	if err != nil {
		return nil, err
	}
	kept := grid.Layout{Step: l.Step, Cells: int(math.Round(r.Threshold / l.Step))}
	r.Refit = func(ctx context.Context, resample *sample.Sample) (*fit.Fit, error) {
		again, _, err := h.invert(ctx, resample, o, kept)
		if err == nil && again.Threshold < r.Threshold {
			return nil, fit.ErrUnstable
		}
		return again, err
	}
	if slices.ContainsFunc(r.Estimate.Density, func(p float64) bool { return p*l.Step < -fit.NegligibleMass }) {
		warnNegativeMass(&r.Warnings)
	}
	if o.Step == 0 && l.Blurs(s, s.TypicalClaim(o.Frequency)) {
		r.Warnings.Merge(l.CoarseStep()...)
	}
	if s.Step > 0 && l.Step <= s.Step {
		r.Warnings.Doubt("lattice_data", "the totals are multiples of %g, and cells no wider than that shift each of them up by half a cell; "+
			"use method npmle or plugin", s.Step)
	}
	if slices.ContainsFunc(r.Estimate.CDF, math.IsNaN) {
		r.Warnings.Note("past_threshold", "some points of at lie past the threshold %g, and have no estimate; raise the threshold or the step", r.Threshold)
	}
	winding, err := windingNumber(ctx, edgeShares(shares))
	diagnoseInversion(r, winding, kept.Cells < l.Cells)
	return r, err
}

// position returns x in steps, without the round-off that would miss an edge.
func position(x, step float64) float64 {
	k, _ := law.Cell(x, step)
	return k
}

// invert bins the totals and solves the equation of [volterra] for that histogram. It also
// returns the share of zeros, followed by that of each cell.
func (h Histogram) invert(ctx context.Context, s *sample.Sample, o options, l grid.Layout) (r *fit.Fit, shares []float64, err error) {
	r, shares = new(fit.Fit), make([]float64, 1+l.Cells)
	if r.Rate, shares[0], err = rateAndZeros(&s.Summary, o); err != nil {
		return nil, nil, err
	}
	heights := make([]float64, l.Cells)
	for i := s.Above(0); i < len(s.Totals); i++ {
		k := position(s.Totals[i], l.Step)
		if k >= float64(l.Cells) {
			break
		}
		shares[1+int(k)] += s.Weights[i] / s.N
		heights[int(k)] = shares[1+int(k)] / shares[0]
	}
	v, err := solveVolterra(ctx, heights)
	if err != nil {
		return nil, nil, err
	}
	if v.cells == 0 {
		return nil, nil, fit.ErrUnstable
	}
	c := newClaimDensity(v, l.Step, r.Rate)
	r.Threshold, r.Resolution = sample.Tidy(float64(v.cells)*l.Step), l.Step
	if r.Estimate, err = c.estimate(ctx, h.At); err != nil {
		return nil, nil, err
	}

	// Each slice's mass sits at its middle. The last point marks where the tail starts.
	masses := append(nearestMasses(c.below[1:]), 0)
	x := append(midpoints(l.Step/slicesPerCell, len(masses)-1), float64(len(masses)-1)*l.Step/slicesPerCell)
	return r, shares, setModel(r, s, x, masses)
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
	x := grid.Multiples(step/2, 2*cells)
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
func (c claimDensity) estimate(ctx context.Context, at []float64) (fit.Estimate, error) {
	const pointsPerBlock = 256
	if at == nil {
		at = midpoints(c.step, c.cells)
	}
	e := fit.Estimate{Step: c.step, X: at, CDF: make([]float64, len(at)), Density: make([]float64, len(at))}
	e.TailMass = fit.TailMass(c.below[len(c.below)-1])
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
