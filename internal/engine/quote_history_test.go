package engine

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"decompound/api"
)

// simulatedBook has its rate and its claims in the year after the last, and lognormal(7, 1) claims by default.
type simulatedBook struct {
	seed                    uint64
	years, rowsInYear       int
	rate, growth, inflation float64
	// claim draws one, for a year counted from 0. record may change it once it is deflated, or return 0 to lose it.
	claim  func(year int, rng *rand.Rand) float64
	record func(year int, x float64) float64
	level  func(year int) float64
}

func paretoClaim(shape float64, rng *rand.Rand) float64 {
	return 1000 * math.Exp(rng.ExpFloat64()/shape)
}

func (b simulatedBook) claims() *api.QuoteRequest {
	rng, r := rand.New(rand.NewPCG(16, 1+b.seed)), new(api.QuoteRequest)
	for row := range b.years * b.rowsInYear {
		year, time := row/b.rowsInYear, (float64(row)+0.5)/float64(b.rowsInYear)
		ahead, count, total := time-float64(b.years)-0.5, 0.0, 0.0
		mean := b.rate * math.Pow(1+b.growth, ahead) / float64(b.rowsInYear)
		if b.level != nil {
			mean *= b.level(year)
		}
		for range int(distuv.Poisson{Lambda: mean, Src: rng}.Rand()) {
			x := math.Exp(7 + rng.NormFloat64())
			if b.claim != nil {
				x = b.claim(year, rng)
			}
			if x *= math.Pow(1+b.inflation, ahead); b.record != nil {
				x = b.record(year, x)
			}
			if x > 0 {
				r.Claims, count, total = append(r.Claims, x), count+1, total+x
			}
		}
		r.Times, r.ClaimCounts, r.Totals = append(r.Times, 2000+time), append(r.ClaimCounts, count), append(r.Totals, total)
	}
	return r
}

// kinds returns the history as single claims, as totals with counts, and as totals alone.
func (b simulatedBook) kinds() map[string]*api.QuoteRequest {
	r := b.claims()
	return map[string]*api.QuoteRequest{
		"claims": r, "counts": {Totals: r.Totals, ClaimCounts: r.ClaimCounts, Times: r.Times}, "totals": {Totals: r.Totals, Times: r.Times},
	}
}

func perClaimLayer(deductible, limit float64) api.Layers {
	return api.Layers{{PerClaim: &api.Cover{Deductible: &deductible, Limit: &limit}}}
}

// lognormalLayer is the expected payment on a lognormal(7, 1) claim.
func lognormalLayer(from, to float64) float64 {
	limited := func(d float64) float64 {
		z := math.Log(d) - 7
		return math.Exp(7.5)*distuv.UnitNormal.CDF(z-1) + d*distuv.UnitNormal.CDF(-z)
	}
	return limited(to) - limited(from)
}

func checkEstimate(t *testing.T, what string, got float64, in api.Interval, truth, slack float64) {
	t.Helper()
	if !(math.Abs(got-truth) <= slack && in[0] <= truth && truth <= in[1]) {
		t.Errorf("%s is %.5g in %.5g, and the truth %.5g", what, got, in, truth)
	}
}

func TestQuoteFindsBothTrends(t *testing.T) {
	skipIfShort(t)
	for kind, req := range (simulatedBook{years: 10, rowsInYear: 365, rate: 500, growth: 0.04, inflation: 0.06}).kinds() {
		t.Run(kind, func(t *testing.T) {
			req.Layers = perClaimLayer(3000, 5000)
			r := runQuote(t, req)
			a, layer := r.Assumptions, 500*lognormalLayer(3000, 8000)
			checkEstimate(t, "inflation", *a.Inflation, a.InflationInterval, 0.06, 0.02)
			checkEstimate(t, "the rate's trend", *a.FrequencyTrend, a.FrequencyTrendInterval, 0.04, 0.02)
			checkEstimate(t, "the count", r.ExpectedClaims, r.ExpectedClaimsInterval, 500, 45)
			checkEstimate(t, "the layer", *r.Layers[0].Mean, r.Layers[0].MeanInterval, layer, 0.2*layer)
			if math.Abs(*r.AsOf-2010.5) > 1e-6 || r.BookExposure != 365 || slices.Contains(doubtsOf(r), "drift") {
				t.Errorf("as_of %g, exposure %g, doubts %v", *r.AsOf, r.BookExposure, doubtsOf(r))
			}

			req.Inflation, req.FrequencyTrend, req.Layers = new(0.0), new(0.0), nil
			r, sum := runQuote(t, req), 0.0
			for _, total := range req.Totals {
				sum += total
			}
			if math.Abs(*r.Risk.Mean/(sum/10)-1) > 0.03 || !slices.Contains(doubtsOf(r), "drift") {
				t.Errorf("without trends the mean is %g for the sample's %g, with the doubts %v", *r.Risk.Mean, sum/10, doubtsOf(r))
			}
		})
	}
}

// Pareto claims of shape 2 above a fixed threshold keep their law, and grow in number by 1.05² a year.
func TestQuoteCountsInflationOnceAboveAThreshold(t *testing.T) {
	skipIfShort(t)
	book := simulatedBook{
		years: 12, rowsInYear: 365, rate: 1600, inflation: 0.05,
		claim:  func(_ int, rng *rand.Rand) float64 { return paretoClaim(2, rng) },
		record: func(_ int, x float64) float64 { return x * float64(min(1, int(x/2000))) },
	}
	const claims, layer = 400, 1600 * 1e6 * (1.0/4000 - 1.0/10000)
	kinds := book.kinds()
	book.rowsInYear = 52
	kinds["weekly counts"] = book.kinds()["counts"]
	kinds["weekly counts"].ReportingThreshold = new(2000.0)
	for kind, req := range kinds {
		for name, inflation := range map[string]*float64{"estimated": nil, "stated": new(0.05)} {
			t.Run(kind+", "+name, func(t *testing.T) {
				req.Layers, req.Inflation = perClaimLayer(4000, 6000), inflation
				r := runQuote(t, req)
				checkEstimate(t, "the count", r.ExpectedClaims, r.ExpectedClaimsInterval, claims, 0.12*claims)
				checkEstimate(t, "the layer", *r.Layers[0].Mean, r.Layers[0].MeanInterval, layer, 0.2*layer)
				if got := r.Assumptions.ReportingThreshold; got == nil || math.Abs(*got-2000) > 10 {
					t.Errorf("the threshold is not found: %+v", r.Warnings)
				}
			})
		}
	}
}

func TestQuoteTakesNeitherAMovedThresholdNorAChangedShapeForInflation(t *testing.T) {
	for name, book := range map[string]simulatedBook{
		"threshold": {years: 10, rowsInYear: 12, rate: 6000, record: func(year int, x float64) float64 { return x * float64(min(1, int(x/float64(800+800*(year/5))))) }},
		"shape":     {years: 10, rowsInYear: 12, rate: 300, claim: func(year int, rng *rand.Rand) float64 { return paretoClaim(1.8-0.04*float64(year), rng) }},
	} {
		a := runQuote(t, book.claims()).Assumptions
		checkEstimate(t, "inflation under a changing "+name, *a.Inflation, a.InflationInterval, 0, 0.025)
	}
}

func TestQuoteTakesAFloorThatInflatesForTheClaimsOwn(t *testing.T) {
	r := runQuote(t, simulatedBook{
		years: 10, rowsInYear: 12, rate: 200, growth: -0.04, inflation: 0.03, claim: func(_ int, rng *rand.Rand) float64 { return paretoClaim(1.8, rng) },
	}.claims())
	checkEstimate(t, "inflation", *r.Assumptions.Inflation, r.Assumptions.InflationInterval, 0.03, 0.01)
	if r.Assumptions.ReportingThreshold != nil {
		t.Errorf("the threshold is %g", *r.Assumptions.ReportingThreshold)
	}
}

func TestQuoteDoesNotInflateACap(t *testing.T) {
	skipIfShort(t)
	book := simulatedBook{years: 8, rowsInYear: 365, rate: 200, inflation: 0.06, record: func(_ int, x float64) float64 { return min(x, 4000) }}
	for kind, req := range book.kinds() {
		req.Layers = append(perClaimLayer(4000, 4000), perClaimLayer(2000, 4000)...)
		r, layer := runQuote(t, req), 200*lognormalLayer(2000, 4000)
		if limit := r.Assumptions.Tail.Cap; limit == nil || *limit != 4000 || *r.Layers[0].Mean != 0 || slices.Contains(doubtsOf(r), "beyond_data") {
			t.Errorf("%s: the tail is %+v, and the layer above it costs %g", kind, r.Assumptions.Tail, *r.Layers[0].Mean)
		}
		checkEstimate(t, kind+": the layer under the cap", *r.Layers[1].Mean, r.Layers[1].MeanInterval, layer, 0.2*layer)
	}
}

// Years that are 20% off either way give a count of 300 the variance 300 + 60².
func TestQuoteLetsTheRowsOfAYearMoveTogether(t *testing.T) {
	skipIfShort(t)
	book := simulatedBook{years: 16, rowsInYear: 365, rate: 300, level: func(year int) float64 { return []float64{0.8, 1.2, 1.2, 0.8}[year%4] }}
	for kind, req := range book.kinds() {
		if r := runQuote(t, req); r.Assumptions.Dispersion < 13/1.5 || r.Assumptions.Dispersion > 13*1.5 || len(doubtsOf(r)) > 0 {
			t.Errorf("%s: the dispersion is %g, want 13, with the doubts %v", kind, r.Assumptions.Dispersion, doubtsOf(r))
		}
	}
}

// Monthly totals of 40 claims have no zeros, so only their mean can be followed.
func TestQuoteFollowsTotalsWithoutZeros(t *testing.T) {
	skipIfShort(t)
	req := simulatedBook{years: 8, rowsInYear: 12, rate: 500, growth: 0.03, inflation: 0.05}.kinds()["totals"]
	for name, inflation := range map[string]*float64{"estimated": nil, "stated": new(0.05)} {
		req.Inflation = inflation
		r, mean := runQuote(t, req), 500*math.Exp(7.5)
		checkEstimate(t, "the mean with inflation "+name, *r.Risk.Mean, r.Risk.MeanInterval, mean, 0.1*mean)
		if !slices.Contains(doubtsOf(r), "weakly_identified") || !math.IsInf(r.ExpectedClaimsInterval[1], 1) {
			t.Errorf("the count is in %v, with the doubts %v", r.ExpectedClaimsInterval, doubtsOf(r))
		}
	}
}

// Its rate can have no trend, but its claims can.
func TestQuoteTakesACountLawThatDoesNotScale(t *testing.T) {
	skipIfShort(t)
	req := simulatedBook{years: 6, rowsInYear: 100, rate: 100, inflation: 0.1}.kinds()["totals"]
	r, mean := runQuote(t, withFields(t, req, `"frequency": {"family": "binomial", "size": 40}`)), 100*math.Exp(7.5)
	checkEstimate(t, "the mean", *r.Risk.Mean, r.Risk.MeanInterval, mean, 0.25*mean)
}

// A short list has few claims just above its last floor, and they must not decide how many inflation adds.
// Of Pareto(2) claims above 1,000, a quarter pass 2,000, and three years of 6% make that 1.06⁶ times as many.
func TestQuoteCarriesAShortListForward(t *testing.T) {
	skipIfShort(t)
	const books = 20
	truth, covered := 60*math.Pow(1.06, 6), 0
	for seed := range uint64(books) {
		req := simulatedBook{
			seed: seed, years: 10, rowsInYear: 12, rate: 240, inflation: 0.06,
			claim:  func(_ int, rng *rand.Rand) float64 { return paretoClaim(2, rng) },
			record: func(_ int, x float64) float64 { return x * float64(min(1, int(x/2000))) },
		}.claims()
		r := runQuote(t, withFields(t, req, `"reporting_threshold": 2000, "inflation": 0.06, "frequency_trend": 0, "as_of": 2013.5, "levels": []`))
		checkClose(t, "the count", r.ExpectedClaims, truth, 0.35)
		if in := r.ExpectedClaimsInterval; in[0] <= truth && truth <= in[1] {
			covered++
		}
		if seed == 0 && !slices.Contains(doubtsOf(runQuote(t, withFields(t, req, `"inflation": 0.06, "as_of": 2025`))), "beyond_data") {
			t.Error("a book of claims that no year recorded is not doubted")
		}
	}
	if covered < books-3 {
		t.Errorf("%d of %d intervals hold the truth", covered, books)
	}
}

func TestQuoteInflatesCoarseAmountsOnlyIfTheyDrift(t *testing.T) {
	inUnits := func(_ int, x float64) float64 { return math.Ceil(x / 500) }
	mean := 1.0 // That of a whole number is the sum of its survival function.
	for k := 1.0; k < 2000; k++ {
		mean += distuv.LogNormal{Mu: 7, Sigma: 1}.Survival(500 * k)
	}
	for _, inflation := range []float64{0, 0.08} {
		r := runQuote(t, simulatedBook{years: 10, rowsInYear: 12, rate: 1000, inflation: inflation, record: inUnits}.claims())
		checkClose(t, "the mean claim", *r.Risk.Mean/r.ExpectedClaims, mean, 0.08)
		if got := *r.Assumptions.Inflation; (got == 0) != (inflation == 0) {
			t.Errorf("inflation is %g for %g", got, inflation)
		}
	}
}

func TestQuoteTellsOfACapThatMoved(t *testing.T) {
	indexed := simulatedBook{years: 8, rowsInYear: 1, rate: 50, inflation: 0.05, claim: func(int, *rand.Rand) float64 { return 1234.5 }}
	r := runQuote(t, indexed.claims())
	checkClose(t, "an indexed benefit", *r.Risk.Mean/r.ExpectedClaims, 1234.5, 0.02)

	raised := simulatedBook{years: 8, rowsInYear: 1, rate: 200, record: func(year int, x float64) float64 { return min(x, float64(3000+3000*(year/6))) }}
	if doubts := doubtsOf(runQuote(t, raised.claims())); !slices.Contains(doubts, "cap_moved") {
		t.Errorf("the doubts are %v", doubts)
	}
}

func TestQuoteDoubtsAGivenRateThatDrifts(t *testing.T) {
	skipIfShort(t)
	for kind, req := range (simulatedBook{years: 6, rowsInYear: 100, rate: 150, growth: 0.15}).kinds() {
		if doubts := doubtsOf(runQuote(t, withFields(t, req, `"frequency": {"family": "poisson", "rate": 0.95}`))); !slices.Contains(doubts, "drift") {
			t.Errorf("%s: the doubts are %v", kind, doubts)
		}
	}
}

func TestQuoteDoubtsAFewRowsOfInput(t *testing.T) {
	for fields, code := range map[string]string{
		`"claims": [10000, 20000, 50000], "claim_counts": [1, 0, 2, 0]`:                                         "small_sample",
		`"claims": [12345.67], "claim_counts": [1]`:                                                             "small_sample",
		`"totals": [500, 510, 150], "claim_counts": [500, 510, 150], "times": [2021.5, 2022.5, 2023.5]`:         "drift",
		`"claims": [5, 70, 9], "claim_counts": [3], "times": [2021.5], "inflation": 6, "frequency_trend": 0.01`: "drift",
	} {
		if doubts := doubtsOf(runPricing(t, PlanQuote, fields)); !slices.Contains(doubts, code) {
			t.Errorf("%s: the doubts are %v, want %s", fields, doubts, code)
		}
	}
}

func TestQuoteOfAListThatDeflatesUnderItsThreshold(t *testing.T) {
	r := runPricing(t, PlanQuote, `"claims": [110, 120, 130], "claim_counts": [3], "times": [2020.5], "reporting_threshold": 100, "inflation": -0.5`)
	if r.ExpectedClaims > 3 {
		t.Errorf("%g claims pass the threshold once all have halved", r.ExpectedClaims)
	}
}

func TestQuoteDoubtsAThinHistory(t *testing.T) {
	for code, book := range map[string]simulatedBook{
		"short_history": {years: 2, rowsInYear: 12, rate: 200},
		"small_sample":  {years: 5, rowsInYear: 1, rate: 3},
		"drift":         {years: 8, rowsInYear: 4, rate: 200, level: func(year int) float64 { return 1 - 0.6*float64(year/7) }},
	} {
		if doubts := doubtsOf(runQuote(t, book.claims())); !slices.Contains(doubts, code) {
			t.Errorf("the doubts are %v, want %s", doubts, code)
		}
	}
}
