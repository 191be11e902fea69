package decompound

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/parallel"
)

// maxCovarianceCells limits a matrix that takes cubic time and quadratic space.
const maxCovarianceCells = 1024

// pluginMethod inverts the empirical law of the totals as it is. On a fine grid
// that is the convolution series of Buchmann and Grübel (2003), formula (8).
var pluginMethod = method{
	name: "plugin",
	uses: usesFrequency | usesStep | usesThreshold | usesMonotone | usesCovariance,
	plan: planPlugin,
	fit:  fitPlugin,
}

func pluginLayout(o *Options) layoutRule {
	if o.IncludeCovariance {
		return layoutRule{limit: maxCovarianceCells, fineness: coarseCells}
	}
	return layoutRule{limit: math.MaxInt, fineness: fineCells}
}

func planPlugin(m *summary, o *Options) (fit, refit Cost, err error) {
	const lists = 11 // Of the estimate, its uncertainty and the model.
	cells, err := pluginLayout(o).bound(m, o)
	fit, refit = inversionCost(m, cells, lists)
	if size := float64(cells); o.IncludeCovariance {
		fit = fit.plus(costOf(size*size*size/6, 0)).plus(writingCost(size * size))
	}
	return fit, refit, err
}

func fitPlugin(ctx context.Context, d *data, o *Options, _ parallel.Progress) (*Result, error) {
	r, v, err := fitByInversion(ctx, d, o, pluginLayout(o), pluginEstimate)
	if err != nil {
		return nil, err
	}
	if lowest := slices.Min(r.Estimate.PMF); lowest < -negligibleMass {
		r.warnNegativeMass()
	}
	return r, v.addUncertainty(ctx, r, d.n, o)
}

// pluginEstimate is the raw inversion, or an envelope of its cdf.
func pluginEstimate(_ context.Context, v *inversion, o *Options, r *Result) ([]float64, error) {
	e := &r.Estimate
	e.PMF, e.CDF = v.pmf, cumulative(v.pmf)
	if o.Monotone != "" {
		envelope(e.CDF, o.Monotone == "upper")
		e.PMF = differences(e.CDF)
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

func cumulative(masses []float64) []float64 {
	return floats.CumSum(make([]float64, len(masses)), masses)
}

// differences undoes cumulative.
func differences(cdf []float64) []float64 {
	masses, below := make([]float64, len(cdf)), 0.0
	for k, f := range cdf {
		masses[k], below = f-below, f
	}
	return masses
}
