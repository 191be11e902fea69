package poissonity

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"decompound/internal/engine/law"
	"decompound/internal/engine/series"
)

// ChiSquareTest rejects for large values of a statistic whose law under the null
// is nearly chi-square. A figure that is undefined is NaN.
type ChiSquareTest struct {
	Statistic, DegreesOfFreedom, PValue float64
}

func newChiSquareTest(statistic, degrees float64) ChiSquareTest {
	test := ChiSquareTest{statistic, degrees, math.NaN()}
	if math.IsNaN(statistic) {
		return test
	}
	if chiSquare, err := law.NewGamma(degrees/2, 2); err == nil {
		test.PValue = chiSquare.Survival(statistic)
		return test
	}
	// Past the gamma family's shapes, the cube root is normal (Wilson and Hilferty 1931).
	variance := 2 / (9 * degrees)
	test.PValue = math.Erfc((math.Cbrt(statistic/degrees)-1+variance)/math.Sqrt(2*variance)) / 2
	return test
}

// dispersion is Fisher's test of the variance against the mean. Batches can only
// raise the variance, so it is one-sided.
func (c *Counts) dispersion() ChiSquareTest {
	return newChiSquareTest(c.squares/c.mean(), c.Periods-1)
}

// wald measures the plug-in's intensities of batches of 2 and more in the inverse
// of their covariance under the null (Buchmann and Grübel 2003, section 6.2). That
// inverse is the information, so the statistic is n ‖Σ ν_k score_k‖².
func wald(ctx context.Context, cells []float64, rate float64, s scores) (ChiSquareTest, error) {
	threshold, n := len(cells)-2, floats.Sum(cells)
	// The logarithm of the frequencies is (−λ, ν_1, ..., ν_S).
	logs := make([]float64, threshold+1)
	valid, err := series.Log(ctx, logs, floats.ScaleTo(make([]float64, len(logs)), 1/n, cells[:len(logs)]))
	if err != nil {
		return ChiSquareTest{}, err
	}
	statistic := math.NaN()
	if valid == len(logs) {
		batches := append(logs[2:], -floats.Sum(logs))
		for i, logLength := range s.logLengths {
			batches[i] *= math.Exp(logLength)
		}
		var sum mat.VecDense
		sum.MulVec(s.columns, mat.NewVecDense(threshold, batches))
		statistic = n * mat.Dot(&sum, &sum)
	}
	test := newChiSquareTest(statistic, float64(threshold))
	// The logarithm is nearly linear only while the generating function, e^(−2λ) at
	// −1, stands out from its noise. Otherwise the test rejects up to every sample.
	const minSignal = 10
	if n*math.Exp(-4*rate)*min(1, tailPeriods(n, rate, threshold)) < minSignal {
		test.PValue = math.NaN()
	}
	return test, nil
}
