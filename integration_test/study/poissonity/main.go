// Command poissonity measures the size and power of the Poissonity tests at the 5%
// level, with the default threshold, and prints them as Markdown tables.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"decompound/api"
	"decompound/internal/engine"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/series"
)

const (
	level = 0.05
	// draws leave a p-value near the level with an error of about 0.001.
	draws = 2000
	// largestCount is past any count that the laws below produce.
	largestCount = 100
)

var runs = flag.Int("runs", 10_000, "samples for each entry")

// batches is a law of batch sizes: single events, but for a share of one larger size.
type batches struct {
	size  int
	share float64
}

func main() {
	flag.Parse()
	for _, table := range []func(context.Context) error{sizeTable, powerTable} {
		if err := table(context.Background()); err != nil {
			log.Fatal(err)
		}
		fmt.Println()
	}
}

func sizeTable(ctx context.Context) error {
	header("Rate", "Periods")
	for _, rate := range []float64{0.1, 0.3, 0.61, 1, 2, 5} {
		for _, periods := range []int{200, 2000, 20_000} {
			if err := row(ctx, fmt.Sprintf("%g | %d", rate, periods), rate, periods, batches{}); err != nil {
				return err
			}
		}
	}
	return nil
}

func powerTable(ctx context.Context) error {
	header("Batches", "Rate")
	for _, b := range []batches{{2, 0.04}, {5, 0.003}, {10, 0.0005}} {
		for _, rate := range []float64{0.1, 0.61, 5} {
			if err := row(ctx, fmt.Sprintf("%g%% of %d | %g", 100*b.share, b.size, rate), rate, 2000, b); err != nil {
				return err
			}
		}
	}
	return nil
}

func header(first, second string) {
	fmt.Printf("| %s | %s | Median threshold | Likelihood ratio | Wald | Dispersion |\n%s|\n", first, second, strings.Repeat("|---", 6))
}

// row tests many samples of one law, and prints how often each test rejects.
func row(ctx context.Context, label string, rate float64, periods int, b batches) error {
	exponent, pmf := make([]float64, max(b.size, 1)+1), make([]float64, largestCount+1)
	exponent[b.size] = rate * b.share
	exponent[0], exponent[1] = -rate, rate*(1-b.share)
	if _, err := series.Exp(ctx, pmf, exponent); err != nil {
		return err
	}
	results := make([]*api.PoissonityResult, *runs)
	err := parallel.For(ctx, *runs, func(i int) error {
		req, err := sample(pmf, periods, parallel.Rand(uint64(rate*1000)<<32+uint64(periods+b.size), i))
		if err != nil {
			return err
		}
		req.Draws, req.Seed, req.Levels = new(int64(draws)), new(int64(i)), api.Levels{}
		task, err := engine.PlanPoissonity(req, engine.DefaultLimits)
		if err != nil {
			return err
		}
		results[i], err = task.Run(ctx, nil)
		return err
	})
	if err != nil {
		return err
	}
	slices.SortFunc(results, func(a, b *api.PoissonityResult) int { return a.Threshold - b.Threshold })
	fmt.Printf("| %s | %d | %s | %s | %s |\n", label, results[*runs/2].Threshold,
		rejected(results, func(r *api.PoissonityResult) *float64 { return &r.PValue }),
		rejected(results, func(r *api.PoissonityResult) *float64 { return r.Wald.PValue }),
		rejected(results, func(r *api.PoissonityResult) *float64 { return r.Dispersion.PValue }))
	return nil
}

// sample draws how many periods have each count.
func sample(pmf []float64, periods int, rng *rand.Rand) (*api.PoissonityRequest, error) {
	req := &api.PoissonityRequest{}
	for y := 0; periods > 0; y++ {
		binomial, err := law.NewBinomial(periods, pmf[y]/floats.Sum(pmf[y:]))
		if err != nil {
			return nil, err
		}
		here := binomial.Rand(rng)
		req.Totals, req.Weights = append(req.Totals, float64(y)), append(req.Weights, float64(here))
		periods -= here
	}
	return req, nil
}

// rejected returns the share of the p-values that are within the level, or a dash
// if most samples have none.
func rejected(results []*api.PoissonityResult, pValue func(*api.PoissonityResult) *float64) string {
	var given, within int
	for _, r := range results {
		if p := pValue(r); p != nil {
			given++
			if *p <= level {
				within++
			}
		}
	}
	if given <= len(results)/2 {
		return "-"
	}
	return fmt.Sprintf("%.1f%%", 100*float64(within)/float64(given))
}
