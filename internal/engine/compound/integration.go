package compound

import (
	"context"
	"math"
	"slices"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
)

// integration finds E φ(S) for φ = (payoff - centre)^k, k = 1 to orders, by parts
// from an anchor a:
//
//	E φ(S) = φ(a) + ∫_{x >= a} P(S > x) dφ(x) - ∫_{x < a} P(S <= x) dφ(x).
//
// With a distortion D it finds the mean under the survival function D(P(S > x)). The
// integrals are sums of slices, each on tables whose step suits it.
type integration struct {
	*pricer
	payoff     law.Payoff
	centre     float64
	orders     int
	distortion func(p float64) float64 // Nil for none.
	tolerance  float64                 // Of each slice.

	sums powers
}

// powers holds an integral for each order.
type powers [3]estimate

func (p powers) plus(q powers, sign float64) powers {
	for k := range p {
		p[k] = p[k].plus(q[k].scaled(sign))
	}
	return p
}

// floor is the size of a moment of the given order that the centre's round-off hides.
func (in *integration) floor(order int) float64 {
	return math.Pow(snap*math.Abs(in.centre), float64(order))
}

// floors returns the sizes of the sums that the next term joins.
func (in *integration) floors(sums powers) (floors [3]float64) {
	for k, e := range sums {
		if floors[k] = in.floor(k + 1); e.err < inf {
			floors[k] += math.Abs(e.value)
		}
	}
	return withSpread(floors, in.orders, 0)
}

// miss returns the largest error of the sums over the error allowed.
func (in *integration) miss(sums powers) (worst float64) {
	for k := range in.orders {
		worst = max(worst, sums[k].miss(in.tolerance, in.floors(sums)[k]))
	}
	return worst
}

// run integrates. Each slice is held to the sums before it, so the larger side goes first.
func (in *integration) run(ctx context.Context, anchor float64) error {
	first, second := in.addBelow, in.addAbove
	if distance := anchor - in.lo; distance*distance < in.moments.Variance/16 && in.moments.Variance < inf {
		first, second = second, first
	}
	if err := in.addJumps(ctx, anchor); err != nil {
		return err
	}
	if err := first(ctx, anchor); err != nil {
		return err
	}
	return second(ctx, anchor)
}

func (in *integration) addBelow(ctx context.Context, anchor float64) error {
	for _, s := range slices.Backward(in.payoff) {
		if from, to := max(s.From, in.lo), min(s.To, anchor); s.Slope != 0 && from < to {
			slice, err := in.slice(ctx, in.integrand(s, true), from, to, in.sums)
			if in.sums = in.sums.plus(slice, -1); err != nil {
				return err
			}
		}
	}
	return nil
}

func (in *integration) addAbove(ctx context.Context, anchor float64) error {
	for _, s := range in.payoff {
		if from, to := max(s.From, anchor), min(s.To, in.hi); s.Slope != 0 && to-from > snap*math.Abs(from) {
			if err := in.addUpper(ctx, s, from, to); err != nil {
				return err
			}
		}
	}
	return nil
}

func (in *integration) integrand(s law.Segment, lower bool) integrand {
	origin := max(s.From, min(0, s.To))
	if s.Slope != 0 { // Near the centre, the payment less it then keeps its digits.
		origin = s.Amount(in.centre)
	}
	return integrand{origin, s.At(origin) - in.centre, s.Slope, in.orders, in.distortion, lower}
}

// addJumps adds φ at the anchor, and the terms of the payoff's jumps. A jump at the
// anchor is taken as φ before it times P(S <= a), plus φ after it times P(S > a).
func (in *integration) addJumps(ctx context.Context, anchor float64) error {
	type term struct {
		at       *pointTarget
		from, to float64 // φ goes between these payments.
		lower    bool
	}
	var terms []term
	var targets []target
	add := func(x, from, to float64, lower bool) {
		w := wantSurvival
		if lower {
			w = wantCDF
		}
		terms = append(terms, term{in.point(x, w), from - in.centre, to - in.centre, lower})
		targets = append(targets, terms[len(terms)-1].at)
	}
	atAnchor := in.payoff.At(anchor) - in.centre
	for i := 1; i < len(in.payoff); i++ {
		switch x, before, after := in.payoff[i].From, in.payoff[i-1].End, in.payoff[i].Start; {
		case before == after, x > in.hi:
		case law.Same(x, anchor):
			atAnchor = 0
			add(x, in.centre, before, true)
			add(x, in.centre, after, false)
		case x < anchor:
			add(x, after, before, true)
		default:
			add(x, before, after, false)
		}
	}
	err := in.settle(ctx, targets)
	for k := range in.orders {
		power := func(y float64) float64 { return math.Pow(y, float64(k+1)) }
		in.sums[k] = exactly(power(atAnchor))
		for _, t := range terms {
			p := t.at.survival
			if t.lower {
				p = t.at.cdf
			}
			in.sums[k] = in.sums[k].plus(integrand{distortion: in.distortion, lower: t.lower}.distorted(p).scaled(power(t.to) - power(t.from)))
		}
	}
	return err
}

// slice integrates over [from, to], as closely as the sums that it joins need.
func (in *integration) slice(ctx context.Context, f integrand, from, to float64, sums powers) (powers, error) {
	t := &sliceTarget{tracked: open(in.tolerance, to), integrand: f, from: from, floors: in.floors(sums)}
	for k := range f.orders {
		t.about[k] = unknown
	}
	err := in.settle(ctx, []target{t})
	return t.about, err
}

// addUpper adds the integrals of P(S > x) over a part of a segment. Those of a line
// without end are the moments of the whole total less the integrals below, unless that
// cancels, as it does far in a tail.
func (in *integration) addUpper(ctx context.Context, s law.Segment, from, to float64) error {
	f, m := in.integrand(s, false), in.moments
	best := powers{unknown, unknown, unknown}
	if to == inf && in.distortion == nil && (in.heavyTailed() || s.From < m.Mean) {
		d, v, y := f.payment(m.Mean), s.Slope*s.Slope*m.Variance, f.payment(from)
		third := s.Slope * s.Slope * s.Slope * m.Third
		whole := [...]float64{d, v + d*d, third + d*(3*v+d*d)}
		below, err := in.slice(ctx, in.integrand(s, true), in.lo, from, powers{})
		if err != nil {
			return err
		}
		best = in.sums
		for k := range in.orders {
			const accuracy = 1e-13 // Of the laws' moments.
			atStart := math.Pow(y, float64(k+1))
			best[k] = best[k].plus(below[k]).plus(estimate{value: whole[k] - atStart, err: accuracy * (math.Abs(whole[k]) + math.Abs(atStart))})
		}
		if in.given != nil || in.miss(best) <= momentSlack/2 {
			in.sums = best
			return nil
		}
	}
	sliced, err := in.upperSlices(ctx, f, from, to)
	if in.sums = sliced; in.miss(best) < in.miss(sliced) {
		in.sums = best
	}
	return err
}

// upperSlices returns the sums with the integrals over [from, to] added. The slices
// widen until what is left is known well enough without tables, or their own errors
// exceed what they could gain.
func (in *integration) upperSlices(ctx context.Context, f integrand, from, to float64) (best powers, err error) {
	const (
		maxSlices = 64
		// A slice spans this many mean excesses, and then this multiple of the last. Round-off
		// is small beside a heavy tail only near the top of a table, so its slices are narrower.
		lightGrowth, heavyGrowth = 8, 3
	)
	growth := float64(lightGrowth)
	if in.heavyTailed() {
		growth = heavyGrowth
	}
	best = powers{unknown, unknown, unknown}
	width, err := in.firstWidth(ctx, from)
	sums, x := in.sums, from
	for n := 0; err == nil && x < to && n < maxSlices; n++ {
		var rest, slice powers
		if width *= growth; to-x > width {
			if rest, err = in.rest(ctx, f, x, to, x-from, sums); err != nil {
				break
			}
			if closed := sums.plus(rest, 1); in.miss(closed) < in.miss(best) {
				best = closed
			}
			if in.miss(best) <= 1 || in.errorsWithin(best, sums, 2) {
				return best, nil
			}
		}
		if slice, width, err = in.nextSlice(ctx, f, x, min(width, to-x), sums); err == nil {
			sums, x = sums.plus(slice, 1), min(x+width, to)
		}
		if to-x <= snap*math.Abs(x) && in.miss(sums) <= in.miss(best) {
			return sums, err
		}
	}
	if diag.Code(err) == "too_large" && x > from { // The caller's step cannot follow the tail so far.
		return best, nil
	}
	return best, err
}

// nextSlice integrates from x over the width, or over a part of it if that escapes the
// round-off that spoils the whole. It returns the width that it took.
func (in *integration) nextSlice(ctx context.Context, f integrand, x, width float64, sums powers) (slice powers, taken float64, err error) {
	const maxCuts, cut, gain = 2, 4, 16
	k := in.orders - 1
	slice, err = in.slice(ctx, f, x, x+width, sums)
	for range maxCuts {
		if e := slice[k]; err != nil || !(e.err < 4*e.noise) || e.miss(in.tolerance, in.floors(sums)[k]) <= 2 || e.err < sums[k].err {
			break
		}
		var part powers
		if part, err = in.slice(ctx, f, x, x+width/cut, sums); !(gain*part[k].err < slice[k].err) {
			break
		}
		slice, width = part, width/cut
	}
	return slice, width, err
}

// errorsWithin reports whether each error of a is finite, and at most factor times that of b.
func (in *integration) errorsWithin(a, b powers, factor float64) bool {
	for k := range in.orders {
		if !(a[k].err <= factor*b[k].err) && a[k].miss(in.tolerance, in.floors(a)[k]) > 1 || a[k].err == inf && b[k].err < inf {
			return false
		}
	}
	return true
}

// tailAt returns P(S > x) to the given tolerance, and about E(S - x | S > x). A tail below
// floor is not followed, and is taken to last for the given length.
func (in *integration) tailAt(ctx context.Context, x, tolerance, floor, length float64) (survival estimate, meanExcess float64, err error) {
	const rough = 0.1
	beyond, excess := in.point(x, wantSurvival), in.layer(x, inf)
	beyond.state.tolerance, excess.state.tolerance = min(rough, tolerance), rough
	beyond.state.floor, excess.state.floor = floor, floor*length
	err = in.settle(ctx, []target{beyond, excess})
	survival = beyond.survival.plus(estimate{err: floor})
	return survival, (math.Abs(excess.value) + excess.err) / (math.Abs(survival.value) + survival.err), err
}

// firstWidth returns the scale on which the tail falls just past x.
func (in *integration) firstWidth(ctx context.Context, x float64) (float64, error) {
	_, meanExcess, err := in.tailAt(ctx, x, 1, 0, 0)
	width := math.Abs(x) // A heavy tail has its mean excess far out.
	for _, g := range in.groups {
		width = max(width, g.severity.InverseSurvival(g.severity.Survival(0)/2))
	}
	if meanExcess > 0 && (meanExcess < width || !in.heavyTailed() && meanExcess < inf) {
		width = meanExcess
	}
	return max(width, math.Abs(x)*1e-9, underflow), err
}
