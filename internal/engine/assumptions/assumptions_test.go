package assumptions_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"decompound/internal/engine/fit/fittest"
	"decompound/internal/engine/fit/npmle"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// periods draws 800 rows with their counts.
func periods(rng *rand.Rand, rate func(row float64) float64, claim func(row, count float64) float64) sample.Columns {
	var s sample.Columns
	for row := range 800 {
		count, total := float64(fittest.Poisson(rate(float64(row))).Rand(rng)), 0.0
		for range int(count) {
			total += claim(float64(row), count) * math.Exp(rng.NormFloat64())
		}
		s.Totals, s.Counts = append(s.Totals, total), append(s.Counts, count)
	}
	return s
}

func TestEachFaultGetsItsDoubt(t *testing.T) {
	rng := parallel.Rand(1, 0)
	steady, alike := func(float64) float64 { return 1.5 }, func(_, _ float64) float64 { return 1 }
	alone := func(s sample.Columns) sample.Columns { s.Counts = nil; return s }
	growing := periods(rng, steady, func(row, _ float64) float64 { return math.Exp(row / 800) })

	shuffled := sample.Columns{}
	for _, row := range rng.Perm(800) {
		shuffled.Totals, shuffled.Times = append(shuffled.Totals, growing.Totals[row]), append(shuffled.Times, 2000+float64(row)/52)
	}
	growingBook := alone(periods(rng, func(row float64) float64 { return 0.5 + row/300 }, alike))
	for row := range 800 {
		growingBook.Exposures = append(growingBook.Exposures, 0.5+float64(row)/300)
	}
	mixed := sample.Columns{}
	for range 2000 {
		exposure := 0.05 + 4*rng.Float64()
		total := fittest.PoissonTotals(rng, 1, exposure*rng.ExpFloat64(), rng.ExpFloat64).Totals[0]
		mixed.Totals, mixed.Exposures = append(mixed.Totals, total), append(mixed.Exposures, exposure)
	}
	positive := slices.DeleteFunc(periods(rng, steady, alike).Totals, func(y float64) bool { return y == 0 })

	for name, c := range map[string]struct {
		s           sample.Columns
		want, never string
	}{
		"sound":                     {periods(rng, steady, alike), "", ""},
		"a book that grows":         {growingBook, "", ""},
		"sorted rows":               {sample.Columns{Totals: slices.Sorted(slices.Values(growing.Totals))}, "", ""},
		"claims grow":               {alone(growing), "drift", ""},
		"claims grow, with counts":  {growing, "drift", ""},
		"claims grow along times":   {shuffled, "drift", ""},
		"the rate has a hump":       {periods(rng, func(row float64) float64 { return 1 + math.Sin(row*math.Pi/800) }, alike), "drift", ""},
		"the rate has seasons":      {alone(periods(rng, func(row float64) float64 { return 1.5 + math.Sin(row/2) }, alike)), "dependent_periods", "drift"},
		"size depends on the count": {periods(rng, steady, func(_, k float64) float64 { return math.Pow(k, -0.3) }), "poor_fit", ""},
		"overdispersed":             {mixed, "overdispersed", ""},
		"zeros left out":            {sample.Columns{Totals: positive}, "zeros_missing", ""},
		"zeros left out of a table": {sample.Columns{Totals: []float64{1, 2, 3, 4}, Weights: []float64{65, 22, 3, 1}}, "zeros_missing", ""},
		"busy periods":              {alone(periods(rng, func(float64) float64 { return 15 }, alike)), "weakly_identified", "zeros_missing"},
	} {
		got := fittest.Doubts(fittest.Must(t, c.s, fittest.Request{Estimator: npmle.Estimator{}}))
		if c.want == "" && got != nil || c.want != "" && !slices.Contains(got, c.want) || slices.Contains(got, c.never) {
			t.Errorf("%s: doubts %v", name, got)
		}
	}
}

// Only some rows of a long sample are tested, and they must reach to its end.
func TestLateStepInALongSampleIsFound(t *testing.T) {
	const n = 400_000
	s := fittest.PoissonTotals(parallel.Rand(2, 0), n, 2, func() float64 { return 1 })
	for row := n * 9 / 10; row < n; row++ {
		s.Totals[row] *= 2
	}
	if r := fittest.Must(t, s, fittest.Request{Estimator: npmle.Estimator{}}); !r.Warnings.Has("drift") {
		t.Errorf("warnings %v", r.Warnings)
	}
}
