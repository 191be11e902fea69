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
	kernel   []float64
	spectra  [32]*buffer // Of the kernel, by the order of the block.
	reversed []float64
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
	if w <= directTerms {
		c.reversed = append(slices.Grow(c.reversed[:0], directTerms), known...)
		slices.Reverse(c.reversed)
		addCorrelation(target, from(c.kernel, 1), c.reversed)
		return ctx.Err()
	}
	if len(target) <= leaf {
		for i := range target {
			target[i] += partialSum(known, from(c.kernel, i))
		}
		return ctx.Err()
	}
	// A cyclic product of size 2w wraps onto its first half only.
	first, second := borrow(w), borrow(w)
	defer first.release()
	defer second.release()
	work, product := first.spectrum(known), asFloats(second.data)
	multiply(work, c.spectrum(w))
	Inverse(product, work)
	floats.Add(target, product[w:w+len(target)])
	return ctx.Err()
}

// spectrum returns the transform of the kernel's first 2w terms.
func (c *carrier) spectrum(w int) []complex128 {
	kept := &c.spectra[order(w)]
	if *kept == nil {
		*kept = borrow(w)
		(*kept).spectrum(head(c.kernel, 2*w))
	}
	return (*kept).data[:w+1]
}

func (c *carrier) release() {
	for _, b := range &c.spectra {
		if b != nil {
			b.release()
		}
	}
}
