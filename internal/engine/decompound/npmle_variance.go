package decompound

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/series"
)

// addLawErrors gives the claim law the plug-in's standard errors, taken at the fitted
// model. They are the maximum's own where no probability is 0 and nothing is smoothed,
// and otherwise err wide. They need plain Poisson counts, and zeros.
func (m *maximum) addLawErrors(ctx context.Context, d *data, o *Options, r *Result) error {
	const leastZeros = 20
	_, known := knownRate(o)
	if d.hasCounts || d.hasExposures || o.Frequency != nil && !known || m.zeroClaims || d.n*math.Exp(-r.Rate) < leastZeros {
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
	if o.Bootstrap != nil { // Its own errors are nearer the truth.
		u.CDFSE = nil
	}
	for _, ends := range [][]float64{u.PMFLower, u.PMFUpper, u.CDFLower, u.CDFUpper} {
		for k, end := range ends {
			ends[k] = min(max(end, 0), 1)
		}
	}
	return nil
}
