package likelihood

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
)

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

// approximate returns weights whose mixture resembles cells and has its mean, on
// which the likelihood of many claims hangs. A point amid wider shapes takes what
// its cell has above its neighbours. The rest of each cell is shared between the
// two other shapes whose means enclose it.
func (b *basis) approximate(cells []float64) []float64 {
	const leastPart = 0.1
	x := make([]float64, b.size)
	if b.shapes == nil {
		copy(x, cells[b.first:])
		return x
	}
	covered, rest := make([]bool, len(cells)), slices.Clone(cells)
	for _, s := range b.shapes {
		for k := 1; k+1 < len(s.PMF); k++ {
			covered[s.First+k] = true
		}
	}
	type centre struct {
		shape int
		mean  float64
	}
	var centres []centre
	for i, s := range b.shapes {
		if k := s.First; len(s.PMF) == 1 && covered[k] {
			x[i] = max(rest[k]-(cells[k-1]+cells[k+1])/2, leastPart*rest[k])
			rest[k] -= x[i]
		} else {
			centres = append(centres, centre{i, float64(k) + mean(s.PMF)})
		}
	}
	slices.SortStableFunc(centres, func(a, b centre) int { return cmp.Compare(a.mean, b.mean) })
	for k, mass := range rest {
		for len(centres) > 1 && centres[1].mean <= float64(k) {
			centres = centres[1:]
		}
		if below := centres[0]; len(centres) > 1 && below.mean < float64(k) {
			upper := mass * (float64(k) - below.mean) / (centres[1].mean - below.mean)
			x[centres[1].shape] += upper
			mass -= upper
		}
		x[centres[0].shape] += max(mass, 0)
	}
	return x
}

// mean is that of a law on 0, 1, 2, ...
func mean(pmf []float64) (sum float64) {
	for k, p := range pmf {
		sum += float64(k) * p
	}
	return sum
}
