package decompound

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/decompound/likelihood"
	"decompound/internal/engine/law"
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
var npmleMethod = method{name: "npmle", uses: usesOfLikelihood, plan: likelihoodRule{smooths: true}.plan, fit: likelihoodRule{smooths: true}.fit}

// truncatedMethod maximizes the likelihood of the totals censored at the threshold
// (Buchmann 2001, chapter 4). It rounds them to the step and smooths nothing.
var truncatedMethod = method{name: "truncated_mle", uses: usesOfLikelihood, plan: likelihoodRule{}.plan, fit: likelihoodRule{}.fit}

// likelihoodRule is what sets the two methods apart.
type likelihoodRule struct{ smooths bool }

// maximum is a fit with all that it was made under.
type maximum struct {
	*likelihood.Fit
	*binning
	knots  []int
	shapes []likelihood.Shape
	atoms  map[int]int // From a cell to the shape of its atom.
}

func (rule likelihoodRule) fit(ctx context.Context, d *data, o *Options, progress parallel.Progress) (*Result, error) {
	b, err := rule.bin(d, o)
	if err != nil {
		return nil, err
	}
	counts, err := fitCounts(d, o)
	if err != nil {
		return nil, err
	}
	m := &maximum{binning: b}
	rough := m
	if problem := b.problem(d, o); b.smooth {
		m, rough, err = b.chooseSmoothness(ctx, problem, progress)
	} else {
		m.Fit, err = likelihood.Maximize(ctx, problem, likelihood.Options{})
	}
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
	r.addRateError(d, o)
	r.Warnings.Merge(counts.warnings...)
	m.warn(r)
	r.refit = func(ctx context.Context, resample *data) (*Result, error) { return rough.refit(ctx, resample, o) }
	return r, nil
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

// result reads the estimate and the model off the fit. The count law is the fit's
// own Poisson law if it is nil.
func (m *maximum) result(d *data, count *law.Frequency) (*Result, error) {
	if count == nil {
		poisson, err := law.NewPoisson(m.Rate)
		if err != nil {
			return nil, errUnstable
		}
		count = &poisson
	}
	// Past the cells of the fit there are no totals, or only censored ones.
	masses := make([]float64, m.cells+2)
	source := m.PMF
	if m.smooth {
		source = m.Claims
	}
	floats.ScaleTo(masses[:len(source)], 1/floats.Sum(source), source)
	beyond := masses[m.cells+1]

	x := slices.Concat([]float64{0}, grid(m.step, m.cells))
	amounts, shares := m.takeRepeats(masses)
	if m.smooth {
		small, parts := m.takeSmallest(d, masses)
		amounts, shares = append(amounts, small...), append(shares, parts...)
	}
	pmf := slices.Clone(masses[:m.cells+1])
	for i, amount := range amounts {
		if k := m.nearestCell(amount); k <= m.cells {
			pmf[k] += shares[i]
		}
	}
	first := 1
	if m.zeroClaims {
		first = 0
	}
	r := &Result{Rate: count.Mean(), Threshold: x[m.cells]}
	r.Estimate = Estimate{Step: m.step, X: x[first:], PMF: pmf[first:], CDF: cumulative(pmf[first:]), TailMass: tailMass(1 - beyond)}
	for k, f := range r.Estimate.CDF {
		r.Estimate.CDF[k] = min(f, 1)
	}
	return r, r.setSparseModel(d, *count, append(amounts, x...), append(shares, masses[:m.cells+1]...))
}

// setSparseModel is setModel without the amounts that have no mass. The last amount
// is the threshold.
func (r *Result) setSparseModel(d *data, count law.Frequency, x, masses []float64) error {
	kept := 0
	for i, mass := range masses {
		if mass > 0 || i == len(x)-1 {
			x[kept], masses[kept] = x[i], mass
			kept++
		}
	}
	return r.setModel(d, count, x[:kept], masses[:kept])
}

// addRateError gives an estimated rate its standard error. Without recorded counts
// it rests on which totals are 0. That is all the information there is when
// exposures are equal and any claim law is possible, and otherwise errs wide.
func (r *Result) addRateError(d *data, o *Options) {
	const leastZeros = 5
	if o.Frequency != nil || !d.hasCounts && d.zeros < leastZeros {
		return
	}
	count := r.Model.Frequency.Moments()
	information, variance := 0.0, 0.0
	for i, w := range d.Weights {
		if t := d.exposure(i); d.hasCounts {
			variance += w * t * (count.Mean + t*(count.Variance-count.Mean))
		} else {
			information += w * t * t / math.Expm1(r.Rate*t)
		}
	}
	se := math.Sqrt(variance) / d.exposed
	if !d.hasCounts {
		se = 1 / math.Sqrt(information)
	}
	if factor := math.Exp(normalQuantile(o.Confidence) * se / r.Rate); factor < maxMagnitude {
		r.Uncertainty.RateSE, r.Uncertainty.RateInterval = &se, &Interval{r.Rate / factor, r.Rate * factor}
	}
}

func (m *maximum) warn(r *Result) {
	if !m.Converged {
		r.Warnings.Add("not_converged", "The search stopped at a KKT gap of %.2g, above %g, so a likelier claim law may exist. "+
			"A larger step or a lower threshold makes the search easier.", m.Gap, likelihood.Tolerance)
	}
	if m.coarse {
		r.Warnings.Add("coarse_step", "The step of %.6g is not small beside one claim, so the claim law is blurred and its spread is overstated. "+
			"Set a smaller step, send shorter periods, or use method parametric.", m.step)
	} else if m.zeroClaims && m.PMF[0] > 0 {
		r.Warnings.Add("zero_claims", "Some totals are too small for their number of claims, so a share of %.3g of the claims is taken to be 0. "+
			"The estimate starts at 0.", r.Estimate.PMF[0])
	}
}
