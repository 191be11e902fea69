package engine

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"decompound/api"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

// sundt is the model of Sundt (1991): Pareto claims of index 1.2 above 100.
const sundt = `"frequency": {"family": "poisson", "rate": 0.5},
	"severity": {"family": "generalized_pareto", "shape": 0.8333333333333334, "scale": 83.33333333333334, "location": 100}`

// The premiums of that paper's example, to two decimals.
func TestSundtPremiums(t *testing.T) {
	var layers []string
	for _, prices := range []string{"[]", "[0]", "[1]", "[0, 0]", "[1, 1]"} {
		layers = append(layers, `{"per_claim": {"deductible": 100, "limit": 100}, "reinstatements": `+prices+`}`)
	}
	for _, options := range []string{``, `, "step": 2, "discretization": "moment", "method": "panjer"`} {
		r := runPricing(t, PlanCompound, sundt+`, "layers": [`+strings.Join(layers, ",")+`]`+options)
		for i, want := range []float64{27.85, 31.94, 24.98, 32.33, 24.51} {
			if l := r.Layers[i]; math.Abs(*l.Premium-want) > 0.005 || (l.PremiumError == nil) != (r.Step != nil) {
				t.Errorf("layer %d%s: the premium is %g, with the error %v; want %g", i, options, *l.Premium, l.PremiumError, want)
			}
		}
	}
}

func TestLayersRepeatTheirTerms(t *testing.T) {
	r := runPricing(t, PlanCompound, poissonGamma+`, "loading": {"principle": "wang", "parameter": 0.1},
		"layers": [{"name": "a", "per_claim": {"limit": 5}, "reinstatements": []}, {"aggregate": {"deductible": 80}}]`)
	text, err := json.Marshal(r)
	for _, want := range []string{`"name":"a"`, `"reinstatements":[]`, `"exhaustion_probability":null`, `"principle":"wang"`, `"largest_claim":`, `"total":`, `"quantiles":[],`} {
		if err != nil || strings.Count(string(text), want) != 1 {
			t.Errorf("the answer lacks %s, or repeats it: %v", want, err)
		}
	}
	if len(r.Warnings) != 2 || r.Warnings[0].Code != "net_mean_only" || r.Warnings[1].Code != "layers_do_not_inure" || *r.Warnings[1].Kind != api.WarningKindNote {
		t.Errorf("the warnings are %+v", r.Warnings)
	}
}

func TestExceedanceCurves(t *testing.T) {
	r := runPricing(t, PlanCompound, `"frequency": {"family": "geometric", "prob": 0.2}, "severity": {"family": "exponential", "scale": 100},
		"layers": [{"per_claim": {"deductible": 100, "limit": 3000}}, {"aggregate": {"deductible": 1000, "limit": 2000}}]`)
	check := func(c *api.ExceedanceCurve, top float64, want func(x float64) float64) {
		for i, x := range c.X {
			if math.Abs(c.Probability[i]/want(x)-1) > 1e-3 || c.X[len(c.X)-1] <= top {
				t.Fatalf("%g is exceeded with %g, want %g; the curve must pass %g", x, c.Probability[i], want(x), top)
			}
		}
	}
	check(r.Exceedance.LargestClaim, 3100, func(x float64) float64 { return 1 / (1 + math.Exp(x/100)/4) })
	check(r.Exceedance.Total, 3000, func(x float64) float64 { return 0.8 * math.Exp(-x/500) })
}

func TestBadTermsPointAtTheirField(t *testing.T) {
	line, gamma := `{`+poissonGamma+`}`, `"frequency": {"family": "poisson", "rate": 1}, "severity": {"family": "gamma", "shape": 2, "scale": 1, `
	for fields, pointer := range map[string]string{
		poissonGamma + `, "layers": [{}, {"per_claim": {"deductible": 1}, "reinstatements": []}]`:                      "/layers/1/reinstatements",
		poissonGamma + `, "layers": [{"per_claim": {"limit": 0}, "reinstatements": [1]}]`:                              "/layers/0/per_claim/limit",
		poissonGamma + `, "layers": [{"per_claim": {"limit": 1}, "aggregate": {"limit": 3}, "reinstatements": [1]}]`:   "/layers/0/aggregate/limit",
		poissonGamma + `, "layers": [{"per_claim": {"limit": 1}, "reinstatements": [1, 1e200]}]`:                       "/layers/0/reinstatements/1",
		poissonGamma + `, "layers": [{"aggregate": {"limit": 1, "franchise": true}}]`:                                  "/layers/0/aggregate/franchise",
		poissonGamma + `, "layers": [{}], "aggregate": {"limit": 1}`:                                                   "/aggregate",
		poissonGamma + `, "layers": [{}], "loading": {"principle": "proportional_hazard", "parameter": 0}`:             "/loading/parameter",
		poissonGamma + `, "loading": {"principle": "wang", "parameter": 1}`:                                            "/loading",
		poissonGamma + `, "layers": [{"per_claim": {"limit": 1}}], "step": 1, "discretization": "density"`:             "/discretization",
		poissonGamma + `, "lines": [` + line + `]`:                                                                     "/frequency",
		`"per_claim": {}, "lines": [` + line + `]`:                                                                     "/per_claim",
		`"lines": [` + line + `, {` + poissonGamma + `, "per_claim": {"share": 2}}]`:                                   "/lines/1/per_claim/share",
		`"frequency": {"family": "poisson", "rate": 1}`:                                                                "/severity",
		gamma + `"shift": -1}, "layers": [{}]`:                                                                         "/layers",
		gamma + `"truncate": {"upper": 0}}`:                                                                            "/severity/truncate",
		gamma + `"truncate": {"lower": 2, "upper": 1}}`:                                                                "/severity/truncate/upper",
		tenAmounts + `, "frequency": {"family": "poisson_inverse_gaussian", "mean": 1}`:                                "/frequency/shape",
		`"frequency": {"family": "fixed", "count": 1}, "severity": {"family": "mbbefd", "b": 1, "g": 0.5, "scale": 1}`: "/severity/g",
	} {
		_, err := planPricing(t, PlanCompound, fields)
		if e, ok := errors.AsType[*diag.Error](err); !ok || e.Kind != diag.KindInvalid || e.Pointer != pointer {
			t.Errorf("%s: got %+v, want a refusal at %s", fields, err, pointer)
		}
	}
}

func TestLayersDoNotDependOnTheCores(t *testing.T) {
	fields := poissonGamma + `, "layers": [{"per_claim": {"deductible": 5, "limit": 3}}, {"per_claim": {"deductible": 8}}]`
	first, _ := json.Marshal(runPricing(t, PlanCompound, fields))
	cores := parallel.Cores
	defer func() { parallel.Cores = cores }()
	parallel.Cores = 1
	if again, _ := json.Marshal(runPricing(t, PlanCompound, fields)); string(first) != string(again) {
		t.Error("the answer differs on one core")
	}
}

// An exponential claim above 40, less 40, is exponential.
const memoryless = `"severity": {"family": "exponential", "scale": 2, "truncate": {"lower": 40}, "shift": -40}`

func TestAdjustedLawsServeEveryOperation(t *testing.T) {
	ruin := runPricing(t, PlanRuin, memoryless+`, "loading": 0.25, "reserves": [10]`)
	if want := 0.8 / math.E; !(math.Abs(ruin.Probabilities[0]-want) <= ruin.Errors[0]) || math.Abs(*ruin.AdjustmentCoefficient-0.1) > 1e-9 {
		t.Errorf("ruin is %+v", ruin)
	}
	sum := 0.0
	for _, total := range runPricing(t, PlanSimulate, memoryless+`, "frequency": {"family": "poisson_inverse_gaussian", "mean": 3, "shape": 9}, "n": 4000`).Totals {
		sum += total
	}
	if sd := math.Sqrt((3*4 + 6*4) / 4000.0); math.Abs(sum/4000-6) > 4*sd {
		t.Errorf("the simulated mean is %g", sum/4000)
	}

	// The groups differ only in their truncation. Under the franchise, an exponential claim of
	// mean 2 pays 3 exp(-1/2), and one that starts at 40 is paid whole.
	group := `{"policies": 10, "claim_probability": 0.1, %s}`
	groups := fmt.Sprintf(group, memoryless) + "," + fmt.Sprintf(group, `"severity": {"family": "exponential", "scale": 2, "truncate": {"lower": 40}}`)
	book := runPricing(t, PlanPortfolio, `"groups": [`+groups+`], "rate_rule": "mean", "per_claim": {"deductible": 1, "franchise": true}`)
	model, _ := json.Marshal(book.Model)
	again := runPricing(t, PlanCompound, string(model[1:len(model)-1])+`, "per_claim": {"deductible": 1, "franchise": true}`)
	paid := 3 * math.Exp(-0.5)
	for _, mean := range []float64{*book.Exact.Mean, *book.Approximate.Mean, *again.Mean} {
		if math.Abs(mean-paid-42) > 1e-9 {
			t.Errorf("the book's mean is %g, want %g", mean, paid+42)
		}
	}
	if g := book.Groups[0]; math.Abs(*g.RetainedError / *g.Error - (2-paid)/paid) > 1e-9 {
		t.Errorf("the errors of what is paid and kept are %g and %g", *g.Error, *g.RetainedError)
	}
}

// tower returns ten layers, from 10 xs 10 to 5,120 xs 5,120, with two reinstatements each.
func tower() string {
	var layers []string
	for i := range 10 {
		layers = append(layers, fmt.Sprintf(`{"per_claim": {"deductible": %[1]d, "limit": %[1]d}, "reinstatements": [1, 1]}`, 10<<i))
	}
	return `, "layers": [` + strings.Join(layers, ",") + `]`
}

func BenchmarkTower(b *testing.B) { benchmarkCompound(b, poissonLognormal+tower()) }
