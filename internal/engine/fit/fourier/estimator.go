// Package fourier estimates the density of one claim from totals whose count law is known. "The
// paper" here is Belomestny, Morozova and Panov (2024), "Decompounding under general mixing
// distributions", and numbered formulas are its own.
//
// It takes totals and weights, and gives the density and the cdf at chosen points, and a proper
// model. Claims may have either sign. Every length is taken from the data, so a change of unit
// changes nothing else.
//
// # Method
//
// With P the generating function of the count and z the characteristic function of a claim, that
// of a total is φ(u) = P(z(u)). The steps are:
//
//   - φ is estimated by the empirical characteristic function, with a non-uniform FFT.
//   - P(z(u)) = φ(u) is solved by numerical continuation from z(0) = 1. The solution is called
//     the path. Unlike the principal branch, it stays right where φ winds round 0.
//   - A [Rule] chooses the cutoff U, unless the caller does.
//   - The density is the paper's (5), (1/2π) ∫ exp(-iux) z(u) du over |u| <= U. That is the true
//     density smoothed by a sinc kernel of width π/U, plus noise, and it may be negative.
//   - For the model, its cdf is made monotone and then tilted to the moments of the totals.
//
// # Constants
//
// Those whose comment names the study move the errors that integration_test/study/densities
// measures, and were chosen with its default seed. The others are the paper's, round-off bounds or
// rules of thumb.
package fourier

import (
	"cmp"
	"context"
	"math"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// Estimator takes totals of either sign, weights and any count law. Without a count law it
// takes Poisson's, at the rate that the share of zeros gives.
type Estimator struct {
	Cutoff    float64   // Used as given; 0 leaves it to Rule.
	Rule      Rule      // Empty means Auto.
	Symmetric bool      // Claims are symmetric about 0, so only the real part of φ is used.
	At        []float64 // Where to evaluate; nil for a grid over the claims.
}

func (e Estimator) options(m *sample.Summary, o fit.Options) (resolved options, err error) {
	resolved = options{Cutoff: e.Cutoff, Rule: e.Rule, Symmetric: e.Symmetric, At: e.At, Seed: o.Seed}
	switch {
	case o.Frequency != nil:
		resolved.Frequency = *o.Frequency
	case m.Zeros == 0:
		err = fit.ErrNoZeros
	default:
		resolved.Frequency, err = law.NewPoisson(sample.RateOfAlike(m.Zeros, m.Nonzeros))
	}
	return resolved, err
}

// Plan implements [fit.Estimator].
func (e Estimator) Plan(m *sample.Summary, o fit.Options) (first, refit fit.Cost, err error) {
	resolved, err := e.options(m, o)
	if err != nil {
		return first, refit, err
	}
	totals := size{Rows: m.NonzeroRows, Nonzeros: m.Nonzeros, Largest: m.Largest, Typical: m.Amount / m.Nonzeros, Step: m.Step}
	if m.NegativeRow >= 0 {
		const usualRange = 16 // The sum of totals of either sign says nothing of their size.
		totals.Typical = m.Largest / usualRange
	}
	whole, again, err := plan(totals, resolved)
	return fit.CostOf(whole.Nanoseconds, whole.Bytes).Plus(fit.WritingCost(whole.Numbers)), fit.CostOf(again.Nanoseconds, again.Bytes), err
}

// Fit implements [fit.Estimator].
func (e Estimator) Fit(ctx context.Context, s *sample.Sample, o fit.Options, _ parallel.Progress) (*fit.Fit, error) {
	r, err := e.estimate(ctx, s, o)
	if err != nil {
		return nil, err
	}
	if e.Cutoff == 0 {
		r.CutoffRule = string(cmp.Or(e.Rule, Auto))
	}
	if o.Frequency == nil && s.NegativeRow >= 0 && s.Step > 0 {
		r.Warnings.Doubt("claims_cancel", "claims of either sign on multiples of %g can add up to 0, so the rate that the share of zeros gives "+
			"is too low and the claims come out too large; send frequency", s.Step)
	}
	held := Estimator{Cutoff: *r.Diagnostics.Cutoff, Symmetric: e.Symmetric, At: r.Estimate.X}
	r.Refit = func(ctx context.Context, resample *sample.Sample) (*fit.Fit, error) {
		return held.estimate(ctx, resample, o)
	}
	return r, nil
}

func (e Estimator) estimate(ctx context.Context, s *sample.Sample, o fit.Options) (*fit.Fit, error) {
	resolved, err := e.options(&s.Summary, o)
	if err != nil {
		return nil, err
	}
	raw, err := estimateDensity(ctx, sortedTotals{Totals: s.Totals, Weights: s.Weights, Step: s.Step}, resolved)
	if err != nil {
		return nil, err
	}
	r := &fit.Fit{
		Rate:        resolved.Frequency.Mean(),
		Estimate:    fit.Estimate{X: raw.X, Density: raw.Density, CDF: raw.CDF},
		Model:       fit.Model{Frequency: resolved.Frequency, Severity: raw.Severity},
		Diagnostics: fit.Diagnostics{Cutoff: &raw.Cutoff},
		Facts:       fit.Facts{Resolution: math.Pi / raw.Cutoff}, // The first zero of the sinc kernel.
		Warnings:    raw.Warnings,
	}
	if raw.unidentified {
		r.Identification = fit.Unidentified
	}
	return r, nil
}
