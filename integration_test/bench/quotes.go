package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"decompound/api"
)

// twoLayers returns a layer from the deductible to twice that, and one above it with a reinstatement.
func twoLayers(deductible float64) api.Layers {
	return api.Layers{
		{PerClaim: &api.Cover{Deductible: &deductible, Limit: &deductible}},
		{PerClaim: &api.Cover{Deductible: new(2 * deductible), Limit: new(3 * deductible)}, Reinstatements: []float64{1}},
	}
}

// benchClaimsQuote quotes on ten years of months, with 2,000 claims expected and 3% inflation.
func benchClaimsQuote(dir string) error {
	const months, claims = 120, 2000.0
	quotes, err := timeRequests[warned](dir, "/v1/quote", 7, func(i int) api.QuoteRequest {
		source := rand.NewPCG(5, uint64(i))
		r := api.QuoteRequest{Layers: twoLayers(100_000)}
		for month := range months {
			years, count := (float64(month)+0.5)/12, distuv.Poisson{Lambda: claims / months, Src: source}.Rand()
			r.Times, r.ClaimCounts = append(r.Times, 2015+years), append(r.ClaimCounts, count)
			for range int(count) {
				r.Claims = append(r.Claims, cents(distuv.LogNormal{Mu: 8.5, Sigma: 1.5, Src: source}.Rand()*math.Pow(1.03, years)))
			}
		}
		return r
	})
	if err == nil {
		printAgainstTime("Quote on 2,000 single claims", 0.5, quotes)
	}
	return err
}

func benchDanishQuote(dir string) error {
	name, totals, err := danishTotals()
	if err != nil {
		return err
	}
	times := make([]float64, len(totals))
	for day := range times {
		times[day] = 1980 + (float64(day)+0.5)/365.25
	}
	quotes, err := timeRequests[warned](dir, "/v1/quote", 5, func(i int) api.QuoteRequest {
		return api.QuoteRequest{Totals: totals[i:], Times: times[i:], Layers: twoLayers(10)}
	})
	if err == nil {
		printAgainstTime("Quote on "+name, 1.5, quotes)
	}
	return err
}

// benchPoliciesQuote also quotes on every tenth policy, to show how the time grows with the rows.
func benchPoliciesQuote(dir string) error {
	const allowedBytes = 500e6
	name, p, err := motorPolicies()
	if err != nil {
		return err
	}
	quoteEvery := func(stride int) (timed[warned], error) {
		return timeRequests[warned](dir, "/v1/quote", 3, func(i int) api.QuoteRequest {
			r := api.QuoteRequest{Layers: twoLayers(50_000)}
			for j := i; j < len(p.totals); j += stride {
				r.Totals, r.Exposures, r.ClaimCounts = append(r.Totals, p.totals[j]), append(r.Exposures, p.exposures[j]), append(r.ClaimCounts, p.counts[j])
			}
			return r
		})
	}
	all, err := quoteEvery(1)
	if err != nil {
		return err
	}
	tenth, err := quoteEvery(10)
	if err != nil {
		return err
	}
	printAgainstTime(fmt.Sprintf("Quote on %d %s", len(p.totals), name), 10, all)
	if all.peakBytes > 0 {
		row{"The server's peak memory for it", "Memory allowed", 1}.print(
			fmt.Sprintf("%.0f MB", allowedBytes/1e6), fmt.Sprintf("%.0f MB", float64(all.peakBytes)/1e6), allowedBytes/float64(all.peakBytes))
	}
	tenfold, ours := 10*median(tenth.seconds), median(all.seconds)
	row{"The same quote", "Ten times that on a tenth of the rows", 1}.print(duration(tenfold), duration(ours), tenfold/ours)
	return nil
}
