package series

import (
	"context"

	"decompound/internal/engine/parallel"
)

// transform sets dst to the forward transform of src. Both hold real and
// imaginary parts in turn; a short src is padded and a short dst gets the first
// points. work has n points, and may be dst but not src.
func (p *plan) transform(dst, src []float64, work []complex128) {
	if p.n > maxDirect {
		p.fourStep(dst, src, work)
		return
	}
	if len(src) < 2*p.n {
		copyPadded(asFloats(work), src)
		src = asFloats(work)
	}
	scratch := borrow(p.n)
	defer scratch.release()
	stockham(work, asComplex(src[:2*p.n]), scratch.data, 1)
	copy(dst, asFloats(work))
}

// fourStep transforms the columns of the points' matrix, turns and transposes
// them, and transforms the columns again (Bailey 1990). Each tile stays in cache.
func (p *plan) fourStep(dst, src []float64, work []complex128) {
	inPieces(p.cols/tileWidth, func(i int) { p.firstColumns(work, src, i*tileWidth) })
	inPieces(p.rows/tileWidth, func(i int) { p.secondColumns(dst, asFloats(work), i*tileWidth) })
}

// firstColumns transforms the tile of src that starts at the given column, and
// writes it as rows of dst, entry k of column j turned by w^(jk).
func (p *plan) firstColumns(dst []complex128, src []float64, column int) {
	space := borrow(2 * p.rows * tileWidth)
	defer space.release()
	tile, scratch := transformTile(space.data, from(src, 2*column), 2*p.cols)
	turns, shift := scratch[:p.rows], order(p.cols)
	for k := range turns {
		turns[k] = p.high[(k*column)>>shift] * p.low[(k*column)&(p.cols-1)]
	}
	for j := range tileWidth {
		twist(dst[(column+j)*p.rows:][:p.rows], tile[j:], turns, p.inTile[j*p.rows:])
	}
}

// secondColumns transforms a tile of the transposed matrix.
func (p *plan) secondColumns(dst, src []float64, column int) {
	space := borrow(2 * p.cols * tileWidth)
	defer space.release()
	tile, _ := transformTile(space.data, src[2*column:], 2*p.rows)
	for k := range p.cols {
		copy(from(dst, 2*(k*p.rows+column)), asFloats(tile[k*tileWidth:][:tileWidth]))
	}
}

// transformTile gathers the first columns of a matrix, whose rows lie stride
// apart, into the first half of space, and transforms each. It returns the halves.
func transformTile(space []complex128, matrix []float64, stride int) (tile, scratch []complex128) {
	tile, scratch = space[:len(space)/2], space[len(space)/2:]
	rest := asFloats(tile)
	for ; len(rest) > 0 && len(matrix) > 0; rest, matrix = rest[2*tileWidth:], from(matrix, stride) {
		copyPadded(rest[:2*tileWidth], matrix)
	}
	clear(rest)
	stockham(tile, tile, scratch, tileWidth)
	return tile, scratch
}

// stockham transforms each column of a matrix with the given width. Its passes
// go back and forth between dst and scratch and sort as they go. src may be dst.
func stockham(dst, src, scratch []complex128, width int) {
	to, spare := scratch, dst
	n := len(dst) / width
	for ; n > 4; n, width = n/4, 4*width {
		radix4(to, src, planFor(n).radix4, width)
		src, to, spare = to, spare, to
	}
	// The last pass writes where it reads, so it can always end in dst.
	switch n {
	case 4:
		radix4(dst, src, planFor(n).radix4, width)
	case 2:
		radix2(dst, src)
	default:
		copy(dst, src)
	}
}

// untangleAll applies untangle to each pair z[k], z[n-k] of distinct points.
func (p *plan) untangleAll(z []complex128, turn, scale complex128) {
	size := len(p.halfStep)
	if p.n <= 2*size {
		untangle(z[:size], z[len(z)-size:], p.halfStep, turn, scale)
		return
	}
	inPieces(p.n/2/size, func(i int) {
		k := i * size
		untangle(z[k:k+size], z[len(z)-k-size:len(z)-k], p.halfStep, turn*root(k, 2*p.n), scale)
	})
}

// minShared is the fewest pieces of a transform that repay waking another core.
const minShared = 16

// inPieces calls body(i) for each i < n. Even the largest transform takes well
// under a second, so it is not cancelled.
func inPieces(n int, body func(i int)) {
	if n < minShared {
		for i := range n {
			body(i)
		}
		return
	}
	// Runs of neighbours share the cache lines that the processor fetches ahead.
	_ = parallel.Blocks(context.Background(), n, n/minShared, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			body(i)
		}
	})
}
