package decompound

import (
	"context"
	"math"
	"slices"
)

// leastSpread is the smallest share of the sample's spread that a resample is taken
// to have. One that lost all large totals would otherwise give no bound at all.
const leastSpread = 0.25

// setRiskIntervals gives every figure of the risk report its interval.
//
// A sample from a heavy tail usually lacks its share of large claims. Its price is
// then too low and its replicates too close together, both at once. So where the
// model's tail is the sample's own, the upper end of a price is at least that of the
// bootstrap-t interval, which weighs each replicate by its own spread. To that is
// added what no resample can show: the part of a Pareto tail past the largest total.
func (r *Result) setRiskIntervals(ctx context.Context, d *data, replicates []*replicate, confidence float64) error {
	risk, values := r.Risk, make([]float64, len(replicates))
	lowest, _ := r.Model.Severity.Support()
	floor := 0.0
	if lowest < 0 {
		floor = math.Inf(-1)
	}
	for j, q := range risk.Quantiles {
		for i, rep := range replicates {
			values[i] = rep.risk.quantiles[j]
		}
		risk.VaRIntervals = append(risk.VaRIntervals, spreadInterval(q.VaR.Value, values, confidence).atLeast(floor))
	}
	list, short := prices(&risk.Report), d.shortPeriods(risk.long)
	intervals, spreads := make([]Interval, len(list)), short.excessSpreads(list)
	scaled, tail, largest := make([]float64, len(replicates)), short.fitParetoTail().cautious(), short.Totals[len(short.Totals)-1]
	for j, p := range list {
		if err := ctx.Err(); err != nil {
			return err
		}
		for i, rep := range replicates {
			values[i] = rep.risk.prices[j].value
			scaled[i] = p.value - values[i]
			if spreads[j] > 0 {
				scaled[i] /= max(rep.risk.spreads[j]/spreads[j], leastSpread)
			}
		}
		if j > len(risk.Quantiles) {
			floor = 0 // A premium.
		}
		intervals[j] = spreadInterval(p.value, values, confidence).atLeast(floor)
		if r.Model.Severity.ContinuousParts() == 0 {
			slices.Sort(scaled)
			intervals[j][1] = max(intervals[j][1], p.value+orderStatistic(scaled, (1+confidence)/2))
			intervals[j][1] += p.leverage * tail.excess(max(p.from, largest)) / short.exposed
		}
	}
	risk.MeanInterval, risk.TVaRIntervals, risk.PremiumIntervals = &intervals[0], intervals[1:1+len(risk.Quantiles)], intervals[1+len(risk.Quantiles):]
	return nil
}

// spreadInterval joins the symmetric interval with the percentile one, which follows
// skewness. It overwrites the replicates' values.
func spreadInterval(estimate float64, values []float64, confidence float64) Interval {
	slices.Sort(values)
	in := Interval{orderStatistic(values, (1-confidence)/2), orderStatistic(values, (1+confidence)/2)}
	if math.IsInf(estimate, 0) {
		return Interval{in[0], estimate}
	}
	for i, v := range values {
		values[i] = math.Abs(v - estimate)
	}
	if _, bound := errorBound(values, confidence); !math.IsInf(bound, 0) {
		in = Interval{min(in[0], estimate-bound), max(in[1], estimate+bound)}
	}
	return in
}

func (in Interval) atLeast(floor float64) Interval { return Interval{max(in[0], floor), in[1]} }
