package sample_test

import (
	"context"
	"fmt"
	"log"

	"decompound/internal/engine/sample"
)

func Example() {
	rows, err := sample.Read(sample.Columns{Totals: []float64{0, 1500, 0, 500, 0, 1500, 2000, 0}})
	if err != nil {
		log.Fatal(err)
	}
	s, err := rows.Merge(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Totals, s.Weights)
	fmt.Printf("step %g, rate %.4f\n", s.Step, s.ZerosRate()) // Half are 0, so the rate is log 2.
	// Output:
	// [0 500 1500 2000] [4 1 2 1]
	// step 500, rate 0.6931
}
