// Command densities measures the fourier and parametric methods on simulated totals,
// and prints Markdown tables.
package main

import (
	"context"
	"flag"
	"log"

	"decompound/internal/engine"
	"decompound/internal/engine/decompound"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

var (
	runs = flag.Int("runs", 100, "samples for each entry")
	seed = flag.Uint64("seed", 1, "seed of the samples")
)

func main() {
	tables := map[string]func(){"fourier": fourierTable, "rules": rulesTable, "parametric": parametricTable}
	flag.Parse()
	table, ok := tables[flag.Arg(0)]
	if !ok {
		log.Fatal("name a table: fourier, rules or parametric")
	}
	table()
}

// fits returns the results of the given options on each of the seeded samples.
func fits(counts law.Frequency, claims law.Severity, periods int, o decompound.Options) []*decompound.Result {
	o.MaxCells = engine.DefaultLimits.Cells
	results, ctx := make([]*decompound.Result, *runs), context.Background()
	err := parallel.For(ctx, *runs, func(run int) error {
		rng, totals := parallel.Rand(*seed, run), make([]float64, periods)
		for i := range totals {
			for range counts.Rand(rng) {
				totals[i] += claims.Rand(rng)
			}
		}
		plan, err := decompound.NewPlan(decompound.Sample{Totals: totals}, o)
		if err == nil {
			results[run], err = plan.Run(ctx, nil)
		}
		return err
	})
	return must(results, err)
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
