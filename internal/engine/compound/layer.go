package compound

import (
	"context"
	"math"
	"strconv"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
)

// Layer is a reinsurance treaty. PerClaim applies to each claim, and Aggregate to the
// total of those payments. Both shares apply last, so every limit and deductible is at
// 100%. Start each from [law.FullCover].
type Layer struct {
	PerClaim, Aggregate law.Cover
	// Reinstatements is the price of each as a share of the first premium, pro rata to
	// amount. With K of them the cover ends after K + 1 limits. Nil is unlimited and free.
	Reinstatements []float64
}

// LayerReport is the report on a layer's loss X. Its warnings are the programme's.
type LayerReport struct {
	Report
	// ExpectedClaims is the mean number of claims on which the per-claim terms pay.
	ExpectedClaims float64
	// Attachment is P(X > 0). Exhaustion is the probability that the aggregate limit is
	// reached, or NaN if there is none.
	Attachment, Exhaustion Figure
	// Premium is the first premium. With those expected for reinstatements, it pays the
	// loaded loss (Sundt 1991).
	Premium Figure
}

func (l Layer) check() error {
	const mostPrice = 1e100
	switch {
	case l.Reinstatements == nil:
	case l.PerClaim.Limit == inf:
		return diag.Invalid("/reinstatements", "reinstatements restore a limit per claim, and the layer has none; give per_claim.limit, or leave reinstatements out")
	case !(l.PerClaim.Limit >= 1/mostPrice):
		return diag.Invalid("/per_claim/limit", "limit is %g, which leaves nothing to reinstate; give a limit above 0, or leave reinstatements out", l.PerClaim.Limit)
	case l.Aggregate.Limit < inf:
		return diag.Invalid("/aggregate/limit", "%d reinstatements already end the cover after %g; leave out aggregate.limit or reinstatements", len(l.Reinstatements), l.onTotal().Limit)
	}
	for i, price := range l.Reinstatements {
		if !(price >= 0 && price <= mostPrice) {
			return diag.Invalid("/reinstatements/"+strconv.Itoa(i), "the price is %g; give a share of the first premium, such as 0 for free or 1 for 100%%", price)
		}
	}
	return nil
}

// Share is the part of the loss at 100% that the layer pays.
func (l Layer) Share() float64 { return l.PerClaim.Share * l.Aggregate.Share }

// onClaim and onTotal return the terms at 100%.
func (l Layer) onClaim() law.Cover {
	c := l.PerClaim
	c.Share = 1
	return c
}

func (l Layer) onTotal() law.Cover {
	c := l.Aggregate
	if c.Share = 1; l.Reinstatements != nil {
		c.Limit = float64(len(l.Reinstatements)+1) * l.PerClaim.Limit
	}
	return c
}

// cuts reports whether the terms do more than scale an amount that is not negative.
func cuts(c law.Cover) bool { return c.Deductible > 0 || c.Limit < inf }

func (l Layer) cutsClaims() bool { return cuts(l.PerClaim) }
func (l Layer) cutsTotal() bool  { return cuts(l.onTotal()) }

// paying returns the model of the payments under per-claim terms. Where it can, it
// counts only the claims that pay: a high layer is then a short sum of few claims,
// whose probability keeps its digits however small it is.
func (m Model) paying(c law.Cover) (paid Model, expectedClaims float64) {
	for _, p := range m {
		if cuts(c) {
			p.Severity = p.Severity.Covered(c)
		}
		chance := p.Severity.Survival(0)
		expectedClaims += chance * p.Frequency.Mean()
		if thinned, ok := p.Frequency.Thinned(chance); ok && p.Severity.Mass(0) > 0 {
			positive, err := p.Severity.Adjusted(law.Adjustment{Upper: inf})
			if err != nil { // A float cannot tell the chance from 0.
				continue
			}
			p = Part{thinned, positive}
		}
		paid = append(paid, p)
	}
	return paid, expectedClaims
}

// layerWork is what pricing a layer gives to its programme.
type layerWork struct {
	LayerReport
	misses misses
}

func (l Layer) price(ctx context.Context, model Model, query Query, loading Loading, o Options) (*layerWork, error) {
	paid, expectedClaims := model.paying(l.onClaim())
	if err := paid.prepare(ctx); err != nil {
		return nil, err
	}
	onTotal := l.onTotal()
	full, payment := onTotal.Payoff(), onTotal
	payment.Share, o.Aggregate = l.Share(), &onTotal
	r := newReporter(newPricer(paid, query, o), payment.Payoff(), query)

	var ends points
	var exhaustion event
	if onTotal.Limit < inf {
		exhaustion = ends.event(r.pricer, full, atLeast(onTotal.Limit))
	}
	attachment := ends.event(r.pricer, r.payoff, moreThan(0))
	// These are added to the first premium, of which they may have a small part of the tolerance.
	reinstated := r.expectation(full.Then(l.reinstatementPremiums())).beside(1.0 / 16)
	r.others = append(ends.targets(), reinstated.targets()...)
	report, err := r.report(ctx, o)
	if err != nil {
		return nil, err
	}
	if err := r.settleExpectations(ctx, nil, []*expectation{reinstated}); err != nil {
		return nil, err
	}
	loaded, err := loading.apply(ctx, r)
	if err != nil {
		return nil, err
	}
	premium := quotient(loaded, reinstated.estimate().plus(exactly(1)))

	r.checkAmount("the premium", math.NaN(), premium)
	r.misses.probability("the attachment probability", math.NaN(), r.tolerance, attachment.probability())
	const tailError = 1e-12 // Relative, in the probability that a claim pays.
	attached := attachment.probability()
	attached.err += tailError * attached.value
	w := &layerWork{LayerReport: LayerReport{
		Report: *report, Attachment: attached.figure(0, 1), Exhaustion: unknown.figure(0, 1), Premium: premium.figure(0, inf),
	}}
	if l.PerClaim.Share > 0 {
		w.ExpectedClaims = expectedClaims
	}
	if onTotal.Limit < inf {
		r.misses.probability("the exhaustion probability", math.NaN(), r.tolerance, exhaustion.probability())
		w.Exhaustion = exhaustion.probability().figure(0, 1)
	}
	if premium.value == inf && report.Mean < inf {
		r.warnings.Note("infinite_moment", "the tail is so heavy that the loaded loss is infinite, so the premium is null; a limit makes it finite")
	}
	w.Warnings, w.misses = r.warnings, r.misses
	return w, nil
}

// reinstatementPremiums returns what is paid for reinstatements, in first premiums, as
// a payoff of the layer's loss T at 100%: Σ c_k min((T - (k - 1) L)+, L) / L.
func (l Layer) reinstatementPremiums() law.Payoff {
	limit := l.PerClaim.Limit
	payoffs, weights := make([]law.Payoff, len(l.Reinstatements)), make([]float64, len(l.Reinstatements))
	for k, price := range l.Reinstatements {
		payoffs[k], weights[k] = law.Cover{HasDeductible: true, Deductible: float64(k) * limit, Limit: limit, Share: 1}.Payoff(), price/limit
	}
	return law.Combine(payoffs, weights)
}

// quotient returns a / b, for a b of at least 1.
func quotient(a, b estimate) estimate {
	q := a.value / b.value
	return estimate{value: q, err: (a.err + product(math.Abs(q), b.err)) / max(1, b.value-b.err)}
}
