package tail

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
)

func TestMeanBetweenIsTheIntegral(t *testing.T) {
	for _, shape := range []float64{-0.4, 0, 0.5, 1, 1.7} {
		g := Generalized{shape, 3}
		want := quad.Fixed(func(h float64) float64 { return g.Excess(h) * math.Exp(-h) }, 0.5, 2, 32, nil, 0) / (math.Exp(-0.5) - math.Exp(-2))
		if got := g.MeanBetween(0.5, 2); math.Abs(got/want-1) > 1e-10 || math.Abs(g.Hazard(g.Excess(2))-2) > 1e-12 {
			t.Errorf("shape %g: mean %g, want %g", shape, got, want)
		}
	}
}

// The reference sums the posterior over a fine, fixed grid.
func TestPosteriorOfTheShape(t *testing.T) {
	const n, step = 40, 0.01
	excesses := make([]float64, n)
	for i := range excesses {
		excesses[i] = 1000 * (math.Pow(1-(float64(i)+0.5)/n, -0.6) - 1)
	}
	var grid, weights []float64
	for shape := -0.5 + step/2; shape < 2.5; shape += step {
		weight := 0.0
		for logScale := 4.0; logScale < 9; logScale += 0.02 {
			likelihood := math.Exp(-math.Pow((shape-priorShape)/priorDeviation, 2) / 2)
			for _, y := range excesses {
				likelihood *= 1000 * math.Exp(-logScale) * math.Pow(max(0, 1+shape*y*math.Exp(-logScale)), -1-1/shape)
			}
			weight += likelihood
		}
		grid, weights = append(grid, shape), append(weights, weight)
	}
	floats.CumSum(weights, weights)
	p, err := FitGeneralized(t.Context(), excesses, slices.Repeat([]float64{1}, n))
	if err != nil {
		t.Fatal(err)
	}
	for _, level := range []float64{0.025, 0.5, 0.975} {
		i, _ := slices.BinarySearch(weights, level*weights[len(weights)-1])
		if got := p.Quantile(level, 0.5).Shape; math.Abs(got-grid[i]) > step {
			t.Errorf("the shape's %g point is %g, want %g", level, got, grid[i])
		}
	}
}
