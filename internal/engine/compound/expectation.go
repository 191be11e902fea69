package compound

import (
	"context"
	"math"

	"decompound/internal/engine/law"
)

// expectation is E f(S) for a payoff f:
//
//	f(lowest S) + Σ slope × E min((S - from)+, to - from) + Σ jump × P(S > from),
//
// with one term of each sum for each segment of f.
type expectation struct {
	constant float64
	layers   []layerTerm
	jumps    []jumpTerm
	floor    float64 // A smaller expectation is held to the tolerance times this.
}

// layerTerm is first tried as a difference of two stop-loss premiums, which may lie
// far apart, and then as a whole, which does not cancel.
type layerTerm struct {
	slope      float64
	from, upTo *layerTarget // The stop-loss premiums at the layer's ends, or nil.
	whole      *layerTarget
}

type jumpTerm struct {
	size float64
	at   *pointTarget
}

func (p *pricer) expectation(f law.Payoff) *expectation {
	first := f[0]
	x := &expectation{constant: first.At(p.lo)}
	switch {
	case first.Slope == 0:
	case p.lo > -inf:
		x.addLayer(p, first.Slope, p.lo, first.To)
	case first.To < inf:
		x.constant, x.layers = first.End, []layerTerm{{slope: -first.Slope, whole: p.shortfall(first.To)}}
	default:
		x.constant = first.At(0) + first.Slope*p.mean
	}
	for i := 1; i < len(f); i++ {
		if jump := f.Jump(i); jump != 0 {
			x.jumps = append(x.jumps, jumpTerm{jump, p.point(f[i].From, wantSurvival)})
		}
		if f[i].Slope != 0 {
			x.addLayer(p, f[i].Slope, f[i].From, f[i].To)
		}
	}
	return x
}

func (x *expectation) addLayer(p *pricer, slope, from, to float64) {
	const headroom = 8 // For the cancellation.
	t := layerTerm{slope: slope, whole: p.layer(from, to)}
	if t.whole.to < inf && !t.whole.state.done() && p.mean < inf {
		t.from, t.upTo = p.layer(from, inf), p.layer(to, inf)
		t.from.state.tighten(headroom)
		t.upTo.state.tighten(headroom)
		if t.from.state.done() { // The other is taken off it, and counts only beside it.
			t.upTo.state.floor = math.Abs(t.from.value) / headroom
		}
	}
	x.layers = append(x.layers, t)
}

// beside holds the expectation to the tolerance of a sum in which it stands beside size.
func (x *expectation) beside(size float64) *expectation {
	x.floor = size
	for _, t := range x.layers {
		for _, term := range [...]*layerTarget{t.from, t.upTo, t.whole} {
			if term != nil {
				term.state.floor = max(term.state.floor, size/math.Abs(t.slope)/float64(len(x.layers)))
			}
		}
	}
	return x
}

// stopLoss returns E(f(S) - retention)+, which is unknown if the retention is.
func (p *pricer) stopLoss(f law.Payoff, retention float64) *expectation {
	if math.IsNaN(retention) {
		return &expectation{constant: retention}
	}
	return p.expectation(f.Then(law.Cover{HasDeductible: true, Deductible: retention, Limit: inf, Share: 1}.Payoff()))
}

// targets returns those of the first try.
func (x *expectation) targets() (targets []target) {
	for _, t := range x.layers {
		if t.from == nil {
			targets = append(targets, t.whole)
		} else {
			targets = append(targets, t.from, t.upTo)
		}
	}
	for _, t := range x.jumps {
		targets = append(targets, t.at)
	}
	return targets
}

// sum returns the expectation, and the sum of the sizes of its terms.
func (x *expectation) sum() (e estimate, size float64) {
	e.value = x.constant
	add := func(weight float64, term estimate) {
		e, size = e.plus(term.scaled(weight)), size+math.Abs(weight*term.value)
	}
	for _, t := range x.layers {
		if t.from != nil && t.from.err+t.upTo.err < t.whole.err {
			add(t.slope, t.from.plus(t.upTo.scaled(-1)))
		} else {
			add(t.slope, t.whole.estimate)
		}
	}
	for _, t := range x.jumps {
		add(t.size, t.at.survival)
	}
	if math.IsNaN(e.value) {
		return unknown, size
	}
	return e, size
}

func (x *expectation) estimate() estimate {
	e, _ := x.sum()
	return e
}

// mostTightening bounds how far the tolerance of a term is lowered for the sake of a
// figure in which it cancels. At the default tolerance, it reaches round-off.
const mostTightening = 1e4

// retry returns the targets of a second try, if the first missed the tolerance: each
// layer as a whole, and all terms the tighter the more they cancel.
func (x *expectation) retry(tolerance float64) (targets []target) {
	e, size := x.sum()
	if e.miss(tolerance, x.floor) <= 1 {
		return nil
	}
	cancels := size > math.Abs(e.value)*(1+snap)
	add := func(t target) {
		if targets = append(targets, t); cancels {
			t.convergence().tighten(min(mostTightening, 2*size/math.Abs(e.value)))
		}
	}
	for _, t := range x.layers {
		if t.from != nil || cancels {
			add(t.whole)
		}
	}
	for _, t := range x.jumps {
		if cancels {
			add(t.at)
		}
	}
	return targets
}

// settleExpectations makes the first try at fresh, and the second at those and at tried.
func (p *pricer) settleExpectations(ctx context.Context, fresh, tried []*expectation) error {
	var first, second []target
	for _, x := range fresh {
		first = append(first, x.targets()...)
	}
	if err := p.settle(ctx, first); err != nil {
		return err
	}
	for _, list := range [...][]*expectation{fresh, tried} {
		for _, x := range list {
			second = append(second, x.retry(p.tolerance)...)
		}
	}
	return p.settle(ctx, second)
}
