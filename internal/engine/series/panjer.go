package series

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Panjer is the recursion for the law g of a sum of claims with the law f, whose count has
// P(N = k) = (a + b/k) P(N = k-1):
//
//	g_k = Source f_k + Σ_{j=1..k} (A + B j/k) f_j g_{k-j},  g_0 = Start,
//
// all times exp(LogScale). It rescales as it goes, so it stays right where that underflows.
// The caller divides a, b and the source by 1 - a f₀.
type Panjer struct {
	A, B, Source    float64
	Start, LogScale float64
	// Fast sums by transforms, in O(m log² m) for m terms, and needs A = 0. Otherwise the sums
	// are term by term, which keeps the relative accuracy of tiny probabilities.
	Fast bool
}

// Exp sets dst to the exponential of a. For a = (-λ, λp₁, λp₂, ...) that is a compound Poisson
// law. It returns the count of valid terms; see [Huge].
func Exp(ctx context.Context, dst, a []float64) (valid int, err error) {
	return Panjer{B: 1, Start: 1, LogScale: term(a, 0), Fast: true}.Run(ctx, dst, a)
}

// Run fills g, and returns the count of valid terms; see [Huge]. It ignores f[0].
func (p Panjer) Run(ctx context.Context, g, f []float64) (valid int, err error) {
	f = head(f, len(g))
	space := borrow(Size(len(f)))
	defer space.release()
	weighted, plain := asFloats(space.data)[:len(f)], asFloats(space.data)[len(f):][:len(f)]
	for j, v := range f {
		weighted[j] = float64(j) * v
	}
	// The terms are g times scale, which is exp(LogScale) rescaleAt^rescalings. Those before
	// live have underflowed.
	scale, rescalings, live := math.Exp(p.LogScale), 0.0, 0
	next := func(k int, weightedSum, plainSum float64) float64 {
		if k == 0 {
			return p.Start
		}
		y := p.B*weightedSum/float64(k) + p.A*plainSum + p.Source*term(f, k)
		if math.Abs(y) > rescaleAt && scale < 1/rescaleAt {
			for live < k && g[live] == 0 {
				live++
			}
			// Past k stand the partial sums of the fast method.
			floats.Scale(1/rescaleAt, g[live:min(k+Size(len(f))+leaf, len(g))])
			rescalings++
			scale = math.Exp(math.FMA(rescalings, logRescaleHigh, p.LogScale) + rescalings*logRescaleLow)
			y /= rescaleAt
		}
		return y
	}
	if p.Fast {
		valid, err = recur(ctx, g, weighted, func(k int, sum float64) float64 { return next(k, sum, 0) })
		floats.Scale(scale, g[:valid])
		return cutAtHuge(g[:valid]), err
	}

	// Only f[first:last+1] is not 0. Reversed, it makes each sum a dot product.
	first, last := 1, len(f)-1
	for first <= last && f[first] == 0 {
		first++
	}
	for first <= last && f[last] == 0 {
		last--
	}
	copy(plain, f)
	slices.Reverse(plain)
	slices.Reverse(weighted)
	clear(g)
	const termsPerCheck = 1 << 22
	for k, work := 0, 0; k < len(g); k++ {
		var weightedSum, plainSum float64
		if lo, hi := max(live, k-last), k-first+1; lo < hi {
			skip := len(f) - 1 - (k - lo)
			if weightedSum = floats.Dot(weighted[skip:][:hi-lo], g[lo:hi]); p.A != 0 {
				plainSum = floats.Dot(plain[skip:][:hi-lo], g[lo:hi])
			}
			work += hi - lo
		}
		g[k] = next(k, weightedSum, plainSum)
		if work += leaf; work > termsPerCheck {
			if work = 0; ctx.Err() != nil {
				return 0, ctx.Err()
			}
		}
	}
	floats.Scale(scale, g)
	return cutAtHuge(g), nil
}

const (
	// rescaleAt is far enough below Huge that one step of a recursion cannot cross
	// the gap, and a power of two so that dividing by it is exact.
	rescaleAt = 0x1p128
	// Its logarithm comes in two parts, because multiples of it cancel a large rate.
	logRescaleHigh = 0x1.62e42fefap6
	logRescaleLow  = 128*math.Ln2 - logRescaleHigh
)
