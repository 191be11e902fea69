package series

import (
	"context"

	"gonum.org/v1/gonum/floats"
)

// maxAmplification bounds the factor by which doubling may inflate round-off.
const maxAmplification = 64

// Reciprocal sets dst to 1/q, the convolution inverse. It returns the count of
// valid terms; see [Huge]. As with [Log], late terms do not harm early ones.
func Reciprocal(ctx context.Context, dst, q []float64) (valid int, err error) {
	q = head(q, len(dst))
	if min(len(dst), len(q)) > 2*directTerms {
		valid, err := reciprocalByRecursion(ctx, dst[:directTerms], q)
		if err == nil && valid == directTerms && extendByDoubling(ctx, dst, q, valid) {
			return cutAtHuge(dst), nil
		}
	}
	return reciprocalByRecursion(ctx, dst, q)
}

func reciprocalByRecursion(ctx context.Context, dst, q []float64) (valid int, err error) {
	q0 := term(q, 0)
	return recur(ctx, dst, q, func(k int, sum float64) float64 {
		if k == 0 {
			return 1 / q0
		}
		return -sum / q0
	})
}

// extendByDoubling completes r = 1/q from its first n terms, a power of two, by
// Newton's method in O(m log m). If q r[:n] = 1 + zⁿe, the next n terms are −r e.
// That multiplies the round-off so far by Σ|e|, so it gives up if r grows.
func extendByDoubling(ctx context.Context, r, q []float64, n int) (ok bool) {
	for amplification := 1.0; n < len(r); n *= 2 {
		known, next := r[:n], r[n:min(2*n, len(r))]
		if amplification *= max(1, newtonStep(next, known, q)); !(amplification <= maxAmplification) || ctx.Err() != nil {
			return false
		}
	}
	return true
}

// newtonStep fills next with the terms that follow known, and returns Σ|e|.
func newtonStep(next, known, q []float64) (residual float64) {
	n := len(known)
	space := borrow(n)
	defer space.release()
	product := asFloats(space.data)
	e := product[n:][:len(next)]
	if len(next) <= leaf {
		for k := range e {
			e[k] = -partialSum(known, from(q, k))
		}
		Product(next, known, e)
		return floats.Norm(e, 1)
	}
	first, second := borrow(n), borrow(n)
	defer first.release()
	defer second.release()
	// A cyclic product of size 2n wraps onto its first half only.
	shared, work := first.spectrum(known), second.spectrum(head(q, 2*n))
	multiply(work, shared)
	Inverse(product, work)
	residual = floats.Norm(e, 1)
	multiply(second.spectrum(e), shared)
	Inverse(product, work)
	floats.ScaleTo(next, -1, product[:len(next)])
	return residual
}
