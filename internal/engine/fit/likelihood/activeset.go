package likelihood

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// maxFace bounds the coordinates that the active-set method frees at once,
	maxFace = 400
	// and maxColumnCells the Hessian columns that it keeps.
	maxColumnCells = 1 << 22
	// leastPivot is a round-off bound, relative to a column's diagonal entry.
	leastPivot = 1e-13
)

// activeSet maximizes the quadratic model one coordinate at a time, as Lawson and
// Hanson do for least squares. It does not mind how ill-conditioned the model is,
// but needs a column of the Hessian for every coordinate that it frees.
type activeSet struct {
	*quadratic
	columns [][]float64 // By coordinate; nil until needed.
	kept    int
	free    []int
	factor  cholesky
}

// solveByActiveSet fills the model's step. It stops when no bound coordinate has a residual
// above tolerance.
func (m *quadratic) solveByActiveSet(ctx context.Context, tolerance float64) error {
	const usualFace = 8
	a := activeSet{quadratic: m, columns: make([][]float64, m.size), free: make([]int, 0, usualFace), factor: make(cholesky, 0, usualFace)}
	for k, x := range m.x {
		if x > 0 && ctx.Err() == nil {
			a.release(k)
		}
	}
	for pivots := 2*len(a.free) + 32; ctx.Err() == nil; pivots-- {
		for len(a.free) > 0 && !a.advance() {
		}
		best := a.steepest(tolerance)
		if best < 0 || pivots == 0 || m.spent() || len(a.free) >= maxFace || (a.kept+1)*m.size > maxColumnCells {
			break
		}
		a.release(best)
	}
	return ctx.Err()
}

// steepest brings the residual up to date, and returns the bound coordinate whose
// release alone gains most, by residual²/scaling, or -1.
func (a *activeSet) steepest(tolerance float64) int {
	copy(a.residual, a.gradient)
	for k, column := range a.columns {
		if a.step[k] != 0 {
			floats.AddScaled(a.residual, -a.step[k], column)
			a.work += float64(2 * a.size)
		}
	}
	best, bestGain := -1, 0.0
	for k, r := range a.residual {
		if r > tolerance && a.x[k]+a.step[k] == 0 && r*r > bestGain*a.scaling[k] && !slices.Contains(a.free, k) {
			best, bestGain = k, r*r/a.scaling[k]
		}
	}
	return best
}

// release frees coordinate k. Where that would make the model convex in some
// direction, the coordinate is given more curvature.
func (a *activeSet) release(k int) {
	if a.columns[k] == nil {
		a.columns[k] = make([]float64, a.size)
		a.kept++
		clear(a.search)
		a.search[k] = 1
		a.apply(a.columns[k], a.search)
	}
	column := a.columns[k]
	a.free = append(a.free, k)
	row := make([]float64, len(a.free))
	for i, j := range a.free {
		row[i] = column[j]
	}
	raised := a.factor.push(row, leastPivot*max(column[k], a.scaling[k]))
	column[k] += raised
	a.residual[k] -= raised * a.step[k]
	a.work += float64(len(row) * len(row))
}

// advance moves toward the maximum of the face. If a coordinate reaches 0 first,
// it is bound, and advance returns false.
func (a *activeSet) advance() (arrived bool) {
	move := a.search[:len(a.free)]
	for i, k := range a.free {
		move[i] = a.residual[k]
	}
	a.factor.solve(move)
	blocking, share := -1, 1.0
	for i, k := range a.free {
		if room := a.x[k] + a.step[k]; room+share*move[i] < 0 {
			blocking, share = i, -room/move[i]
		}
	}
	for i, k := range a.free {
		a.step[k] = max(a.step[k]+share*move[i], -a.x[k])
		a.residual[k] *= 1 - share
	}
	a.work += float64(8 * len(move) * len(move))
	if blocking < 0 {
		return true
	}
	k := a.free[blocking]
	a.step[k] = -a.x[k]
	a.free = slices.Delete(a.free, blocking, blocking+1)
	a.factor.remove(blocking)
	return false
}
