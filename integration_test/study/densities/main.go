// Command densities measures the fourier and parametric methods on simulated totals,
// and prints Markdown tables.
package main

import (
	"context"
	"flag"
	"log"
	"math/rand/v2"

	"decompound/integration_test/study/trial"
	"decompound/internal/engine"
	"decompound/internal/engine/decompound"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
)

var runs = flag.Int("runs", 100, "samples for each entry")

func main() {
	tables := map[string]func(){"fourier": fourierTable, "rules": rulesTable, "parametric": parametricTable}
	flag.Parse()
	table, ok := tables[flag.Arg(0)]
	if !ok {
		log.Fatal("name a table: fourier, rules or parametric")
	}
	table()
}

// fits returns the estimator's fit to each of the seeded samples. known may be nil.
func fits(counts law.Frequency, claims law.Severity, periods int, e fit.Estimator, known *law.Frequency) []*decompound.Result {
	o := decompound.Options{Options: fit.Options{Frequency: known, MaxCells: engine.DefaultLimits.Cells}}
	return trial.Repeat(*runs, func(rng *rand.Rand) *decompound.Result {
		rows := trial.Must(sample.Read(sample.Columns{Totals: trial.Totals(rng, periods, counts, claims)}))
		return trial.Must(trial.Must(decompound.NewPlan(rows, e, o)).Run(context.Background(), nil))
	})
}
