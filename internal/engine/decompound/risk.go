package decompound

import (
	"context"
	"math"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
	"decompound/internal/engine/tail"
)

// pricing keeps the numerical error of a price far below its sampling error.
func (o *Options) pricing() compound.Options {
	return compound.Options{Tolerance: 1e-4, MaxCells: min(o.MaxCells, 1<<20)}
}

// replicatePricing is rougher, as a replicate only sets the width of an interval.
func (o *Options) replicatePricing() compound.Options {
	return compound.Options{Tolerance: 1e-3, MaxCells: min(o.MaxCells, 1<<14)}
}

// leastLargeTotals is how many totals must exceed an amount for a price above it to
// rest on more than a few accidents. Their number then has a relative error of a third.
const leastLargeTotals = 10

// riskCost is that of the query on the fitted model and on that of one replicate. Neither
// is known yet, so a model of the usual kind stands in.
func riskCost(m *sample.Summary, o *Options) (first, refit fit.Cost) {
	const numbersPerFigure, nanosPerFigure, bytesPerFigure = 6, 2000, 200
	count, _ := law.NewPoisson(1)
	claims, _ := law.NewExponential(1)
	if o.Frequency != nil {
		count = *o.Frequency
	}
	cost := func(po compound.Options, figures int) fit.Cost {
		seconds, bytes := compound.Cost(compound.Model{{Frequency: count, Severity: claims}}, *o.Risk, po)
		return fit.CostOf(seconds*1e9+float64(figures)*nanosPerFigure, float64(bytes)+float64(figures)*bytesPerFigure)
	}
	figures := countFigures(o.Risk) + len(o.Risk.At)
	first = cost(o.pricing(), figures).Plus(fit.WritingCost(float64(figures) * numbersPerFigure))
	refit = cost(o.replicatePricing(), countFigures(o.Risk))
	if m.HasExposures { // For edgeOfData.
		first.Time += refit.Time
	}
	return first, refit
}

// countFigures counts the figures of a query that get an interval.
func countFigures(q *compound.Query) int { return 1 + 2*len(q.Levels) + len(q.Retentions) }

func price(ctx context.Context, m fit.Model, q compound.Query, o compound.Options) (*compound.Report, error) {
	report, err := compound.Price(ctx, compound.Model{{Frequency: m.Frequency, Severity: m.Severity}}, q, o)
	return report, diag.Under("/risk", err)
}

// priceRisk answers the risk query on the model, and doubts the figures that the sample's
// largest totals cannot support.
func priceRisk(ctx context.Context, s *sample.Sample, m fit.Model, o *Options) (report *compound.Report, ws diag.Warnings, err error) {
	if report, err = price(ctx, m, *o.Risk, o.pricing()); err != nil {
		return nil, nil, err
	}
	ws.Merge(report.Warnings...)
	edge, err := edgeOfData(ctx, s, m, o)
	if err != nil {
		return nil, nil, err
	}
	lowest := math.Inf(1)
	for _, e := range excesses(report) {
		if e.from >= edge {
			lowest = min(lowest, e.from)
		}
	}
	if !math.IsInf(lowest, 1) {
		ws.Doubt("sparse_tail", "the sample holds fewer than %d totals above %.6g for one unit of exposure, "+
			"so prices from there up rest on the model more than on the data; "+
			"if claims have a heavy tail, expect them and their intervals to be too low", leastLargeTotals, lowest)
	}
	const noVariance = 0.5
	if t := tail.Hill(s.ShortPeriods(tail.LongExposure(s))); t.Index > noVariance && t.Periods >= leastLargeTotals {
		ws.Doubt("heavy_tail", "the largest totals fall off like a Pareto law of shape %.2g, which has no variance; "+
			"most samples of such a law show too low a mean, TVaR and premium, so price the top layers with a margin", 1/t.Index)
	}
	return report, ws, nil
}

// edgeOfData returns the amount that fewer than leastLargeTotals totals exceed. Prices are for
// one unit of exposure, so periods of other lengths are counted by the model, as so many units.
func edgeOfData(ctx context.Context, s *sample.Sample, m fit.Model, o *Options) (float64, error) {
	if s.HasExposures {
		const highestLevel = 1 - 1e-9
		level := min(1-leastLargeTotals/s.Exposed, highestLevel)
		if level <= 0 {
			return 0, nil
		}
		report, err := price(ctx, m, compound.Query{Levels: []float64{level}}, o.replicatePricing())
		if err != nil {
			return 0, err
		}
		return report.Quantiles[0].VaR.Value, nil
	}
	row, above := len(s.Totals)-1, 0.0
	for ; row > 0; row-- {
		if above += s.Weights[row]; above >= leastLargeTotals {
			break
		}
	}
	return s.Totals[row], nil
}

// excess is a figure of the form constant + leverage × E(total - from)+.
type excess struct{ value, from, leverage float64 }

// excesses lists the mean, the TVaRs and the stop-loss premiums.
func excesses(r *compound.Report) []excess {
	list := []excess{{r.Mean, math.Inf(-1), 1}}
	for _, q := range r.Quantiles {
		list = append(list, excess{q.TVaR.Value, q.VaR.Value, 1 / (1 - q.Level)})
	}
	for _, s := range r.StopLoss {
		list = append(list, excess{s.Premium.Value, s.Retention, 1})
	}
	return list
}
