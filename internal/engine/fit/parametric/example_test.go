package parametric_test

import (
	"context"
	"fmt"
	"log"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/parametric"
	"decompound/internal/engine/sample"
)

// With recorded counts, the exponential fit has a closed form. Five periods hold 10 claims that
// add up to 2,000. So the scale is 2000/10 with the standard error 200/√10, and the rate is 10/5
// with the standard error √10/5.
func ExampleEstimator() {
	rows, err := sample.Read(sample.Columns{
		Totals: []float64{0, 121, 452, 233, 1194},
		Counts: []float64{0, 1, 3, 2, 4},
	})
	if err != nil {
		log.Fatal(err)
	}
	s, err := rows.Merge(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	exponential := parametric.Estimator{Families: []string{"exponential"}}
	f, err := exponential.Fit(context.Background(), s, fit.Options{Confidence: 0.95}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("scale %.0f, rate %.3g\n", f.Model.Severity.Mean(), f.Rate)
	for _, se := range f.Candidates[0].StandardErrors {
		fmt.Printf("standard error of the %s: %.3g\n", se.Parameter, se.Value)
	}
	// Output:
	// scale 200, rate 2
	// standard error of the scale: 63.2
	// standard error of the rate: 0.632
}
