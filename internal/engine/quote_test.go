package engine

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"decompound/api"
	"decompound/internal/engine/diag"
)

func tryQuote(t *testing.T, req *api.QuoteRequest) (*api.QuoteResult, error) {
	task, err := PlanQuote(req, DefaultLimits)
	if err != nil {
		return nil, err
	}
	return task.Run(t.Context(), nil)
}

func runQuote(t *testing.T, req *api.QuoteRequest) *api.QuoteResult {
	t.Helper()
	r, err := tryQuote(t, req)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("it makes many refits")
	}
}

// withFields returns a copy of a request with some fields set from JSON.
func withFields(t *testing.T, req *api.QuoteRequest, fields string) *api.QuoteRequest {
	changed := *req
	if err := json.Unmarshal([]byte("{"+fields+"}"), &changed); err != nil {
		t.Fatal(err)
	}
	return &changed
}

func doubtsOf(r *api.QuoteResult) (codes []string) {
	for _, w := range r.Warnings {
		if *w.Kind == api.WarningKindDoubt {
			codes = append(codes, w.Code)
		}
	}
	return codes
}

func checkClose(t *testing.T, what string, got, want, relative float64) {
	t.Helper()
	if !(math.Abs(got-want) <= relative*math.Abs(want)) {
		t.Errorf("%s is %.8g, want %.8g", what, got, want)
	}
}

// The variance of a sum of independent rows is the sum of their variances.
func TestQuoteOfManyRowsIsNotOneLongRow(t *testing.T) {
	r := runPricing(t, PlanQuote, `"totals": [0, 100, 200, 300], "claim_counts": [0, 1, 2, 3], "weights": [9100, 800, 85, 15], "book_exposure": 5000`)
	const mean, square = 0.1015, 0.1275
	checkClose(t, "the mean", *r.Risk.Mean, 5000*100*mean, 1e-9)
	checkClose(t, "the variance", *r.Risk.Variance, 5000*1e4*(square-mean*mean), 1e-3)

	// Rows of size r and exposures t have the dispersion 1 + (rate/r) Σt²/Σt.
	r = runPricing(t, PlanQuote, `"totals": [0, 5, 10], "claim_counts": [0, 1, 2], "exposures": [1, 1, 4], "weights": [10, 10, 10],
		"frequency": {"family": "negative_binomial", "size": 2, "mean": 0.5}`)
	checkClose(t, "the dispersion", r.Assumptions.Dispersion, 1+0.5/2*18/6, 1e-9)
}

// After 400 Poisson claims, the mean of as many again has a gamma posterior, and their number a
// negative binomial law of size 400.5 and probability 1/2.
func TestQuoteOfAPoissonCountHasItsPosterior(t *testing.T) {
	r := runPricing(t, PlanQuote, `"totals": [0, 1, 2], "claim_counts": [0, 1, 2], "weights": [9608, 384, 8], "frequency": {"family": "negative_binomial", "size": 1e6},
		"levels": [0.05, 0.995], "bootstrap": {"replicates": 1000}`)
	posterior := distuv.Gamma{Alpha: 400.5, Beta: 1}
	for i, level := range []float64{0.025, 0.975} {
		checkClose(t, "an end of the count's interval", r.ExpectedClaimsInterval[i], posterior.Quantile(level), 1e-3)
	}
	for _, q := range r.Predictive.Quantiles {
		k := 0.0
		for mass, cdf := math.Pow(0.5, 400.5), 0.0; cdf+mass < q.Level; k++ {
			cdf, mass = cdf+mass, mass*(400.5+k)/(k+1)/2
		}
		checkClose(t, "a predictive quantile", *q.Var, k, 1.01/k)
	}
}

func TestQuoteBurningCost(t *testing.T) {
	r := runPricing(t, PlanQuote, `"claims": [100, 1000, 400], "claim_counts": [2, 1], "times": [2019.5, 2020.5], "exposures": [10, 30], "book_exposure": 20,
		"inflation": 0.1, "per_claim": {"deductible": 10},
		"layers": [{"per_claim": {"deductible": 200, "limit": 500, "share": 0.5}, "aggregate": {"deductible": 50, "share": 0.8}}, {"aggregate": {"limit": 100}}]`)
	// The claims become 121, 1,210 and 440, of which the layer takes 0, 500 and 230.
	checkClose(t, "the burning cost", *r.Layers[0].BurningCost, 730*0.5*0.8*20/40, 1e-12)
	if r.Layers[1].BurningCost != nil {
		t.Error("a layer on the total has a burning cost")
	}
}

func paretoHistory() *api.QuoteRequest {
	r := simulatedBook{years: 5, rowsInYear: 10, rate: 300, claim: func(_ int, rng *rand.Rand) float64 { return paretoClaim(2, rng) }}.claims()
	r.Times, r.BookExposure = nil, new(10.0)
	return r
}

func TestQuoteAboveTheData(t *testing.T) {
	req := paretoHistory()
	top := 1.1 * slices.Max(req.Claims)
	req.Layers = append(perClaimLayer(top, top), perClaimLayer(3000, 3000)...)
	r, truth := runQuote(t, req), 300*1e6/(2*top)
	checkEstimate(t, "the top layer", *r.Layers[0].Mean, r.Layers[0].MeanInterval, truth, truth)
	checkEstimate(t, "the shape", *r.Assumptions.Tail.Shape, r.Assumptions.Tail.ShapeInterval, 0.5, 0.2)
	if doubts := doubtsOf(r); !slices.Equal(doubts, []string{"beyond_data"}) {
		t.Errorf("the doubts are %v", doubts)
	}
	if r = runQuote(t, withFields(t, req, `"tail": "none"`)); *r.Layers[0].Mean != 0 || !slices.Contains(doubtsOf(r), "beyond_data") {
		t.Errorf("without a tail the layer costs %g, with the doubts %v", *r.Layers[0].Mean, doubtsOf(r))
	}
	if req.Layers = req.Layers[1:]; len(doubtsOf(runQuote(t, req))) > 0 {
		t.Error("a working layer is doubted")
	}
}

func TestQuoteKeepsClaimsWithoutPayment(t *testing.T) {
	req, paid := paretoHistory(), 0.0
	for i := range req.Claims {
		req.Claims[i] *= float64(min(i%4, 1))
		paid += req.Claims[i]
	}
	req.Totals = nil
	checkClose(t, "the mean", *runQuote(t, withFields(t, req, `"tail": "none"`)).Risk.Mean, paid/5, 1e-9)
}

func TestQuoteOfATailWithoutAMean(t *testing.T) {
	req := simulatedBook{years: 5, rowsInYear: 1, rate: 300, claim: func(_ int, rng *rand.Rand) float64 { return paretoClaim(0.95, rng) }}.claims()
	if r := runQuote(t, req); r.Predictive.Mean != nil || r.Predictive.Quantiles[0].Var == nil || !slices.Contains(doubtsOf(r), "heavy_tail") {
		t.Errorf("the predictive figures are %+v, with the doubts %v", r.Predictive, doubtsOf(r))
	}
	if r := runQuote(t, withFields(t, req, `"per_claim": {"limit": 1e6}`)); r.Predictive.Mean == nil || slices.Contains(doubtsOf(r), "heavy_tail") {
		t.Errorf("with a limit the doubts are %v", doubtsOf(r))
	}
}

const quotedTerms = `"per_claim": {"deductible": 500, "limit": 50000}, "levels": [0.9, 0.995], "retentions": [20000], "layers": [
	{"per_claim": {"deductible": 5000, "limit": 5000}, "reinstatements": [1, 1, 0.5]}, {"per_claim": {"deductible": 10000, "franchise": true, "share": 0.3}},
	{"aggregate": {"deductible": 450000, "limit": 100000}}]`

func TestQuoteModelGivesTheSameFigures(t *testing.T) {
	r := runQuote(t, withFields(t, paretoHistory(), quotedTerms+`, "include_model": true`))
	model, err := json.Marshal(r.Model)
	if err != nil {
		t.Fatal(err)
	}
	again := runPricing(t, PlanCompound, quotedTerms+", "+string(model[1:len(model)-1]))
	checkClose(t, "the VaR", *r.Risk.Quantiles[1].Var, *again.Quantiles[1].Var, 1e-4)
	checkClose(t, "the net mean", *r.Net.Mean, *again.Net.Mean, 1e-4)
	for i, l := range r.Layers {
		checkClose(t, "a premium", *l.Premium, *again.Layers[i].Premium, 1e-4)
	}
}

// The draws are priced roughly, and the fitted book by package compound. With a known count law and
// a great many claims, the draws are all but that book.
func TestQuoteDrawsAgreeWithTheFittedBook(t *testing.T) {
	skipIfShort(t)
	req := &api.QuoteRequest{BookExposure: new(100.0), Bootstrap: &api.Bootstrap{Replicates: new(3)}}
	for i := range 30 {
		x := 1000 * math.Round(math.Pow(1.15, float64(i)))
		req.Totals, req.ClaimCounts, req.Weights = append(req.Totals, x), append(req.ClaimCounts, 1), append(req.Weights, math.Round(1e12*math.Pow(0.85, float64(i))))
	}
	for _, loading := range []string{"expected_value", "standard_deviation", "proportional_hazard", "wang", "cost_of_capital"} {
		r := runQuote(t, withFields(t, req, fmt.Sprintf(`%s, "frequency": {"family": "fixed", "count": 1}, "tail": "none", "loading": {"principle": %q, "parameter": 0.7}`,
			quotedTerms, loading)))
		check := func(what string, fitted *float64, in api.Interval) {
			for _, end := range in {
				checkClose(t, loading+": an end for "+what, end, *fitted, 0.01)
			}
		}
		check("the VaR", r.Risk.Quantiles[1].Var, r.Risk.Quantiles[1].VarInterval)
		check("the net mean", r.Net.Mean, r.Net.MeanInterval)
		for i, l := range r.Layers {
			name := fmt.Sprintf(" of layer %d", i)
			check("the premium"+name, l.Premium, l.PremiumInterval)
			check("the TVaR"+name, l.Quantiles[0].Tvar, l.Quantiles[0].TvarInterval)
			check("the stop loss"+name, l.StopLoss[0].Premium, l.StopLoss[0].PremiumInterval)
			checkClose(t, "the predictive VaR"+name, *l.Predictive.Quantiles[1].Var, *l.Quantiles[1].Var, 0.01)
		}
	}
}

// Geometric counts of mean 1 have the dispersion 2.
func TestQuoteOfTotalsAloneShowsWhatOverdispersionWouldDo(t *testing.T) {
	skipIfShort(t)
	rng, req, claims := rand.New(rand.NewPCG(16, 2)), &api.QuoteRequest{BookExposure: new(500.0), Layers: perClaimLayer(2500, 5000)}, 0.0
	for range 4000 {
		total := 0.0
		for ; rng.IntN(2) == 0; claims++ {
			total += math.Exp(7 + rng.NormFloat64())
		}
		req.Totals = append(req.Totals, total)
	}
	r, layer := runQuote(t, req), 500*lognormalLayer(2500, 7500)
	if len(r.Sensitivity) != 2 || !slices.Contains(doubtsOf(r), "counts_assumed") {
		t.Fatalf("the sensitivity is %+v, with the doubts %v", r.Sensitivity, doubtsOf(r))
	}
	checkClose(t, "the count at a dispersion of 2", r.Sensitivity[1].ExpectedClaims, 500, 0.07)
	checkClose(t, "the layer at a dispersion of 2", *r.Sensitivity[1].Layers[0].Mean, layer, 0.15)

	req.TotalClaims = &claims
	r = runQuote(t, req)
	checkClose(t, "the dispersion, given the number of claims", r.Assumptions.Dispersion, 2, 0.1)
	checkEstimate(t, "the layer, given the number of claims", *r.Layers[0].Mean, r.Layers[0].MeanInterval, layer, 0.15*layer)
	checkClose(t, "the width of the count's interval", r.ExpectedClaimsInterval[1]-r.ExpectedClaimsInterval[0], 2*1.96*500*math.Sqrt(2.0/4000), 0.25)
}

func TestQuoteCharts(t *testing.T) {
	req := withFields(t, simulatedBook{years: 6, rowsInYear: 4, rate: 300, inflation: 0.1}.claims(), `"include_charts": true, "levels": [0.9]`)
	req.Layers = perClaimLayer(20_000, 20_000)
	r := runQuote(t, req)
	h := r.Charts.History
	checkClose(t, "the first year's claims", h.Claims[0], req.ClaimCounts[0]+req.ClaimCounts[1]+req.ClaimCounts[2]+req.ClaimCounts[3], 0)
	checkClose(t, "the first year's typical claim", h.FittedSize[0], math.Exp(7)/math.Pow(1.1, 6), 0.1)
	checkClose(t, "the rate in the year of cover", h.FittedRate[6], 300.0/4, 0.1)

	// The curves are priced roughly, and the figures beside them by package compound.
	c := r.Charts.LargestClaim
	checkClose(t, "the chance of a claim above the deductible", c.Probability[slices.Index(c.X, 20_000)], *r.Layers[0].AttachmentProbability, 0.02)
	total := r.Charts.Total
	if i, _ := slices.BinarySearch(total.X, *r.Risk.Quantiles[0].Var); total.Probability[i-1] < 0.1 || total.Probability[i] > 0.1 {
		t.Errorf("the curve has %v about the 90%% point", total.Probability[i-1:i+1])
	}
}

func TestQuoteAboveAStatedThreshold(t *testing.T) {
	r := runPricing(t, PlanQuote, `"claims": [50, 1000, 400, 90, 700], "claim_counts": [3, 2], "times": [2019.5, 2020.5], "reporting_threshold": 100,
		"inflation": 0, "frequency_trend": 0`)
	checkClose(t, "the mean", *r.Risk.Mean, 2100.0/2, 1e-9)

	// Two years of 50% carry the first year's threshold to 225.
	for deductible, want := range map[float64]bool{200: true, 230: false} {
		req := &api.QuoteRequest{Claims: []float64{1000, 400, 700}, ClaimCounts: []float64{2, 1}, Times: []float64{2019.5, 2020.5}, Layers: perClaimLayer(deductible, 100)}
		if doubts := doubtsOf(runQuote(t, withFields(t, req, `"reporting_threshold": 100, "inflation": 0.5`))); slices.Contains(doubts, "burning_cost_low") != want {
			t.Errorf("above %g the doubts are %v", deductible, doubts)
		}
	}
}

// Two layers that each take a whole claim leave its negative.
func TestQuoteNetOfLayersThatOverlap(t *testing.T) {
	r := runQuote(t, withFields(t, paretoHistory(), `"per_claim": {"limit": 1e4}, "layers": [{"per_claim": {"limit": 2e4}}, {"per_claim": {"limit": 3e4}}]`))
	checkClose(t, "the net's lower end", r.Net.MeanInterval[0], -r.Risk.MeanInterval[1], 1e-4)
}

func TestQuoteRefusals(t *testing.T) {
	const dated = `"times": [2018.5, 2019.5, 2020.5], `
	for fields, pointer := range map[string]string{
		`"inflation": 0.03`:                        "/inflation",
		`"totals": [5, -1, 7]`:                     "/totals/1",
		`"times": [20180101, 20190101, 20200101]`:  "/times",
		dated + `"as_of": 21.5`:                    "/as_of",
		dated + `"frequency_trend": 50`:            "/frequency_trend",
		`"reporting_threshold": 6`:                 "/reporting_threshold",
		`"book_exposure": 1e300`:                   "/book_exposure",
		`"aggregate": {"limit": 1}, "layers":[{}]`: "/aggregate",
		`"bootstrap": {"replicates": 10001}`:       "/bootstrap/replicates",
	} {
		_, err := tryQuote(t, withFields(t, &api.QuoteRequest{Totals: []float64{5, 0, 7}}, fields))
		if e, ok := errors.AsType[*diag.Error](err); !ok || e.Pointer != pointer {
			t.Errorf("%s: got %v, want a refusal of %s", fields, err, pointer)
		}
	}
}

func TestQuoteReportsProgressAndStops(t *testing.T) {
	for kind, req := range (simulatedBook{years: 4, rowsInYear: 100, rate: 100}).kinds() {
		task, err := PlanQuote(req, DefaultLimits)
		if err != nil {
			t.Fatal(err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		furthest := 0.0
		_, err = task.Run(ctx, func(done float64) {
			if furthest = max(furthest, done); done > 0.4 {
				cancel()
			}
		})
		if cancel(); !errors.Is(err, context.Canceled) || furthest > 0.6 {
			t.Errorf("%s: got %v at %g", kind, err, furthest)
		}
	}
}
