package series_test

import (
	"context"
	"fmt"
	"log"

	"decompound/internal/engine/series"
)

// The exponential of λ(z - 1) is the Poisson law.
func ExampleExp() {
	pmf := make([]float64, 4)
	if _, err := series.Exp(context.Background(), pmf, []float64{-2, 2}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", pmf)
	// Output: [0.1353 0.2707 0.2707 0.1804]
}
