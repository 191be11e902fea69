package decompound

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/series"
)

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

// addLawErrors gives the claim law the plug-in's standard errors, taken at the fitted
// model. They are the maximum's own where no probability is 0 and nothing is smoothed,
// and otherwise err wide. They need plain Poisson counts, and zeros.
func (m *maximum) addLawErrors(ctx context.Context, d *data, o *Options, r *Result) error {
	const leastZeros = 20
	_, known := knownRate(o)
	if d.hasCounts || d.hasExposures || o.Frequency != nil && !known || m.zeroClaims || o.Bootstrap != nil || d.n*math.Exp(-r.Rate) < leastZeros {
		return nil
	}
	e := &r.Estimate
	v := inversion{rate: r.Rate, known: known, pmf: e.PMF, q: make([]float64, len(e.PMF)+1), r: make([]float64, len(e.PMF)+1)}
	exponent := slices.Concat([]float64{-1}, e.PMF)
	floats.Scale(r.Rate, exponent)
	if _, err := series.Exp(ctx, v.q, exponent); err != nil {
		return err
	}
	floats.Scale(-1, exponent)
	if _, err := series.Exp(ctx, v.r, exponent); err != nil {
		return err
	}
	if err := v.addUncertainty(ctx, r, d.n, o); err != nil {
		return err
	}
	u := &r.Uncertainty
	if m.smooth {
		u.PMFSE, u.PMFLower, u.PMFUpper = nil, nil, nil
	}
	for _, ends := range [][]float64{u.PMFLower, u.PMFUpper, u.CDFLower, u.CDFUpper} {
		for k, end := range ends {
			ends[k] = min(max(end, 0), 1)
		}
	}
	return nil
}
