package decompound_test

import (
	"context"
	"fmt"
	"log"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/decompound"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/npmle"
	"decompound/internal/engine/sample"
)

// The horse kicks are Poisson with mean 0.61, so P(total <= 2) is 0.976 and P(total <= 3) is 0.996.
func Example() {
	rows, err := sample.Read(sample.Columns{Totals: []float64{0, 1, 2, 3, 4}, Weights: []float64{109, 65, 22, 3, 1}})
	if err != nil {
		log.Fatal(err)
	}
	plan, err := decompound.NewPlan(rows, npmle.Estimator{}, decompound.Options{
		Options: fit.Options{MaxCells: 1000},
		Risk:    &compound.Query{Levels: []float64{0.99}},
	})
	if err != nil {
		log.Fatal(err)
	}
	r, err := plan.Run(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rate %.2f, VaR %g\n", r.Rate, r.Risk.Quantiles[0].VaR.Value)
	// Output: rate 0.61, VaR 3
}
