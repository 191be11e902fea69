package engine

import (
	"encoding/json"
	"flag"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"decompound/api"
	"decompound/internal/engine/diag"
)

var oddQuotes = flag.Int("quotes", 40, "the number of odd requests for a quote")

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// oddQuote has a small or degenerate sample, and options in any combination.
func oddQuote(t *testing.T, rng *rand.Rand) *api.QuoteRequest {
	spread, unit, rounding, limit := pick(rng, 0, 0.05, 1, 3), pick(rng, 1e-6, 1, 1e9), pick(rng, 1e-9, 1e-9, 0.5), pick(rng, 2, math.Inf(1), math.Inf(1))
	rows, floor := pick(rng, 1, 1, 4, 52), pick(rng, 0, 0, 0.8)
	req := simulatedBook{
		years: pick(rng, 1, 2, 3, 6), rowsInYear: rows, rate: pick(rng, 1.0, 8, 60), growth: pick(rng, 0, 0, -0.5), inflation: pick(rng, 0, 0.3),
		claim: func(int, *rand.Rand) float64 { return math.Exp(spread * rng.NormFloat64()) },
		record: func(_ int, x float64) float64 {
			if x < floor {
				return 0
			}
			return unit * rounding * math.Round(min(x, limit)/rounding)
		},
	}.kinds()[pick(rng, "claims", "claims", "counts", "totals")]
	if rng.IntN(3) == 0 {
		for range req.Totals {
			req.Exposures = append(req.Exposures, pick(rng, 0, 0.01, 1, 1, 1, 2, 30))
		}
	}
	if rng.IntN(3) == 0 {
		req.Times = nil
	} else {
		req = withFields(t, req, pick(rng, `"seed": 1`, `"seed": 2`, `"inflation": -0.5`, `"inflation": 1, "frequency_trend": 0`, `"frequency_trend": 0.2`, `"as_of": 2030`, `"as_of": 2000`))
	}
	req = withFields(t, req, pick(rng, `"seed": 3`, `"book_exposure": 1e6`, `"book_exposure": 1e-3`, `"tail": "none"`, `"confidence": 0.5`, `"levels": []`,
		`"frequency": {"family": "poisson", "rate": 2}`, `"frequency": {"family": "negative_binomial", "size": 2}`, `"frequency": {"family": "binomial", "size": 500}`))
	req.IncludeCharts, req.IncludeModel, req.Bootstrap = new(true), new(true), &api.Bootstrap{Replicates: new(pick(rng, 2, 20))}
	req.ReportingThreshold, req.Retentions = pick(rng, nil, nil, nil, new(0.0), new(0.8*unit)), []float64{10 * unit}
	cover := func() *api.Cover {
		return pick(rng, nil, &api.Cover{Deductible: &unit}, &api.Cover{Limit: &unit}, &api.Cover{Share: new(0.0)}, &api.Cover{Limit: new(0.0)},
			&api.Cover{Deductible: new(1e3 * unit), Limit: &unit}, &api.Cover{Deductible: &unit, Franchise: new(true)})
	}
	req.PerClaim = pick(rng, nil, cover())
	for range rng.IntN(3) {
		req.Layers = append(req.Layers, api.Layer{PerClaim: cover(), Aggregate: pick(rng, nil, cover())})
	}
	if req.Layers == nil {
		req.Aggregate = pick(rng, nil, cover())
	}
	return req
}

// Any request is refused with a reason, or has an answer that can be written, whose intervals hold
// their figures, and whose predictive quantiles rise.
func TestOddQuotes(t *testing.T) {
	skipIfShort(t)
	for i := range *oddQuotes {
		t.Run(strconv.Itoa(i), func(t *testing.T) {
			r, err := tryQuote(t, oddQuote(t, rand.New(rand.NewPCG(16, uint64(i)))))
			if diag.Code(err) != "" {
				t.Log("refused:", err)
				return
			}
			if err == nil {
				_, err = json.Marshal(r)
			}
			if err != nil {
				t.Fatal(err)
			}
			holds := func(what string, x *float64, in api.Interval) {
				if len(in) != 2 || !(in[0] <= in[1]) || x != nil && !(in[0] <= *x && *x <= in[1]) {
					t.Errorf("%s is %v, outside %v", what, valueOr(x, math.NaN()), in)
				}
			}
			holds("the count", &r.ExpectedClaims, r.ExpectedClaimsInterval)
			holds("the mean", r.Risk.Mean, r.Risk.MeanInterval)
			for _, l := range r.Layers {
				holds("a premium", l.Premium, l.PremiumInterval)
				holds("the net mean", r.Net.Mean, r.Net.MeanInterval)
			}
			previous := 0.0
			for j, q := range r.Predictive.Quantiles {
				holds("a VaR", r.Risk.Quantiles[j].Var, r.Risk.Quantiles[j].VarInterval)
				if q.Var == nil || *q.Var < previous || q.Tvar != nil && *q.Tvar < *q.Var {
					t.Fatalf("the predictive quantiles are %+v", r.Predictive.Quantiles)
				}
				previous = *q.Var
			}
		})
	}
}
