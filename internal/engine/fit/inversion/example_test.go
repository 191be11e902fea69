package inversion_test

import (
	"context"
	"fmt"
	"log"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/inversion"
	"decompound/internal/engine/sample"
)

// The horse kicks, as in Buchmann and Grübel (2003), section 3.
func ExamplePlugin() {
	rows, err := sample.Read(sample.Columns{Totals: []float64{0, 1, 2, 3, 4}, Weights: []float64{109, 65, 22, 3, 1}})
	if err != nil {
		log.Fatal(err)
	}
	s, err := rows.Merge(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	f, err := inversion.Plugin{}.Fit(context.Background(), s, fit.Options{Confidence: 0.95, MaxCells: 1000}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rate %.4f, pmf %.4f\n", f.Rate, f.Estimate.PMF)
	// Output: rate 0.6070, pmf [0.9825 0.0396 -0.0365 0.0207]
}
