package quote

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
	"decompound/internal/engine/quote/rough"
)

// pricing keeps the numerical error of a price far below the error of the fit.
func (o *Options) pricing() compound.Options {
	return compound.Options{Tolerance: 5e-5, MaxCells: min(o.MaxCells, 1<<20)}
}

// price prices the fitted book, with the numerical errors.
func price(ctx context.Context, m fit.Model, o *Options) (*compound.ProgrammeReport, error) {
	model, options := compound.Model{{Frequency: m.Frequency, Severity: m.Severity.Covered(o.PerClaim)}}, o.pricing()
	if len(o.Layers) > 0 {
		return o.Price(ctx, model, o.query(), options)
	}
	options.Aggregate = &o.Aggregate
	gross, err := compound.Price(ctx, model, o.query(), options)
	if err != nil {
		return nil, err
	}
	return &compound.ProgrammeReport{Gross: *gross, Warnings: gross.Warnings}, nil
}

// loss is the gross loss, a layer's or the net, as a function of a book's claims.
type loss struct {
	perClaim law.Payoff // The request's own terms, which come first.
	compound.Payment
	// reinstatements are a layer's premiums for them, in first premiums. It is nil for any other loss.
	reinstatements law.Payoff
}

func (t *Terms) gross() loss {
	return loss{perClaim: t.PerClaim.Payoff(), Payment: compound.Payment{OnClaim: law.Proportional(1), OnTotal: t.Aggregate.Payoff()}}
}

func (t *Terms) layer(i int) loss {
	l := loss{perClaim: t.PerClaim.Payoff()}
	if l.Payment, l.reinstatements = t.Layers[i].Payment(); l.reinstatements == nil {
		l.reinstatements = law.Proportional(0)
	}
	return l
}

// net reports false if it needs a joint law, or if layers that overlap make a claim's net negative.
func (t *Terms) net() (loss, bool) {
	payment, ok := t.Net()
	if ok {
		least, _ := payment.OnClaim.Range(0, t.PerClaim.Pay(math.MaxFloat64))
		ok = least >= 0
	}
	return loss{perClaim: t.PerClaim.Payoff(), Payment: payment}, ok
}

// cuts reports whether terms do more than scale an amount.
func cuts(c law.Cover) bool { return c.Deductible > 0 || c.Limit < math.Inf(1) }

// cutsClaims reports whether any price depends on how a total is split into claims.
func (t *Terms) cutsClaims() bool { return cuts(t.PerClaim) || t.layersCutClaims() }

func (t *Terms) layersCutClaims() bool {
	return slices.ContainsFunc(t.Layers, func(l compound.Layer) bool { return cuts(l.PerClaim) })
}

// joints returns the claims at which the payment bends or jumps, in increasing order.
func (l loss) joints() (claims []float64) {
	for _, own := range l.perClaim {
		claims = append(claims, own.From)
		for _, s := range l.OnClaim[1:] {
			if own.Slope > 0 {
				claims = append(claims, own.Amount(s.From))
			}
		}
	}
	slices.Sort(claims)
	return claims
}

// claimsOf returns a book's claims, in slices that suit the loss.
func (l loss) claimsOf(b book, more ...float64) rough.Law {
	return b.claims.rough(b.count.Mean(), slices.Sorted(slices.Values(append(l.joints(), more...))))
}

// outcome is the law of a loss.
type outcome struct {
	sum, paid rough.Law // Before and after the terms on the total.
	mean      float64
}

func (l loss) of(count law.Frequency, claims rough.Law) (o outcome) {
	payments := claims.Mapped(l.perClaim).Mapped(l.OnClaim)
	o.sum = rough.Total(count, payments)
	o.paid = o.sum.Mapped(l.OnTotal)
	// Where the terms on the total only scale it, the mean needs no table.
	if last := l.OnTotal[len(l.OnTotal)-1]; last.From <= 0 && last.Slope > 0 {
		o.mean = last.Slope * count.Mean() * payments.Mean()
	} else {
		o.mean = o.paid.Mean()
	}
	return o
}

// premium is a layer's first premium, as in [compound.LayerReport].
func (l loss) premium(o outcome, loading compound.Loading) float64 {
	loaded, theta := o.mean, loading.Parameter
	switch {
	case theta == 0 || math.IsInf(loaded, 1):
	case loading.Principle == compound.ExpectedValue:
		loaded *= 1 + theta
	case loading.Principle == compound.StandardDeviation:
		loaded += theta * math.Sqrt(o.paid.Variance())
	case loading.Principle == compound.CostOfCapital:
		loaded += theta * max(0, o.paid.Quantile(compound.CapitalLevel)-o.mean)
	case loading.Principle == compound.ProportionalHazard:
		loaded = o.paid.DistortedMean(func(p float64) float64 { return math.Pow(p, theta) }, theta)
	case loading.Principle == compound.Wang:
		loaded = o.paid.DistortedMean(func(p float64) float64 { return distuv.UnitNormal.CDF(distuv.UnitNormal.Quantile(p) + theta) }, 1)
	}
	return loaded / (1 + o.sum.Mapped(l.reinstatements).Mean())
}

// burningCosts returns what each layer's per-claim terms would have paid on the inflated claims, for
// the book's exposure. It is NaN for a layer without such terms, and without single claims.
func (m *model) burningCosts(ctx context.Context, t *Terms) ([]float64, error) {
	costs := slices.Repeat([]float64{math.NaN()}, len(t.Layers))
	for i, l := range t.Layers {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if m.Singles == nil || l.PerClaim == law.FullCover() {
			continue
		}
		paid := 0.0
		for _, x := range m.inflated.amounts {
			paid += l.PerClaim.Pay(t.PerClaim.Pay(x))
		}
		costs[i] = paid * l.Aggregate.Share * m.exposure / m.Exposed
	}
	return costs, nil
}
