package inversion

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/grid"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// Projected clears the plug-in's negative entries and normalizes the rest (Buchmann 2001,
// 2.5). It takes a known Poisson rate.
type Projected struct {
	Step, Threshold float64 // 0 leaves each to the data.
}

// tolerableClearing is the negative mass that may be cleared without a warning. The bias of
// the cdf is of about that size, so a lower bound would warn of less bias, and more often.
const tolerableClearing = 0.05

var projectedLayout = layoutRule{limit: math.MaxInt, fineness: grid.DensityFineness}

// Plan implements [fit.Estimator].
func (p Projected) Plan(m *sample.Summary, common fit.Options) (first, refit fit.Cost, err error) {
	const lists = 5 // Of the estimate and the model.
	o := options{common, p.Step, p.Threshold}
	cells, err := projectedLayout.bound(m, o)
	first, refit = inversionCost(m, cells, lists)
	return first, refit, err
}

// Fit implements [fit.Estimator].
func (p Projected) Fit(ctx context.Context, s *sample.Sample, common fit.Options, _ parallel.Progress) (*fit.Fit, error) {
	o := options{common, p.Step, p.Threshold}
	r, v, err := fitByInversion(ctx, s, o, projectedLayout, projectedEstimate)
	if err != nil {
		return nil, err
	}
	if past := 1 - floats.Sum(v.pmf); v.beyond > 0 && past > fit.NegligibleMass && past < 1 {
		r.Warnings.Doubt("tail_dropped", "about %.3g%% of the claims lie past %.6g, and this method leaves them out, which makes prices too low; "+
			"raise the threshold, or use method npmle", 100*past, r.Threshold)
	}
	cleared := 0.0
	for _, p := range v.pmf {
		cleared -= min(p, 0)
	}
	if cleared > tolerableClearing {
		r.Warnings.Doubt("cleared_mass", "negative probabilities of %.2g in all were cleared while the positive noise was kept, "+
			"which makes claims, prices and their intervals too high; use method npmle or cone", cleared)
	}
	return r, nil
}

func projectedEstimate(_ context.Context, v *inversion, r *fit.Fit) ([]float64, error) {
	pmf, err := v.projected()
	r.Estimate.PMF, r.Estimate.CDF = pmf, grid.Cumulative(pmf)
	return pmf, err
}

// projected returns the positive part of the pmf, scaled to add up to 1.
func (v *inversion) projected() ([]float64, error) {
	pmf := make([]float64, len(v.pmf))
	for k, p := range v.pmf {
		pmf[k] = max(p, 0)
	}
	sum := floats.Sum(pmf)
	if sum == 0 {
		return nil, fit.ErrUnstable
	}
	floats.Scale(1/sum, pmf)
	return pmf, nil
}
