package poissonity

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
)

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

// tailPeriods returns how many of n Poisson counts are expected past the threshold.
func tailPeriods(n, rate float64, threshold int) float64 {
	return n * math.Exp(logCells(rate, threshold)[threshold+1]-rate)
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
