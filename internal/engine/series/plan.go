package series

import (
	"fmt"
	"math"
	"math/bits"
	"sync"
)

const (
	// maxDirect is the largest complex transform that is done in one piece. Past
	// it, passes that miss the second-level cache cost more than tiling does.
	maxDirect = 1 << 16
	// tileWidth is how many columns a larger transform takes at a time: enough
	// to use whole cache lines and to pay for a miss of the address cache.
	tileWidth = 16
	// untangleBlock is how many roots the untangling of a real transform keeps.
	untangleBlock = 1 << 12
)

// plan holds the roots of unity for complex transforms of size n. With w =
// exp(-2πi/n), a large size needs only O(√n) of them, so plans are kept for good.
type plan struct {
	n        int
	halfStep []complex128 // w^(k/2), for real transforms.

	// Up to maxDirect: w^p, then w^2p, then w^3p, each for p < n/4.
	radix4 []complex128

	// Past maxDirect, the points are a matrix.
	rows, cols int
	low, high  []complex128 // w^k for k < cols, and w^(k·cols) for k < rows.
	inTile     []complex128 // w^(jk) at j·rows + k, for j < tileWidth.
}

var plans [bits.UintSize]struct {
	once sync.Once
	plan
}

func planFor(n int) *plan {
	entry := &plans[order(n)]
	entry.once.Do(func() { entry.plan = newPlan(n) })
	return &entry.plan
}

func newPlan(n int) plan {
	p := plan{n: n, halfStep: appendPowers(nil, 1, 2*n, min(max(n/2, 1), untangleBlock))}
	if n <= maxDirect {
		for step := 1; step <= 3; step++ {
			p.radix4 = appendPowers(p.radix4, step, n, n/4)
		}
		return p
	}
	p.rows = 1 << (order(n) / 2)
	p.cols = n / p.rows
	p.low, p.high = appendPowers(nil, 1, n, p.cols), appendPowers(nil, p.cols, n, p.rows)
	for j := range tileWidth {
		p.inTile = appendPowers(p.inTile, j, n, p.rows)
	}
	return p
}

// appendPowers appends root(k·step, n) for k < count.
func appendPowers(dst []complex128, step, n, count int) []complex128 {
	for k := range count {
		dst = append(dst, root(k*step, n))
	}
	return dst
}

// root returns exp(-2πi k/n). It reduces the angle exactly to at most π/4, where
// rounding it costs less than an ulp.
func root(k, n int) complex128 {
	turns := float64(k) / float64(n)
	quarters := math.Round(4 * turns)
	sin, cos := math.Sincos(2 * math.Pi * (turns - quarters/4))
	return complex(cos, -sin) * [4]complex128{1, -1i, -1, 1i}[int(quarters)%4]
}

// order returns the base-2 logarithm of a transform size.
func order(n int) int {
	if n < 1 || n&(n-1) != 0 {
		panic(fmt.Sprintf("series: transform size %d is not a power of two", n))
	}
	return bits.TrailingZeros(uint(n))
}
