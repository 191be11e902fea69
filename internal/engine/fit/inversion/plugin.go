package inversion

import (
	"context"
	"math"
	"slices"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/grid"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// maxCovarianceCells limits a matrix that takes cubic time and quadratic space.
const maxCovarianceCells = 1024

// Plugin inverts the empirical law of the totals as it is. On a fine grid that is the
// convolution series of Buchmann and Grübel (2003), formula (8). It takes a known Poisson rate.
type Plugin struct {
	Step, Threshold float64 // 0 leaves each to the data.
	// Monotone, if "lower" or "upper", replaces the cdf by that envelope.
	Monotone          string
	IncludeCovariance bool
}

func (p Plugin) layout() layoutRule {
	if p.IncludeCovariance {
		return layoutRule{limit: maxCovarianceCells, fineness: grid.DensityFineness}
	}
	return layoutRule{limit: math.MaxInt, fineness: cdfFineness}
}

// Plan implements [fit.Estimator].
func (p Plugin) Plan(m *sample.Summary, o fit.Options) (first, refit fit.Cost, err error) {
	const lists = 11 // Of the estimate, its uncertainty and the model.
	cells, err := p.layout().bound(m, options{o, p.Step, p.Threshold})
	first, refit = inversionCost(m, cells, lists)
	if size := float64(cells); p.IncludeCovariance {
		first = first.Plus(fit.CostOf(size*size*size/6, 0)).Plus(fit.WritingCost(size * size))
	}
	return first, refit, err
}

// Fit implements [fit.Estimator].
func (p Plugin) Fit(ctx context.Context, s *sample.Sample, o fit.Options, _ parallel.Progress) (*fit.Fit, error) {
	r, v, err := fitByInversion(ctx, s, options{o, p.Step, p.Threshold}, p.layout(), p.estimate)
	if err != nil {
		return nil, err
	}
	r.Monotone = p.Monotone
	if slices.Min(r.Estimate.PMF) < -fit.NegligibleMass {
		warnNegativeMass(&r.Warnings)
	}
	if r.Uncertainty, err = v.uncertainty(ctx, &r.Estimate, s.N, o.Confidence); err == nil && p.IncludeCovariance {
		r.Uncertainty.Covariance, err = v.covariance(ctx)
	}
	return r, err
}

// estimate is the raw inversion, or an envelope of its cdf.
func (p Plugin) estimate(_ context.Context, v *inversion, r *fit.Fit) ([]float64, error) {
	e := &r.Estimate
	e.PMF, e.CDF = v.pmf, grid.Cumulative(v.pmf)
	if p.Monotone != "" {
		envelope(e.CDF, p.Monotone == "upper")
		e.PMF = grid.Differences(e.CDF)
	}
	return nearestMasses(e.CDF), nil
}

// envelope replaces F by sup{F(y): y <= x} if upper, and otherwise by
// inf{F(y): y >= x}, both kept within [0, 1] (Buchmann and Grübel 2003, 6.3).
func envelope(cdf []float64, upper bool) {
	if upper {
		highest := 0.0
		for k, f := range cdf {
			highest = max(highest, min(f, 1))
			cdf[k] = highest
		}
		return
	}
	lowest := 1.0
	for k, f := range slices.Backward(cdf) {
		lowest = min(lowest, max(f, 0))
		cdf[k] = lowest
	}
}
