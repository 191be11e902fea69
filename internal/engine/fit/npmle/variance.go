package npmle

import (
	"context"
	"math"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/inversion"
	"decompound/internal/engine/sample"
)

// addLawErrors gives the claim law the plug-in's standard errors, taken at the fitted
// model. They are the maximum's own where no probability is 0 and nothing is smoothed,
// and otherwise err wide. They need plain Poisson counts, and zeros.
func (m *maximum) addLawErrors(ctx context.Context, s *sample.Sample, o options, r *fit.Fit) error {
	const leastZeros = 20
	_, known := o.KnownRate()
	if s.HasCounts || s.HasExposures || o.Frequency != nil && !known || m.zeroClaims || s.N*math.Exp(-r.Rate) < leastZeros {
		return nil
	}
	var err error
	if r.Uncertainty, err = inversion.ErrorsAt(ctx, &r.Estimate, r.Rate, s.N, o.Options); err != nil {
		return err
	}
	r.CautiousErrors = true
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
