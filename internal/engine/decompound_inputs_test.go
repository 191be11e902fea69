package engine

import (
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"decompound/api"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit/fittest"
	"decompound/internal/engine/parallel"
)

// fitJSON answers a request, with its totals replaced unless those given are nil.
func fitJSON(t *testing.T, text string, totals []float64) (*api.DecompoundResult, error) {
	t.Helper()
	var req api.DecompoundRequest
	if err := json.Unmarshal([]byte(text), &req); err != nil {
		t.Fatal(err)
	}
	if totals != nil {
		req.Totals = totals
	}
	task, err := PlanDecompound(&req, DefaultLimits)
	if err != nil {
		return nil, err
	}
	return task.Run(t.Context(), nil)
}

func mustFitJSON(t *testing.T, text string, totals []float64) *api.DecompoundResult {
	t.Helper()
	r, err := fitJSON(t, text, totals)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return r
}

func kindOf(r *api.DecompoundResult, code string) api.WarningKind {
	for _, w := range r.Warnings {
		if w.Code == code {
			return *w.Kind
		}
	}
	return ""
}

// The maximum-likelihood law of single claims on a lattice is their empirical law.
func TestSingleClaimsGiveTheClaimLaw(t *testing.T) {
	const rows = `"claims": [1, 3, 3, 2, 1, 1, 3, 3, 9], "claim_counts": [2, 0, 3, 3, 1], "exposures": [1, 1, 2, 1, 0]`
	for _, more := range []string{``, `, "totals": [4, 0, 6, 7, 9]`, `, "method": "truncated_mle", "bootstrap": {"replicates": 40}, "risk": {}`} {
		r := mustFitJSON(t, `{`+rows+more+`}`, nil)
		fittest.Within(t, "rate and pmf", append([]float64{r.Rate}, r.Estimate.PMF...), []float64{8.0 / 5, 3.0 / 8, 1.0 / 8, 4.0 / 8}, 1e-8)
	}
	r := mustFitJSON(t, `{`+rows+`, "method": "parametric", "families": ["exponential"]}`, nil)
	fittest.Within(t, "rate and scale", []float64{*r.Candidates[0].Model.Frequency.Rate, *r.Model.Severity.Scale}, []float64{8.0 / 5, 17.0 / 8}, 1e-4)
}

func TestBadSamplesNameTheirField(t *testing.T) {
	for text, pointer := range map[string]string{
		`{}`:                 "/totals",
		`{"claims": [1, 2]}`: "/claim_counts",
		`{"claims": [1, 2], "claim_counts": [1, 2]}`:                                              "/claims",
		`{"claims": [1, -2], "claim_counts": [1, 1]}`:                                             "/claims/1",
		`{"claims": [1, 2], "claim_counts": [1, 1], "weights": [1, 1]}`:                           "/weights",
		`{"claims": [1, 2], "claim_counts": [1, 1], "totals": [2, 1]}`:                            "/totals/0",
		`{"totals": [0, 1, 2], "times": [2020]}`:                                                  "/times",
		`{"totals": [0, 1, 2], "total_claims": 1}`:                                                "/total_claims",
		`{"totals": [0, 1, 2], "claim_counts": [0, 1, 1], "total_claims": 3}`:                     "/total_claims",
		`{"totals": [0, 1, 2], "total_claims": 3, "method": "plugin"}`:                            "/total_claims",
		`{"totals": [0, 1, 2], "frequency": {"family": "poisson", "zero_probability": 0}}`:        "/frequency/zero_probability",
		`{"totals": [0, 1, 2], "frequency": {"family": "negative_binomial"}}`:                     "/frequency/size",
		`{"totals": [0, 1, 2], "frequency": {"family": "geometric"}, "method": "fourier"}`:        "/frequency",
		`{"totals": [0, 1], "exposures": [1, 2], "frequency": {"family": "binomial", "size": 3}}`: "/exposures",
	} {
		_, err := fitJSON(t, text, nil)
		if e, ok := errors.AsType[*diag.Error](err); !ok || e.Kind != diag.KindInvalid || e.Pointer != pointer {
			t.Errorf("%s: got %#v, want a refusal at %s", text, err, pointer)
		}
	}
}

func TestWhatEveryMethodSupposesIsNotRefused(t *testing.T) {
	r := mustFitJSON(t, `{"totals": [0, 0, 1, 2], "exposures": [1, 1, 1, 1], "frequency": {"family": "poisson"}, "method": "cone"}`, nil)
	want := mustFitJSON(t, `{"totals": [0, 0, 1, 2], "method": "cone"}`, nil)
	if !reflect.DeepEqual(r, want) {
		t.Errorf("got %+v, want %+v", r, want)
	}
}

// A quarter of the periods are empty, as under the negative binomial law of size 2 and mean 2.
func TestZerosAndTotalClaimsGiveTheCountLaw(t *testing.T) {
	const table = `"totals": [0, 1, 2, 3, 4, 5, 6, 7, 8], "weights": [256, 256, 192, 128, 80, 48, 28, 16, 20]`
	r := mustFitJSON(t, `{`+table+`, "total_claims": 2048}`, nil)
	// The variance of one count is 2 + 2²/2.
	fittest.Within(t, "rate, size and error", []float64{r.Rate, *r.Model.Frequency.Size, *r.Uncertainty.RateSE}, []float64{2, 2, math.Sqrt(4.0 / 1024)}, 1e-4)
	if kindOf(r, "overdispersed") != api.WarningKindNote {
		t.Errorf("warnings %v", r.Warnings)
	}
	if again := mustFitJSON(t, `{`+table+`, "total_claims": 2048, "bootstrap": {"replicates": 3}}`, nil); !slices.Equal(again.Uncertainty.RateInterval, r.Uncertainty.RateInterval) {
		t.Errorf("the bootstrap's rate interval is %v", again.Uncertainty.RateInterval)
	}
	r = mustFitJSON(t, `{`+table+`, "frequency": {"family": "negative_binomial", "size": 2}}`, nil)
	fittest.Within(t, "rate", []float64{r.Rate}, []float64{2}, 1e-4)
	// 1,024 log 4 claims leave a quarter of Poisson periods empty.
	if r = mustFitJSON(t, `{`+table+`, "total_claims": 1420}`, nil); r.Model.Frequency.Family != api.FrequencyFamilyPoisson || r.Rate != 1420.0/1024 {
		t.Errorf("%s at the rate %g", r.Model.Frequency.Family, r.Rate)
	}
}

// Without its zeros, a Poisson count has the mean λ / (1 - exp(-λ)).
func TestZerosLeftOut(t *testing.T) {
	const truncated = `"frequency": {"family": "poisson", "zero_probability": 0}`
	const table = `"totals": [1, 2, 3, 4], "weights": [65, 22, 3, 1], ` + truncated
	for _, more := range []string{`"claim_counts": [1, 2, 3, 4]`, `"total_claims": 122`} {
		r := mustFitJSON(t, `{`+table+`, `+more+`}`, nil)
		fittest.Within(t, more, []float64{r.Rate / -math.Expm1(-r.Rate), *r.Model.Frequency.Rate}, []float64{122.0 / 91, r.Rate}, 1e-5)
		if len(r.Warnings) != 1 || kindOf(r, "zeros_left_out") != api.WarningKindNote {
			t.Errorf("%s: warnings %v", more, r.Warnings)
		}
	}
	r := mustFitJSON(t, `{`+table+`}`, nil)
	fittest.Within(t, "rate of the horse kicks", []float64{r.Rate}, []float64{0.61}, 0.06)

	rng := parallel.Rand(1, 0)
	totals := fittest.PoissonTotals(rng, 1500, 1.3, func() float64 { return 1000 + 150*rng.NormFloat64() }).Totals
	r = mustFitJSON(t, `{`+truncated+`}`, slices.DeleteFunc(totals, func(y float64) bool { return y == 0 }))
	fittest.Within(t, "rate", []float64{r.Rate}, []float64{1.3}, 0.12)
	if kindOf(r, "weakly_identified") != api.WarningKindDoubt {
		t.Errorf("warnings %v", r.Warnings)
	}
}
