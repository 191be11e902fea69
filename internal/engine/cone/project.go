package cone

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// NonNegative returns the x ≥ 0 that minimizes ‖Ax − b‖. To project z on the
// orthant in the metric AᵀA, pass b = Az. A may have any shape and rank, and
// its columns any scale. It costs O(mn) for each coordinate that is freed, and
// one copy of A.
func NonNegative(ctx context.Context, a mat.Matrix, b []float64) ([]float64, error) {
	return solveNonNegative(ctx, columns(a, len(b)), append([]float64(nil), b...))
}

// SubSimplex is [NonNegative] with the further constraint Σ x[from:] ≤ 1.
func SubSimplex(ctx context.Context, a mat.Matrix, b []float64, from int) ([]float64, error) {
	x, err := NonNegative(ctx, a, b)
	if err != nil || floats.Sum(x[from:]) <= 1 {
		return x, err
	}
	// By convexity the sum s is then 1, and Ax − b = Ax − sb is homogeneous in x.
	// So the minimizer of ‖Ax − sb‖² + w²(s − 1)² over x ≥ 0 is a multiple of the
	// answer, for any w. The distance to a vertex keeps that multiple above 1/2.
	m := len(b)
	cols := columns(a, m+1)
	w := math.Inf(1)
	for _, col := range cols[from:] {
		floats.Sub(col[:m], b)
		if distance := floats.Norm(col, 2); distance > 0 {
			w = min(w, distance)
		}
	}
	if math.IsInf(w, 1) {
		w = 1
	}
	for _, col := range cols[from:] {
		col[m] = w
	}
	target := make([]float64, m+1)
	target[m] = w
	if x, err = solveNonNegative(ctx, cols, target); err != nil {
		return nil, err
	}
	sum := floats.Sum(x[from:])
	for j := range x {
		x[j] /= sum
	}
	return x, nil
}

// columns copies the columns of a, padded with zeros to the given length.
func columns(a mat.Matrix, length int) [][]float64 {
	m, n := a.Dims()
	data := make([]float64, length*n)
	cols := make([][]float64, n)
	for j := range cols {
		cols[j] = data[j*length : (j+1)*length]
		mat.Col(cols[j][:m], j, a)
	}
	return cols
}
