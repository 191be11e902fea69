package poissonity

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"decompound/internal/engine/cone"
	"decompound/internal/engine/diag"
)

// maxRate is where the cone has narrowed to a ray within nine digits, and
// round-off starts to show in its edges.
const maxRate = 1e9

// scores are the efficient scores under the null of the intensities of batches of
// 2, ..., S and more than S events. The products of two are the information.
type scores struct {
	// Row y is weighted by √P(Y = y), and each column is scaled to unit length.
	columns *mat.Dense
	// logLengths undo that scaling.
	logLengths []float64
}

// newScores works from ∂q_y/∂ν_k = q_{y-k} − q_y. Unlike the influence functions,
// whose covariance is the inverse of the information, these do not alternate in sign.
func newScores(rate float64, threshold int) scores {
	logs := logCells(rate, threshold)
	s := scores{mat.NewDense(len(logs), threshold, nil), make([]float64, threshold)}
	single, _ := scoreDifference(logs, 1, 0)
	for k := 2; k <= threshold+1; k++ {
		column, logLength := scoreDifference(logs, k, 1)
		// The second round removes what cancellation left of the first.
		for range 2 {
			floats.AddScaled(column, -floats.Dot(column, single), single)
		}
		length := floats.Norm(column, 2)
		floats.Scale(1/length, column)
		s.columns.SetCol(k-2, column)
		s.logLengths[k-2] = logLength + math.Log(length) - rate/2
	}
	return s
}

// scoreDifference returns the unit vector along (q_{y-k} − q_{y-j})/√q_y for j < k,
// and the logarithm of that vector's length, in the scale of logs.
func scoreDifference(logs []float64, k, j int) (unit []float64, logLength float64) {
	tail := len(logs) - 1
	shifted := func(y, by int) float64 {
		if y < by {
			return math.Inf(-1)
		}
		return logs[y-by] - logs[y]/2
	}
	// The tail gains what the cells lose.
	logTail := floats.LogSumExp(logs[tail-k:tail-j]) - logs[tail]/2
	largest := logTail
	for y := range tail {
		largest = max(largest, shifted(y, k), shifted(y, j))
	}
	unit = make([]float64, len(logs))
	for y := range tail {
		unit[y] = math.Exp(shifted(y, k)-largest) - math.Exp(shifted(y, j)-largest)
	}
	unit[tail] = math.Exp(logTail - largest)
	length := floats.Norm(unit, 2)
	floats.Scale(1/length, unit)
	return unit, largest + math.Log(length)
}

// orthant returns the cone that the scores span. More scores than a cone can hold
// arise at high rates only, where they lie closely on a smooth curve; those of
// geometrically spaced batch sizes then stand for all.
func (s scores) orthant() *cone.Orthant {
	rows, all := s.columns.Dims()
	kept := min(all, cone.MaxDimension)
	edges := mat.NewDense(rows, kept, nil)
	for i := range kept {
		spaced := math.Round(math.Pow(float64(all), float64(i)/(cone.MaxDimension-1)))
		edges.SetCol(i, mat.Col(nil, max(i, int(spaced)-1), s.columns))
	}
	return cone.FromEdges(edges)
}

// ConeSeconds estimates the time to simulate the weights of [Cone] on two cores.
// The cone narrows as the rate grows, and its draws then land on fewer edges.
func ConeSeconds(rate float64, threshold int, draws int64) float64 {
	dimension := min(threshold, cone.MaxDimension)
	return cone.Seconds(dimension, 2+int(float64(dimension)/(1+3*rate)), draws) + 1e-7*float64(threshold*threshold)
}

// Cone returns the cone of the test at a Poisson rate. Coordinate i is the
// intensity of batches of i+2 events, and the last that of all past the threshold.
func Cone(rate float64, threshold int) (*cone.Orthant, error) {
	if rate > maxRate {
		return nil, diag.Uncomputable("unstable", "/rate",
			"at a rate of %g almost no count is within the threshold, and round-off would decide the cone; use a rate up to %g", rate, maxRate)
	}
	return newScores(rate, threshold).orthant(), nil
}
