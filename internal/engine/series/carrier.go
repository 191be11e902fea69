package series

import (
	"context"

	"gonum.org/v1/gonum/floats"
)

// leaf is the length of the blocks within which a recursion sums term by term.
const leaf = 32

// carrier convolves a fixed kernel with a series that becomes known block by
// block, in O(m log² m) for m terms. No term reaches an earlier one, not even
// through round-off.
type carrier struct {
	kernel  []float64
	spectra [][]complex128 // Of the kernel, by the order of the transform.
	work    []complex128
	sums    []float64
}

func newCarrier(kernel []float64, terms int) carrier {
	return carrier{kernel: head(kernel, terms)}
}

// carry completes sums[k:k+leaf] with all that y[:k] contributes to it, if it is
// called for each multiple k of leaf in turn. With w the largest power of two
// that divides k, it adds the effect of y[k-w:k] to sums[k:k+w].
func (c *carrier) carry(ctx context.Context, sums, y []float64, k int) error {
	if k == 0 {
		return nil
	}
	w := min(k&-k, Size(len(c.kernel)))
	from, to := y[k-w:k], sums[k:min(k+w, len(sums))]
	if min(len(to), len(c.kernel)) <= directTerms {
		for i := range to {
			for j := i + 1; j < min(len(c.kernel), w+i+1); j++ {
				to[i] += c.kernel[j] * from[w+i-j]
			}
		}
		return nil
	}
	// A cyclic product of size 2w wraps onto its first half only.
	kernel := c.spectrum(2 * w)
	work := c.work[:w+1]
	Forward(work, from)
	for i := range work {
		work[i] *= kernel[i]
	}
	Inverse(c.sums[:2*w], work)
	floats.Add(to, c.sums[w:w+len(to)])
	return ctx.Err()
}

func (c *carrier) spectrum(n int) []complex128 {
	for len(c.spectra) <= order(n) {
		c.spectra = append(c.spectra, nil)
	}
	if c.spectra[order(n)] == nil {
		c.spectra[order(n)] = spectrum(head(c.kernel, n), n)
	}
	if len(c.sums) < n {
		c.work, c.sums = make([]complex128, n/2+1), make([]float64, n)
	}
	return c.spectra[order(n)]
}
