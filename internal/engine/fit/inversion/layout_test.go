package inversion

import (
	"testing"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/fittest"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

func TestChangeOfCurrencyChangesOnlyTheUnit(t *testing.T) {
	rng := parallel.Rand(8, 0)
	s := fittest.PoissonTotals(rng, 1000, 1, rng.ExpFloat64)
	for _, e := range []fit.Estimator{Plugin{}, Projected{}, Cone{}, Histogram{}} {
		want := fittest.Must(t, s, fittest.Request{Estimator: e})
		for _, unit := range []float64{1e-30, 7.4604, 1e40} {
			converted := sample.Columns{Totals: make([]float64, len(s.Totals))}
			for i, y := range s.Totals {
				converted.Totals[i] = y * unit
			}
			got := fittest.Must(t, converted, fittest.Request{Estimator: e})
			fittest.Within(t, fittest.Name(e)+" cdf", got.Estimate.CDF, want.Estimate.CDF, 1e-9)
			fittest.Within(t, fittest.Name(e)+" mean", []float64{got.Model.Severity.Mean() / unit}, []float64{want.Model.Severity.Mean()}, 1e-9)
		}
	}
}
