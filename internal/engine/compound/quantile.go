package compound

import (
	"math"

	"decompound/internal/engine/law"
)

// quantileTarget is the value at risk and, unless varOnly, the tail value at risk.
type quantileTarget struct {
	tracked
	total   *total
	level   float64
	varOnly bool
	payoff  law.Payoff // If set, the tolerance is for its value at the quantile.

	valueAtRisk, tailValue estimate
	// tailValueShift bounds the change in x + E(S - x)+ / (1 - level) over the values that the
	// value at risk may have. It is of second order, since that is the minimum.
	tailValueShift float64
	stride         float64 // How far the last search went past a table that missed the quantile.
	// tied says that the level is within the noise of a step of the cdf, and sharpened
	// that the tables have since been made as accurate as they can be.
	tied, sharpened bool
}

// payoffOf carries an estimate of a total through an increasing payoff.
func payoffOf(f law.Payoff, e estimate) estimate {
	y := f.At(e.value)
	if e.err == inf {
		return estimate{y, inf, 0}
	}
	return estimate{value: y, err: max(f.At(e.value+e.err)-y, y-f.At(e.value-e.err))}
}

// paid returns the value at risk and tailValueShift under the payoff, if there is one.
func (q *quantileTarget) paid() (valueAtRisk estimate, tailValueShift float64) {
	if q.payoff == nil {
		return q.valueAtRisk, q.tailValueShift
	}
	if valueAtRisk = payoffOf(q.payoff, q.valueAtRisk); valueAtRisk.err == 0 || valueAtRisk.err == inf {
		return valueAtRisk, valueAtRisk.err
	}
	return valueAtRisk, q.tailValueShift * valueAtRisk.err / q.valueAtRisk.err
}

// exhaustedAt returns the total at which the payoff has risen to its limit, or +Inf.
func (q *quantileTarget) exhaustedAt() float64 {
	if last := len(q.payoff) - 1; last > 0 && q.payoff[last].Slope == 0 && q.payoff.Jump(last) == 0 {
		return q.payoff[last].From
	}
	return inf
}

// tail is the smaller of the probabilities on the two sides of the quantile.
func (q *quantileTarget) tail() float64 { return min(q.level, 1-q.level) }

func (q *quantileTarget) start() region {
	lo, hi := q.total.reach(q.tail())
	if hi == lo {
		hi = lo + underflow
	}
	lo, hi = max(lo, -hugeAmount), min(hi, hugeAmount)
	return region{lo: lo, at: hi, hi: hi, accuracy: max(noiseShare*min(q.state.tolerance, 1e-4)*q.tail(), underflow/1e6)}
}

// hugeAmount is the largest quantile that is looked for.
const hugeAmount = 1e250

func (q *quantileTarget) aim(t *table, f region) (region, bool) {
	const (
		cellMargin = 4
		spanMargin = 1.0 / 16
	)
	x, found := q.search(alone(t), t.step/16)
	if q.stride = max(2*q.stride, t.span(x)/2); found {
		q.stride = 0
	}
	switch {
	case !found && x > f.at:
		f.hi = min(hugeAmount, max(x, t.floor)+q.stride)
		f.at = min(f.hi, max(x, t.floor))
		return f, true
	case !found:
		f.lo, f.at, f.hi = x-q.stride, x, x+cellMargin*t.step
		return f, true
	}
	reach := cellMargin*t.step + spanMargin*t.span(x)
	moved := math.Abs(x-f.at) > reach
	f.lo, f.at, f.hi = x-reach, x, x+reach
	if q.tied && !q.sharpened {
		f.accuracy, q.sharpened, moved = min(f.accuracy, epsilon*q.tail()), true, true
	}
	return f, moved
}

// excess estimates cdf - level at x, from the smaller tail.
func (q *quantileTarget) excess(l *sequence, x float64) (e estimate, p point) {
	p = l.point(x)
	if q.level > 0.5 {
		return estimate{1 - q.level - p.survival.value, p.survival.err, p.survival.noise}, p
	}
	return estimate{p.cdf.value - q.level, p.cdf.err, p.cdf.noise}, p
}

// negligibleDoubt is the share of the smaller tail within which a cdf may equal a level.
const negligibleDoubt = 1e-7

// leastExcess returns the excess from which the cdf counts as reaching the level, given the
// doubt in it. Where the two agree to within a negligible doubt they are taken to
// be equal, so that a level that is a value of the cdf does not slip to the next atom.
func (q *quantileTarget) leastExcess(l *sequence, doubt float64) float64 {
	if doubt > negligibleDoubt*q.tail() {
		return doubt
	}
	if rounding := epsilon * q.level; l.finest().stepped && rounding < negligibleDoubt*q.tail() {
		doubt += rounding // The level's own.
	}
	return -doubt
}

// search returns the first amount at which the cdf reaches the level, or one up to slack past it.
// If that is outside the sequence, it returns the nearer end.
func (q *quantileTarget) search(l *sequence, slack float64) (x float64, found bool) {
	t := l.finest()
	lo, hi := l.amounts()
	if edge := float64(int(t.side)*(t.edge-1)) * t.step; t.side == fromBelow {
		lo = max(lo, min(edge, hi))
	} else {
		hi = min(hi, max(edge, lo))
	}
	// The extrapolated value takes only the last two tables.
	last := &sequence{tables: l.tables[max(0, len(l.tables)-2):], gain: l.gain, fixed: true}
	excess := func(x float64) float64 {
		e := last.combine(func(i int) (float64, float64) {
			r := last.tables[i].read(x)
			if q.level > 0.5 {
				return 1 - q.level - r.survival, r.noise
			}
			return r.cdf - q.level, r.noise
		})
		return e.value - q.leastExcess(l, e.noise)
	}
	atHi := excess(hi)
	if !(atHi >= 0) {
		return hi, false
	}
	atLo := excess(lo)
	if atLo >= 0 {
		return lo, false
	}
	smooth := t.step
	if t.stepped {
		smooth = 0
	}
	hi = firstRoot(excess, lo, hi, atLo, atHi, smooth, slack)
	return t.nearestAtom(hi), true
}

// firstRoot returns the least x with f(x) >= 0, for an increasing f with f(lo) = atLo < 0 <= f(hi) = atHi.
// It may overshoot by slack, or by much less than separates two atoms. It bisects, but once the
// bracket is narrower than smooth it tries a few steps of false position, with the Illinois rule.
func firstRoot(f func(x float64) float64, lo, hi, atLo, atHi, smooth, slack float64) float64 {
	const maxSteps, maxSecants = 128, 10
	secants, raised := 0, false
	for range maxSteps {
		mid, resolution := lo+(hi-lo)/2, snap/16*math.Abs(hi)
		if hi-lo <= max(slack, resolution) || mid <= lo || mid >= hi {
			break
		}
		secant := max(lo+resolution/2, min(lo+(hi-lo)*atLo/(atLo-atHi), hi-resolution/2))
		if lo < 0 && hi > 0 {
			mid = 0
		} else if hi-lo < smooth && secants < maxSecants && secant > lo && secant < hi {
			mid, secants = secant, secants+1
		}
		atMid := f(mid)
		if secants > 1 && raised == (atMid < 0) { // The other end has stayed twice.
			atLo, atHi = atLo/2, atHi/2
		}
		if raised = !(atMid >= 0); raised {
			lo, atLo = mid, atMid
		} else {
			hi, atHi = mid, atMid
		}
	}
	return hi
}

func (q *quantileTarget) read(l *sequence) {
	if x := q.exhaustedAt(); x < inf && l.holds(x, x) {
		if e, _ := q.excess(l, x); e.value+e.err < -negligibleDoubt*q.tail() { // The quantile is further, and pays the same.
			q.valueAtRisk, q.tailValueShift, q.state.at, q.state.miss = exactly(x), 0, x, 0
			return
		}
	}
	x, found := q.search(l, 0)
	if !found {
		return
	}
	valueAtRisk, shift := q.bracket(l, x)
	// A quantile of a two-sided total may be 0, which has no relative error.
	floor := 0.0
	if !q.total.oneSided {
		floor = l.finest().sd / 1000
	}
	s, tailValue := &q.state, q.tailValue
	s.at = x
	all := []judged{s.relative(valueAtRisk, floor)}
	if !q.total.oneSided && math.Abs(x) <= valueAtRisk.err { // It cannot be told from 0.
		all[0] = s.relative(valueAtRisk, l.finest().sd)
	}
	if q.payoff != nil && valueAtRisk.err > 0 && valueAtRisk.err < inf {
		paid := payoffOf(q.payoff, valueAtRisk)
		all[0].allowed = max(all[0].allowed/mostTightening, s.tolerance*math.Abs(paid.value)*valueAtRisk.err/paid.err)
		if paid.err == 0 {
			all[0].allowed = inf
		}
	}
	if !q.varOnly {
		premium, beyond := l.layer(x, inf), 1-q.level
		tailValue = estimate{x + premium.value/beyond, premium.err/beyond + shift, premium.noise/beyond + min(shift, valueAtRisk.noise)}
		all = append(all, s.relative(tailValue, floor))
	}
	if s.improves(q.valueAtRisk, all...) {
		q.valueAtRisk, q.tailValue, q.tailValueShift = valueAtRisk, tailValue, shift
	}
	if t := l.finest(); t.stepped && t.size > 0 && !q.sharpened { // Only a transform can do better.
		if e, _ := q.excess(l, x); e.value < e.err {
			q.tied, s.miss = true, max(s.miss, 2)
		}
	}
}

// bracket steps away from x until the cdf, with its error, is clearly on either side
// of the level. This needs no density, so it holds among atoms and gaps too.
func (q *quantileTarget) bracket(l *sequence, x float64) (e estimate, shift float64) {
	const growth = 1.5
	here, p := q.excess(l, x)
	if here.err == inf {
		return estimate{x, inf, 0}, inf
	}
	least := 8*snap*math.Abs(x) + l.finest().step*epsilon + underflow/1e15
	furthest := 64 * max(l.finest().span(x), l.finest().step)
	atom := p.mass.value > 4*here.noise
	e.value = x
	var widest float64 // The greatest distance of the cdf from the level.
	for _, direction := range [...]float64{1, -1} {
		distance, flat := least, false
		// Atoms that the cells smear have no density, so the search among them starts a
		// whole step out: on a finer scale their cdf is not known.
		if guess := here.err / p.density.value; !atom && guess > least {
			distance = min(guess, l.finest().step)
		}
		for first := true; ; first, distance = false, distance*growth {
			y := x + direction*distance
			if !l.holds(y, y) || !(distance < furthest) {
				if direction < 0 || !flat {
					return estimate{x, inf, 0}, inf
				}
				// The level is that of a gap, which ends no later than the tail value.
				premium := l.layer(x, inf)
				e.err, widest = (premium.value+premium.err)/(1-q.level), 2*here.err
				break
			}
			there, _ := q.excess(l, y)
			flat = math.Abs(there.value)+there.err < negligibleDoubt*q.tail()
			settled := there.value+there.err < 0
			if direction > 0 {
				settled = there.value >= there.err || atom && first && there.value >= q.leastExcess(l, there.err)
			}
			if settled && atom && first {
				break
			}
			if settled {
				e.err, widest = max(e.err, distance), max(widest, math.Abs(there.value)+there.err)
				break
			}
		}
	}
	if e.noise = e.err * here.noise / (here.err + underflow); e.err <= growth*least {
		e.noise = e.err
	}
	return e, e.err * min(widest/(1-q.level), max(1, q.level/(1-q.level)))
}
