package poissonity

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/series"
)

// negligibleStatistic is where a statistic is taken for the atom at 0.
const negligibleStatistic = 1e-8

// ratio compares the best Poisson law of some cells with the best compound one.
type ratio struct {
	statistic   float64 // Twice the logarithm of the ratio of their likelihoods.
	nullRate    float64
	intensities []float64
	converged   bool
}

// newRatio takes cells that have some period above 0.
func newRatio(ctx context.Context, cells []float64, s search) (ratio, error) {
	threshold := len(cells) - 2
	if floats.Sum(cells[:threshold+1]) == 0 {
		// Both likelihoods tend to 1 as the rate grows.
		return ratio{nullRate: math.Inf(1), converged: true}, nil
	}
	rate := nullRate(cells)
	fit, err := s.bestCompound(ctx, cells, rate)
	if err != nil {
		return ratio{}, err
	}
	// A tail that holds one period in n is known to n ulps, and so is the gap.
	const gapPerPeriod, widestGap = 1e-14, 1e-4
	converged := fit.Converged || fit.Gap < min(gapPerPeriod*floats.Sum(cells), widestGap)
	r := ratio{nullRate: rate, intensities: fit.Intensity()[1:], converged: converged}
	compound, err := compoundLogCells(ctx, r.intensities)
	if err != nil {
		return ratio{}, err
	}
	null := logCells(rate, threshold)
	floats.AddConst(-rate, null)
	if r.statistic = deviance(cells, null) - deviance(cells, compound); r.statistic < negligibleStatistic {
		clear(r.intensities)
		r.statistic, r.intensities[0] = 0, rate
	}
	return r, nil
}

// compoundLogCells returns the logarithms of the cells of a compound Poisson law.
func compoundLogCells(ctx context.Context, intensities []float64) ([]float64, error) {
	rate, tail := floats.Sum(intensities), len(intensities)
	q := make([]float64, tail+1)
	if _, err := series.Exp(ctx, q[:tail], append([]float64{-rate}, intensities...)); err != nil {
		return nil, err
	}
	q[tail] = -math.Expm1(-rate) - floats.SumCompensated(q[1:tail])
	for y, p := range q {
		q[y] = math.Log(max(p, math.SmallestNonzeroFloat64))
	}
	return q, nil
}

// deviance is 2 Σ o log(o/e) − o + e, over the observed and expected periods in the
// cells. Unlike the log-likelihood it is small, and hardly moved by round-off in e.
func deviance(cells, logProbabilities []float64) float64 {
	n := floats.Sum(cells)
	var sum float64
	for y, observed := range cells {
		if observed == 0 {
			sum += n * math.Exp(logProbabilities[y])
			continue
		}
		excess := logProbabilities[y] - math.Log(observed/n)
		sum += observed * (math.Expm1(excess) - excess)
	}
	return 2 * sum
}

// Bytes bounds the memory that each core takes for a test, beyond its cone's.
func Bytes(threshold int) int64 {
	const floatsPerCell, floatsPerPair = 1000, 4
	cells := int64(threshold + 2)
	return 8*cells*(floatsPerCell+floatsPerPair*cells) + 16*maxScatteredMean
}
