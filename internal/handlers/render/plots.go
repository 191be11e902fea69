package render

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"

	"decompound/api"
	"decompound/internal/engine/cone"
)

const cumulative = "Share at or below"

// amountAxis is logarithmic if the bulk of a distribution would otherwise be
// squeezed against the left edge.
func amountAxis(label string, x, cdf []float64) axis {
	a := axis{label: label, whole: !slices.ContainsFunc(x, func(x float64) bool { return x != math.Trunc(x) })}
	first := slices.IndexFunc(x, func(x float64) bool { return x > 0 })
	if first < 0 || len(cdf) != len(x) || slices.Min(x) < 0 {
		return a
	}
	var atZero float64
	if first > 0 {
		atZero = cdf[first-1]
	}
	median := slices.IndexFunc(cdf[first:], func(p float64) bool { return p >= (1+atZero)/2 })
	const squeeze = 12
	a.log = median >= 0 && slices.Max(x) > squeeze*x[first+median]
	a.zero = true
	if a.log {
		// It starts a little before the curve leaves the floor.
		a.floor = x[first+slices.IndexFunc(cdf[first:], func(p float64) bool { return p > 0.002 })] / 1.5
	}
	return a
}

func decompoundFigure(r *api.DecompoundResult) figure {
	f := figure{
		title:    "Claim-size distribution",
		subtitle: fmt.Sprintf("%s claims per unit of exposure", spell(r.Rate, 4)),
		warnings: r.Warnings,
	}
	confidence := ""
	if r.Confidence != nil {
		confidence = spell(100**r.Confidence, 6) + "% "
	}
	f.subtitle += spellInterval(confidence+"interval ", r.Uncertainty.RateInterval)
	f.subtitle += fmt.Sprintf(", from %s periods by %s", spell(r.N, 6), r.Method)

	if len(r.Estimate.Density) > 0 {
		f.panels = append(f.panels, newPanel(
			amountAxis("Claim size", r.Estimate.X, r.Estimate.CDF), axis{label: "Density", zero: true},
			[]series{{name: "Estimate", color: blue, x: r.Estimate.X, y: r.Estimate.Density}},
		))
	}
	if len(r.Estimate.CDF) > 0 {
		f.panels = append(f.panels, claimPanel(r.Estimate, r.Uncertainty, confidence))
	}
	if fit := r.Fit; fit != nil {
		f.panels = append(f.panels, newPanel(
			amountAxis("Total", fit.X, fit.Observed), axis{label: cumulative},
			[]series{
				{name: "Observed totals", shape: steps, color: orange, x: fit.X, y: fit.Observed},
				{name: "Fitted totals", shape: steps, color: blue, dashed: true, x: fit.X, y: fit.Fitted},
			},
		))
	}
	return f
}

func claimPanel(e api.Estimate, u api.Uncertainty, confidence string) panel {
	curve := series{name: "Estimate", shape: steps, color: blue, x: slices.Clip(e.X), y: slices.Clip(e.CDF)}
	if len(e.Density) > 0 {
		curve.shape = line
	} else if len(e.X) > 0 && e.X[0] > 0 {
		curve.x, curve.y = slices.Insert(curve.x, 0, 0), slices.Insert(curve.y, 0, 0)
	}
	p := panel{x: amountAxis("Claim size", e.X, e.CDF), y: axis{label: cumulative, zero: true}}
	band := series{name: confidence + "band", shape: curve.shape, color: haze, x: e.X, y: u.BandUpper, lower: u.BandLower}
	if len(u.BandLower) == 0 {
		band.name, band.y, band.lower = confidence+"pointwise interval", u.CDFUpper, u.CDFLower
	}
	if len(band.lower) > 0 {
		p.series = append(p.series, band)
	}
	p.series = append(p.series, curve)
	return p
}

// poissonityFigure places the statistic on the tail of its law under the null.
func poissonityFigure(r *api.PoissonityResult) figure {
	end := max(1.2*r.Statistic, 1)
	for _, c := range r.CriticalValues {
		end = max(end, c.Value)
	}
	const points = 200
	x := lattice(0, end/points, points+1)
	x[0] = 1e-9 // Just past the atom at 0.
	tail := each(x, cone.ChiBarSquare(r.MixingWeights).PValue)
	return figure{
		title:    "Do events come one at a time?",
		subtitle: fmt.Sprintf("Statistic %s, p-value %s, from %s periods. A small p-value points to batches.", spell(r.Statistic, 4), spell(r.PValue, 3), spell(r.N, 6)),
		warnings: r.Warnings,
		panels: []panel{newPanel(
			axis{label: "Likelihood-ratio statistic"}, axis{label: "Probability of a larger value", zero: true},
			[]series{
				{name: "If counts are plain Poisson", color: blue, x: x, y: tail},
				{name: "Observed", color: orange, dashed: true, x: []float64{r.Statistic, r.Statistic}, y: []float64{0, 1}},
			},
		)},
	}
}

func coneFigure(r *api.ConeProbabilitiesResult) figure {
	return figure{
		title:    "Weights of the chi-bar-square law",
		subtitle: "Method: " + r.Method,
		warnings: r.Warnings,
		panels: []panel{newPanel(
			axis{label: "Degrees of freedom", whole: true}, axis{label: "Weight", zero: true},
			[]series{{shape: stems, color: blue, x: lattice(0, 1, len(r.MixingWeights)), y: r.MixingWeights}},
		)},
	}
}

func compoundFigure(r *api.CompoundResult) figure {
	f := figure{title: "Aggregate claims", subtitle: moments(r.Mean, r.Variance), warnings: r.Warnings}
	curves := riskSeries(r.Quantiles, "", false)
	if len(r.Layers) > 0 {
		f.title, f.subtitle = "Layers on the gross claims", f.subtitle+", before the layers"
		f.panels, f.captions = towerPanels(r.Layers, r.Exceedance), layerCaptions(r.Layers)
	}
	if r.Net != nil && len(r.Net.Quantiles) > 0 {
		curves = slices.Concat(riskSeries(r.Quantiles, ", gross", false), riskSeries(r.Net.Quantiles, ", net", true))
	}
	if g := r.Grid; g != nil {
		cdf := floats.CumSum(make([]float64, len(g.PMF)), g.PMF)
		// Grids run far into the tail, where the eye sees nothing.
		if end := slices.IndexFunc(cdf, func(p float64) bool { return p > 0.9999 }); end >= 0 {
			cdf = cdf[:end+1]
		}
		f.panels = append(f.panels, distributionPanel(lattice(g.Start, g.Step, len(cdf)), cdf, steps))
	} else if len(r.Points) > 1 {
		f.panels = append(f.panels, distributionPanel(
			each(r.Points, func(p api.Point) float64 { return p.X }),
			each(r.Points, func(p api.Point) float64 { return orNaN(p.CDF) }), dotted))
	}
	f.panels = append(f.panels, levelPanel(r.Quantiles, curves))
	if len(r.StopLoss) > 1 {
		f.panels = append(f.panels, newPanel(
			axis{label: "Retention"}, axis{label: "Stop-loss premium", zero: true},
			[]series{{
				shape: dotted, color: blue,
				x: each(r.StopLoss, func(s api.StopLoss) float64 { return s.Retention }),
				y: each(r.StopLoss, func(s api.StopLoss) float64 { return orNaN(s.Premium) }),
			}},
		))
	}
	return f
}

func moments(mean, variance *float64) string {
	switch {
	case mean == nil:
		return "The mean is not finite"
	case variance == nil:
		return fmt.Sprintf("Mean %s; the variance is not finite", spell(*mean, 5))
	}
	return fmt.Sprintf("Mean %s, standard deviation %s", spell(*mean, 5), spell(math.Sqrt(*variance), 5))
}

func distributionPanel(x, cdf []float64, s shape) panel {
	return newPanel(amountAxis("Total", x, cdf), axis{label: cumulative, zero: true}, []series{{shape: s, color: blue, x: x, y: cdf}})
}

// returnPeriod spreads the levels near 1, where prices are read.
func returnPeriod(q api.Quantile) float64 { return 1 / (1 - q.Level) }

func riskSeries(quantiles []api.Quantile, suffix string, dashed bool) []series {
	x := each(quantiles, returnPeriod)
	return []series{
		{name: "VaR" + suffix, shape: dotted, color: blue, dashed: dashed, x: x, y: each(quantiles, func(q api.Quantile) float64 { return orNaN(q.Var) })},
		{name: "TVaR" + suffix, shape: dotted, color: orange, dashed: dashed, x: x, y: each(quantiles, func(q api.Quantile) float64 { return orNaN(q.Tvar) })},
	}
}

func levelPanel(quantiles []api.Quantile, curves []series) panel {
	levels := axis{label: "Level", log: true}
	const mostLabels = 8
	if len(quantiles) == 0 || len(quantiles) > mostLabels {
		quantiles = []api.Quantile{{Level: 0.5}, {Level: 0.9}, {Level: 0.99}, {Level: 0.999}, {Level: 0.9999}, {Level: 0.999999}}
	}
	for _, q := range quantiles {
		levels.ticks = append(levels.ticks, plot.Tick{Value: returnPeriod(q), Label: spell(100*q.Level, 12) + "%"})
	}
	return newPanel(levels, axis{label: "Total", zero: true}, curves)
}

func ruinFigure(r *api.RuinResult) figure {
	f := figure{title: "Probability of ruin", subtitle: "There is no adjustment coefficient", warnings: r.Warnings}
	if r.AdjustmentCoefficient != nil {
		f.subtitle = "Adjustment coefficient " + spell(*r.AdjustmentCoefficient, 5)
	}
	y := axis{label: "Probability", zero: true}
	y.log = len(r.Probabilities) > 0 && slices.Min(r.Probabilities) > 0 && slices.Max(r.Probabilities) > 50*slices.Min(r.Probabilities)
	f.panels = []panel{newPanel(axis{label: "Initial reserve", zero: true}, y, []series{{shape: dotted, color: blue, x: r.Reserves, y: r.Probabilities}})}
	return f
}

func simulateFigure(r *api.SimulateResult) figure {
	n := len(r.Totals)
	slices.Sort(r.Totals)
	return figure{
		title:    "Simulated totals",
		subtitle: fmt.Sprintf("%s draws with seed %d", spell(float64(n), 1), r.Seed),
		warnings: r.Warnings,
		panels:   []panel{distributionPanel(r.Totals, lattice(1/float64(n), 1/float64(n), n), steps)},
	}
}

func portfolioFigure(r *api.PortfolioResult) figure {
	f := figure{title: "The book and its compound Poisson model", subtitle: moments(r.Exact.Mean, r.Exact.Variance), warnings: r.Warnings}
	if r.ErrorBound != nil {
		f.subtitle += "; expected absolute error at most " + spell(*r.ErrorBound, 4)
	}
	curves := slices.Concat(riskSeries(r.Exact.Quantiles, ", exact", false), riskSeries(r.Approximate.Quantiles, ", model", true))
	f.panels = []panel{levelPanel(r.Exact.Quantiles, curves)}
	return f
}
