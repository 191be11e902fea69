package compound

import (
	"decompound/internal/engine/law"
)

// interval is the amounts from lo to hi, with or without each end.
type interval struct {
	lo, hi         float64
	withLo, withHi bool
}

func atMost(y float64) interval   { return interval{-inf, y, false, true} }
func equalTo(y float64) interval  { return interval{y, y, true, true} }
func atLeast(y float64) interval  { return interval{y, inf, true, false} }
func moreThan(y float64) interval { return interval{y, inf, false, false} }

// side returns -1, 0 or 1 as y is below, in or above the interval.
func (i interval) side(y float64) int {
	switch atLo, atHi := law.Same(y, i.lo), law.Same(y, i.hi); {
	case atLo && !i.withLo && y > -inf, !atLo && y < i.lo:
		return -1
	case atHi && !i.withHi && y < inf, !atHi && y > i.hi:
		return 1
	}
	return 0
}

// preimage returns, in order, the amounts whose payments are in the interval.
func preimage(f law.Payoff, payments interval) (amounts []interval) {
	for _, s := range f {
		first, last := payments.side(s.Start), payments.side(s.End)
		if first == last && first != 0 {
			continue
		}
		next := interval{s.From, s.To, false, true}
		enter, leave := payments.lo, payments.hi
		withEnter, withLeave := payments.withLo, payments.withHi
		if s.Slope < 0 {
			enter, leave, withEnter, withLeave = leave, enter, withLeave, withEnter
		}
		if first != 0 {
			next.lo = s.Amount(enter)
			next.withLo = withEnter && next.lo > s.From
		}
		if last != 0 {
			next.hi, next.withHi = s.Amount(leave), withLeave
		}
		switch n := len(amounts) - 1; {
		case next.lo == next.hi && !(next.withLo && next.withHi):
		case n >= 0 && amounts[n].hi == next.lo && amounts[n].withHi:
			amounts[n].hi, amounts[n].withHi = next.hi, next.withHi
		default:
			amounts = append(amounts, next)
		}
	}
	return amounts
}

// event is that the total lies in one of some intervals.
type event []eventInterval

type eventInterval struct {
	interval
	atLo, atHi *pointTarget // Nil at an infinite end.
}

// points holds the targets of one figure, so that each amount has one.
type points []*pointTarget

func (ps *points) at(p *pricer, x float64, w want) *pointTarget {
	for _, t := range *ps {
		if t.x == x && (t.want == w || t.want == wantAll || t.want == wantMass) {
			return t
		}
	}
	*ps = append(*ps, p.point(x, w))
	return (*ps)[len(*ps)-1]
}

func (ps points) targets() []target {
	targets := make([]target, len(ps))
	for i, t := range ps {
		targets[i] = t
	}
	return targets
}

// event returns the event that f(S) is in payments, and adds the points that it needs.
func (ps *points) event(p *pricer, f law.Payoff, payments interval) (e event) {
	for _, i := range preimage(f, payments) {
		next := eventInterval{interval: i}
		switch {
		case i.lo == i.hi:
			next.atLo = ps.at(p, i.lo, wantMass)
		case i.lo > -inf && i.withLo:
			next.atLo = ps.at(p, i.lo, wantAtLeast)
		case i.lo > -inf:
			next.atLo = ps.at(p, i.lo, wantSurvival)
		}
		switch {
		case i.hi == inf:
		case i.lo == -inf:
			next.atHi = ps.at(p, i.hi, wantCDF)
		case i.withHi:
			next.atHi = ps.at(p, i.hi, wantSurvival)
		default:
			next.atHi = ps.at(p, i.hi, wantAtLeast)
		}
		e = append(e, next)
	}
	return e
}

func (e event) probability() (sum estimate) {
	for _, i := range e {
		switch {
		case i.lo == i.hi:
			sum = sum.plus(i.atLo.mass)
		case i.atLo == nil && i.atHi == nil:
			sum.value++
		case i.atLo == nil:
			sum = sum.plus(i.atHi.below(i.withHi))
		case i.atHi == nil:
			sum = sum.plus(i.atLo.above(i.withLo))
		case i.atHi.cdf.value < i.atLo.survival.value:
			sum = sum.plus(i.atHi.below(i.withHi)).plus(i.atLo.below(!i.withLo).scaled(-1))
		default:
			sum = sum.plus(i.atLo.above(i.withLo)).plus(i.atHi.above(!i.withHi).scaled(-1))
		}
	}
	return sum
}

// below returns P(S < x), or P(S <= x) if inclusive.
func (p point) below(inclusive bool) estimate {
	if inclusive {
		return p.cdf
	}
	return p.cdf.plus(p.alignedMass().scaled(-1))
}

// above returns P(S > x), or P(S >= x) if inclusive.
func (p point) above(inclusive bool) estimate {
	if inclusive {
		return p.survival.plus(p.alignedMass())
	}
	return p.survival
}

// alignedMass leaves out of the mass any atom between the cells. The error of the cdf
// holds on both sides of such an atom.
func (p point) alignedMass() estimate { return estimate{p.mass.value, p.mass.noise, p.mass.noise} }
