package decompound

import (
	"context"

	"decompound/internal/engine/decompound/likelihood"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

const (
	usesOfLikelihood = usesExposures | usesCounts | usesFrequency | usesOtherFrequency | usesStep | usesThreshold

	// refitTolerance is the KKT gap of a refit, far below a resample's noise.
	refitTolerance = 1e-6
)

// npmleMethod maximizes the likelihood over all claim laws on the totals' lattice.
// Totals that have no lattice would each become a claim of their own, so there the
// law is a piecewise linear density and exact atoms.
var npmleMethod = method{
	name: "npmle",
	uses: usesOfLikelihood | usesSmooth,
	plan: likelihoodRule{smooths: true}.plan,
	fit:  likelihoodRule{smooths: true}.fit,
}

// truncatedMethod maximizes the likelihood of the totals censored at the threshold
// (Buchmann 2001, chapter 4). It rounds them to the step and smooths nothing.
var truncatedMethod = method{name: "truncated_mle", uses: usesOfLikelihood, plan: likelihoodRule{}.plan, fit: likelihoodRule{}.fit}

// likelihoodRule is what sets the two methods apart.
type likelihoodRule struct{ smooths bool }

// smoothsBy reports whether the claim law is a smooth density and atoms, and not a
// free mass in each cell. The caller's choice comes before the default.
func (rule likelihoodRule) smoothsBy(o *Options, byDefault bool) bool {
	if o.Smooth != nil {
		return *o.Smooth
	}
	return rule.smooths && byDefault
}

// maximum is a fit with all that it was made under.
type maximum struct {
	*likelihood.Fit
	*binning
	knots  []int
	shapes []likelihood.Shape
	atoms  map[int]int // From a cell to the shape of its atom.
}

func (rule likelihoodRule) fit(ctx context.Context, d *data, o *Options, progress parallel.Progress) (*Result, error) {
	counts, err := fitCounts(d, o)
	if err != nil {
		return nil, err
	}
	m, rough, err := rule.search(ctx, d, o, maxLikelihoodCells, progress)
	if err != nil {
		return nil, err
	}
	r, err := m.result(d, counts.law)
	if err != nil {
		return nil, err
	}
	r.Diagnostics = Diagnostics{
		LogLikelihood: new(m.LogLikelihood + counts.logLikelihood),
		Converged:     new(m.Converged), Iterations: new(m.Iterations), KKTGap: new(m.Gap),
	}
	if err := m.addLawErrors(ctx, d, o, r); err != nil {
		return nil, err
	}
	r.addRateError(d, o)
	r.Warnings.Merge(counts.warnings...)
	m.warn(r)
	m.checkOverfit(d, o, r)
	if rule.smooths {
		r.Smooth = &m.smooth
	}
	r.refit = func(ctx context.Context, resample *data) (*Result, error) { return rough.refit(ctx, resample, o) }
	return r, nil
}

// search maximizes on at most so many cells. If the longest periods need too many
// convolutions for them, and the caller set no threshold, it censors more of the totals.
func (rule likelihoodRule) search(ctx context.Context, d *data, o *Options, most int, progress parallel.Progress) (best, rough *maximum, err error) {
	b, err := rule.bin(d, o, most)
	if err != nil {
		return nil, nil, err
	}
	best, rough, err = b.maximize(ctx, d, o, progress)
	switch code, fewer := diag.Code(err), b.used/2; {
	case code == "impossible" && b.rounded && !b.zeroClaims:
		// The step is too large for the smallest totals to give each claim a cell.
		b.coarse, b.zeroClaims = true, d.hasCounts || o.Frequency != nil
		return b.maximize(ctx, d, o, nil)
	case code == "too_large" && o.Threshold == 0 && float64(fewer)*b.step >= d.bulk():
		return rule.search(ctx, d, o, fewer, nil)
	}
	return best, rough, err
}

// maximize returns the fit, and the one from which resamples are to be refitted.
func (b *binning) maximize(ctx context.Context, d *data, o *Options, progress parallel.Progress) (best, rough *maximum, err error) {
	problem := b.problem(d, o)
	if b.smooth {
		return b.chooseSmoothness(ctx, problem, progress)
	}
	best = &maximum{binning: b}
	best.Fit, err = likelihood.Maximize(ctx, problem, likelihood.Options{})
	return best, best, err
}

func (m maximum) refit(ctx context.Context, resample *data, o *Options) (*Result, error) {
	counts, err := fitCounts(resample, o)
	if err != nil {
		return nil, err
	}
	problem := m.problem(resample, o)
	problem.Shapes = m.shapes
	m.Fit, err = likelihood.Maximize(ctx, problem, likelihood.Options{Start: m.Intensity(), Mixing: m.Mixing, Tolerance: refitTolerance})
	if err != nil {
		return nil, err
	}
	return m.result(resample, counts.law)
}
