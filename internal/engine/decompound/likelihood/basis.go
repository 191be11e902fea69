package likelihood

import "gonum.org/v1/gonum/floats"

// Shape is a law on the cells First, First + 1, ...
type Shape struct {
	First int
	PMF   []float64
}

// Point returns the shape with all its mass in one cell.
func Point(cell int) Shape { return Shape{cell, []float64{1}} }

// Hats returns a triangle for each of the increasing knots, which peaks there and
// falls to 0 at its neighbours. Their mixtures are the laws that are linear
// between the knots.
func Hats(knots []int) []Shape {
	shapes := make([]Shape, len(knots))
	for i, peak := range knots {
		left, right := peak-1, peak+1
		if i > 0 {
			left = knots[i-1]
		}
		if i+1 < len(knots) {
			right = knots[i+1]
		}
		pmf := make([]float64, right-left-1)
		for k := left + 1; k < right; k++ {
			pmf[k-left-1] = min(float64(k-left)/float64(peak-left), float64(right-k)/float64(right-peak))
		}
		floats.Scale(1/floats.Sum(pmf), pmf)
		shapes[i] = Shape{left + 1, pmf}
	}
	return shapes
}

func (s Shape) of(cells []float64) []float64 { return cells[s.First:][:len(s.PMF)] }

// basis maps the coordinates of the search to cells.
type basis struct {
	size   int
	first  int     // Without shapes, coordinate i is cell first + i.
	shapes []Shape // The problem's, then those of cell 0 and of the tail if they are free.
}

func newBasis(p *Problem, zeroClaims, censored bool) basis {
	if len(p.Shapes) == 0 {
		first, last := 1, p.Cells
		if zeroClaims {
			first--
		}
		if censored {
			last++
		}
		return basis{size: last - first + 1, first: first}
	}
	shapes := append([]Shape(nil), p.Shapes...)
	if zeroClaims {
		shapes = append(shapes, Point(0))
	}
	if censored {
		shapes = append(shapes, Point(p.Cells+1))
	}
	return basis{size: len(shapes), shapes: shapes}
}

// spread sets cells to the mixture with weights x.
func (b *basis) spread(cells, x []float64) {
	clear(cells)
	if b.shapes == nil {
		copy(cells[b.first:], x)
	}
	for i, s := range b.shapes {
		if x[i] != 0 {
			floats.AddScaled(s.of(cells), x[i], s.PMF)
		}
	}
}

// average is the adjoint of spread: the mean of cells under each shape.
func (b *basis) average(x, cells []float64) {
	if b.shapes == nil {
		copy(x, cells[b.first:])
	}
	for i, s := range b.shapes {
		x[i] = floats.Dot(s.of(cells), s.PMF)
	}
}

// diagonal carries a diagonal quadratic form from the cells to the coordinates.
func (b *basis) diagonal(x, cells []float64) {
	if b.shapes == nil {
		copy(x, cells[b.first:])
	}
	for i, s := range b.shapes {
		x[i] = 0
		for k, v := range s.of(cells) {
			x[i] += v * s.PMF[k] * s.PMF[k]
		}
	}
}

// approximate returns weights whose mixture resembles cells: the shapes that meet
// in a cell share its mass by their heights relative to their own peaks.
func (b *basis) approximate(cells []float64) []float64 {
	x := make([]float64, b.size)
	if b.shapes == nil {
		copy(x, cells[b.first:])
		return x
	}
	for i, s := range b.shapes {
		x[i] = 1 / floats.Max(s.PMF)
	}
	shares := make([]float64, len(cells))
	b.spread(shares, x)
	for k, cover := range shares {
		if cover > 0 {
			shares[k] = cells[k] / cover
		}
	}
	for i, s := range b.shapes {
		x[i] *= floats.Dot(s.of(shares), s.PMF)
	}
	return x
}
