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
func (l *piece) claim(y float64) float64 { return clamp(l.shift+y/l.share, l.from, l.to) }

// payment returns what x pays.
func (l *piece) payment(x float64) float64 {
	switch {
	case x <= l.from:
		return l.lo
	case x >= l.to:
		return l.hi
	}
	return clamp(l.share*(x-l.shift), l.lo, l.hi)
}

// covered applies further terms. If the result pays a constant, lo equals hi.
func (l piece) covered(c Cover) piece {
	next := l
	next.lo, next.hi = c.Pay(l.lo), c.Pay(l.hi)
	if c.HasDeductible {
		next.from, next.shift = l.claim(c.Deductible), l.shift+c.Deductible/l.share
	}
	next.to, next.share = l.claim(c.Deductible+c.Limit), l.share*c.Share
	if below, _ := l.tailsAt(next.to); below == 0 {
		next.lo = next.hi
	} else if _, above := l.tailsAt(next.from); above == 0 {
		next.hi = next.lo
	}
	return next
}

// uncut reports whether X is clamped at neither end.
func (l *piece) uncut() bool {
	lo, hi := l.support()
	return l.from == lo && l.to == hi
}

// edgeMasses returns the atoms at lo and at hi.
func (l *piece) edgeMasses() (below, above float64) {
	below, _ = l.tailsAt(l.from)
	_, above = l.tailsAt(l.to)
	return below, above
}

func (l *piece) kinks() []float64 {
	var kinks []float64
	if l.lo > -inf {
		kinks = append(kinks, l.lo)
	}
	for _, x := range l.kinksWithin(l.from, l.to) {
		kinks = append(kinks, l.payment(x))
	}
	if l.hi < inf {
		kinks = append(kinks, l.hi)
	}
	return kinks
}

func (l *piece) tails(y float64) (lower, upper float64) {
	switch {
	case y < l.lo:
		return 0, 1
	case y >= l.hi:
		return 1, 0
	}
	return l.tailsAt(l.claim(y))
}

func (l *piece) density(y float64) float64 {
	x := l.claim(y)
	if _, hi := l.support(); y < l.lo || y >= l.hi || x >= hi || x == -inf {
		return 0
	}
	return l.continuousLaw.density(x) / l.share
}

func (l *piece) moments() Moments {
	var m Moments
	if l.uncut() {
		m = l.continuousLaw.moments()
		m.Mean = l.share * (m.Mean - l.shift)
	} else {
		var centre float64
		centre, m = l.clampedMoments(l.from, l.to)
		m.Mean = l.payment(centre) + l.share*m.Mean
		if l.lo > -inf && l.hi == inf { // A formula reaches further into the tail than quadrature.
			m.Mean = l.lo + l.stopLoss(l.lo)
		}
	}
	return Moments{m.Mean, m.Variance * l.share * l.share, m.Third * l.share * l.share * l.share}.withoutNaN()
}

func (l *piece) stopLoss(d float64) float64 {
	if d >= l.hi {
		return 0
	}
	return max(0, l.lo-d) + l.share*l.area(l.claim(d), l.to)
}

func (l *piece) limitedMean(d float64) float64 {
	switch {
	case d <= l.lo:
		return d
	case l.lo > -inf:
		return l.lo + l.share*l.area(l.from, l.claim(d))
	}
	x := l.claim(d)
	limited, _ := l.split(x)
	if math.IsNaN(limited) {
		centre := min(l.median(), x)
		limited = centre + l.momentAbout(centre, -inf, x, 1)
	}
	return l.share * (limited - l.shift)
}

func (l *piece) abscissa() float64 {
	if l.hi < inf {
		return inf
	}
	if light, ok := l.continuousFamily.(lightTailed); ok {
		return light.abscissa() / l.share
	}
	return 0
}

func (l *piece) mgfMinusOne(r float64) float64 {
	switch {
	case r == 0:
		return 0
	case r > l.abscissa():
		return inf
	}
	rate := r * l.share
	if light, ok := l.continuousFamily.(lightTailed); ok && l.uncut() {
		if v := light.logMGF(rate); !math.IsNaN(v) {
			return math.Expm1(v - rate*l.shift)
		}
	}
	centre := clamp(l.median(), l.from, l.to)
	at := r * l.payment(centre)
	above := l.tailIntegral(centre, l.to, 0, func(t float64) float64 { return math.Exp(at + rate*t) })
	if above == inf {
		return inf
	}
	below := l.tailIntegral(centre, l.from, 0, func(t float64) float64 { return math.Exp(at - rate*t) })
	return math.Expm1(at) + rate*(above-below)
}

func (l *piece) rand(rng *rand.Rand) float64 { return l.payment(l.continuousLaw.rand(rng)) }
