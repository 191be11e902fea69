package compound

import (
	"context"
	"math"
	"slices"

	"decompound/internal/engine/law"
)

// reporter turns a query about the payment Y = payoff(S) into targets on the total S,
// and those into a report.
type reporter struct {
	*pricer
	payoff law.Payoff
	query  Query
	// steepest is the largest slope of the payoff, in size, and at least its share of a jump.
	steepest float64

	quantiles []*quantileTarget // Nil if the payoff falls somewhere.
	premiums  []*expectation
	points    []paymentPoint
	mean      *expectation // Nil if the moments have a formula.
	// others are the caller's own targets, which share the tables of the first stage.
	others []target

	moments paymentMoments // Once complete.
	misses  misses
}

func newReporter(p *pricer, payoff law.Payoff, query Query) *reporter {
	r := &reporter{pricer: p, payoff: payoff, query: query}
	for i, s := range payoff {
		if r.steepest = max(r.steepest, math.Abs(s.Slope)); s.From > 0 {
			r.steepest = max(r.steepest, math.Abs(payoff.Jump(i))/s.From)
		}
	}
	for _, level := range query.Levels {
		if payoff.Increasing() {
			r.quantiles = append(r.quantiles, p.quantileOf(payoff, level))
		}
	}
	for _, retention := range query.Retentions {
		r.premiums = append(r.premiums, p.stopLoss(payoff, retention))
	}
	for _, y := range query.At {
		r.points = append(r.points, r.newPoint(y))
	}
	if _, linear := r.line(); !linear {
		r.mean = p.expectation(payoff)
	}
	return r
}

// spread is the standard deviation of the total, on the scale of the payment.
func (r *reporter) spread() float64 { return r.steepest * math.Sqrt(r.total.moments.Variance) }

// yardstick is the standard deviation beside which an error must show to be a doubt.
func (r *reporter) yardstick() float64 {
	if gross := r.steepest * r.grossSD; gross > r.spread() && gross < inf {
		return gross
	}
	return r.spread()
}

func (r *reporter) targets() []target {
	targets := slices.Clone(r.others)
	for _, q := range r.quantiles {
		targets = append(targets, q)
	}
	for _, x := range r.expectations() {
		targets = append(targets, x.targets()...)
	}
	for _, p := range r.points {
		for _, t := range p.totals {
			targets = append(targets, t)
		}
	}
	return targets
}

func (r *reporter) expectations() []*expectation {
	if r.mean == nil {
		return r.premiums
	}
	return append(slices.Clip(r.premiums), r.mean)
}

// complete settles the targets and fills the report, but for its warnings.
func (r *reporter) complete(ctx context.Context, report *Report) (err error) {
	progress := r.progress
	if r.mean != nil {
		r.progress = progress.Part(0, 0.5)
	}
	if err := r.settle(ctx, r.targets()); err != nil {
		return err
	}
	r.progress = nil
	if err := r.settleExpectations(ctx, nil, r.expectations()); err != nil {
		return err
	}
	if report.Quantiles, err = r.reportQuantiles(ctx); err != nil {
		return err
	}
	progress.Report(0.75)
	if err := r.fillMoments(ctx, report); err != nil {
		return err
	}
	for i, x := range r.premiums {
		retention := r.query.Retentions[i]
		r.checkAmount("the premium at retention", retention, x.estimate())
		for _, t := range x.layers {
			r.noteOffGrid(t.whole.from)
		}
		report.StopLoss = append(report.StopLoss, StopLoss{retention, x.estimate().figure(0, inf)})
	}
	for _, p := range r.points {
		report.Points = append(report.Points, r.reportPoint(p))
	}
	return nil
}

func (r *reporter) checkAmount(figure string, where float64, e estimate) {
	r.misses.add(figure, where, e.miss(r.tolerance, r.floor()), e.visible(r.yardstick()))
}

// floor is the size below which an amount is held to an absolute error: a figure of a
// payment that has either sign may be 0.
func (r *reporter) floor() float64 {
	if least, _ := r.payoff.Range(r.lo, r.hi); least < 0 && r.spread() < inf {
		return r.spread() / 1000
	}
	return 0
}

// reportQuantiles takes the tail value as a stop-loss premium at the value at risk,
// unless the payment is proportional to the total, whose targets then hold both.
func (r *reporter) reportQuantiles(ctx context.Context) (quantiles []Quantile, err error) {
	levels := r.query.Levels
	valuesAtRisk, shifts, premiums := make([]estimate, len(levels)), make([]float64, len(levels)), make([]*expectation, len(levels))
	for i, level := range levels {
		if r.quantiles == nil {
			if valuesAtRisk[i], shifts[i], err = r.searchQuantile(ctx, r.payoff, level); err != nil {
				return nil, err
			}
		} else {
			valuesAtRisk[i], shifts[i] = r.quantiles[i].paid()
			r.noteOffGrid(r.quantiles[i].valueAtRisk.value)
		}
		if r.quantiles == nil || r.quantiles[i].payoff != nil {
			premiums[i] = r.stopLoss(r.payoff, valuesAtRisk[i].value)
		}
	}
	if err := r.settleExpectations(ctx, slices.DeleteFunc(slices.Clone(premiums), func(x *expectation) bool { return x == nil }), nil); err != nil {
		return nil, err
	}
	_, most := r.payoff.Range(-inf, inf)
	for i, level := range levels {
		valueAtRisk := valuesAtRisk[i]
		var tail estimate
		if premiums[i] == nil {
			q := r.quantiles[i]
			valueAtRisk, tail = valueAtRisk.scaled(r.steepest), q.tailValue.scaled(r.steepest)
			r.misses.add("var or tvar at level", level, q.state.miss, valueAtRisk.visible(r.yardstick()) || tail.visible(r.yardstick()))
		} else {
			tail = premiums[i].estimate().scaled(1 / (1 - level)).plus(estimate{value: valueAtRisk.value, err: shifts[i]})
			r.checkAmount("var at level", level, valueAtRisk)
			r.checkAmount("tvar at level", level, tail)
		}
		quantiles = append(quantiles, Quantile{level, valueAtRisk.figure(-inf, inf), tail.figure(valueAtRisk.value, most)})
	}
	return quantiles, nil
}

// paymentPoint is the law of the payment at y.
type paymentPoint struct {
	y         float64
	totals    points
	cdf, mass event
	slopes    []float64 // The payoff passes y at the first few totals, with these slopes.
}

func (r *reporter) newPoint(y float64) paymentPoint {
	p := paymentPoint{y: y}
	for _, s := range r.payoff {
		if (interval{min(s.Start, s.End), max(s.Start, s.End), true, false}).side(y) == 0 {
			p.totals, p.slopes = append(p.totals, r.point(s.Amount(y), wantAll)), append(p.slopes, math.Abs(s.Slope))
		}
	}
	p.cdf, p.mass = p.totals.event(r.pricer, r.payoff, atMost(y)), p.totals.event(r.pricer, r.payoff, equalTo(y))
	return p
}

func (r *reporter) reportPoint(p paymentPoint) Point {
	cdf, mass := p.cdf.probability(), p.mass.probability()
	var density estimate
	worst := 0.0
	for i, t := range p.totals {
		r.noteOffGrid(t.x)
		if i >= len(p.slopes) {
			continue
		}
		d := t.density
		if t.x == 0 && r.stepped && r.oneSided { // The first cell is a poor guide.
			d = exactly(r.densityAtZero())
		}
		density, worst = density.plus(d.scaled(1/p.slopes[i])), max(worst, t.state.miss)
	}
	worst = max(worst, cdf.miss(r.tolerance, 0), mass.miss(r.tolerance, math.Abs(cdf.value)))
	visible := !(max(cdf.err, mass.err) <= visibleError) || !(density.err < inf) && !(mass.value > mass.err)
	if worst > 1 && mass.err > max(visibleError, r.tolerance*cdf.value, usableError*mass.value) {
		mass = unknown
	}
	r.misses.add("the cdf, pmf or density at", p.y, worst, visible)
	if mass.value < mass.noise {
		mass.value = 0
	}
	return Point{p.y, cdf.figure(0, 1), mass.figure(0, 1), density.figure(0, inf)}
}

// noteOffGrid tells of a figure that lies off a grid whose length the caller gave.
func (r *reporter) noteOffGrid(x float64) {
	if r.grid != nil && !r.grid.holds(x) && !(x > r.hi) {
		r.warnings.Note("grid_too_short", "some figures lie off the %d cells given, and were computed on more cells of the same step; give more cells or a larger step", r.grid.count)
	}
}
