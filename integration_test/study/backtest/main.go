// Backtest quotes each year of some lists of claims from the years before it, five at least, and
// compares the quote with what happened.
//
//	go run ./integration_test/study/backtest [-attach SHARE] [-years] [-url URL] FILE[:LAST]...
//
// A file is any dated list of claims that the service reads. LAST is its last complete year, if a
// later one is not. The layer runs from the past claim that one in ten exceeds, or SHARE, to the one that a
// tenth as many do. The baseline is a compound Poisson law of the past claims as they were, at their
// mean yearly number. A loss is the pinball loss, summed over the years and the levels, over the baseline's.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"decompound/api"
	"decompound/integration_test/study/trial"
	"decompound/internal/engine"
	"decompound/internal/handlers/table"
)

var (
	showYears = flag.Bool("years", false, "print every year")
	attach    = flag.Float64("attach", 0.1, "the share of the past claims that reach the layer")
)

// levels start and end with those of the central 90%.
var levels = []float64{0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95}

const leastYears = 5

// tally adds up how the forecasts of one loss did.
type tally struct{ years, inside, pinball float64 }

func (t *tally) add(quantiles []float64, outcome float64) {
	if t.years++; quantiles[0] <= outcome && outcome <= quantiles[len(levels)-1] {
		t.inside++
	}
	for i, level := range levels {
		t.pinball += max(level*(outcome-quantiles[i]), (level-1)*(outcome-quantiles[i]))
	}
}

// contest is the quote and the baseline on one loss.
type contest struct{ quote, baseline tally }

func (c contest) String() string {
	return fmt.Sprintf("%.0f%% | %.0f%% | %.2f", 100*c.quote.inside/c.quote.years, 100*c.baseline.inside/c.baseline.years, c.quote.pinball/c.baseline.pinball)
}

// pool adds a list, whose losses count by its years and not by its currency.
func (c *contest) pool(list contest) {
	years := list.quote.years
	c.quote = tally{c.quote.years + years, c.quote.inside + list.quote.inside, c.quote.pinball + years*list.quote.pinball/list.baseline.pinball}
	c.baseline = tally{c.baseline.years + years, c.baseline.inside + list.baseline.inside, c.baseline.pinball + years}
}

func main() {
	if flag.Parse(); flag.NArg() == 0 {
		log.Fatal("name at least one file of dated claims")
	}
	fmt.Println("| List | Years | Gross inside the 90% | Baseline | Loss | Layer inside the 90% | Baseline | Loss |\n|---|---|---|---|---|---|---|---|")
	var gross, layer contest
	for _, argument := range flag.Args() {
		parts := regexp.MustCompile(`^(.*?)(?::(\d{4}))?$`).FindStringSubmatch(argument)
		list := trial.Must(table.Read(context.Background(), trial.Must(os.ReadFile(parts[1])),
			table.Options{Rows: "claims", Use: table.Use{Times: true}, MaxRows: engine.DefaultLimits.Rows, MaxUnpacked: 1 << 30}))
		last := int(slices.Max(list.Times))
		if parts[2] != "" {
			last = min(last, trial.Must(strconv.Atoi(parts[2])))
		}
		g, l := backtest(list, last)
		if g.quote.years == 0 {
			log.Fatalf("%s has no year after its first %d", parts[1], leastYears)
		}
		fmt.Printf("| %s | %.0f | %v | %v |\n", filepath.Base(parts[1]), g.quote.years, g, l)
		gross.pool(g)
		layer.pool(l)
	}
	fmt.Printf("| All | %.0f | %v | %v |\n", gross.quote.years, gross, layer)
}

func backtest(list *table.Table, last int) (gross, layer contest) {
	first := int(slices.Min(list.Times))
	for year := first + leastYears; year <= last; year++ {
		past, next := between(list, first, year), between(list, year, year+1)
		sorted := slices.Sorted(slices.Values(past.Claims))
		from, to := stat.Quantile(1-*attach, stat.Empirical, sorted, nil), stat.Quantile(1-*attach/10, stat.Empirical, sorted, nil)
		past.Levels, past.Layers = levels, api.Layers{{PerClaim: &api.Cover{Deductible: &from, Limit: new(to - from)}}}
		r := trial.Quote(&past)
		if r == nil {
			log.Fatalf("the quote of %d was refused", year)
		}
		score := func(c *contest, p *api.Predictive, pay func(float64) float64) {
			var quantiles []float64
			for _, q := range p.Quantiles {
				quantiles = append(quantiles, *q.Var)
			}
			outcome := 0.0
			for _, x := range next.Claims {
				outcome += pay(x)
			}
			c.quote.add(quantiles, outcome)
			c.baseline.add(baseline(sorted, year-first, pay), outcome)
			if *showYears {
				log.Printf("%d: %.4g, quoted %.4g (%.4g to %.4g)", year, outcome, quantiles[len(levels)/2], quantiles[0], quantiles[len(levels)-1])
			}
		}
		score(&gross, &r.Predictive, func(x float64) float64 { return x })
		score(&layer, r.Layers[0].Predictive, func(x float64) float64 { return math.Max(0, min(x, to)-from) })
	}
	return gross, layer
}

// between returns the rows from the start of one year to that of another.
func between(list *table.Table, from, to int) (r api.QuoteRequest) {
	claims := list.Claims
	for i, time := range list.Times {
		own := claims[:int(list.ClaimCounts[i])]
		if claims = claims[len(own):]; time >= float64(from) && time < float64(to) {
			r.Times, r.ClaimCounts, r.Claims = append(r.Times, time), append(r.ClaimCounts, list.ClaimCounts[i]), append(r.Claims, own...)
		}
	}
	return r
}

// baseline returns the quantiles of what is paid on a year of the past claims, by simulation.
func baseline(claims []float64, years int, pay func(float64) float64) (quantiles []float64) {
	rng, totals := rand.New(rand.NewPCG(1, 1)), make([]float64, 10_000)
	for i := range totals {
		for range int(distuv.Poisson{Lambda: float64(len(claims)) / float64(years), Src: rng}.Rand()) {
			totals[i] += pay(claims[rng.IntN(len(claims))])
		}
	}
	slices.Sort(totals)
	for _, level := range levels {
		quantiles = append(quantiles, stat.Quantile(level, stat.Empirical, totals, nil))
	}
	return quantiles
}
