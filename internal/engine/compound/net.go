package compound

import (
	"context"
	"math"
	"slices"

	"decompound/internal/engine/law"
)

// netOf returns x less the share of each layer in what the given terms of it pay on x.
func netOf(layers []Layer, terms func(Layer) law.Cover) law.Payoff {
	payoffs, weights := []law.Payoff{law.Proportional(1)}, []float64{1}
	for _, l := range layers {
		payoffs, weights = append(payoffs, terms(l).Payoff()), append(weights, -l.Share())
	}
	return law.Combine(payoffs, weights)
}

// netClaims returns the model of the claims less what the layers' per-claim terms pay.
// Layers without limits may together pay more than a large claim. The net then has its
// long tail on the left, so the model is of its negative, and sign is -1.
func (m Model) netClaims(layers []Layer) (net Model, sign float64) {
	f, sign := netOf(layers, Layer.onClaim), 1.0
	if f[len(f)-1].Slope < 0 {
		f, sign = law.Combine([]law.Payoff{f}, []float64{-1}), -1
	}
	for _, p := range m {
		if len(f) > 1 || f[0].Slope != 1 {
			p.Severity = p.Severity.Mapped(f)
		}
		net = append(net, p)
	}
	return net, sign
}

// priceNet prices the net as a total of net claims, or as a payoff of the gross total.
// It returns no reporter if the net is neither.
func (p Programme) priceNet(ctx context.Context, model Model, query Query, o Options) (*reporter, *Report, error) {
	paying := slices.DeleteFunc(slices.Clone(p.Layers), func(l Layer) bool { return l.Share() == 0 })
	var payoff law.Payoff
	switch {
	case !slices.ContainsFunc(paying, Layer.cutsClaims):
		payoff = netOf(paying, Layer.onTotal)
		o.Aggregate = &law.Cover{Limit: max(0, payoff[len(payoff)-1].From), Share: 1} // For the forecast.
	case !slices.ContainsFunc(paying, Layer.cutsTotal):
		var sign float64
		model, sign = model.netClaims(paying)
		payoff = law.Proportional(sign)
	default:
		return nil, nil, nil
	}
	if err := model.prepare(ctx); err != nil {
		return nil, nil, err
	}
	r := newReporter(newPricer(model, query, o), payoff, query)
	report, err := r.report(ctx, o)
	r.recent = nil
	return r, report, err
}

// netMean returns the report on a net whose law would take the joint law of several totals.
//
// The gross mean less those of the layers may be Inf - Inf. So the layers without an
// aggregate limit are first taken off each claim, and what their aggregate deductibles
// hold back, which is bounded, is added again.
func (p Programme) netMean(ctx context.Context, model Model, priced []*layerWork, o Options) (*reporter, *Report, error) {
	unlimited := slices.DeleteFunc(slices.Clone(p.Layers), func(l Layer) bool { return l.onTotal().Limit < inf })
	net, sign := model.netClaims(unlimited)
	if err := net.prepare(ctx); err != nil {
		return nil, nil, err
	}
	r := newReporter(newPricer(net, Query{}, o), law.Proportional(sign), Query{})
	claims := estimate{value: r.total.moments.Mean, err: r.meanError()}.scaled(sign)

	// add sums the terms. With a tolerance of 0 it takes the means that the layers have.
	add := func(tolerance float64) (mean estimate, size float64, err error) {
		mean = claims
		for i, l := range p.Layers {
			onTotal, term := l.onTotal(), exactly(0)
			switch {
			case l.Share() == 0 || !l.cutsTotal():
			case onTotal.Limit == inf:
				term, err = l.meanOf(ctx, model, netOf([]Layer{{PerClaim: law.FullCover(), Aggregate: onTotal}}, Layer.onTotal), tolerance, o)
			case tolerance == 0:
				term = estimate{value: -priced[i].Mean, err: priced[i].MeanError}
			default:
				term, err = l.meanOf(ctx, model, onTotal.Payoff(), tolerance, o)
				term = term.scaled(-1)
			}
			if err != nil {
				return mean, 0, err
			}
			mean, size = mean.plus(term), size+math.Abs(term.value)
		}
		return mean, size, nil
	}
	mean, size, err := add(0)
	if err == nil && mean.miss(r.tolerance, 0) > 1 && size > math.Abs(mean.value) {
		mean, _, err = add(r.tolerance / min(mostTightening, 2*size/math.Abs(mean.value)))
	}
	r.checkAmount("the mean", math.NaN(), mean)
	figure := mean.figure(-inf, inf)
	report := &Report{Mean: figure.Value, MeanError: figure.Error, Variance: math.NaN(), VarianceError: inf, Skewness: math.NaN()}
	report.Warnings.Note("net_mean_only", "the programme has both per-claim and aggregate terms, reinstatements being aggregate terms, so its law would take the joint law of several totals, and only its mean is given")
	if math.IsInf(mean.value, 0) {
		report.Warnings.Note("infinite_moment", "the mean is infinite, so it is null")
	}
	return r, report, err
}

// meanOf returns the layer's share of E f(T), for its total T before the aggregate terms.
// A tolerance of 0 is that of the options.
func (l Layer) meanOf(ctx context.Context, model Model, f law.Payoff, tolerance float64, o Options) (estimate, error) {
	paid, _ := model.paying(l.onClaim())
	if err := paid.prepare(ctx); err != nil {
		return unknown, err
	}
	if o.Aggregate = new(l.onTotal()); tolerance > 0 {
		o.Tolerance = tolerance
	}
	p := newPricer(paid, Query{}, o)
	x := p.expectation(f)
	err := p.settleExpectations(ctx, []*expectation{x}, nil)
	return x.estimate().scaled(l.Share()), err
}
