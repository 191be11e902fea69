package series

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// leaf is the length of the blocks within which a recursion sums term by term.
const leaf = 16

// carrier convolves a fixed kernel with a series that becomes known block by
// block, in O(m log² m) for m terms. No term reaches an earlier one, not even
// through round-off.
type carrier struct {
	kernel  []float64
	spectra [][]complex128 // Of the kernel, by the order of the transform.
	work    []complex128
	scratch []float64
}

// carry completes sums[k:k+leaf] with all that y[:k] contributes to it, if it is
// called for each multiple k of leaf in turn. With w the largest power of two
// that divides k, it adds the effect of y[k-w:k] to sums[k:k+w].
func (c *carrier) carry(ctx context.Context, sums, y []float64, k int) error {
	if k == 0 {
		return nil
	}
	w := min(k&-k, Size(len(c.kernel)))
	known, target := y[k-w:k], sums[k:min(k+w, len(sums))]
	if len(c.scratch) < 2*w {
		c.work, c.scratch = make([]complex128, w+1), make([]float64, 2*w)
	}
	if min(len(target), len(c.kernel)) <= directTerms {
		reversed := c.scratch[:copy(c.scratch, known)]
		slices.Reverse(reversed)
		addCorrelation(target, from(c.kernel, 1), reversed)
		return ctx.Err()
	}
	// A cyclic product of size 2w wraps onto its first half only.
	work := c.work[:w+1]
	Forward(work, known)
	multiply(work, c.spectrum(2*w))
	Inverse(c.scratch[:2*w], work)
	floats.Add(target, c.scratch[w:w+len(target)])
	return ctx.Err()
}

// spectrum returns the transform of the kernel's first n terms.
func (c *carrier) spectrum(n int) []complex128 {
	for len(c.spectra) <= order(n) {
		c.spectra = append(c.spectra, nil)
	}
	if c.spectra[order(n)] == nil {
		c.spectra[order(n)] = spectrum(head(c.kernel, n), n)
	}
	return c.spectra[order(n)]
}
