package decompound

import (
	"cmp"
	"context"
	"math"
	"slices"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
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
// rest on more than a few accidents.
const leastLargeTotals = 10

// Risk is the price of the fitted model for one unit of exposure.
type Risk struct {
	compound.Report
	// The bootstrap's intervals, along the report's lists. They are nil without one.
	MeanInterval                                  *Interval
	VaRIntervals, TVaRIntervals, PremiumIntervals []Interval

	long float64 // The totals of longer periods say nothing of the tail of a claim.
}

func (m Model) price(ctx context.Context, q compound.Query, o compound.Options) (*compound.Report, error) {
	report, err := compound.Price(ctx, compound.Model{{Frequency: m.Frequency, Severity: m.Severity}}, q, o)
	return report, diag.Under("/risk", err)
}

// riskCost prices the query on the fitted model and on that of one replicate. Neither
// is known yet, so a model of the usual kind stands in.
func riskCost(o *Options) (fit, refit Cost) {
	const numbersPerFigure, nanosPerFigure, bytesPerFigure = 6, 2000, 200
	count, _ := law.NewPoisson(1)
	claims, _ := law.NewExponential(1)
	if o.Frequency != nil {
		count = *o.Frequency
	}
	cost := func(po compound.Options, figures int) Cost {
		seconds, bytes := compound.Cost(compound.Model{{Frequency: count, Severity: claims}}, *o.Risk, po)
		return costOf(seconds*1e9+float64(figures)*nanosPerFigure, float64(bytes)+float64(figures)*bytesPerFigure)
	}
	figures := countFigures(o.Risk) + len(o.Risk.At)
	return cost(o.pricing(), figures).plus(writingCost(float64(figures) * numbersPerFigure)), cost(o.replicatePricing(), countFigures(o.Risk))
}

// countFigures counts the figures of a query that get an interval.
func countFigures(q *compound.Query) int { return 1 + 2*len(q.Levels) + len(q.Retentions) }

// addRisk answers the risk query on r.Model.
func (r *Result) addRisk(ctx context.Context, d *data, o *Options) error {
	report, err := r.Model.price(ctx, *o.Risk, o.pricing())
	if err != nil {
		return err
	}
	r.Risk = &Risk{Report: *report, long: d.longExposure()}
	r.Warnings.Merge(report.Warnings...)
	sparse, err := r.sparseFrom(ctx, d, o)
	if err != nil {
		return err
	}
	r.warnOfSparseTail(sparse)
	if t := d.shortPeriods(r.Risk.long).fitParetoTail(); t.index > heavyIndex && t.periods >= leastLargeTotals {
		r.Warnings.Doubt("heavy_tail", "the largest totals fall off like a Pareto law of shape %.2g, which has no variance; "+
			"most samples of such a law show too low a mean, TVaR and premium, so price the top layers with a margin", 1/t.index)
	}
	return nil
}

// sparseFrom returns the amount that fewer than leastLargeTotals totals exceed. Prices
// are for one unit of exposure, so periods of other lengths are counted by the model,
// as so many units.
func (r *Result) sparseFrom(ctx context.Context, d *data, o *Options) (float64, error) {
	if d.hasExposures {
		const highestLevel = 1 - 1e-9
		level := min(1-leastLargeTotals/d.exposed, highestLevel)
		if level <= 0 {
			return 0, nil
		}
		report, err := r.Model.price(ctx, compound.Query{Levels: []float64{level}}, o.replicatePricing())
		if err != nil {
			return 0, err
		}
		return report.Quantiles[0].VaR.Value, nil
	}
	row, above := len(d.Totals)-1, 0.0
	for ; row > 0; row-- {
		if above += d.Weights[row]; above >= leastLargeTotals {
			break
		}
	}
	return d.Totals[row], nil
}

// warnOfSparseTail names the lowest layer that is priced on next to no data.
func (r *Result) warnOfSparseTail(sparse float64) {
	lowest := math.Inf(1)
	for _, p := range prices(&r.Risk.Report) {
		if p.from >= sparse {
			lowest = min(lowest, p.from)
		}
	}
	if !math.IsInf(lowest, 1) {
		r.Warnings.Doubt("sparse_tail", "the sample holds fewer than %d totals above %.6g for one unit of exposure, "+
			"so prices from there up rest on the model more than on the data; "+
			"if claims have a heavy tail, expect them and their intervals to be too low", leastLargeTotals, lowest)
	}
}

// price is a figure that depends on the totals above an amount.
type price struct {
	value, from float64
	leverage    float64 // What it gains from a unit more of E(total - from)+.
}

// prices lists the mean, the TVaRs and the premiums.
func prices(r *compound.Report) []price {
	list := []price{{r.Mean, math.Inf(-1), 1}}
	for _, q := range r.Quantiles {
		list = append(list, price{q.TVaR.Value, q.VaR.Value, 1 / (1 - q.Level)})
	}
	for _, s := range r.StopLoss {
		list = append(list, price{s.Premium.Value, s.Retention, 1})
	}
	return list
}

// riskReplicate is the risk report of a resample.
type riskReplicate struct {
	quantiles []float64
	prices    []price
	spreads   []float64 // Of the totals above each price of the sample itself.
}

func (r *Risk) replicate(ctx context.Context, m Model, resample *data, o *Options) (riskReplicate, error) {
	q := compound.Query{Levels: o.Risk.Levels, Retentions: o.Risk.Retentions}
	report, err := m.price(ctx, q, o.replicatePricing())
	if err != nil {
		return riskReplicate{}, err
	}
	rep := riskReplicate{prices: prices(report), spreads: resample.shortPeriods(r.long).excessSpreads(prices(&r.Report))}
	for _, q := range report.Quantiles {
		rep.quantiles = append(rep.quantiles, q.VaR.Value)
	}
	return rep, nil
}

// excessSpreads returns the standard deviation of (total - from)+ for each price, in
// one pass down the totals.
func (d *data) excessSpreads(list []price) []float64 {
	order := make([]int, len(list))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(list[j].from, list[i].from) })
	var share, mean, square float64 // The moments 0, 1 and 2 of the excess over at.
	row := len(d.Totals) - 1
	at, spreads := d.Totals[row], make([]float64, len(list))
	descend := func(to float64) {
		if by := at - to; by > 0 {
			at, mean, square = to, mean+by*share, square+by*(2*mean+by*share)
		}
	}
	for _, i := range order {
		for ; row >= 0 && d.Totals[row] > list[i].from; row-- {
			descend(d.Totals[row])
			share += d.Weights[row] / d.n
		}
		descend(max(list[i].from, d.Totals[0]))
		spreads[i] = math.Sqrt(max(0, square-mean*mean))
	}
	return spreads
}
