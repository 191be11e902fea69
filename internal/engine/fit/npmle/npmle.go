// Package npmle estimates the law of one claim by nonparametric maximum likelihood. It takes a
// sample with any of its columns, lays out cells, rounds the totals to them, and has package
// likelihood find the maximum. From that it gives the rate, the claim law and their errors.
package npmle

import (
	"context"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/counts"
	"decompound/internal/engine/fit/likelihood"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// refitTolerance is the KKT gap of a refit, far below a resample's noise.
const refitTolerance = 1e-6

// Estimator maximizes the likelihood over the claim laws on a lattice. It takes every column and
// every count law, but no negative total.
type Estimator struct {
	Step, Threshold float64 // 0 leaves each to the data.
	// Smooth restricts the law to a density and atoms. Nil does so where the totals have no
	// coarse lattice, since each would otherwise become a claim of its own.
	Smooth *bool
}

// Truncated maximizes the likelihood of the totals censored at the threshold (Buchmann 2001,
// chapter 4). It rounds them to the step and smooths nothing.
type Truncated struct{ Step, Threshold float64 }

// Plan implements [fit.Estimator].
func (t Truncated) Plan(m *sample.Summary, o fit.Options) (first, refit fit.Cost, err error) {
	return Estimator{t.Step, t.Threshold, new(false)}.Plan(m, o)
}

// Fit implements [fit.Estimator].
func (t Truncated) Fit(ctx context.Context, s *sample.Sample, o fit.Options, progress parallel.Progress) (*fit.Fit, error) {
	r, err := Estimator{t.Step, t.Threshold, new(false)}.Fit(ctx, s, o, progress)
	if err == nil {
		r.Smooth = nil
	}
	return r, err
}

type options struct {
	fit.Options
	Estimator
}

// smooths reports whether the claim law is a smooth density and atoms, and not a
// free mass in each cell. The caller's choice comes before the default.
func (e Estimator) smooths(byDefault bool) bool {
	if e.Smooth != nil {
		return *e.Smooth
	}
	return byDefault
}

// maximum is a fit with all that it was made under.
type maximum struct {
	*likelihood.Fit
	*binning
	knots  []int
	shapes []likelihood.Shape
	atoms  map[int]int // From a cell to the shape of its atom.
}

// Fit implements [fit.Estimator].
func (e Estimator) Fit(ctx context.Context, s *sample.Sample, common fit.Options, progress parallel.Progress) (*fit.Fit, error) {
	o := options{common, e}
	count, err := counts.Choose(s, o.Frequency)
	if err != nil {
		return nil, err
	}
	m, rough, err := search(ctx, s, o, maxLikelihoodCells, progress)
	if err != nil {
		return nil, err
	}
	r, err := m.result(s, count.Law)
	if err != nil {
		return nil, err
	}
	r.Diagnostics = fit.Diagnostics{
		LogLikelihood: new(m.LogLikelihood + count.LogLikelihood),
		Converged:     new(m.Converged), Iterations: new(m.Iterations), KKTGap: new(m.Gap),
	}
	if err := m.addLawErrors(ctx, s, o, r); err != nil {
		return nil, err
	}
	addRateError(r, s, o)
	r.Warnings.Merge(count.Warnings...)
	m.warn(r)
	m.checkOverfit(s, o, r)
	r.Smooth = &m.smooth
	r.Refit = func(ctx context.Context, resample *sample.Sample) (*fit.Fit, error) {
		return rough.refit(ctx, resample, o)
	}
	return r, nil
}

// search maximizes on at most so many cells. If the longest periods need too many
// convolutions for them, and the caller set no threshold, it censors more of the totals.
func search(ctx context.Context, s *sample.Sample, o options, most int, progress parallel.Progress) (best, rough *maximum, err error) {
	b, err := bin(s, o, most)
	if err != nil {
		return nil, nil, err
	}
	best, rough, err = b.maximize(ctx, s, o, progress)
	switch code, fewer := diag.Code(err), b.used/2; {
	case code == "impossible" && b.rounded && !b.zeroClaims:
		// The step is too large for the smallest totals to give each claim a cell.
		b.coarse, b.zeroClaims = true, s.HasCounts || o.Frequency != nil
		return b.maximize(ctx, s, o, nil)
	case code == "too_large" && o.Threshold == 0 && float64(fewer)*b.Step >= bulkOf(s):
		return search(ctx, s, o, fewer, nil)
	}
	return best, rough, err
}

// maximize returns the fit, and the one from which resamples are to be refitted.
func (b *binning) maximize(ctx context.Context, s *sample.Sample, o options, progress parallel.Progress) (best, rough *maximum, err error) {
	problem := b.problem(s, o)
	if b.smooth {
		return b.chooseSmoothness(ctx, problem, progress)
	}
	best = &maximum{binning: b}
	best.Fit, err = likelihood.Maximize(ctx, problem, likelihood.Options{})
	return best, best, err
}

func (m maximum) refit(ctx context.Context, resample *sample.Sample, o options) (*fit.Fit, error) {
	count, err := counts.Choose(resample, o.Frequency)
	if err != nil {
		return nil, err
	}
	problem := m.problem(resample, o)
	problem.Shapes = m.shapes
	m.Fit, err = likelihood.Maximize(ctx, problem, likelihood.Options{Start: m.Intensity(), Mixing: m.Mixing, Tolerance: refitTolerance})
	if err != nil {
		return nil, err
	}
	return m.result(resample, count.Law)
}
