package likelihood

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// cholesky is the lower factor of a matrix that gains and loses one row and
// column at a time. Row i has i + 1 entries.
type cholesky [][]float64

// forward solves L y = b in place.
func (l cholesky) forward(b []float64) {
	for i, row := range l {
		b[i] = (b[i] - floats.Dot(row[:i], b[:i])) / row[i]
	}
}

// solve solves L Lᵀ x = b in place.
func (l cholesky) solve(b []float64) {
	l.forward(b)
	for i, row := range slices.Backward(l) {
		b[i] /= row[i]
		floats.AddScaled(b[:i], -b[i], row[:i])
	}
}

// push appends a row of the matrix, which it keeps. If the pivot is below least,
// it raises the diagonal entry to make the pivot max(|pivot|, least), as a modified
// Cholesky factorization does, and returns by how much.
func (l *cholesky) push(row []float64, least float64) (raised float64) {
	n := len(*l)
	l.forward(row)
	pivot := row[n] - floats.Dot(row[:n], row[:n])
	kept := max(math.Abs(pivot), least)
	row[n] = math.Sqrt(kept)
	*l = append(*l, row)
	return kept - pivot
}

// remove deletes row and column i, and restores the triangle by Givens rotations.
func (l *cholesky) remove(i int) {
	rows := slices.Delete(*l, i, i+1)
	for ; i < len(rows); i++ {
		r := math.Hypot(rows[i][i], rows[i][i+1])
		cos, sin := rows[i][i]/r, rows[i][i+1]/r
		for _, row := range rows[i:] {
			row[i], row[i+1] = cos*row[i]+sin*row[i+1], cos*row[i+1]-sin*row[i]
		}
		rows[i] = rows[i][:i+1]
	}
	*l = rows
}
