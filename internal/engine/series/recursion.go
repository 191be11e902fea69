package series

import (
	"context"
	"math"
)

// Huge is the magnitude at which a recursion stops. The functions that return a
// count of valid terms fill that many, all below Huge so that their squares and
// sums stay finite, and set the rest of dst to zero.
const Huge = 1e140

// Log sets dst to the logarithm of q, whose constant must be positive: the
// inverse of Panjer's recursion. It returns the count of valid terms; see [Huge].
//
// The terms grow exponentially if q has a zero inside the unit disc. The early
// ones are not harmed by that: term k carries the round-off of q, amplified by
// at most the sum of the first k magnitudes of the [Reciprocal] of q.
func Log(ctx context.Context, dst, q []float64) (valid int, err error) {
	q0 := term(q, 0)
	if !(q0 > 0) {
		clear(dst)
		return 0, nil
	}
	// With y_k = k dst_k: k q_k = Σ_j y_j q_{k-j}.
	valid, err = recur(ctx, dst, q, func(k int, sum float64) float64 {
		return (float64(k)*term(q, k) - sum) / q0
	})
	for k := 1; k < valid; k++ {
		dst[k] /= float64(k)
	}
	if valid > 0 {
		dst[0] = math.Log(q0)
	}
	return valid, err
}

// recur sets y[k] = next(k, Σ_{j<k} y[j] kernel[k-j]) in turn, until a term
// reaches Huge. The terms not yet set hold their partial sums.
func recur(ctx context.Context, y, kernel []float64, next func(k int, sum float64) float64) (valid int, err error) {
	clear(y)
	c := carrier{kernel: head(kernel, len(y))}
	defer c.release()
	for lo := 0; lo < len(y); lo += leaf {
		if err := c.carry(ctx, y, y, lo); err != nil {
			return 0, err
		}
		for k := lo; k < min(lo+leaf, len(y)); k++ {
			y[k] = next(k, y[k]+partialSum(y[lo:k], kernel))
			if !(math.Abs(y[k]) < Huge) {
				clear(y[k:])
				return k, nil
			}
		}
	}
	return len(y), nil
}

// partialSum returns Σ_j y[j] kernel[len(y)-j].
func partialSum(y, kernel []float64) float64 {
	var sum float64
	for i := min(len(y), len(kernel)-1); i > 0; i-- {
		sum += y[len(y)-i] * kernel[i]
	}
	return sum
}

// cutAtHuge clears y from its first term that reaches Huge, and returns its index.
func cutAtHuge(y []float64) int {
	for k, v := range y {
		if !(math.Abs(v) < Huge) {
			clear(y[k:])
			return k
		}
	}
	return len(y)
}

func term(a []float64, k int) float64 {
	if k < len(a) {
		return a[k]
	}
	return 0
}
