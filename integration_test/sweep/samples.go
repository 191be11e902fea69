package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"decompound/api"
	"decompound/internal/engine"
)

// history is eight years of rows, with at most one claim in each.
type history struct{ totals, counts, claims, times []float64 }

func newHistory(rng *rand.Rand, rows int, sdlog, zeros float64) (h history) {
	for i := range rows {
		total, count := 0.0, 0.0
		if rng.Float64() >= zeros {
			total, count = math.Exp(sdlog*rng.NormFloat64()), 1
			h.claims = append(h.claims, total)
		}
		h.totals, h.counts = append(h.totals, total), append(h.counts, count)
		h.times = append(h.times, 2018+8*(float64(i)+0.5)/float64(rows))
	}
	return h
}

// sampleRequests yields each operation that takes a sample, on samples of each size
// and spread, with and without zeros.
func sampleRequests(yield func(request) bool) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, rows := range []int{3, 300, 100_000} {
		for _, sdlog := range []float64{1e-6, 1, 30} {
			for _, zeros := range []float64{0, 0.6} {
				name := fmt.Sprintf("%d rows, sdlog %g, %g zeros", rows, sdlog, zeros)
				if !yieldAll(yield, newHistory(rng, rows, sdlog, zeros).requests(name)) {
					return
				}
			}
		}
	}
}

func (h history) requests(name string) []request {
	quote := func(group string, body api.QuoteRequest) request {
		return newRequest(group, name, "/v1/quote", engine.PlanQuote, &body)
	}
	whole := make([]float64, len(h.totals))
	for i, y := range h.totals {
		whole[i] = min(math.Ceil(y), 1e9)
	}
	return []request{
		newRequest("decompound", name, "/v1/decompound", engine.PlanDecompound, &api.DecompoundRequest{Totals: h.totals, Risk: &api.RiskQuery{}}),
		newRequest("poissonity", name, "/v1/poissonity", engine.PlanPoissonity, &api.PoissonityRequest{Totals: whole}),
		quote("quote from totals", api.QuoteRequest{Totals: h.totals, Layers: tower(3)}),
		quote("quote from counts", api.QuoteRequest{Totals: h.totals, ClaimCounts: h.counts, Times: h.times, Layers: tower(3)}),
		quote("quote from claims", api.QuoteRequest{Claims: h.claims, ClaimCounts: h.counts, Times: h.times, Layers: tower(100)}),
		quote("quote of a vast book", api.QuoteRequest{Totals: h.totals, BookExposure: new(1e9)}),
	}
}
