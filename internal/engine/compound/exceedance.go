package compound

import (
	"context"
	"math"
	"slices"

	"decompound/internal/engine/law"
)

// Curve is the probability that each of some amounts is exceeded, to about three
// digits. One that could not be found is NaN.
type Curve struct{ Amounts, Probabilities []float64 }

// Exceedance returns the gross curves on which the layers lie: that of the largest claim
// for those with per-claim terms, and that of the total for the others. A curve without
// layers is nil.
func (p Programme) Exceedance(ctx context.Context, model Model) (largestClaim, ofTotal *Curve, err error) {
	var onClaims, onTotal []law.Cover
	for _, l := range p.Layers {
		if l.cutsClaims() {
			onClaims = append(onClaims, l.PerClaim)
		} else {
			onTotal = append(onTotal, l.onTotal())
		}
	}
	if err := model.prepare(ctx); err != nil {
		return nil, nil, err
	}
	if onClaims != nil {
		if largestClaim, err = newTotal(model).largestClaimCurve(ctx, onClaims); err != nil {
			return nil, nil, err
		}
	}
	if onTotal != nil {
		ofTotal, err = totalCurve(ctx, model, onTotal)
	}
	return largestClaim, ofTotal, err
}

// largestClaimCurve has P(some claim > x) = 1 - Π P(F(x)).
func (t *total) largestClaimCurve(ctx context.Context, layers []law.Cover) (*Curve, error) {
	const rare = 1e-8 // Below it 1 - F(x) loses its digits, and the expected number of such claims is as good.
	typical := 0.0
	if len(t.groups) > 0 {
		typical = t.groups[0].severity.InverseSurvival(min(0.5, 0.5/t.expected))
	}
	c := &Curve{Amounts: amountsAround(layers, typical, typical)}
	for _, x := range c.Amounts {
		logNone := 0.0
		for _, g := range t.groups {
			survival := g.severity.Survival(x)
			for _, count := range g.counts {
				if survival < rare {
					logNone -= count.Mean() * survival
				} else {
					logNone += logPGF(count, 1-survival)
				}
			}
		}
		if c.Probabilities = append(c.Probabilities, 0-math.Expm1(min(0, logNone))); ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return c, nil
}

func totalCurve(ctx context.Context, model Model, layers []law.Cover) (*Curve, error) {
	const tolerance, cells, usable = 1e-3, 1 << 17, 0.1
	p := newPricer(model, Query{}, Options{Tolerance: tolerance, MaxCells: cells})
	lo, hi := 0.0, 0.0
	if m := p.moments; m.Variance < inf {
		lo, hi = m.Mean-2*math.Sqrt(m.Variance), m.Mean+3*math.Sqrt(m.Variance)
	} else {
		lo = p.groups[0].severity.InverseSurvival(min(0.5, 0.5/p.expected))
		hi = lo
	}
	c := &Curve{Amounts: amountsAround(layers, lo, hi)}
	ps := make(points, len(c.Amounts))
	for i, x := range c.Amounts {
		ps[i] = p.point(x, wantSurvival)
	}
	err := p.settle(ctx, ps.targets())
	for _, t := range ps {
		if t.survival.miss(usable, 0) > 1 {
			t.survival = unknown
		}
		c.Probabilities = append(c.Probabilities, t.survival.figure(0, 1).Value)
	}
	return c, err
}

// amountsAround returns the ends of the layers, and amounts from a little below them and
// lo to a little above them and hi: evenly spaced, or by a factor if the range is wide.
func amountsAround(layers []law.Cover, lo, hi float64) []float64 {
	const intervals, wide = 40, 20
	var amounts []float64
	for _, c := range layers {
		for _, s := range c.Payoff()[1:] {
			amounts = append(amounts, s.From)
		}
	}
	ends := slices.DeleteFunc(append(slices.Clone(amounts), lo, hi), func(x float64) bool { return !(x > 0 && x < hugeAmount) })
	if len(ends) == 0 {
		ends = []float64{1}
	}
	least, most := slices.Min(ends), slices.Max(ends)
	room := (most - least) / 4
	if room == 0 {
		room = most
	}
	for i := range intervals + 1 {
		u, from := float64(i)/intervals, max(0, least-room)
		if most > wide*least {
			amounts = append(amounts, least/2*math.Pow(4*most/least, u))
		} else {
			amounts = append(amounts, from+u*(most+room-from))
		}
	}
	slices.Sort(amounts)
	return slices.Compact(amounts)
}
