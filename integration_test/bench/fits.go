package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"decompound/api"
)

// warned is the part of any answer that says whether it is in doubt.
type warned struct{ Warnings api.Warnings }

func benchDanish(dir string) error {
	name, totals, err := danishTotals()
	if err != nil {
		return err
	}
	fits, err := timeRequests[warned](dir, "/v1/decompound", 7, func(i int) api.DecompoundRequest {
		// Each request starts a day later than the last.
		return api.DecompoundRequest{Totals: totals[i:], Risk: &api.RiskQuery{}, Bootstrap: &api.Bootstrap{}}
	})
	if err == nil {
		printAgainstTime("Fit of "+name+", with `risk` and `bootstrap`", 0.9, fits)
	}
	return err
}

// benchCounts fits rows whose counts k vary widely, and whose claims are smaller where k is large.
func benchCounts(dir string) error {
	fits, err := timeRequests[warned](dir, "/v1/decompound", 3, func(i int) api.DecompoundRequest {
		source := rand.NewPCG(2, uint64(i))
		r := api.DecompoundRequest{Bootstrap: &api.Bootstrap{}}
		for range 5000 {
			k := distuv.Poisson{Lambda: distuv.LogNormal{Mu: -1.6, Sigma: 1.85, Src: source}.Rand(), Src: source}.Rand()
			total := sumOf(k, distuv.LogNormal{Mu: 8.6 - 0.5*math.Log(k), Sigma: 1.7, Src: source})
			r.Totals, r.ClaimCounts = append(r.Totals, cents(total)), append(r.ClaimCounts, k)
		}
		return r
	})
	if err == nil {
		printAgainstTime("Fit of 5,000 rows with widely varying `claim_counts`, with `bootstrap`", 8, fits)
	}
	return err
}

// printAgainstTime prints the median time beside the seconds allowed, and every doubt that was raised.
func printAgainstTime(work string, allowed float64, t timed[warned]) {
	var doubts []string
	for _, a := range t.answers {
		for _, w := range a.Warnings {
			if w.Kind == nil || *w.Kind == api.WarningKindDoubt {
				doubts = append(doubts, "`"+w.Code+"`")
			}
		}
	}
	slices.Sort(doubts)
	ours := duration(median(t.seconds)) + ", at most " + duration(slices.Max(t.seconds))
	if doubts != nil {
		ours += "; doubts: " + strings.Join(slices.Compact(doubts), ", ")
	}
	row{work, "Time allowed", 1}.print(duration(allowed), ours, allowed/median(t.seconds))
}
