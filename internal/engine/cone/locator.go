package cone

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/series"
)

const (
	// minSquaredDistance is the round-off in an edge's squared distance from a face.
	minSquaredDistance = 1e-15
	// minSlope is well above what that round-off makes of the slope along a twin of
	// a free edge, and so small that a true slope is rarely below it.
	minSlope = 1e-13
)

// locator finds the face on which a point's projection lands. It is the method
// of [activeSet], arranged for many points and one cone: it grows a Cholesky
// factor of the edges' Gram matrix, so that the k-th free edge costs O(kd) and
// not O(d²).
type locator struct {
	d     int
	edges [][]float64
	root  []float64 // Row i holds entry i of every edge.
	gram  []float64

	free []int     // In the order in which they were freed.
	x    []float64 // The current point, by edge.
	// Direction k is the unit vector that free[k] adds to the span of free[:k].
	factor  []float64 // Row k holds every edge's component along direction k.
	inverse []float64 // Entry k is 1 over that of free[k] itself.
	along   []float64 // Entry k is the point's component along direction k.
	slopes  []float64 // Row k holds each edge's product with the residual from free[:k].

	point, trial, coefficients []float64
}

func newLocator(edges [][]float64) *locator {
	d := len(edges)
	vector := func() []float64 { return make([]float64, d) }
	l := &locator{
		d: d, edges: edges, root: make([]float64, d*d), gram: make([]float64, d*d),
		free: make([]int, 0, d), factor: make([]float64, d*d), slopes: make([]float64, (d+1)*d),
		x: vector(), inverse: vector(), along: vector(), point: vector(), trial: vector(), coefficients: vector(),
	}
	for i := range d {
		for j := range d {
			l.root[i*d+j], l.gram[i*d+j] = edges[j][i], floats.Dot(edges[i], edges[j])
		}
	}
	return l
}

// draw fills faces with those of standard normal points.
func (l *locator) draw(ctx context.Context, faces []Face, rng *rand.Rand) (err error) {
	for i := range faces {
		for j := range l.point {
			l.point[j] = rng.NormFloat64()
		}
		var ok bool
		if faces[i], ok = l.locate(); !ok {
			if faces[i], err = l.locateSlowly(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// locate returns the face of l.point, or false if round-off made it cycle.
func (l *locator) locate() (Face, bool) {
	l.free = l.free[:0]
	clear(l.row(l.slopes, 0))
	series.AddRows(l.row(l.slopes, 0), l.point, l.root)
	var face Face
	for range stepsPerColumn * l.d {
		best, steepest := -1, minSlope
		for j, slope := range l.row(l.slopes, len(l.free)) {
			if slope > steepest && face&(1<<j) == 0 {
				best, steepest = j, slope
			}
		}
		if best < 0 {
			return face, true
		}
		face |= 1 << best
		l.free, l.x[best] = append(l.free, best), 0
		l.extend(len(l.free) - 1)
		for i := l.advance(); i >= 0; i = l.advance() {
			face &^= 1 << l.free[i]
			l.free = slices.Delete(l.free, i, i+1)
			for ; i < len(l.free); i++ {
				l.extend(i)
			}
		}
	}
	return 0, false
}

// locateSlowly does without the Gram matrix.
func (l *locator) locateSlowly(ctx context.Context) (Face, error) {
	edges := make([][]float64, l.d)
	for j, edge := range l.edges {
		edges[j] = slices.Clone(edge)
	}
	x, err := solveNonNegative(ctx, edges, slices.Clone(l.point))
	var face Face
	for j, v := range x {
		if v > 0 {
			face |= 1 << j
		}
	}
	return face, err
}

// extend computes direction k from the ones before it.
func (l *locator) extend(k int) {
	j, row := l.free[k], l.row(l.factor, k)
	for i := range k {
		l.coefficients[i] = -l.factor[i*l.d+j]
	}
	copy(row, l.row(l.gram, j))
	series.AddRows(row, l.coefficients[:k], l.factor)
	inverse := 1 / math.Sqrt(max(row[j], minSquaredDistance))
	before, after := l.row(l.slopes, k), l.row(l.slopes, k+1)
	along := before[j] * inverse
	for i := range row {
		row[i] *= inverse
		after[i] = before[i] - along*row[i]
	}
	l.inverse[k], l.along[k] = inverse, along
}

// advance moves x toward the optimum of its face; see [stepToward].
func (l *locator) advance() (blocking int) {
	trial := l.trial[:len(l.free)]
	for i := len(trial) - 1; i >= 0; i-- {
		sum, row := l.along[i], l.row(l.factor, i)
		for k := len(trial) - 1; k > i; k-- {
			sum -= row[l.free[k]] * trial[k]
		}
		trial[i] = sum * l.inverse[i]
	}
	return stepToward(l.x, l.free, trial)
}

func (l *locator) row(matrix []float64, i int) []float64 { return matrix[i*l.d:][:l.d] }
