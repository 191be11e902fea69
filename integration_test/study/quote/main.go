// Quote measures /v1/quote on simulated books, whose truth is known.
//
//	go run ./integration_test/study/quote [-books N] [-scale F] [-rows N] [-each] [-seed S] [-url URL] [claims|list|counts|totals]...
//
// It sends each history as single claims by the month, as totals with counts, or as totals alone.
// A list has only the single claims above a fixed amount, which it does not state.
// Totals have from half a claim to two claims a row. The working layer runs from the claim that one
// in ten exceeds to the one that one in a hundred does. The top layer runs from the largest claim
// of the history to twice that.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"

	"decompound/api"
	"decompound/integration_test/study/trial"
	"decompound/internal/engine/law"
)

var (
	books = flag.Int("books", 100, "books for each claim law and kind of sample")
	scale = flag.Float64("scale", 1, "a factor on the number of claims")
	rows  = flag.Int("rows", 0, "rows in a year, if not as above")
	each  = flag.Bool("each", false, "print every book")
)

var kinds = []string{"claims", "list", "counts", "totals"}

// score is how one quote did. A share is 0 or 1, unless it is one of many outcomes.
type score struct {
	refused                                               bool
	countCovered, inflationCovered, inside, past, doubted float64
	working, top                                          layerScore
}

type layerScore struct{ covered, logError, upperOverTruth float64 }

func main() {
	flag.Parse()
	chosen := flag.Args()
	if len(chosen) == 0 {
		chosen = kinds
	}
	fmt.Println("| Sample | Claims | Covered: count | inflation | working layer | top layer | Log error: working | top | " +
		"Upper end over truth: working | top | Inside the 90% | Past the 99.5% | Other doubts |\n|---|---|---|---|---|---|---|---|---|---|---|---|---|")
	for _, kind := range chosen {
		if !slices.Contains(kinds, kind) {
			log.Fatalf("there is no kind of sample %q; use one of %v", kind, kinds)
		}
		var all []score
		for i, c := range claimLaws {
			scores := trial.Repeat(*books, func(rng *rand.Rand) score {
				return run(kind, c.law, rand.New(rand.NewPCG(rng.Uint64(), uint64(i))))
			})
			report(kind, c.name, scores)
			all = append(all, scores...)
		}
		report(kind, "All", all)
	}
}

func run(kind string, claims law.Severity, rng *rand.Rand) (s score) {
	const outcomes = 400
	b, rowsInYear, summed := newBook(claims, rng), 12, kind == "counts" || kind == "totals"
	if kind == "list" {
		b = b.above(claims.Quantile(0.7))
	}
	if summed {
		middle := b.expected * math.Pow(1+b.growth, -(years+1)/2.0)
		rowsInYear = int(math.Ceil(middle / (0.5 + 1.5*rng.Float64())))
	}
	req, largest := b.history(cmp.Or(*rows, rowsInYear), rng)
	if summed {
		req.Claims = nil
	}
	if kind == "totals" {
		req.ClaimCounts = nil
	}
	from, to := claims.InverseSurvival(0.1*b.recorded()), claims.InverseSurvival(0.01*b.recorded())
	req.Layers = api.Layers{{PerClaim: &api.Cover{Deductible: &from, Limit: new(to - from)}}, {PerClaim: &api.Cover{Deductible: &largest, Limit: &largest}}}
	req.Levels = []float64{0.05, 0.95, 0.995}
	r := trial.Quote(&req)
	if r == nil {
		return score{refused: true}
	}
	layer := func(i int) layerScore {
		truth, l := b.layer(req.Layers[i].PerClaim), r.Layers[i]
		return layerScore{covers(l.MeanInterval, truth), math.Abs(math.Log(*l.Mean / truth)), l.MeanInterval[1] / truth}
	}
	losses := b.outcomes(outcomes, rng)
	below := func(level int) float64 {
		return float64(sort.SearchFloat64s(losses, *r.Predictive.Quantiles[level].Var)) / outcomes
	}
	s = score{
		countCovered: covers(r.ExpectedClaimsInterval, b.expected*b.recorded()), inflationCovered: covers(r.Assumptions.InflationInterval, b.inflation),
		working: layer(0), top: layer(1), inside: below(1) - below(0), past: 1 - below(2),
	}
	var codes []string
	for _, w := range r.Warnings {
		codes = append(codes, w.Code)
		// These are true of the books.
		if *w.Kind == api.WarningKindDoubt && !slices.Contains([]string{"beyond_data", "heavy_tail", "counts_assumed", "burning_cost_low"}, w.Code) {
			s.doubted = 1
		}
	}
	if *each {
		log.Printf("quoted over true: count %.2f, 95%% point %.2f, working %.2f, top %.2f; inflation %.3f for %.3f; %v", r.ExpectedClaims/b.expected/b.recorded(),
			*r.Predictive.Quantiles[1].Var/losses[outcomes*95/100], *r.Layers[0].Mean/b.layer(req.Layers[0].PerClaim), *r.Layers[1].Mean/b.layer(req.Layers[1].PerClaim),
			*r.Assumptions.Inflation, b.inflation, codes)
	}
	return s
}

func covers(in api.Interval, truth float64) float64 {
	if len(in) == 2 && in[0] <= truth && truth <= in[1] {
		return 1
	}
	return 0
}

func report(kind, claims string, scores []score) {
	kept := slices.DeleteFunc(slices.Clone(scores), func(s score) bool { return s.refused })
	if len(kept) < len(scores) {
		claims += fmt.Sprintf(" (%d refused)", len(scores)-len(kept))
	}
	column := func(of func(score) float64) (xs []float64) {
		for _, s := range kept {
			xs = append(xs, of(s))
		}
		return xs
	}
	percent := func(of func(score) float64) float64 { return 100 * stat.Mean(column(of), nil) }
	median := func(of func(score) float64) float64 { return trial.Median(column(of)) }
	fmt.Printf("| %s | %s | %.0f%% | %.0f%% | %.0f%% | %.0f%% | %.2f | %.2f | %.2f | %.1f | %.1f%% | %.2f%% | %.0f%% |\n", kind, claims,
		percent(func(s score) float64 { return s.countCovered }), percent(func(s score) float64 { return s.inflationCovered }),
		percent(func(s score) float64 { return s.working.covered }), percent(func(s score) float64 { return s.top.covered }),
		median(func(s score) float64 { return s.working.logError }), median(func(s score) float64 { return s.top.logError }),
		median(func(s score) float64 { return s.working.upperOverTruth }), median(func(s score) float64 { return s.top.upperOverTruth }),
		percent(func(s score) float64 { return s.inside }), percent(func(s score) float64 { return s.past }), percent(func(s score) float64 { return s.doubted }))
}
