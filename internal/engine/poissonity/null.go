package poissonity

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"decompound/internal/engine/cone"
	"decompound/internal/engine/diag"
)

// maxRate is where the cone has narrowed to a ray within nine digits, and
// round-off starts to show in its edges.
const maxRate = 1e9

// logCells returns the logarithms of P(Y = 0), ..., P(Y = S) and P(Y > S) for a
// Poisson law, each plus the rate. They stay finite where the cells underflow.
func logCells(rate float64, threshold int) []float64 {
	logs := make([]float64, threshold+2)
	logRate := math.Log(rate)
	for y := 1; y < len(logs); y++ {
		logs[y] = logs[y-1] + logRate - math.Log(float64(y))
	}
	first := float64(threshold + 1)
	if rate > first {
		logs[threshold+1] = rate + math.Log(mathext.GammaIncReg(first, rate))
		return logs
	}
	sum := 1.0
	for y, term := first+1, 1.0; term > 0x1p-53; y++ {
		term *= rate / y
		sum += term
	}
	logs[threshold+1] += math.Log(sum)
	return logs
}

// nullRate maximizes the Poisson likelihood of cells 0..S and a tail, which must
// hold some period above 0 and some in the cells.
func nullRate(cells []float64) float64 {
	s := len(cells) - 2
	seen, tail := floats.Sum(cells[:s+1]), cells[s+1]
	var events float64
	for y, periods := range cells[:s+1] {
		events += float64(y) * periods
	}
	// A total in the tail is expected to lie between S+1 and S+1 plus the rate.
	atLeast := events + float64(s+1)*tail
	lo, hi := atLeast/(seen+tail), atLeast/seen
	for hi-lo > 0x1p-50*hi {
		rate := (lo + hi) / 2
		logs := logCells(rate, s)
		if score := events/rate - seen + tail*math.Exp(logs[s]-logs[s+1]); score > 0 {
			lo = rate
		} else {
			hi = rate
		}
	}
	return (lo + hi) / 2
}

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

// Cone returns the cone of the test at a Poisson rate. Coordinate i is the
// intensity of batches of i+2 events, and the last that of all past the threshold.
func Cone(rate float64, threshold int) (*cone.Orthant, error) {
	if rate > maxRate {
		return nil, diag.Uncomputable("unstable", "/rate",
			"at a rate of %g almost no count is within the threshold, and round-off would decide the cone; use a rate up to %g", rate, maxRate)
	}
	return cone.FromEdges(newScores(rate, threshold).columns), nil
}
