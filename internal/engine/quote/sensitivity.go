package quote

import (
	"context"
	"slices"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/npmle"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// dispersions span those that are common in real counts.
var dispersions = []float64{1.5, 2}

// hasSensitivity reports whether a price rests on Poisson counts that nothing confirms. Totals alone
// cannot tell overdispersed counts from fewer and larger claims.
func (o *Options) hasSensitivity(rows *sample.Rows) bool {
	return o.cutsClaims() && rows.Claims == 0 && o.Frequency == nil && o.Family == nil
}

// overdispersed returns the options of a fit whose counts are negative binomial, with a size in proportion to the rate.
func (o *Options) overdispersed(sizeOverRate float64) fit.Options {
	options := o.Options
	options.Family = func(rate float64) (law.Frequency, error) { return law.NewNegativeBinomial(rate*sizeOverRate, rate) }
	return options
}

// sensitivity refits the totals with negative binomial counts. Rows of the size r and the exposures t
// have the dispersion 1 + (rate/r) Σt²/Σt. A dispersion that the totals rule out is left out.
func (m *model) sensitivity(ctx context.Context, o *Options) ([]Sensitivity, error) {
	if !o.hasSensitivity(m.Rows) {
		return nil, nil
	}
	s, squares := m.recovery.sample, 0.0
	for i, w := range s.Weights {
		squares += w * s.Exposure(i) * s.Exposure(i)
	}
	all := make([]Sensitivity, len(dispersions))
	err := parallel.For(ctx, len(all), func(i int) error {
		f, err := npmle.Estimator{}.Fit(ctx, s, o.overdispersed(squares/s.Exposed/(dispersions[i]-1)), nil)
		if diag.Code(err) != "" {
			return nil
		} else if err != nil {
			return err
		}
		r, err := newRecovered(s, f.Model)
		if err == nil {
			all[i], err = m.withRecovered(ctx, r, dispersions[i], o)
		}
		return err
	})
	return slices.DeleteFunc(all, func(s Sensitivity) bool { return s.Dispersion == 0 }), err
}

// withRecovered prices the book of another fit to the same totals, at the rate that keeps their mean.
func (m *model) withRecovered(ctx context.Context, r recovered, dispersion float64, o *Options) (s Sensitivity, err error) {
	other := *m
	other.claims = r.claims.within(m.threshold.amount, m.limit)
	other.perExposure, other.dispersion.estimate = m.perExposure*m.claims.sum().amount/other.claims.sum().amount, dispersion
	if err := other.fitBook(ctx, o); err != nil {
		return s, err
	}
	b := other.book
	mean := func(l loss) float64 { return rounded(l.of(b.count, l.claimsOf(b)).mean, figureDigits) }
	s = Sensitivity{Dispersion: dispersion, ExpectedClaims: rounded(b.count.Mean(), figureDigits), Mean: mean(o.gross())}
	for i := range o.Layers {
		s.LayerMeans = append(s.LayerMeans, mean(o.layer(i)))
	}
	return s, nil
}
