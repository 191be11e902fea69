// Package fittest has the samples and the assertions that the tests of the estimators share.
package fittest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/decompound"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// HorseKicks is Bortkiewicz's table of deaths in 200 corps-years.
var HorseKicks = sample.Columns{Totals: []float64{0, 1, 2, 3, 4}, Weights: []float64{109, 65, 22, 3, 1}}

// Request is an estimator and the options of the other stages.
type Request struct {
	Estimator  fit.Estimator
	Frequency  *law.Frequency
	Confidence float64
	Risk       *compound.Query
	Bootstrap  *decompound.Bootstrap
}

// Name is that of an estimator's type.
func Name(e fit.Estimator) string { return fmt.Sprintf("%T", e) }

// Plan plans a request under the server's default limit.
func Plan(s sample.Columns, q Request) (*decompound.Plan, error) {
	rows, err := sample.Read(s)
	if err != nil {
		return nil, err
	}
	common := fit.Options{Frequency: q.Frequency, Confidence: q.Confidence, MaxCells: 1 << 24}
	return decompound.NewPlan(rows, q.Estimator, decompound.Options{Options: common, Risk: q.Risk, Bootstrap: q.Bootstrap})
}

// Try plans and runs a request.
func Try(t testing.TB, s sample.Columns, q Request) (*decompound.Result, error) {
	p, err := Plan(s, q)
	if err != nil {
		return nil, err
	}
	return p.Run(t.Context(), nil)
}

// Must is [Try] for a request that may not fail.
func Must(t testing.TB, s sample.Columns, q Request) *decompound.Result {
	t.Helper()
	r, err := Try(t, s, q)
	if err != nil {
		t.Fatalf("%T: %v", q.Estimator, err)
	}
	return r
}

// Merged returns the rows as estimators read them.
func Merged(t testing.TB, c sample.Columns) *sample.Sample {
	t.Helper()
	rows, err := sample.Read(c)
	if err != nil {
		t.Fatal(err)
	}
	s, err := rows.Merge(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// Within fails unless each entry is within tolerance of the one wanted.
func Within(t testing.TB, name string, got, want []float64, tolerance float64) {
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

// Poisson returns that law, for a rate that is valid.
func Poisson(rate float64) *law.Frequency {
	f, _ := law.NewPoisson(rate)
	return &f
}

// PoissonTotals draws n compound Poisson totals.
func PoissonTotals(rng *rand.Rand, n int, rate float64, claim func() float64) sample.Columns {
	totals, count := make([]float64, n), distuv.Poisson{Lambda: rate, Src: rng}
	for i := range totals {
		for range int(count.Rand()) {
			totals[i] += claim()
		}
	}
	return sample.Columns{Totals: totals}
}

// ExactTable returns n periods spread over 0, ..., largest by Panjer's recursion.
func ExactTable(n, rate float64, pmf []float64, largest int) sample.Columns {
	s := sample.Columns{Totals: make([]float64, largest+1), Weights: make([]float64, largest+1)}
	s.Weights[0] = n * math.Exp(-rate)
	for y := 1; y <= largest; y++ {
		s.Totals[y] = float64(y)
		for k := 1; k <= min(y, len(pmf)); k++ {
			s.Weights[y] += rate * float64(k) / float64(y) * pmf[k-1] * s.Weights[y-k]
		}
	}
	for y, w := range s.Weights {
		if w < 1e-15 { // The least weight that a sample takes.
			s.Weights[y] = 0
		}
	}
	return s
}

// DrawTable draws n periods from a table.
func DrawTable(rng *rand.Rand, table sample.Columns, n float64) sample.Columns {
	counts := make([]float64, len(table.Weights))
	sample.Multinomial(counts, table.Weights, n, rng)
	return sample.Columns{Totals: table.Totals, Weights: counts}
}

// Policies draws totals with exposures in hundredths and recorded counts.
func Policies(rng *rand.Rand, n int, unit law.Frequency, claim func() float64) sample.Columns {
	s := sample.Columns{Totals: make([]float64, n), Exposures: make([]float64, n), Counts: make([]float64, n)}
	for i := range n {
		s.Exposures[i] = float64(1+rng.IntN(100)) / 100
		count, _ := unit.Scaled(s.Exposures[i])
		for range count.Rand(rng) {
			s.Totals[i] += claim()
			s.Counts[i]++
		}
	}
	return s
}

// CDFError is the largest error of the model's claim cdf, at 500 points up to upTo.
func CDFError(r *decompound.Result, cdf func(float64) float64, upTo float64) (largest float64) {
	for k := 1; k <= 500; k++ {
		x := upTo * float64(k) / 500
		largest = max(largest, math.Abs(r.Model.Severity.CDF(x)-cdf(x)))
	}
	return largest
}

// MassAt is the model's probability of a claim of x, but for round-off.
func MassAt(r *decompound.Result, x float64) float64 {
	return r.Model.Severity.CDF(x) - r.Model.Severity.CDF(x*(1-1e-7))
}

// KeepsMean fails unless the model's mean total is the sample's, within a relative tolerance.
func KeepsMean(t *testing.T, r *decompound.Result, s sample.Columns, tolerance float64) {
	t.Helper()
	m, _ := sample.Read(s)
	Within(t, "model's mean over the sample's", []float64{r.Rate * r.Model.Severity.Mean() / m.Mean()}, []float64{1}, tolerance)
}

// Fleets draws single Policies and three Fleets of 5,000, with 0.2 exponential claims
// of mean 1 for each policy.
func Fleets() sample.Columns {
	rng := parallel.Rand(41, 0)
	var s sample.Columns
	for i := range 5003 {
		exposure, total := 1.0, 0.0
		if i < 3 {
			exposure = 5000
		}
		count := Poisson(0.2 * exposure).Rand(rng)
		for range count {
			total += rng.ExpFloat64()
		}
		s.Totals, s.Exposures, s.Counts = append(s.Totals, total), append(s.Exposures, exposure), append(s.Counts, float64(count))
	}
	return s
}

// Doubts returns the codes of a result's doubts.
func Doubts(r *decompound.Result) (codes []string) {
	for _, w := range r.Warnings {
		if !w.Note {
			codes = append(codes, w.Code)
		}
	}
	return codes
}
