package series

import (
	"context"
	"math"
)

// directTerms is the length of the shorter factor up to which sums go term by
// term. They are about as fast as transforms there, and round each term on its own.
const directTerms = 128

// Product sets dst[k] = Σ_j a[j] b[k-j], the convolution of a and b. For a
// factor that grows by many orders of magnitude, use [GrowingProduct].
func Product(dst, a, b []float64) {
	a, b = head(a, len(dst)), head(b, len(dst))
	if len(a) > len(b) {
		a, b = b, a
	}
	clear(dst)
	if len(a) <= directTerms {
		for j := range a {
			n := min(len(b), len(dst)-j)
			AddRows(dst[j:j+n], a[j:j+1], b)
		}
		return
	}
	terms := len(a) + len(b) - 1
	dst = dst[:min(terms, len(dst))]
	// Rather than double the size for a few terms, let them wrap, and redo the first ones.
	size := Size(max(terms-directTerms, len(dst)))
	cyclic(dst, a, b, size)
	Product(dst[:max(terms-size, 0)], a, b)
}

// cyclic sets dst to the first terms of the product of a and b, wrapped at size.
func cyclic(dst, a, b []float64, size int) {
	first, second := borrow(size/2), borrow(size/2)
	defer first.release()
	fa := first.spectrum(a)
	multiply(fa, second.spectrum(b))
	second.release() // Inverse may borrow it again.
	Inverse(dst, fa)
}

// GrowingProduct is [Product] for a first factor that may grow exponentially, up
// to the square of [Huge]: the round-off in dst[k] is set by growing[:k+1] alone.
func GrowingProduct(ctx context.Context, dst, growing, bounded []float64) error {
	// Where the factor hardly grows past its early terms, one product gives the rest.
	const earlyShare, maxGrowth = 8, 16
	for len(dst) > directTerms {
		early := len(dst) / earlyShare
		if largest(head(growing, len(dst))) > maxGrowth*largest(head(growing, early)) {
			return causalProduct(ctx, dst, growing, bounded)
		}
		if Product(dst, growing, bounded); ctx.Err() != nil {
			return ctx.Err()
		}
		dst = dst[:early]
	}
	Product(dst, growing, bounded)
	return nil
}

func causalProduct(ctx context.Context, dst, growing, bounded []float64) error {
	clear(dst)
	c := carrier{kernel: head(bounded, len(dst))}
	defer c.release()
	padded := make([]float64, len(dst))
	copy(padded, growing)
	for lo := 0; lo < len(dst); lo += leaf {
		if err := c.carry(ctx, dst, padded, lo); err != nil {
			return err
		}
		for k := lo; k < min(lo+leaf, len(dst)); k++ {
			dst[k] += partialSum(padded[lo:k], bounded) + padded[k]*term(bounded, 0)
		}
	}
	return nil
}

// largest returns the largest magnitude in x, or 0 if it is empty.
func largest(x []float64) float64 {
	var size float64
	for _, v := range x {
		if v = math.Abs(v); v > size {
			size = v
		}
	}
	return size
}

// AddRows adds to dst a weighted sum of the first rows of a matrix, which are as
// long as dst and lie one after another. It is BLAS's transposed gemv, without the
// overhead that would dominate a small one.
func AddRows(dst, weights, matrix []float64) { addRows(dst, weights, matrix, len(dst)) }

// addCorrelation adds Σ_j a[j+k] b[j] to dst[k], term by term.
func addCorrelation(dst, a, b []float64) {
	// Where a does not run out, its shifts are the rows of a matrix. Strips of 16
	// columns keep the vector units busy.
	const strip = 16
	done := max(0, min(len(dst), len(a)-len(b)+1)) / strip * strip
	if done > 0 {
		addRows(dst[:done], b, a, 1)
	}
	for k := done; k < min(len(dst), len(a)); k++ {
		n := min(len(b), len(a)-k)
		dst[k] += dot(a[k:k+n], b[:n])
	}
}

// head returns the first n terms of a, less any zeros at the end.
func head(a []float64, n int) []float64 {
	n = min(n, len(a))
	for n > 0 && a[n-1] == 0 {
		n--
	}
	return a[:n]
}
