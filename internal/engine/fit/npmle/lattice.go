package npmle

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/counts"
	"decompound/internal/engine/fit/grid"
	"decompound/internal/engine/fit/inversion"
	"decompound/internal/engine/fit/likelihood"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
	"decompound/internal/engine/tail"
)

// refitTolerance is the KKT gap of a refit, far below a resample's noise.
const refitTolerance = 1e-6

// maximum is a plain fit, with all that it was made under.
type maximum struct {
	*likelihood.Fit
	*binning
	count   counts.Fit
	options options
}

// maximizeOnLattice fits a free probability in each cell. If the longest periods need too many
// convolutions for the cells, and the caller set no threshold, it censors more of the totals.
func maximizeOnLattice(ctx context.Context, s *sample.Sample, count counts.Fit, o options) (*maximum, error) {
	for most := maxLikelihoodCells; ; {
		b, err := bin(s, o, most)
		if err != nil {
			return nil, err
		}
		m := &maximum{binning: b, options: o}
		err = m.maximize(ctx, s, count, likelihood.Options{})
		switch code := diag.Code(err); {
		case code == "impossible" && b.rounded && !b.zeroClaims:
			// The step is too large for the smallest totals to give each claim a cell.
			b.coarse, b.zeroClaims = true, s.HasCounts || m.known(count) != nil
			return m, m.maximize(ctx, s, count, likelihood.Options{})
		case code != "too_large" || o.Threshold > 0 || float64(b.used/2)*b.Step < bulkOf(s):
			return m, err
		}
		most = b.used / 2
	}
}

// known returns the count law that the search is to take as given, or nil for Poisson's with a free rate.
func (m *maximum) known(count counts.Fit) *law.Frequency {
	if count.Free != nil && m.options.Family == nil {
		return nil
	}
	return count.Law
}

func (m *maximum) maximize(ctx context.Context, s *sample.Sample, count counts.Fit, o likelihood.Options) (err error) {
	if m.count = count; count.Law == nil && m.options.Family != nil {
		return m.profile(ctx, s)
	}
	m.Fit, err = likelihood.Maximize(ctx, m.problem(s, m.known(count)), o)
	return err
}

// profile estimates the mean of a family where no zeros tell it. The likelihood is highest as the
// mean goes to 0 and each total becomes one claim, so this tries means a factor apart, up to that
// at which every claim is the smallest total, and keeps the best by Akaike's criterion.
func (m *maximum) profile(ctx context.Context, s *sample.Sample) error {
	const trials, span = 40, 30.0
	var best *likelihood.Fit
	score, highest := math.Inf(-1), s.Mean()/s.Smallest
	for _, mean := range floats.LogSpan(make([]float64, trials), min(highest, m.count.Rate*4)/span, min(highest, m.count.Rate*4)) {
		count, err := m.options.Family(mean)
		if err != nil {
			break
		}
		if m.Fit, err = likelihood.Maximize(ctx, m.problem(s, &count), likelihood.Options{Tolerance: refitTolerance}); diag.Code(err) == "" && err != nil {
			return err
		}
		if err == nil && m.LogLikelihood-float64(m.cellsInUse()) > score {
			best, score = m.Fit, m.LogLikelihood-float64(m.cellsInUse())
			m.count.Law = &count
		}
	}
	if m.Fit = best; best == nil {
		return diag.Uncomputable("impossible", "/frequency", "the totals are all but impossible under this frequency, whatever its mean; check its other parameters")
	}
	m.count.Rate = m.count.Law.Unmodified().Mean()
	return nil
}

func (m *maximum) cellsInUse() int { return floats.Count(func(p float64) bool { return p > 0 }, m.PMF) }

// shortfall is how many standard errors the rate lies below what the zeros show, if many cells are
// in use. It does so where thinly filled cells have turned sums into single claims.
func (m *maximum) shortfall(s *sample.Sample) float64 {
	const leastCellsInUse = 16
	if se := m.rateError(s, m.Rate); se > 0 && m.cellsInUse() >= leastCellsInUse {
		return (m.count.Rate - m.Rate) / se
	}
	return 0
}

// overfits reports a shortfall that is enough to spoil the rate's interval.
func (m *maximum) overfits(s *sample.Sample) bool { return m.shortfall(s) >= 1.5 }

// rateError is the standard error of a free Poisson rate, or 0. It rests on which totals are 0. That
// is all the information there is when exposures are equal and any claim law is possible, and
// otherwise errs wide.
func (m *maximum) rateError(s *sample.Sample, rate float64) float64 {
	const leastZeros = 5 // With fewer, the normal approximation fails.
	if m.known(m.count) != nil || s.Zeros < leastZeros {
		return 0
	}
	return 1 / math.Sqrt(s.ZerosInformation(rate))
}

// report returns the fit, with an estimate on so many cells.
func (m *maximum) report(ctx context.Context, s *sample.Sample, cells int) (*fit.Fit, error) {
	r, err := m.result(s, cells)
	if err != nil {
		return nil, err
	}
	r.Diagnostics = fit.Diagnostics{
		LogLikelihood: new(m.LogLikelihood + m.count.LogLikelihood),
		Converged:     new(m.Converged), Iterations: new(m.Iterations), KKTGap: new(m.Gap),
	}
	if err := m.addErrors(ctx, s, r); err != nil {
		return nil, err
	}
	r.Warnings.Merge(m.count.Warnings...)
	m.warn(s, r)
	// Up to mostClaims a total, the periods with one claim show the law if there are a few of them.
	const leastAlone, mostClaims = 10, 3.6
	if m.Alone >= leastAlone && (s.HasCounts || r.Rate*s.Exposed <= mostClaims*s.Nonzeros) {
		r.Identification = fit.Identified
	}
	r.RateIsCounted = s.Claims > 0 && !s.HasCounts
	r.Refit = func(ctx context.Context, resample *sample.Sample) (*fit.Fit, error) {
		again := *m
		count, err := counts.Choose(resample, m.options.Options)
		if err == nil {
			err = again.maximize(ctx, resample, count, likelihood.Options{Start: m.Intensity(), Tolerance: refitTolerance})
		}
		if err != nil {
			return nil, err
		}
		return again.result(resample, cells)
	}
	return r, nil
}

// result reads the rate, the estimate and the model off the fit.
func (m *maximum) result(s *sample.Sample, cells int) (*fit.Fit, error) {
	r, count := &fit.Fit{Rate: m.count.Rate}, m.known(m.count)
	if count == nil {
		poisson, err := law.NewPoisson(m.exactRate(s))
		if err != nil {
			return nil, fit.ErrUnstable
		}
		r.Rate, count = poisson.Mean(), &poisson
	}
	// Past the cells of the fit there are no totals, or only censored ones.
	masses := make([]float64, m.Cells+2)
	floats.ScaleTo(masses[:len(m.PMF)], 1/floats.Sum(m.PMF), m.PMF)
	x := slices.Concat([]float64{0}, grid.Multiples(m.Step, m.Cells))
	first := 1
	if m.zeroClaims {
		first = 0
	}
	pmf := slices.Clone(masses[first : cells+1])
	r.Threshold = x[cells]
	r.Estimate = fit.Estimate{Step: m.Step, X: slices.Clone(x[first : cells+1]), PMF: pmf, CDF: grid.Cumulative(pmf)}
	r.Estimate.TailMass = fit.TailMass(1 - floats.Sum(masses[cells+1:]))
	if m.rounded {
		m.Unround(s, r.Estimate.CDF[1-first:], pmf[1-first:])
	}
	for k, f := range r.Estimate.CDF {
		r.Estimate.CDF[k] = min(f, 1)
	}

	beyond, body := masses[m.Cells+1], tail.Body{Amounts: x, Masses: masses[:m.Cells+1], Step: m.Step}
	if least := tail.LeastMass(s, *count, body); least > beyond {
		floats.Scale((1-least)/(1-beyond), body.Masses)
	}
	body.Amounts, body.Masses = withoutEmpty(body.Amounts, body.Masses)
	claims, ws, ok := tail.Complete(s, *count, body)
	if !ok {
		return nil, fit.ErrUnstable
	}
	r.Model, r.Warnings = fit.Model{Frequency: *count, Severity: claims}, ws
	return r, nil
}

// withoutEmpty drops, in place, the amounts that have no mass, but for the last: the threshold.
func withoutEmpty(x, masses []float64) (amounts, shares []float64) {
	kept := 0
	for i, mass := range masses {
		if mass > 0 || i == len(x)-1 {
			x[kept], masses[kept] = x[i], mass
			kept++
		}
	}
	return x[:kept], masses[:kept]
}

// exactRate rids the rate of what the search left undone. Unless totals are rounded
// or censored, the maximum keeps the sample mean.
func (m *maximum) exactRate(s *sample.Sample) float64 {
	if m.rounded || !m.Converged || m.Nearest(s.Largest) > m.Cells {
		return m.Rate
	}
	return s.Mean() / floats.Dot(m.PMF[1:], grid.Multiples(m.Step, m.used+1))
}

// addErrors gives the claim law the plug-in's standard errors, taken at the fitted model. They are
// the maximum's own where no probability is 0, and otherwise err wide. They need plain Poisson
// counts, and zeros.
func (m *maximum) addErrors(ctx context.Context, s *sample.Sample, r *fit.Fit) (err error) {
	const leastZeros = 20
	o, u := m.options.Options, &r.Uncertainty
	if r.Model.Frequency.IsPoisson() && !s.HasCounts && !s.HasExposures && !m.zeroClaims && s.N*math.Exp(-r.Rate) >= leastZeros {
		if *u, err = inversion.ErrorsAt(ctx, &r.Estimate, r.Rate, s.N, o); err != nil {
			return err
		}
		r.CautiousErrors = true
		for _, ends := range [][]float64{u.PMFLower, u.PMFUpper, u.CDFLower, u.CDFUpper} {
			for k, end := range ends {
				ends[k] = min(max(end, 0), 1)
			}
		}
	}
	count := m.count
	if m.known(count) == nil {
		count.Rate, count.RateSE = r.Rate, m.rateError(s, r.Rate)
	}
	u.RateSE, u.RateInterval = count.Interval(o.Confidence)
	if _, ofZeros := m.count.Interval(o.Confidence); m.overfits(s) && u.RateInterval != nil && ofZeros != nil {
		r.RateTooLow, u.RateInterval[1] = true, ofZeros[1]
	}
	return nil
}

func (m *maximum) warn(s *sample.Sample, r *fit.Fit) {
	if !m.Converged {
		r.Warnings.Doubt("not_converged", "the search stopped at a KKT gap of %.2g, above %g, so a likelier claim law may exist; "+
			"a larger step or a lower threshold makes the search easier", m.Gap, likelihood.Tolerance)
	}
	if m.coarse {
		r.Warnings.Merge(m.CoarseStep()...)
	} else if m.zeroClaims && m.PMF[0] > 0 {
		noteZeroClaims(r)
	}
	if m.overfits(s) {
		r.Warnings.Doubt("overfit", "the zeros show a rate of %.3g, but the cells are so thinly filled that the maximum takes sums for single claims, "+
			"which makes the rate too low and the claims too large; use method npmle with smooth set to true", m.count.Rate)
	}
}

func noteZeroClaims(r *fit.Fit) {
	r.Warnings.Note("zero_claims", "some totals are too small for their number of claims, so a share of %.3g of the claims is taken to be 0 "+
		"and the estimate starts there; if no claim can be 0, correct claim_counts or frequency", r.Estimate.PMF[0])
}
