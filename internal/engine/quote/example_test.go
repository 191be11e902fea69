package quote_test

import (
	"context"
	"fmt"
	"log"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
	"decompound/internal/engine/quote"
	"decompound/internal/engine/sample"
)

// Ten periods had 20 claims of 1,000. A book of 30 periods expects 60, but 20 claims leave that
// uncertain, so the capital that it needs lies well above the fitted 99.5% point.
func Example() {
	rows, err := sample.Read(sample.Columns{
		Totals: []float64{2000, 1000, 3000, 0, 2000, 4000, 1000, 2000, 3000, 2000},
		Counts: []float64{2, 1, 3, 0, 2, 4, 1, 2, 3, 2},
	})
	if err != nil {
		log.Fatal(err)
	}
	plan, err := quote.NewPlan(rows, quote.Options{
		Options:      fit.Options{Confidence: 0.95, MaxCells: 1 << 20},
		BookExposure: 30,
		Terms:        quote.Terms{PerClaim: law.FullCover(), Aggregate: law.FullCover(), Levels: []float64{0.995}},
		Draws:        quote.DefaultDraws(0.95),
	})
	if err != nil {
		log.Fatal(err)
	}
	r, err := plan.Run(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fitted := r.Prices.Gross.Quantiles[0].VaR.Value
	fmt.Printf("mean %.0f, VaR %.0f, predictive VaR over 30%% higher: %t\n", r.Prices.Gross.Mean, fitted, r.Spreads.Gross.Predictive.VaR[0] > 1.3*fitted)
	// Output: mean 60000, VaR 81000, predictive VaR over 30% higher: true
}
