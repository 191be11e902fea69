package decompound

import (
	"cmp"
	"context"
	"math"
	"slices"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/sample"
	"decompound/internal/engine/tail"
)

// RiskIntervals run along the lists of a risk report.
type RiskIntervals struct {
	Mean               fit.Interval
	VaR, TVaR, Premium []fit.Interval
}

// The spread of a figure is the standard deviation of the totals' excess over its amount.

// leastSpread is the smallest share of the sample's spread that a resample is taken to have.
// One that lost all large totals would otherwise give no bound at all. A lower value widens the
// intervals of the highest layers; this one was set with the coverage study.
const leastSpread = 0.25

// riskIntervals gives every figure of the risk report its [unionInterval]. short is the sample
// without its long periods.
//
// A sample from a heavy tail usually lacks its share of large claims. Its price is then too low
// and its replicates too close together, both at once. So where the model's tail is the
// sample's own, the upper end of a mean, TVaR or premium is at least the [studentizedBound].
// To that is added what no resample can show: the part of a Pareto tail past the largest total.
func riskIntervals(ctx context.Context, short *sample.Sample, f *fit.Fit, risk *compound.Report, replicates []*replicate, confidence float64) (*RiskIntervals, error) {
	floor := 0.0
	if lowest, _ := f.Model.Severity.Support(); lowest < 0 {
		floor = math.Inf(-1)
	}
	out := new(RiskIntervals)
	values, spreads := make([]float64, len(replicates)), make([]float64, len(replicates))
	for j, q := range risk.Quantiles {
		for i, rep := range replicates {
			values[i] = rep.risk.quantiles[j]
		}
		out.VaR = append(out.VaR, unionInterval(q.VaR.Value, values, floor, confidence))
	}
	list := excesses(risk)
	intervals, ownSpreads := make([]fit.Interval, len(list)), excessSpreads(short, list)
	pareto, largest := tail.Hill(short).Cautious(), short.Totals[len(short.Totals)-1]
	for j, e := range list {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for i, rep := range replicates {
			values[i], spreads[i] = rep.risk.excesses[j].value, rep.risk.spreads[j]
		}
		if j > len(risk.Quantiles) {
			floor = 0 // A premium.
		}
		intervals[j] = unionInterval(e.value, values, floor, confidence)
		if !f.FromFamily {
			intervals[j][1] = max(intervals[j][1], studentizedBound(e.value, ownSpreads[j], values, spreads, confidence))
			intervals[j][1] += e.leverage * pareto.Excess(max(e.from, largest)) / short.Exposed
		}
	}
	out.Mean, out.TVaR, out.Premium = intervals[0], intervals[1:1+len(risk.Quantiles)], intervals[1+len(risk.Quantiles):]
	return out, nil
}

// unionInterval is the union of the symmetric interval, which allows for bias, and Efron's
// percentile interval, which follows skewness. It stops at floor.
func unionInterval(estimate float64, replicates []float64, floor, confidence float64) fit.Interval {
	values := slices.Sorted(slices.Values(replicates))
	lower, upper := orderStatistic(values, (1-confidence)/2), orderStatistic(values, (1+confidence)/2)
	if math.IsInf(estimate, 0) {
		return fit.Interval{max(lower, floor), estimate}
	}
	for i, v := range values {
		values[i] = math.Abs(v - estimate)
	}
	if _, bound := errorBound(values, confidence); !math.IsInf(bound, 0) {
		lower, upper = min(lower, estimate-bound), max(upper, estimate+bound)
	}
	return fit.Interval{max(lower, floor), upper}
}

// studentizedBound is the upper end of the bootstrap-t interval:
// the estimate θ plus the upper quantile of (θ - θ*) s/s*, where s is the spread of the
// sample and s* that of a resample.
func studentizedBound(estimate, spread float64, replicates, spreads []float64, confidence float64) float64 {
	scaled := make([]float64, len(replicates))
	for i, v := range replicates {
		if scaled[i] = estimate - v; spread > 0 {
			scaled[i] /= max(spreads[i]/spread, leastSpread)
		}
	}
	slices.Sort(scaled)
	return estimate + orderStatistic(scaled, (1+confidence)/2)
}

// excessSpreads returns the standard deviation of (total - from)+ for each figure, in
// one pass down the totals.
func excessSpreads(s *sample.Sample, list []excess) []float64 {
	order := make([]int, len(list))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(list[j].from, list[i].from) })
	var share, mean, square float64 // The moments 0, 1 and 2 of the excess over at.
	row := len(s.Totals) - 1
	at, spreads := s.Totals[row], make([]float64, len(list))
	descend := func(to float64) {
		if by := at - to; by > 0 {
			at, mean, square = to, mean+by*share, square+by*(2*mean+by*share)
		}
	}
	for _, i := range order {
		for ; row >= 0 && s.Totals[row] > list[i].from; row-- {
			descend(s.Totals[row])
			share += s.Weights[row] / s.N
		}
		descend(max(list[i].from, s.Totals[0]))
		spreads[i] = math.Sqrt(max(0, square-mean*mean))
	}
	return spreads
}
