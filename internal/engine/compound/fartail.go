package compound

import (
	"context"
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// rest estimates the integrals over [x, to] without tables. Far in a heavy tail a total
// is large because one claim is, so P(S > y) tends to E N × P(X > y) (Embrechts, Goldie
// and Veraverbeke 1979). The error takes the gap between the two at x, which is known,
// to last as long as either tail does. For a light tail that gap is the whole of it.
//
// passed is the length of the slices before x, and sums what they have come to.
func (in *integration) rest(ctx context.Context, f integrand, x, to, passed float64, sums powers) (rest powers, err error) {
	if !(x > 0) {
		return powers{unknown, unknown, unknown}, nil
	}
	if rest, err = in.largeClaimIntegrals(ctx, f, x, to); err != nil {
		return rest, err
	}
	// The tail at x is needed closely only where the two agree, and as far as the rest counts.
	last, single := in.orders-1, f.distort(in.largeClaims(x))
	weight := math.Abs(rest[last].value) / (math.Abs(rest[last].value) + in.floors(sums)[last] + underflow)
	lasting := max(passed, x/64)
	// A tail is too small to follow if it would not count even a thousand times further out.
	floor, allowed := 1.0, in.tolerance*in.floors(sums)[last]
	for floor > 0 && !(f.bound(x, x+1000*lasting, f.distort(floor))[last] <= allowed) {
		floor /= 16
	}
	survival, meanExcess, err := in.tailAt(ctx, x, 1, floor, lasting)
	if actual := f.distorted(survival); err == nil && math.Abs(actual.value-single) < 2*actual.err && weight > 0 {
		survival, meanExcess, err = in.tailAt(ctx, x, in.tolerance/8/weight, 0, 0)
	}
	actual := f.distorted(survival)
	gap := math.Abs(actual.value-single) + actual.err
	if meanExcess < inf {
		lasting = max(lasting, 4*meanExcess)
	}
	for k, span := range f.bound(x, min(to, x+lasting), 1) {
		if rest[k].err += gap * span; single > 0 {
			rest[k].err += 2 * gap / single * math.Abs(rest[k].value)
		}
	}
	return rest, err
}

// largeClaims returns the expected number of claims above y, or 1 if that is more.
func (t *total) largeClaims(y float64) float64 {
	sum := 0.0
	for _, g := range t.groups {
		sum += g.expected * g.severity.Survival(y)
	}
	return min(1, sum)
}

// largeClaimIntegrals integrates with [total.largeClaims] in place of P(S > y), on panels
// that double. Past the range of floats the panels are summed as a geometric series,
// which is exact for a power tail.
func (in *integration) largeClaimIntegrals(ctx context.Context, f integrand, x, to float64) (sums powers, err error) {
	const furthest, rarest = 1e100, 1e-250
	var coarse, fine gaussRule
	coarse.init(4)
	fine.init(8)
	var panel, ratio, lastRatio [3]float64
	for a := x; a < to; a *= 2 {
		if err := ctx.Err(); err != nil {
			return sums, err
		}
		b := min(2*a, to)
		if in.largeClaims(a) == 0 {
			return sums, nil
		}
		if atEnd := in.largeClaims(b); b > furthest || atEnd < rarest && (atEnd > 0 || in.largeClaims(a) < math.Sqrt(rarest)) && a > x {
			break
		}
		value, check := fine.integrate(in.total, f, a, b), coarse.integrate(in.total, f, a, b)
		for k := range in.orders {
			sums[k] = sums[k].plus(estimate{value: value[k], err: math.Abs(value[k] - check[k])})
			panel[k], ratio[k], lastRatio[k] = value[k], value[k]/panel[k], ratio[k]
		}
		if b == to {
			return sums, nil
		}
	}
	for k := range in.orders {
		series, before := panel[k]*ratio[k]/(1-ratio[k]), panel[k]*lastRatio[k]/(1-lastRatio[k])
		switch {
		case math.Abs(panel[k]) <= epsilon*in.floors(in.sums.plus(sums, 1))[k]:
		case ratio[k] < 1 && lastRatio[k] < 1 && to == inf:
			sums[k] = sums[k].plus(estimate{value: series, err: math.Abs(series-before) / (1 - ratio[k])})
		case ratio[k] < 1:
			sums[k].err += math.Abs(series)
		default:
			sums[k] = unknown
		}
	}
	return sums, nil
}

// gaussRule is the Gauss-Legendre rule on [0, 1].
type gaussRule struct{ nodes, weights []float64 }

func (g *gaussRule) init(n int) {
	g.nodes, g.weights = make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(g.nodes, g.weights, 0, 1)
}

// integrate works in log y, in which a power tail is an exponential.
func (g *gaussRule) integrate(t *total, f integrand, a, b float64) (sums [3]float64) {
	length := math.Log(b / a)
	for i, u := range g.nodes {
		y := a * math.Exp(length*u)
		payment, term := f.payment(y), g.weights[i]*length*y*f.slope*f.distort(t.largeClaims(y))
		sums[0], sums[1], sums[2] = sums[0]+term, sums[1]+2*term*payment, sums[2]+3*term*payment*payment
	}
	return sums
}
