package decompound

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/law"
)

// horseKicks is Bortkiewicz's table of deaths in 200 corps-years.
var horseKicks = Sample{Totals: []float64{0, 1, 2, 3, 4}, Weights: []float64{109, 65, 22, 3, 1}}

func tryFit(t testing.TB, s Sample, o Options) (*Result, error) {
	o.MaxCells = 1 << 24
	p, err := NewPlan(s, o)
	if err != nil {
		return nil, err
	}
	return p.Run(t.Context(), nil)
}

func mustFit(t testing.TB, s Sample, o Options) *Result {
	t.Helper()
	r, err := tryFit(t, s, o)
	if err != nil {
		t.Fatalf("%s: %v", o.Method, err)
	}
	return r
}

func assertWithin(t testing.TB, name string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d entries, want %d", name, len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Fatalf("%s[%d] = %.12g, want %.12g within %g", name, i, got[i], want[i], tolerance)
		}
	}
}

func knownPoisson(rate float64) *law.Frequency {
	f, _ := law.NewPoisson(rate)
	return &f
}

// poissonTotals draws n compound Poisson totals.
func poissonTotals(rng *rand.Rand, n int, rate float64, claim func() float64) Sample {
	totals, count := make([]float64, n), distuv.Poisson{Lambda: rate, Src: rng}
	for i := range totals {
		for range int(count.Rand()) {
			totals[i] += claim()
		}
	}
	return Sample{Totals: totals}
}

// exactTable returns n periods spread over 0, ..., largest by Panjer's recursion.
func exactTable(n, rate float64, pmf []float64, largest int) Sample {
	s := Sample{Totals: make([]float64, largest+1), Weights: make([]float64, largest+1)}
	s.Weights[0] = n * math.Exp(-rate)
	for y := 1; y <= largest; y++ {
		s.Totals[y] = float64(y)
		for k := 1; k <= min(y, len(pmf)); k++ {
			s.Weights[y] += rate * float64(k) / float64(y) * pmf[k-1] * s.Weights[y-k]
		}
	}
	for y, w := range s.Weights {
		if w < 1/exposureRange {
			s.Weights[y] = 0
		}
	}
	return s
}

// drawTable draws n periods from a table.
func drawTable(rng *rand.Rand, table Sample, n float64) Sample {
	counts := make([]float64, len(table.Weights))
	multinomial(counts, table.Weights, n, rng)
	return Sample{Totals: table.Totals, Weights: counts}
}
