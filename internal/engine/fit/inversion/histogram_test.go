package inversion

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"decompound/internal/engine/fit/fittest"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// The references are a direct numerical solution of the Volterra equation.
func TestHistogramInBothCases(t *testing.T) {
	totals, at := []float64{0, 0.25, 0.75, 1.25, 1.75, 2.25}, []float64{0.25, 0.75, 1.3, 1.9, 2.2}
	for name, c := range map[string]struct{ weights, want []float64 }{
		"first cell occupied": {[]float64{400, 200, 150, 125, 75, 50}, []float64{0.965629, 0.555294, 0.379477, 0.160923, 0.065415}},
		"first cell empty":    {[]float64{400, 0, 250, 175, 125, 50}, []float64{0, 1.364196, 0.699150, 0.176209, -0.178944}},
	} {
		r := fittest.Must(t, sample.Columns{Totals: totals, Weights: c.weights}, fittest.Request{Estimator: Histogram{Step: 0.5, At: at}})
		fittest.Within(t, name, r.Estimate.Density, c.want, 2e-6)
	}
}

func TestVolterraEquationHoldsAtTheLargestSize(t *testing.T) {
	for _, c := range []struct {
		rate, width, shift float64
	}{{1, 0.01, 0}, {3, 0.01, 0}, {0.5, 0.02, 0.1}, {2, 1.5, 0}, {1e-3, 0.01, 0}} {
		rng := parallel.Rand(5, 0)
		s := fittest.PoissonTotals(rng, 50_000, c.rate, func() float64 { return c.shift + rng.ExpFloat64() })
		heights, zeros := make([]float64, maxHistogramCells), 0.0
		for _, y := range s.Totals {
			if y == 0 {
				zeros++
			} else if k := int(y / c.width); k < len(heights) {
				heights[k]++
			}
		}
		for k := range heights {
			heights[k] /= zeros
		}
		v, err := solveVolterra(t.Context(), heights)
		if err != nil || v.cells != len(heights) {
			t.Fatalf("%+v: %d cells, %v", c, v.cells, err)
		}
		nodes, weights := make([]float64, 20), make([]float64, 20)
		quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
		for _, k := range []int{0, 1, 7, 300, len(heights) - 1} {
			const offset = 0.37
			sum := v.phi(k, offset)
			for j := 0; j <= k; j++ {
				for i, node := range nodes {
					sum += weights[i] * offset * heights[k-j] * v.phi(j, offset*node)
					if j < k {
						sum += weights[i] * (1 - offset) * heights[k-j-1] * v.phi(j, offset+(1-offset)*node)
					}
				}
			}
			fittest.Within(t, "t a(t)", []float64{sum}, []float64{(float64(k) + offset) * heights[k]}, 1e-9)
		}
	}
}

func TestHistogramRecoversAnExponentialLaw(t *testing.T) {
	rng := parallel.Rand(6, 0)
	at := []float64{-1, 0.5, 1, 2, 4}
	r := fittest.Must(t, fittest.PoissonTotals(rng, 200_000, 1, rng.ExpFloat64), fittest.Request{Estimator: Histogram{Step: 0.2, At: at}})
	density, cdf := make([]float64, len(at)), make([]float64, len(at))
	for i := 1; i < len(at); i++ {
		density[i], cdf[i] = math.Exp(-at[i]), 1-math.Exp(-at[i])
	}
	fittest.Within(t, "density", r.Estimate.Density, density, 0.04)
	fittest.Within(t, "cdf", r.Estimate.CDF, cdf, 0.008)
	fittest.Within(t, "mean claim", []float64{r.Model.Severity.Mean()}, []float64{1}, 0.02)
}

func TestHistogramHasNoEstimatePastTheThreshold(t *testing.T) {
	s := sample.Columns{Totals: []float64{0, 0.3, 0.9, 1.7}, Weights: []float64{600, 200, 100, 100}}
	r := fittest.Must(t, s, fittest.Request{Estimator: Histogram{Step: 0.5, Threshold: 1, At: []float64{0, 1, 1.2}}})
	fittest.Within(t, "density at 0", r.Estimate.Density[:1], []float64{0.2 / 0.5 / 0.6 / -math.Log(0.6)}, 1e-14)
	if d := r.Estimate.Density; math.IsNaN(d[1]) || !math.IsNaN(d[2]) || !r.Warnings.Has("past_threshold") {
		t.Errorf("density %v, warnings %v", s, r.Warnings)
	}
}

func TestHistogramPoolsRoundedTotals(t *testing.T) {
	rng := parallel.Rand(33, 0)
	s := fittest.PoissonTotals(rng, 5000, 1, func() float64 { return math.Ceil(100*rng.ExpFloat64()) / 100 })
	r := fittest.Must(t, s, fittest.Request{Estimator: Histogram{At: []float64{1, 2}}})
	fittest.Within(t, "cdf", r.Estimate.CDF, []float64{1 - math.Exp(-1), 1 - math.Exp(-2)}, 0.03)
	if step := r.Estimate.Step; step < 0.05 || !sample.IsWhole(step/0.01) || r.Warnings.Has("lattice_data") {
		t.Errorf("step %g, warnings %v", step, r.Warnings)
	}
}
