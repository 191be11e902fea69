package compound

import (
	"context"
	"math"
)

// premium is E(Y - retention)+ for the payment Y. Under a limit that is a layer of
// the total. It is first tried as a difference of two stop-loss premiums, which may
// lie far apart, and then as a whole, which does not cancel.
type premium struct {
	certain    float64 // What is paid whatever the total.
	share      float64
	from, upTo *layerTarget // The stop-loss premiums at the layer's ends, if finite.
	whole      *layerTarget
}

func (s *reporter) premium(retention float64) *premium {
	const headroom = 8 // For the cancellation.
	p := &premium{certain: max(0, s.least-retention), share: s.cover.Share}
	from := s.totalFor(max(retention, s.least))
	if retention >= s.most {
		from = s.top()
	}
	p.whole = s.layer(from, s.top())
	switch {
	case math.IsNaN(retention):
		p.whole.estimate, p.whole.state.miss = unknown, 0
	case p.whole.to < inf && !p.whole.state.done() && s.mean < inf:
		p.from, p.upTo = s.layer(from, inf), s.layer(s.top(), inf)
		p.from.state.tolerance /= headroom
		p.upTo.state.tolerance /= headroom
	}
	return p
}

// firstTargets returns the targets of the first try.
func firstTargets(premiums []*premium) (targets []*layerTarget) {
	for _, p := range premiums {
		if p.from == nil {
			targets = append(targets, p.whole)
		} else {
			targets = append(targets, p.from, p.upTo)
		}
	}
	return targets
}

// retryLayers takes as a whole the layers that missed the tolerance as differences.
func (s *reporter) retryLayers(ctx context.Context, premiums []*premium) error {
	var targets []*layerTarget
	for _, p := range premiums {
		if e := p.best(); p.from != nil && !(e.err <= s.tolerance*math.Abs(e.value)+underflow) {
			targets = append(targets, p.whole)
		}
	}
	return s.settle(ctx, descending(nil, targets, nil))
}

func (p *premium) best() estimate {
	e := p.whole.estimate
	if p.from != nil && p.from.err+p.upTo.err < e.err {
		e = estimate{value: p.from.value - p.upTo.value, err: p.from.err + p.upTo.err}
	}
	e = e.scaled(p.share)
	e.value += p.certain
	return e
}
