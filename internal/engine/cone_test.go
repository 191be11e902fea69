package engine

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/floats"

	"decompound/api"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

func planCone(tb testing.TB, body string) (Task[api.ConeProbabilitiesResult], error) {
	tb.Helper()
	var req api.ConeProbabilitiesRequest
	if err := json.Unmarshal([]byte(body), &req); err != nil {
		tb.Fatal(err)
	}
	return PlanConeProbabilities(&req, DefaultLimits)
}

func runCone(tb testing.TB, body string) *api.ConeProbabilitiesResult {
	tb.Helper()
	task, err := planCone(tb, body)
	if err != nil {
		tb.Fatalf("%s: %v", body, err)
	}
	result, err := task.Run(tb.Context(), nil)
	if err != nil {
		tb.Fatalf("%s: %v", body, err)
	}
	return result
}

// The references are from NumPy, by the covariance of the influence functions:
// closed forms, and 400,000 draws through SciPy's nnls.
func TestConeWeightsMatchReferences(t *testing.T) {
	for _, c := range []struct {
		body, method string
		want         []float64
	}{
		{`{"rate": 0.61, "threshold": 2}`, "exact", []float64{0.4126707814838, 0.5, 0.08732921851619}},
		{`{"rate": 2, "threshold": 3}`, "exact", []float64{0.4311585989804, 0.4988464599276, 0.06884140101963, 0.001153540072447}},
		{`{"covariance": [[4, -1.2], [-1.2, 1]]}`, "exact", []float64{0.3524163823496, 0.5, 0.1475836176504}},
		{`{"rate": 2, "threshold": 3, "method": "monte_carlo"}`, "monte_carlo", []float64{0.43116, 0.49885, 0.06884, 0.00115}},
		{`{"rate": 5, "threshold": 10}`, "monte_carlo", []float64{0.34219, 0.49044, 0.15608, 0.01113, 0.00016}},
		{`{"rate": 0.61, "threshold": 20, "draws": 30000}`, "monte_carlo", []float64{0.01725, 0.08721, 0.20015, 0.26616, 0.22671, 0.13184, 0.05295}},
	} {
		got := runCone(t, c.body)
		if got.Method != c.method || (got.Draws != nil) != (c.method == "monte_carlo") || len(got.Warnings) > 0 {
			t.Errorf("%s: got %+v", c.body, got)
		}
		for j, want := range c.want {
			if math.Abs(got.MixingWeights[j]-want) > 1e-12+4*got.StandardErrors[j] {
				t.Errorf("%s: weight %d is %g ± %g, want %g", c.body, j, got.MixingWeights[j], got.StandardErrors[j], want)
			}
		}
	}
}

// The even weights of any cone that is not a subspace sum to 1/2.
func TestConeWeightsAlternateAtExtremeRates(t *testing.T) {
	const draws = 2000
	for _, rate := range []float64{5e-324, 1e-8, 0.61, 30, 800, 1e9} {
		for _, threshold := range []int{1, 3, 9, 64} {
			weights := runCone(t, fmt.Sprintf(`{"rate": %g, "threshold": %d, "draws": %d}`, rate, threshold, draws)).MixingWeights
			var even float64
			for j := 0; j < len(weights); j += 2 {
				even += weights[j]
			}
			if !(math.Abs(even-0.5) < 2/math.Sqrt(draws)) || !(math.Abs(floats.Sum(weights)-1) < 1e-12) {
				t.Errorf("rate %g, threshold %d: got %v", rate, threshold, weights)
			}
		}
	}
}

func TestConeFacesAddUpToTheWeights(t *testing.T) {
	got := runCone(t, `{"rate": 1, "threshold": 6, "include_faces": true, "draws": 500}`)
	sums := make([]float64, 7)
	for _, face := range got.Faces {
		sums[len(face.Free)] += face.Probability
	}
	if len(got.Faces) != 64 || !floats.EqualApprox(sums, got.MixingWeights, 1e-14) || got.Warnings[0].Code != "few_draws" {
		t.Errorf("got %+v", got)
	}
}

func TestConeResultDoesNotDependOnCores(t *testing.T) {
	const body = `{"rate": 0.61, "threshold": 7, "draws": 20000, "seed": 5, "include_faces": true}`
	want := runCone(t, body)
	defer func(cores int) { parallel.Cores = cores }(parallel.Cores)
	parallel.Cores = 1
	if !reflect.DeepEqual(runCone(t, body), want) {
		t.Error("one core gives another result")
	}
}

func TestConeRefusals(t *testing.T) {
	for _, c := range []struct{ body, code, pointer string }{
		{`{}`, "invalid", "/rate"},
		{`{"rate": 1}`, "invalid", "/threshold"},
		{`{"rate": 1, "covariance": [[1]]}`, "invalid", "/covariance"},
		{`{"covariance": [[1, 2], [2, 1]]}`, "invalid", "/covariance/1/0"},
		{`{"covariance": [[1, 1], [1, 1]]}`, "unstable", "/covariance"},
		{`{"covariance": [[1, 0.999999999999], [0.999999999999, 1]], "method": "monte_carlo"}`, "unstable", "/covariance"},
		{`{"rate": 1e300, "threshold": 2}`, "unstable", "/rate"},
		{`{"rate": 1e8, "threshold": 12, "include_faces": true}`, "unstable", "/include_faces"},
		{`{"rate": 1, "threshold": 4, "method": "exact"}`, "no_closed_form", "/method"},
		{`{"rate": 1, "threshold": 65}`, "too_large", "/threshold"},
		{`{"rate": 1, "threshold": 13, "include_faces": true}`, "too_large", "/include_faces"},
		{`{"rate": 1, "threshold": 5, "draws": 1000000001}`, "too_large", "/draws"},
	} {
		_, err := planCone(t, c.body)
		if e, ok := errors.AsType[*diag.Error](err); !ok || e.Code != c.code || e.Pointer != c.pointer {
			t.Errorf("%s: got %#v", c.body, err)
		}
	}
}

func BenchmarkConeWeights(b *testing.B) {
	const draws = 200_000
	for _, threshold := range []int{5, 10, 20, 64} {
		b.Run(fmt.Sprintf("S=%d", threshold), func(b *testing.B) {
			for b.Loop() {
				runCone(b, fmt.Sprintf(`{"rate": 0.61, "threshold": %d, "draws": %d}`, threshold, draws))
			}
			b.ReportMetric(draws*float64(b.N)/b.Elapsed().Seconds(), "draws/s")
		})
	}
}
