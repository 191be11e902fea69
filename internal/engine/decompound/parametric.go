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

const (
	// quantilePoints is the length of the estimate where the caller gives no points.
	quantilePoints = 199
	// maxMixedCounts limits a table of counts, each entry of which is a term of every row.
	maxMixedCounts = 1024
)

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

func planParametric(m *summary, o *Options) (fit, refit Cost, err error) {
	for i, name := range o.Families {
		if !slices.Contains(parametric.Families(), name) {
			return fit, refit, diag.Invalid(rowPointer("families", i), "there is no such family; use one of %v", parametric.Families())
		}
	}
	terms := min(10+4*claimsPerTotal(m, o), 80)
	if f := o.Frequency; f != nil {
		if _, err := f.Scaled(1); err != nil && m.hasExposures {
			return fit, refit, diag.Under("/exposures", err)
		}
		if f.Family() == "table" && !m.hasCounts {
			if terms = float64(len(f.Params())); terms > maxMixedCounts {
				return fit, refit, diag.TooLarge("/frequency/pmf", "this table has %g entries, and method parametric takes at most %d; send a named family",
					terms, maxMixedCounts)
			}
		}
	}
	const (
		nanosPerRow, nanosPerTerm, nanosPerPoint, nanosForTables = 150, 50, 3000, 1e8
		mostPoints, evaluations, refitEvaluations                = 700, 120, 30
		bytesPerFamily, bytesPerRow, lists                       = 16 << 20, 400, 6
	)
	families, points := float64(len(chosenFamilies(o))), float64(max(len(o.At), quantilePoints))
	evaluation := min(float64(m.nonzeroRows), mostPoints) * terms * nanosPerTerm
	reading := float64(m.rows)*nanosPerRow + points*nanosPerPoint
	// Rows are condensed, but never across recorded counts.
	held := min(float64(m.nonzeroRows), 1<<16)
	if m.hasCounts {
		held = min(float64(m.nonzeroRows), max(held, 256*math.Sqrt(m.claims)))
	}
	fit = costOf(reading+families*(nanosForTables+evaluations*evaluation), families*bytesPerFamily+held*bytesPerRow)
	return fit.plus(writingCost(lists * points)), costOf(reading+refitEvaluations*evaluation, bytesPerFamily+held*bytesPerRow), nil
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
	slices.SortStableFunc(fits, func(a, b *parametric.Fit) int {
		return cmp.Compare(float64(a.Parameters)-a.LogLikelihood, float64(b.Parameters)-b.LogLikelihood)
	})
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

func (r *Result) warnOfFamilies(best *parametric.Fit, d *data, asked int) {
	ws, name := &r.Warnings, best.Severity.Family()
	switch {
	case best.Bounded:
		ws.Add("not_converged", "the likelihood still rises at the edge of the %s family, so its parameters are not estimates and have no standard errors; "+
			"try other families or method npmle", name)
	case !best.Converged:
		ws.Add("not_converged", "the search found no clear maximum for the %s family, so its parameters have no standard errors; "+
			"send claim_counts or a known frequency, or use method npmle", name)
	}
	if missing := asked - len(r.Candidates); missing > 0 {
		ws.Add("families_dropped", "no law of %d of the families gives these totals a likelihood that can be computed; they are not among the candidates", missing)
	}
	const coarse = 0.2
	if d.step > coarse*best.Severity.Quantile(0.5) {
		ws.Add("lattice_data", "the totals are multiples of %g, which is coarse for a family of continuous laws; use method npmle", d.step)
	}
	// A difference in AIC of less than close is no evidence, yet prices may differ widely.
	const close, level, apart = 2, 0.995, 1.25
	for _, c := range r.Candidates[1:] {
		ratio := c.Model.Severity.Quantile(level) / best.Severity.Quantile(level)
		if c.AIC-r.Candidates[0].AIC < close && max(ratio, 1/ratio) > apart {
			ws.Add("family_uncertain", "the %s family fits about as well as the %s, with a 99.5%% claim %.3g times as large; "+
				"intervals take the best family as given, so price both", c.Model.Severity.Family(), name, ratio)
			break
		}
	}
}
