package trend

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func fit(t *testing.T, values []float64, variance float64, prior Prior) *Posterior {
	series := make([]Observation, len(values))
	for i, v := range values {
		series[i] = Observation{float64(i - len(values)), v, variance}
	}
	p, err := Fit(t.Context(), series, prior)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestAVagueDriftAloneIsLeastSquares(t *testing.T) {
	times, values := []float64{-5, -4, -3, -2, -1}, []float64{1, 1.3, 1.2, 1.6, 1.7}
	p := fit(t, values, 0.01, Prior{Drift: 1e4})
	level, drift := stat.LinearRegression(times, values, nil, false)
	// Σ(t - mean t)² is 10, and the mean time is -3.
	for name, pair := range map[string][2]float64{
		"level": {p.Level.Mean, level}, "drift": {p.Drift.Mean, drift},
		"the level's variance": {p.Level.Variance, 0.01 * (1.0/5 + 9.0/10)}, "the drift's variance": {p.Drift.Variance, 0.01 / 10},
		"the drift's 97.5% point":  {p.DriftQuantile(0.975, 0), drift + distuv.UnitNormal.Quantile(0.975)*math.Sqrt(0.001)},
		"the first smoothed value": {p.Smoothed[0].Mean, level - 5*drift},
	} {
		if math.Abs(pair[0]-pair[1]) > 1e-7 {
			t.Errorf("%s is %g, want %g", name, pair[0], pair[1])
		}
	}
}

var usual = Prior{Drift: 0.05, Walk: 0.1, Noise: 0.1}

func TestAStepMovesTheLevel(t *testing.T) {
	if p := fit(t, []float64{0, 0, 0, 0, 0, 0, 1, 1, 1, 1}, 1e-4, usual); math.Abs(p.Level.Mean-1) > 0.08 {
		t.Errorf("the level is %g, four years after a step to 1", p.Level.Mean)
	}
}

func TestYearsThatAlternateAreNoise(t *testing.T) {
	values := make([]float64, 20)
	for i := range values {
		values[i] = 0.2 * float64(1-2*(i%2))
	}
	if p := fit(t, values, 1e-4, usual); math.Abs(p.Noise/0.2-1) > 0.2 || math.Abs(p.Level.Mean) > 0.06 {
		t.Errorf("the noise is %g and the level %g, want 0.2 and 0", p.Noise, p.Level.Mean)
	}
}

// One year says nothing of a drift, whose variance stays 0.9 × 0.05² + 0.1 × 0.25².
func TestOneYearLeavesThePrior(t *testing.T) {
	if p := fit(t, []float64{3}, 0.01, usual); math.Abs(p.Drift.Variance-0.0085) > 1e-9 || math.Abs(p.Level.Mean-3) > 1e-9 {
		t.Errorf("the drift is %+v and the level %+v", p.Drift, p.Level)
	}
}
