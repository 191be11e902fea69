package inversion

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"decompound/internal/engine/fit/fittest"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// The table of Buchmann (2001), section 3.4: the rate, then the pmf.
func TestProjectionsOnHorseKicks(t *testing.T) {
	for _, c := range []struct {
		o    fittest.Request
		want []float64
	}{
		{fittest.Request{Estimator: Plugin{Threshold: 10}}, []float64{0.6070, 0.9825, 0.0396, -0.0365, 0.0207, -0.0077, 0.0014, 0.0002, -0.0003, 0.0001, 0}},
		{fittest.Request{Estimator: Projected{Threshold: 10}}, []float64{0.6070, 0.9406, 0.0379, 0, 0.0198, 0, 0.0014, 0.0002, 0, 0.0001, 0}},
		{fittest.Request{Estimator: Projected{}}, []float64{0.6070, 0.9422, 0.0380, 0, 0.0198}},
		{fittest.Request{Estimator: Projected{Threshold: 3}}, []float64{0.6070, 0.9613, 0.0387, 0}},
		{fittest.Request{Estimator: Cone{Threshold: 10}}, []float64{0.6064, 0.9977, 0, 0, 0.0023, 0, 0, 0, 0, 0, 0}},
		{fittest.Request{Estimator: Cone{Threshold: 10, Metric: "identity"}}, []float64{0.6070, 0.9682, 0.0253, 0, 0.0064, 0, 0, 0, 0, 0, 0}},
		{fittest.Request{Estimator: Cone{Threshold: 3}}, []float64{0.5999, 0.9971, 0, 0}},
		{fittest.Request{Estimator: Cone{Threshold: 3, Metric: "identity"}}, []float64{0.6070, 0.9714, 0.0286, 0}},
	} {
		r := fittest.Must(t, fittest.HorseKicks, c.o)
		fittest.Within(t, fmt.Sprintf("%#v", c.o.Estimator), append([]float64{r.Rate}, r.Estimate.PMF...), c.want, printed)
	}
}

// With no cell empty the Fisher metric is the inverse of Theorem 1's covariance. A
// point is the projection if no vertex of the simplex lies downhill from it.
func TestConeMeetsOptimalityConditions(t *testing.T) {
	const cells, tolerance = 6, 1e-9
	table := fittest.ExactTable(1, 1.2, []float64{0.6, 0, 0.3, 0, 0.1}, 30)
	for seed := range 50 {
		s := fittest.DrawTable(parallel.Rand(4, seed), table, 500)
		raw := fittest.Must(t, s, fittest.Request{Estimator: Plugin{Threshold: cells, IncludeCovariance: true}})
		covariance := mat.NewDense(cells+1, cells+1, nil)
		for i, row := range raw.Uncertainty.Covariance {
			covariance.SetRow(i, row)
		}
		for _, metric := range []string{"fisher", "identity"} {
			r := fittest.Must(t, s, fittest.Request{Estimator: Cone{Threshold: cells, Metric: metric}})
			p, gradient := r.Estimate.PMF, append([]float64{r.Rate - raw.Rate}, r.Estimate.PMF...)
			floats.Sub(gradient[1:], raw.Estimate.PMF)
			if g := mat.NewVecDense(cells+1, gradient); metric == "fisher" {
				if err := g.SolveVec(covariance, mat.VecDenseCopyOf(g)); err != nil {
					t.Fatal(err)
				}
			}
			fittest.Within(t, "the rate's gradient", gradient[:1], []float64{0}, tolerance)
			if floats.Min(p) < 0 || floats.Sum(p) > 1+tolerance || floats.Dot(gradient[1:], p) > min(0, floats.Min(gradient[1:]))+tolerance {
				t.Fatalf("seed %d, %s: %v with gradient %v is not the projection", seed, metric, p, gradient)
			}
		}
	}
}

func TestProjectedWarnsOfItsBias(t *testing.T) {
	rng := parallel.Rand(15, 0)
	noisy := fittest.PoissonTotals(rng, 1000, 2, rng.ExpFloat64)
	for _, c := range []struct {
		s                sample.Columns
		threshold        float64
		cleared, dropped bool
	}{{fittest.HorseKicks, 0, false, false}, {fittest.HorseKicks, 1, false, true}, {noisy, 0, true, false}} {
		ws := fittest.Must(t, c.s, fittest.Request{Estimator: Projected{Threshold: c.threshold}}).Warnings
		if ws.Has("cleared_mass") != c.cleared || ws.Has("tail_dropped") != c.dropped {
			t.Errorf("threshold %g: warnings %v", c.threshold, ws)
		}
	}
}
