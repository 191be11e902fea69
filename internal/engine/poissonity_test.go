package engine

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"decompound/api"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

const kickCounts = `"totals": [0, 1, 2, 3, 4], "weights": [109, 65, 22, 3, 1]`

func planPoissonity(tb testing.TB, fields string) (Task[api.PoissonityResult], error) {
	tb.Helper()
	var req api.PoissonityRequest
	if err := json.Unmarshal([]byte("{"+fields+"}"), &req); err != nil {
		tb.Fatal(err)
	}
	return PlanPoissonity(&req, DefaultLimits)
}

func runPoissonity(tb testing.TB, fields string) *api.PoissonityResult {
	tb.Helper()
	task, err := planPoissonity(tb, fields)
	if err != nil {
		tb.Fatalf("%.200s: %v", fields, err)
	}
	result, err := task.Run(tb.Context(), nil)
	if err == nil {
		_, err = json.Marshal(result)
	}
	if err != nil {
		tb.Fatalf("%.200s: %v", fields, err)
	}
	return result
}

// expectedCounts returns the fields of a sample with the frequencies of a law, rounded.
func expectedCounts(periods float64, largest int, pmf func(y float64) float64) string {
	var req api.PoissonityRequest
	for y := range largest + 1 {
		req.Totals, req.Weights = append(req.Totals, float64(y)), append(req.Weights, math.Round(periods*pmf(float64(y))))
	}
	body, _ := json.Marshal(req)
	return string(body[1 : len(body)-1])
}

// singlesAndPairs is the law of a count of single events and of pairs, with the given rates.
func singlesAndPairs(singles, pairs float64) func(float64) float64 {
	return func(y float64) (p float64) {
		for k := 0.0; 2*k <= y; k++ {
			p += distuv.Poisson{Lambda: pairs}.Prob(k) * distuv.Poisson{Lambda: singles}.Prob(y-2*k)
		}
		return p
	}
}

// The references are from SciPy: L-BFGS-B from twelve starts, and for Wald's test
// the inverse of the covariance of the influence functions. NaN marks none.
func TestPoissonityMatchesReferences(t *testing.T) {
	none := math.NaN()
	for _, c := range []struct {
		fields                        string
		statistic, rate, pValue, wald float64
	}{
		{kickCounts + `, "threshold": 1`, 0.05632769079, 0.61445850, 0.40619863, none},
		{kickCounts + `, "threshold": 2`, 0, 0.60833330, 1, 0.31937954},
		{kickCounts + `, "threshold": 3`, 0.11065795208, 0.61066303, 0.51919610, 0.55962102},
		{`"totals": [0, 1, 2, 3, 4, 5, 6], "weights": [103704, 14075, 1766, 255, 45, 6, 2], "threshold": 3`,
			979.68305857, 0.15507061, 2.2923435e-213, 2049.8614532},
		{`"totals": [0, 1, 2, 3, 4, 9], "weights": [30, 2, 25, 1, 12, 6], "threshold": 5`, 89.45229445, 1.85469299, none, 46.54556278},
		{`"totals": [1, 2, 3, 4, 5, 6, 7, 8], "weights": [3, 9, 14, 10, 12, 8, 9, 15], "threshold": 7`, 3.12218786, 5.10213909, none, none},
	} {
		r := runPoissonity(t, c.fields)
		got := []float64{r.Statistic, r.NullRate, r.PValue, valueOr(r.Wald.Statistic, -1)}
		for i, want := range []float64{c.statistic, c.rate, c.pValue, c.wald} {
			if math.Abs(got[i]-want) > 1e-6*want {
				t.Errorf("%s: figure %d is %.10g, want %.10g", c.fields, i, got[i], want)
			}
		}
	}
	if d := runPoissonity(t, kickCounts).Dispersion; math.Abs(*d.Statistic-199.31147541) > 1e-8 || math.Abs(*d.PValue-0.48044953) > 1e-8 {
		t.Errorf("the dispersion test has %g and the p-value %g", *d.Statistic, *d.PValue)
	}
}

// The references are from SciPy's L-BFGS-B, from 150 random starts.
func TestPoissonityFindsTheHighestOfSeveralPeaks(t *testing.T) {
	for fields, want := range map[string]float64{
		`"totals": [4, 6, 7], "weights": [2, 1, 12], "threshold": 6`:                     3.373255171,
		`"totals": [5, 5, 8, 10, 10, 11, 12, 12, 15, 17], "threshold": 16`:               4.805960315,
		`"totals": [4, 5, 6, 8, 9, 10], "weights": [1, 1, 1, 6, 2, 139], "threshold": 9`: 9.082575786,
	} {
		if got := runPoissonity(t, fields+`, "draws": 1000`).Statistic; math.Abs(got-want) > 1e-6 {
			t.Errorf("%s: the statistic is %.10g, want %.10g", fields, got, want)
		}
	}
}

func TestWaldHasNoPValueWhereItsLawFails(t *testing.T) {
	// With two degrees of freedom the upper tail is exp(−x/2).
	if w := runPoissonity(t, kickCounts+`, "threshold": 2`).Wald; math.Abs(*w.PValue-math.Exp(-0.31937954/2)) > 1e-7 {
		t.Errorf("the p-value is %g", *w.PValue)
	}
	if w := runPoissonity(t, expectedCounts(2000, 20, distuv.Poisson{Lambda: 5}.Prob)+`, "draws": 1000`).Wald; w.Statistic == nil || w.PValue != nil {
		t.Errorf("at rate 5, got %+v", w)
	}
}

func TestPoissonityRecoversPairs(t *testing.T) {
	for _, rate := range []float64{0.01, 1, 20} {
		r := runPoissonity(t, expectedCounts(1e9, 80, singlesAndPairs(0.9*rate, 0.1*rate))+`, "draws": 1000`)
		if a := r.Alternative; r.PValue > 1e-100 || math.Abs(a.Rate/rate-1) > 1e-3 || !floats.EqualApprox(a.PMF[:2], []float64{0.9, 0.1}, 1e-3) {
			t.Errorf("rate %g: p-value %g, alternative %+v", rate, r.PValue, a)
		}
	}
}

func TestPoissonityAtAnyRateAndSize(t *testing.T) {
	for _, c := range []struct{ rate, periods float64 }{{1e-4, 1e11}, {1, 3e10}, {12, 1e4}, {150, 1e4}, {800, 1e4}} {
		largest := int(1.3*c.rate) + 40
		plain := runPoissonity(t, expectedCounts(c.periods, largest, distuv.Poisson{Lambda: c.rate}.Prob)+`, "draws": 1000`)
		if plain.PValue < 0.3 || math.Abs(plain.NullRate/c.rate-1) > 1e-3 || len(plain.Warnings) > 0 || len(plain.MixingWeights) != plain.Threshold+1 {
			t.Errorf("%+v: Poisson counts get p-value %g, rate %g, warnings %v", c, plain.PValue, plain.NullRate, plain.Warnings)
		}
		paired := runPoissonity(t, expectedCounts(c.periods, largest, singlesAndPairs(0.8*c.rate, 0.1*c.rate))+`, "draws": 1000`)
		if paired.PValue > 1e-10 || len(paired.Warnings) > 0 {
			t.Errorf("%+v: counts with pairs get p-value %g, warnings %v", c, paired.PValue, paired.Warnings)
		}
	}
}

// Three events in n periods share one with probability 1 − (n−1)(n−2)/n², and
// only then is the statistic as large as this sample's.
func TestConditionalPValueIsExact(t *testing.T) {
	const n, replicates = 10, 4000
	r := runPoissonity(t, `"totals": [0, 1, 2], "weights": [8, 1, 1], "threshold": 1, "bootstrap": {"replicates": 4000}`)
	if want := 1 - (n-1.0)*(n-2)/(n*n); math.Abs(*r.BootstrapPValue-want) > 4*math.Sqrt(want*(1-want)/replicates) {
		t.Errorf("got %g, want %g", *r.BootstrapPValue, want)
	}
}

func TestPoissonityDoesNotDependOnCoresOrRows(t *testing.T) {
	const options = `, "threshold": 4, "draws": 5000, "seed": 3, "bootstrap": {"replicates": 99}`
	want := runPoissonity(t, `"totals": [0, 1, 2, 5], "weights": [4, 2, 1, 1]`+options)
	defer func(cores int) { parallel.Cores = cores }(parallel.Cores)
	parallel.Cores = 1
	if got := runPoissonity(t, `"totals": [5, 0, 1, 0, 0, 2, 1, 0]`+options); !reflect.DeepEqual(got, want) || got.Bootstrap.Seed != 3 {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestPoissonityStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	task, _ := planPoissonity(t, kickCounts+`, "bootstrap": {"replicates": 10000}`)
	if _, err := task.Run(ctx, func(float64) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Errorf("got error %v", err)
	}
}

func TestPoissonityWarnings(t *testing.T) {
	for fields, want := range map[string][]string{
		kickCounts: nil,
		`"totals": [0, 1, 2, 1e90], "weights": [100, 60, 20, 1]`: nil,
		kickCounts + `, "threshold": 64, "draws": 1000`:          {"high_threshold"},
		kickCounts + `, "threshold": 5, "draws": 1`:              {"few_draws", "high_threshold"},
		`"totals": [0, 1]`:                                       {"small_sample"},
		`"totals": [0, 1], "weights": [1000, 3]`:                 {"small_sample"},
		`"totals": [3], "weights": [100]`:                        {"underdispersed"},
		`"totals": [0, 7], "weights": [10, 90], "threshold": 2`:  {"low_threshold"},
		`"totals": [0, 1e6], "weights": [10, 90], "draws": 1000`: {"low_threshold"},
	} {
		var got []string
		for _, w := range runPoissonity(t, fields).Warnings {
			got = append(got, w.Code)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", fields, got, want)
		}
	}
}

func TestPoissonityRefusals(t *testing.T) {
	for _, c := range []struct{ fields, code, pointer string }{
		{`"totals": [0, 1.5]`, "invalid", "/totals/1"},
		{`"totals": [-1, 1]`, "invalid", "/totals/0"},
		{`"totals": [0, 1], "weights": [1]`, "invalid", "/weights"},
		{`"totals": [0, 1], "weights": [0, 0]`, "invalid", "/weights"},
		{`"totals": [0, 1], "weights": [5, 2.5], "bootstrap": {}`, "invalid", "/weights"},
		{`"totals": [0, 1], "weights": [5, 0]`, "all_zero", "/totals"},
		{`"totals": [4]`, "too_few_periods", "/totals"},
		{`"totals": [7, 9], "threshold": 2`, "all_censored", "/threshold"},
		{`"totals": [70000, 70100]`, "all_censored", "/totals"},
		{`"totals": [0, 1], "weights": [1e15, 1e15]`, "too_large", "/weights"},
		{`"totals": [0, 1, 1e15], "bootstrap": {}`, "too_large", "/bootstrap"},
		{kickCounts + `, "threshold": 65`, "too_large", "/threshold"},
		{kickCounts + `, "draws": 1000000001`, "too_large", "/draws"},
		{kickCounts + `, "bootstrap": {"replicates": 10001}`, "too_large", "/bootstrap/replicates"},
	} {
		_, err := planPoissonity(t, c.fields)
		if e, ok := errors.AsType[*diag.Error](err); !ok || e.Code != c.code || e.Pointer != c.pointer {
			t.Errorf("%s: got %#v", c.fields, err)
		}
	}
}

func BenchmarkPoissonity(b *testing.B) {
	for _, c := range []struct{ name, fields string }{
		{"plain", kickCounts},
		{"bootstrap", kickCounts + `, "bootstrap": {}`},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				runPoissonity(b, c.fields)
			}
		})
	}
}
