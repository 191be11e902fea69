package cone

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
)

const (
	// roundOff is the relative size below which a column's distance from the free
	// ones, or the gain from freeing it, is taken for noise.
	roundOff = 0x1p-49
	// stepsPerColumn bounds the active-set method, which in practice frees each
	// column once or twice.
	stepsPerColumn = 30
)

// activeSet is the method of Lawson and Hanson (1974) for non-negative least
// squares. Each step lowers the residual and ends at the optimum of a face, so
// no face comes twice. The system is kept rotated so that the free columns form
// an upper triangle.
type activeSet struct {
	cols  [][]float64 // Of unit length, or zero.
	b     []float64
	free  []int // Column free[i] ends in row i.
	bound []int
	x     []float64
	trial []float64 // The optimum of the current face, by position in free.
}

// solveNonNegative minimizes ‖Σ x_j cols[j] − b‖ over x ≥ 0. It overwrites its
// arguments.
func solveNonNegative(ctx context.Context, cols [][]float64, b []float64) ([]float64, error) {
	s := activeSet{cols: cols, b: b, x: make([]float64, len(cols)), trial: make([]float64, len(b))}
	norms := make([]float64, len(cols))
	for j, col := range cols {
		norms[j] = normalize(col)
		s.bound = append(s.bound, j)
	}
	size := normalize(b)
	if total := floats.Sum(norms) + size; math.IsNaN(total) || math.IsInf(total, 0) {
		return nil, errProjection
	}
	if err := s.solve(ctx); err != nil {
		return nil, err
	}
	for _, j := range s.free {
		s.x[j] *= size / norms[j]
	}
	return s.x, nil
}

var errProjection = diag.Uncomputable("unstable", "",
	"the projection is too ill-conditioned for double precision; use a lower threshold")

// normalize scales v to unit length, unless it is zero, and returns its former length.
func normalize(v []float64) float64 {
	norm := floats.Norm(v, 2)
	if norm > 0 {
		for i := range v {
			v[i] /= norm
		}
	}
	return norm
}

func (s *activeSet) solve(ctx context.Context) error {
	for range stepsPerColumn*len(s.cols) + 1 {
		if err := ctx.Err(); err != nil {
			return err
		}
		best := s.steepest()
		if best < 0 {
			return nil
		}
		s.release(best)
		for i := s.advance(); i >= 0; i = s.advance() {
			s.bind(i)
		}
	}
	return errProjection
}

// steepest returns the position in bound of the column whose release lowers the
// residual most, or -1 at the optimum.
func (s *activeSet) steepest() int {
	k := len(s.free)
	best, bestGain := -1, roundOff
	for i, j := range s.bound {
		rest := s.cols[j][k:]
		slope := floats.Dot(rest, s.b[k:])
		if slope <= 0 {
			continue
		}
		if distance := math.Sqrt(floats.Dot(rest, rest)); distance > roundOff && slope > bestGain*distance {
			best, bestGain = i, slope/distance
		}
	}
	return best
}

// release frees the column at position i of bound, by a Householder reflection.
func (s *activeSet) release(i int) {
	k, j := len(s.free), s.bound[i]
	s.free, s.bound = append(s.free, j), slices.Delete(s.bound, i, i+1)
	v := s.cols[j][k:]
	diagonal := -math.Copysign(math.Sqrt(floats.Dot(v, v)), v[0])
	v[0] -= diagonal
	scale := 1 / (diagonal * v[0])
	reflect := func(u []float64) { floats.AddScaled(u, scale*floats.Dot(u, v), v) }
	for _, other := range s.bound {
		reflect(s.cols[other][k:])
	}
	reflect(s.b[k:])
	clear(v)
	v[0] = diagonal
}

// advance moves x toward the optimum of its face; see [stepToward].
func (s *activeSet) advance() (blocking int) {
	trial := s.trial[:len(s.free)]
	copy(trial, s.b)
	for i, j := range slices.Backward(s.free) {
		trial[i] /= s.cols[j][i]
		floats.AddScaled(trial[:i], -trial[i], s.cols[j][:i])
	}
	return stepToward(s.x, s.free, trial)
}

// stepToward moves each x[free[i]] toward trial[i], as far as all stay
// non-negative. It returns the i that stopped them, or -1 if they arrived.
func stepToward(x []float64, free []int, trial []float64) (blocking int) {
	blocking, step := -1, 1.0
	for i, j := range free {
		if trial[i] < 0 {
			if reach := x[j] / (x[j] - trial[i]); reach <= step {
				blocking, step = i, reach
			}
		}
	}
	for i, j := range free {
		x[j] = max(0, (1-step)*x[j]+step*trial[i])
	}
	return blocking
}

// bind fixes the column at position i of free at zero, and restores the triangle
// by Givens rotations.
func (s *activeSet) bind(i int) {
	s.x[s.free[i]] = 0
	s.bound = append(s.bound, s.free[i])
	s.free = slices.Delete(s.free, i, i+1)
	for ; i < len(s.free); i++ {
		pivot := s.cols[s.free[i]]
		r := math.Hypot(pivot[i], pivot[i+1])
		cos, sin := pivot[i]/r, pivot[i+1]/r
		rotate := func(u []float64) { u[i], u[i+1] = cos*u[i]+sin*u[i+1], cos*u[i+1]-sin*u[i] }
		for _, col := range s.cols {
			rotate(col)
		}
		rotate(s.b)
		pivot[i+1] = 0
	}
}
