package decompound

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/parallel"
)

// projectedMethod clears the plug-in's negative entries and normalizes the rest
// (Buchmann 2001, 2.5).
var projectedMethod = method{
	name: "projected",
	uses: usesFrequency | usesStep | usesThreshold,
	plan: planProjected,
	fit:  fitProjected,
}

// tolerableClearing is the negative mass that may be cleared without a warning.
const tolerableClearing = 0.05

var projectedLayout = layoutRule{limit: math.MaxInt, fineness: coarseCells}

func planProjected(m *summary, o *Options) (fit, refit Cost, err error) {
	const lists = 5 // Of the estimate and the model.
	cells, err := projectedLayout.bound(m, o)
	fit, refit = inversionCost(m, cells, lists)
	return fit, refit, err
}

func fitProjected(ctx context.Context, d *data, o *Options, _ parallel.Progress) (*Result, error) {
	r, v, err := fitByInversion(ctx, d, o, projectedLayout, projectedEstimate)
	if err != nil {
		return nil, err
	}
	if past := 1 - floats.Sum(v.pmf); v.beyond > 0 && past > negligibleMass && past < 1 {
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

func projectedEstimate(_ context.Context, v *inversion, _ *Options, r *Result) ([]float64, error) {
	pmf, err := v.projected()
	r.Estimate.PMF, r.Estimate.CDF = pmf, cumulative(pmf)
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
		return nil, errUnstable
	}
	floats.Scale(1/sum, pmf)
	return pmf, nil
}
