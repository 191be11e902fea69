package main

import (
	"encoding/csv"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"decompound/api"
)

var danishFile = flag.String("danish", "", "a CSV file of the Danish fire losses by day, with a column named total; without it a like sample is simulated")

func benchDanish(dir string) error {
	work, totals, err := danishTotals()
	if err != nil {
		return err
	}
	return benchFits(dir, work+" with `risk` and `bootstrap`", 0.9, 7, func(i int) api.DecompoundRequest {
		// Each request starts a day later than the last.
		return api.DecompoundRequest{Totals: totals[i:], Risk: &api.RiskQuery{}, Bootstrap: &api.Bootstrap{}}
	})
}

// danishTotals reads the file, or simulates as many days with the data's rate and Pareto tail.
func danishTotals() (name string, totals []float64, err error) {
	if *danishFile == "" {
		source := rand.NewPCG(1, 2)
		counts, claims := distuv.Poisson{Lambda: 0.54, Src: source}, distuv.Pareto{Xm: 1, Alpha: 1.3, Src: source}
		totals = make([]float64, 4018)
		for i := range totals {
			for range int(counts.Rand()) {
				totals[i] += claims.Rand()
			}
		}
		return "4,018 simulated daily totals", totals, nil
	}
	file, err := os.Open(*danishFile)
	if err != nil {
		return "", nil, err
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return "", nil, err
	}
	if len(rows) < 100 || !slices.Contains(rows[0], "total") {
		return "", nil, fmt.Errorf("%s needs a column named total, and 100 rows", *danishFile)
	}
	for _, row := range rows[1:] {
		total, err := strconv.ParseFloat(row[slices.Index(rows[0], "total")], 64)
		if err != nil {
			return "", nil, err
		}
		totals = append(totals, total)
	}
	return "Danish daily totals", totals, nil
}

// benchCounts fits rows whose counts k vary widely, and whose claims are smaller where k is large.
func benchCounts(dir string) error {
	return benchFits(dir, "5,000 rows with widely varying `claim_counts`, with `bootstrap`", 8, 3, func(i int) api.DecompoundRequest {
		source := rand.NewPCG(2, uint64(i))
		r := api.DecompoundRequest{Bootstrap: &api.Bootstrap{}}
		for range 5000 {
			k := distuv.Poisson{Lambda: distuv.LogNormal{Mu: -1.6, Sigma: 1.85, Src: source}.Rand(), Src: source}.Rand()
			total := 0.0
			for range int(k) {
				total += distuv.LogNormal{Mu: 8.6 - 0.5*math.Log(k), Sigma: 1.7, Src: source}.Rand()
			}
			r.Totals, r.ClaimCounts = append(r.Totals, math.Round(100*total)/100), append(r.ClaimCounts, k)
		}
		return r
	})
}

// benchFits prints the median time of n fits beside a goal in seconds, and their doubts.
func benchFits(dir, work string, goal float64, n int, request func(i int) api.DecompoundRequest) error {
	answers, seconds, err := timeRequests[api.DecompoundResult](dir, "/v1/decompound", n, request)
	if err != nil {
		return err
	}
	doubts := []string{}
	for _, a := range answers {
		for _, w := range a.Warnings {
			if w.Kind == nil || *w.Kind == "doubt" {
				doubts = append(doubts, "`"+w.Code+"`")
			}
		}
	}
	slices.Sort(doubts)
	ours := fmt.Sprintf("%.3g s, at most %.3g s", median(seconds), slices.Max(seconds))
	if len(doubts) > 0 {
		ours += "; doubts: " + strings.Join(slices.Compact(doubts), ", ")
	}
	printRow(work, "The goal", fmt.Sprintf("%g s", goal), ours, goal/median(seconds))
	return nil
}
