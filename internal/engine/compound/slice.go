package compound

import (
	"math"
	"slices"
)

// integrand is the weight that the powers of a line, y = offset + slope (x - origin),
// give to a tail of the total: P(S <= x) if lower, and else P(S > x).
type integrand struct {
	origin, offset, slope float64
	orders                int
	distortion            func(p float64) float64 // Of P(S > x). Nil for none.
	lower                 bool
}

func (f integrand) payment(x float64) float64 { return f.offset + f.slope*(x-f.origin) }

// over returns ∫ p d(y^k) from a to b, for each order k.
func (f integrand) over(a, b, p float64) [3]float64 {
	width, a, b := f.slope*(b-a)*p, f.payment(a), f.payment(b)
	return [3]float64{width, width * (a + b), width * (a*a + a*b + b*b)}
}

// bound returns ∫ p |d(y^k)| from a to b. Unlike over, it does not cancel where y changes sign.
func (f integrand) bound(a, b, p float64) [3]float64 {
	terms := f.over(a, b, p)
	if from, to := f.payment(a), f.payment(b); from*to < 0 {
		terms[1] = p * (from*from + to*to)
	}
	return [3]float64{math.Abs(terms[0]), math.Abs(terms[1]), math.Abs(terms[2])}
}

// distort returns the tail under the distortion.
func (f integrand) distort(p float64) float64 {
	switch {
	case f.distortion == nil:
		return p
	case f.lower:
		return 1 - f.distortion(max(0, min(1-p, 1)))
	}
	return f.distortion(max(0, min(p, 1)))
}

// distorted carries an error through the distortion, which may be steep near 0.
func (f integrand) distorted(p estimate) estimate {
	if f.distortion == nil || !(p.err < inf) {
		return p
	}
	d := f.distort(p.value)
	p.err += underflow
	return estimate{value: d, err: max(f.distort(p.value+p.err)-d, d-f.distort(p.value-p.err))}
}

// sliceTarget is the integrals of an integrand from an amount up to state.at.
type sliceTarget struct {
	tracked
	integrand
	from   float64
	about  powers
	floors [3]float64 // The sizes of the sums that they join.

	summed []sliceSums // Those of the latest tables.
}

// sliceSums is the integrals on one table.
type sliceSums struct {
	table        *table
	value, noise [3]float64
}

func (t *sliceTarget) start() region {
	to := t.state.at
	f := region{lo: t.from, at: t.from, hi: to, accuracy: noiseShare * t.state.tolerance / 100, throughout: true}
	if t.lower {
		f.lo, f.at, f.belowOnly = to, to, true
	}
	return f
}

// aim lowers the accuracy until that much noise over the whole slice is harmless, even
// where the tail is least and a distortion steepest.
func (t *sliceTarget) aim(table *table, f region) (region, bool) {
	sums, k, top := t.sumsOn(table), t.orders-1, table.read(t.state.at)
	allowed := noiseShare * t.state.tolerance * (math.Abs(sums.value[k]) + sums.noise[k] + t.floors[k])
	weight := t.bound(max(t.from, t.state.at-table.span(t.state.at)), t.state.at, 1)[k]
	least := estimate{value: max(0, top.survival-top.noise), err: f.accuracy}
	if t.lower {
		least.value = top.cdf
	}
	for least.err > underflow && weight*t.distorted(least).err > allowed {
		least.err /= 4
	}
	return t.state.sharpen(f, least.err/noiseShare/t.state.tolerance)
}

func (t *sliceTarget) read(l *sequence) {
	if !l.holds(t.from, t.state.at) {
		return
	}
	var next powers
	var all []judged
	unseen := t.unseen(l)
	for k := range t.orders {
		next[k] = l.combine(func(i int) (float64, float64) {
			sums := t.sumsOn(l.tables[i])
			return sums.value[k], sums.noise[k]
		})
		next[k].err += unseen[k]
	}
	for k, floor := range withSpread(t.floors, t.orders, math.Abs(next[1].value)) {
		if k < t.orders {
			all = append(all, t.state.relative(next[k], floor))
		}
	}
	if t.state.improves(t.about[0], all...) {
		t.about = next
	}
}

// withSpread holds the odd moments, which may be 0, to powers of the standard deviation.
// more is a part of the second moment that is not in its floor.
func withSpread(floors [3]float64, orders int, more float64) [3]float64 {
	if variance := floors[1] + more; orders > 1 && variance < inf {
		floors[0], floors[2] = max(floors[0], math.Sqrt(variance)), max(floors[2], variance*math.Sqrt(variance))
	}
	return floors
}

// unseen bounds the errors from what the cells smooth away. Without a distortion those
// cancel within the slice, and only its ends count.
func (t *sliceTarget) unseen(l *sequence) (errors [3]float64) {
	const nudge = 1e-3
	from, to, parts := max(t.from, min(l.finest().floor, t.state.at)), t.state.at, 1
	if t.distortion != nil {
		parts = 8
	}
	for i := range parts + 1 {
		x := from + (to-from)*float64(i)/float64(parts)
		area, r := l.unseenArea(x)
		p := max(r.survival, r.noise, underflow)
		if t.lower {
			p = max(r.cdf, r.noise, nudge)
		}
		area *= math.Abs(t.slope * (t.distort(p) - t.distort(p*(1-nudge))) / (p * nudge))
		y := math.Abs(t.payment(x))
		errors[0], errors[1], errors[2] = errors[0]+area, errors[1]+2*y*area, errors[2]+3*y*y*area
	}
	return errors
}

// sumsOn sums over the steps of a table's cdf.
func (t *sliceTarget) sumsOn(on *table) sliceSums {
	if i := slices.IndexFunc(t.summed, func(s sliceSums) bool { return s.table == on }); i >= 0 {
		return t.summed[i]
	}
	sums := sliceSums{table: on}
	add := func(to *[3]float64, terms [3]float64) {
		to[0], to[1], to[2] = to[0]+terms[0], to[1]+terms[1], to[2]+terms[2]
	}
	complement := t.lower != (on.side == fromBelow)
	on.eachStep(t.from, t.state.at, func(a, b, tail, noise float64) {
		if complement {
			tail, noise = 1-tail, noise+epsilon
		}
		p := t.distorted(estimate{value: tail, err: noise})
		add(&sums.value, t.over(a, b, p.value))
		add(&sums.noise, t.bound(a, b, p.err))
	})
	t.summed = append(t.summed[max(0, len(t.summed)+1-sequenceLength):], sums)
	return sums
}
