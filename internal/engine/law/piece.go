package law

import (
	"math"
	"math/rand/v2"
)

// piece is one weighted part of a severity: the law of share (X - shift), with a
// continuous X clamped to [from, to]. Its methods leave the weight out. They work on
// the scale of X, so payments are resolved to a unit in the last place of shift.
type piece struct {
	*continuousLaw
	weight       float64
	shift, share float64
	from, to     float64
	lo, hi       float64 // The payments at from and to, as cover terms compute them.
}

func wholePiece(family continuousFamily) piece {
	lo, hi := family.support()
	return piece{continuousLaw: &continuousLaw{continuousFamily: family}, weight: 1, share: 1, from: lo, to: hi, lo: lo, hi: hi}
}

// claim returns the X that pays y.
func (p *piece) claim(y float64) float64 { return clamp(p.shift+y/p.share, p.from, p.to) }

// payment returns what x pays.
func (p *piece) payment(x float64) float64 {
	switch {
	case x <= p.from:
		return p.lo
	case x >= p.to:
		return p.hi
	}
	return clamp(p.share*(x-p.shift), p.lo, p.hi)
}

// covered applies further terms. If the result pays a constant, lo equals hi.
func (p piece) covered(c Cover) piece {
	next := p
	next.lo, next.hi = c.Pay(p.lo), c.Pay(p.hi)
	if c.HasDeductible {
		next.from, next.shift = p.claim(c.Deductible), p.shift+c.Deductible/p.share
	}
	next.to, next.share = p.claim(c.Deductible+c.Limit), p.share*c.Share
	if below, _ := p.tailsAt(next.to); below == 0 {
		next.lo = next.hi
	} else if _, above := p.tailsAt(next.from); above == 0 {
		next.hi = next.lo
	}
	return next
}

// uncut reports whether X is clamped at neither end.
func (p *piece) uncut() bool {
	lo, hi := p.support()
	return p.from == lo && p.to == hi
}

// edgeMasses returns the atoms at lo and at hi.
func (p *piece) edgeMasses() (below, above float64) {
	below, _ = p.tailsAt(p.from)
	_, above = p.tailsAt(p.to)
	return below, above
}

func (p *piece) kinks() []float64 {
	var kinks []float64
	if p.lo > -inf {
		kinks = append(kinks, p.lo)
	}
	for _, x := range p.kinksWithin(p.from, p.to) {
		kinks = append(kinks, p.payment(x))
	}
	if p.hi < inf {
		kinks = append(kinks, p.hi)
	}
	return kinks
}

func (p *piece) tails(y float64) (lower, upper float64) {
	switch {
	case y < p.lo:
		return 0, 1
	case y >= p.hi:
		return 1, 0
	}
	return p.tailsAt(p.claim(y))
}

func (p *piece) density(y float64) float64 {
	x := p.claim(y)
	if _, hi := p.support(); y < p.lo || y >= p.hi || x >= hi || x == -inf {
		return 0
	}
	return p.continuousLaw.density(x) / p.share
}

func (p *piece) moments() Moments {
	var m Moments
	if p.uncut() {
		m = p.continuousLaw.moments()
		m.Mean = p.share * (m.Mean - p.shift)
	} else {
		var centre float64
		centre, m = p.clampedMoments(p.from, p.to)
		m.Mean = p.payment(centre) + p.share*m.Mean
		if p.lo > -inf && p.hi == inf { // A formula reaches further into the tail than quadrature.
			m.Mean = p.lo + p.stopLoss(p.lo)
		}
	}
	return Moments{m.Mean, m.Variance * p.share * p.share, m.Third * p.share * p.share * p.share}.withoutNaN()
}

func (p *piece) stopLoss(d float64) float64 {
	if d >= p.hi {
		return 0
	}
	return max(0, p.lo-d) + p.share*p.area(p.claim(d), p.to)
}

func (p *piece) limitedMean(d float64) float64 {
	switch {
	case d <= p.lo:
		return d
	case p.lo > -inf:
		return p.lo + p.share*p.area(p.from, p.claim(d))
	}
	x := p.claim(d)
	limited, _ := p.split(x)
	if math.IsNaN(limited) {
		centre := min(p.median(), x)
		limited = centre + p.momentAbout(centre, -inf, x, 1)
	}
	return p.share * (limited - p.shift)
}

func (p *piece) abscissa() float64 {
	if p.hi < inf {
		return inf
	}
	if light, ok := p.continuousFamily.(lightTailed); ok {
		return light.abscissa() / p.share
	}
	return 0
}

func (p *piece) mgfMinusOne(r float64) float64 {
	switch {
	case r == 0:
		return 0
	case r > p.abscissa():
		return inf
	}
	rate := r * p.share
	if light, ok := p.continuousFamily.(lightTailed); ok && p.uncut() {
		if v := light.logMGF(rate); !math.IsNaN(v) {
			return math.Expm1(v - rate*p.shift)
		}
	}
	centre := clamp(p.median(), p.from, p.to)
	at := r * p.payment(centre)
	above := p.tailIntegral(centre, p.to, 0, func(t float64) float64 { return math.Exp(at + rate*t) })
	if above == inf {
		return inf
	}
	below := p.tailIntegral(centre, p.from, 0, func(t float64) float64 { return math.Exp(at - rate*t) })
	return math.Expm1(at) + rate*(above-below)
}

func (p *piece) rand(rng *rand.Rand) float64 { return p.payment(p.continuousLaw.rand(rng)) }
