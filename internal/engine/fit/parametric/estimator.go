// Package parametric fits families of claim laws to totals, by maximum likelihood. It takes a
// sample with any of its columns, and gives each family's law, ranked by AIC, with standard errors
// from the observed information by the delta method.
//
// # The likelihood
//
// A total of 0 has the probability P(N = 0), and a positive total y the density
//
//	Σ_j P(N = j) f*ʲ(y),
//
// where f*ʲ is the density of a sum of j claims. N is the recorded count, or follows the known
// count law, or is Poisson with a rate that is fitted too. For exponential, gamma and inverse
// Gaussian claims f*ʲ has a closed form; for the others it is found by quadrature and tabulated on
// a logarithmic scale. There is no lattice, so neither a heavy tail nor a high rate coarsens
// anything, and a change of unit changes only the scale.
//
// # The search
//
// Nearby rows are first condensed to a few hundred points that keep their mean and covariance.
// Newton's method, with finite differences, then maximizes over the logarithms of the scale, the
// shape and the rate. A gamma fit from several starts serves as a pilot for the other families. Of
// several local maxima, the one with the highest marginal likelihood by Laplace's approximation is
// kept, which need not be the highest. Finally the likelihood is checked on finer points.
//
// # Constants
//
// The sizes of tables and quadrature rules trade time and memory against the error of a log
// density, which the tests hold to 2e-4 against closed forms and direct integration. The other
// constants are rules of thumb or round-off bounds. No study measures them one by one; the
// parametric table of integration_test/study/densities measures the fit as a whole.
package parametric

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/counts"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// quantilePoints is the length of the estimate where the caller gives no points.
const quantilePoints = 199

// Estimator takes every column and every count law, but no negative total.
type Estimator struct {
	Families []string  // As the API names them; nil for all.
	At       []float64 // Where to evaluate; nil for quantiles of the best law.
}

// families returns the caller's families without repeats, or else all.
func (e Estimator) families() []string {
	return slices.DeleteFunc(familyNames(), func(name string) bool { return e.Families != nil && !slices.Contains(e.Families, name) })
}

// Fit implements [fit.Estimator].
func (e Estimator) Fit(ctx context.Context, s *sample.Sample, o fit.Options, progress parallel.Progress) (*fit.Fit, error) {
	count, err := counts.Choose(s, o)
	if err != nil {
		return nil, err
	}
	families := e.families()
	fits, err := maximizeAll(ctx, s.Columns, o.Frequency, families, progress)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(fits, func(a, b *maximum) int { return cmp.Compare(a.AIC(), b.AIC()) })
	best, x := fits[0], e.At
	if x == nil {
		x = quantilesOf(best.Severity)
	}
	r, err := resultOf(best, count, x)
	if err != nil {
		return nil, err
	}
	for _, f := range fits {
		if model, err := modelOf(f, count); err == nil {
			r.Candidates = append(r.Candidates, candidateOf(f, model, count, o))
		}
	}
	r.Diagnostics = fit.Diagnostics{LogLikelihood: &r.Candidates[0].LogLikelihood, Converged: &best.Converged, Iterations: &best.Iterations}
	r.Estimate.Density = valuesAt(x, best.Severity.Density)
	r.Uncertainty = uncertainty(r, best, count, o)
	if se := r.Uncertainty.RateSE; se != nil && s.HasCounts {
		for i := range r.Candidates {
			r.Candidates[i].StandardErrors = append(r.Candidates[i].StandardErrors, fit.StandardError{Parameter: "rate", Value: *se})
		}
	}
	r.Warnings.Merge(count.Warnings...)
	r.Warnings.Merge(doubts(best, r.Candidates, s, len(families))...)
	r.FromFamily = true
	if agreeOnClaims(fits) {
		r.Identification = fit.Identified
	}
	r.Refit = func(ctx context.Context, resample *sample.Sample) (*fit.Fit, error) {
		count, err := counts.Choose(resample, o)
		if err != nil {
			return nil, err
		}
		again, err := best.Refit(ctx, resample.Columns, o.Frequency)
		if err != nil {
			return nil, err
		}
		return resultOf(again, count, x)
	}
	return r, nil
}

func modelOf(f *maximum, count counts.Fit) (fit.Model, error) {
	if count.Free == nil {
		return fit.Model{Frequency: *count.Law, Severity: f.Severity}, nil
	}
	frequency, err := law.NewPoisson(f.Rate)
	if err != nil {
		err = diag.Invalid("/exposures", "there are %g claims in one unit of exposure; change its unit", f.Rate)
	}
	return fit.Model{Frequency: frequency, Severity: f.Severity}, err
}

func resultOf(f *maximum, count counts.Fit, x []float64) (*fit.Fit, error) {
	model, err := modelOf(f, count)
	if err != nil {
		return nil, err
	}
	return &fit.Fit{Rate: model.Frequency.Mean(), Model: model, Estimate: fit.Estimate{X: x, CDF: valuesAt(x, f.Severity.CDF)}}, nil
}

// quantilesOf returns evenly spaced quantiles, which suit any tail.
func quantilesOf(severity law.Severity) []float64 {
	const spacing = 1.0 / (quantilePoints + 1)
	return valuesAt(floats.Span(make([]float64, quantilePoints), spacing, 1-spacing), severity.Quantile)
}

func valuesAt(x []float64, f func(float64) float64) []float64 {
	values := make([]float64, len(x))
	for i := range x {
		values[i] = f(x[i])
	}
	return values
}

// candidateOf counts the parameters of a count law that was fitted to recorded counts too.
func candidateOf(f *maximum, model fit.Model, count counts.Fit, o fit.Options) fit.Candidate {
	c := fit.Candidate{Model: model, LogLikelihood: f.LogLikelihood + count.LogLikelihood, Converged: f.Converged}
	parameters := f.Parameters
	if count.Free == nil && o.Frequency == nil {
		parameters += len(count.Law.Params())
	}
	c.AIC = 2 * (float64(parameters) - c.LogLikelihood)
	errs := f.StandardErrors(func(s law.Severity, rate float64) []float64 { return append(slices.Clone(s.Params()), rate) })
	for i, name := range append(slices.Clone(f.Names), "rate") {
		if errs != nil && errs[i] > 0 {
			c.StandardErrors = append(c.StandardErrors, fit.StandardError{Parameter: name, Value: errs[i]})
		}
	}
	return c
}

// uncertainty returns the errors of the rate and the cdf that hold if the family is right, with
// Wald intervals: on the log scale for the rate, and cut to [0, 1] for the cdf.
func uncertainty(r *fit.Fit, best *maximum, count counts.Fit, o fit.Options) (u fit.Uncertainty) {
	x, z := r.Estimate.X, fit.NormalQuantile(o.Confidence)
	if count.Free == nil {
		u.RateSE, u.RateInterval = count.Interval(o.Confidence)
	}
	errs := best.StandardErrors(func(s law.Severity, rate float64) []float64 { return append(valuesAt(x, s.CDF), rate) })
	if errs == nil {
		return u
	}
	if se := errs[len(x)]; se > 0 {
		u.RateSE, u.RateInterval = &se, fit.LogNormalInterval(r.Rate, se, o.Confidence)
	}
	u.CDFSE, u.CDFLower, u.CDFUpper = errs[:len(x)], make([]float64, len(x)), make([]float64, len(x))
	for k, f := range r.Estimate.CDF {
		u.CDFLower[k], u.CDFUpper[k] = fit.ProbabilitiesWithin(f, z*errs[k])
	}
	return u
}
