package cone

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// ChiBarSquare is a mixture of chi-square laws: entry j is the weight of j
// degrees of freedom, and entry 0 that of an atom at 0.
type ChiBarSquare []float64

// PValue returns P(X ≥ x). It sums upper tails, so it keeps its relative
// accuracy until it underflows.
func (w ChiBarSquare) PValue(x float64) float64 {
	if x <= 0 {
		return 1
	}
	var sum float64
	for j := 1; j < len(w); j++ {
		if w[j] > 0 {
			sum += w[j] * distuv.ChiSquared{K: float64(j)}.Survival(x)
		}
	}
	return min(sum, 1)
}

// PValueError returns the standard error of [ChiBarSquare.PValue], for weights
// that are the frequencies in a number of draws.
func (w ChiBarSquare) PValueError(x float64, draws int64) float64 {
	if x <= 0 {
		return 0
	}
	mean := w.PValue(x)
	deviation := math.Sqrt(w[0]) * mean
	for j := 1; j < len(w); j++ {
		deviation = math.Hypot(deviation, math.Sqrt(w[j])*(distuv.ChiSquared{K: float64(j)}.Survival(x)-mean))
	}
	return deviation / math.Sqrt(float64(draws))
}

// Quantile returns the smallest x with P(X ≤ x) ≥ level, for a level below 1.
func (w ChiBarSquare) Quantile(level float64) float64 {
	if level <= w[0] {
		return 0
	}
	lo, hi := 0.0, 1.0
	for w.PValue(hi) > 1-level {
		lo, hi = hi, 2*hi
	}
	// The floor ends the search for a level that exceeds w[0] by round-off only.
	const tolerance, negligible = 1e-14, 1e-30
	for hi-lo > tolerance*hi && hi > negligible {
		if mid := (lo + hi) / 2; w.PValue(mid) > 1-level {
			lo = mid
		} else {
			hi = mid
		}
	}
	return hi
}

// QuantileSeconds estimates the time of a number of calls of [ChiBarSquare.Quantile].
func QuantileSeconds(dimension, calls int) float64 { return 5e-6 * float64(dimension*calls) }
