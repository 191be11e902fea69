package decompound

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/decompound/parametric"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

// quantilePoints is the length of the estimate where the caller gives no points.
const quantilePoints = 199

// parametricMethod maximizes the likelihood of the totals within families of claim laws,
// and ranks the families by AIC.
var parametricMethod = method{
	name: "parametric",
	uses: usesExposures | usesCounts | usesFrequency | usesOtherFrequency | usesFamilies | usesAt,
	plan: planParametric,
	fit:  fitParametric,
}

// chosenFamilies returns the caller's families without repeats, or else all.
func chosenFamilies(o *Options) []string {
	return slices.DeleteFunc(parametric.Families(), func(name string) bool { return o.Families != nil && !slices.Contains(o.Families, name) })
}

func fitParametric(ctx context.Context, d *data, o *Options, progress parallel.Progress) (*Result, error) {
	counts, err := fitCounts(d, o)
	if err != nil {
		return nil, err
	}
	families := chosenFamilies(o)
	fits, err := parametric.FitAll(ctx, parametricSample(d), o.Frequency, families, progress)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(fits, func(a, b *parametric.Fit) int { return cmp.Compare(a.AIC(), b.AIC()) })
	best, x := fits[0], o.At
	if x == nil {
		x = quantilesOf(best.Severity)
	}
	r, err := parametricResult(best, counts, x)
	if err != nil {
		return nil, err
	}
	for _, f := range fits {
		if model, err := parametricModel(f, counts); err == nil {
			r.Candidates = append(r.Candidates, candidateOf(f, model, counts, o))
		}
	}
	r.Diagnostics = Diagnostics{LogLikelihood: &r.Candidates[0].LogLikelihood, Converged: &best.Converged, Iterations: &best.Iterations}
	r.Estimate.Density = valuesAt(x, best.Severity.Density)
	r.addParametricErrors(best, d, o)
	if se := r.Uncertainty.RateSE; se != nil && d.hasCounts {
		for i := range r.Candidates {
			r.Candidates[i].StandardErrors = append(r.Candidates[i].StandardErrors, StandardError{"rate", *se})
		}
	}
	r.Warnings.Merge(counts.warnings...)
	r.warnOfFamilies(best, d, len(families))
	r.identified = agreeOnClaims(fits)
	r.refit = func(ctx context.Context, resample *data) (*Result, error) {
		counts, err := fitCounts(resample, o)
		if err != nil {
			return nil, err
		}
		again, err := best.Refit(ctx, parametricSample(resample), o.Frequency)
		if err != nil {
			return nil, err
		}
		return parametricResult(again, counts, x)
	}
	return r, nil
}

func parametricSample(d *data) parametric.Sample {
	return parametric.Sample{Totals: d.Totals, Weights: d.Weights, Exposures: d.Exposures, Counts: d.Counts}
}

func parametricModel(f *parametric.Fit, counts countFit) (Model, error) {
	if counts.law != nil {
		return Model{*counts.law, f.Severity}, nil
	}
	frequency, err := law.NewPoisson(f.Rate)
	if err != nil {
		err = diag.Invalid("/exposures", "there are %g claims in one unit of exposure; change its unit", f.Rate)
	}
	return Model{frequency, f.Severity}, err
}

func parametricResult(f *parametric.Fit, counts countFit, x []float64) (*Result, error) {
	model, err := parametricModel(f, counts)
	if err != nil {
		return nil, err
	}
	return &Result{Rate: model.Frequency.Mean(), Model: model, Estimate: Estimate{X: x, CDF: valuesAt(x, f.Severity.CDF)}}, nil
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
func candidateOf(f *parametric.Fit, model Model, counts countFit, o *Options) Candidate {
	c := Candidate{Model: model, LogLikelihood: f.LogLikelihood + counts.logLikelihood, Converged: f.Converged}
	parameters := f.Parameters
	if counts.law != nil && o.Frequency == nil {
		parameters += len(counts.law.Params())
	}
	c.AIC = 2 * (float64(parameters) - c.LogLikelihood)
	errs := f.StandardErrors(func(s law.Severity, rate float64) []float64 { return append(slices.Clone(s.Params()), rate) })
	for i, name := range append(slices.Clone(f.Names), "rate") {
		if errs != nil && errs[i] > 0 {
			c.StandardErrors = append(c.StandardErrors, StandardError{name, errs[i]})
		}
	}
	return c
}

// addParametricErrors gives the rate and the cdf the errors that hold if the family is right.
func (r *Result) addParametricErrors(best *parametric.Fit, d *data, o *Options) {
	u, x, z := &r.Uncertainty, r.Estimate.X, normalQuantile(o.Confidence)
	if d.hasCounts {
		r.addRateError(d, o)
	}
	errs := best.StandardErrors(func(s law.Severity, rate float64) []float64 { return append(valuesAt(x, s.CDF), rate) })
	if errs == nil {
		return
	}
	if se := errs[len(x)]; se > 0 {
		u.RateSE = &se
		if factor := math.Exp(z * se / r.Rate); factor < maxMagnitude {
			u.RateInterval = &Interval{r.Rate / factor, r.Rate * factor}
		}
	}
	u.CDFSE, u.CDFLower, u.CDFUpper = errs[:len(x)], make([]float64, len(x)), make([]float64, len(x))
	for k, f := range r.Estimate.CDF {
		u.CDFLower[k], u.CDFUpper[k] = probabilitiesWithin(f, z*errs[k])
	}
}
