package compound_test

import (
	"context"
	"fmt"
	"log"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/law"
)

// A geometric number of exponential claims has P(S > x) = 0.8 exp(-x/500). So the
// 99% VaR is 500 log 80, and the stop-loss premium at 1,000 is 400 exp(-2).
func ExamplePrice() {
	count, _ := law.NewGeometric(0.2)
	claim, _ := law.NewExponential(100)
	model := compound.Model{{Frequency: count, Severity: claim}}
	query := compound.Query{Levels: []float64{0.99}, Retentions: []float64{1000}}

	report, err := compound.Price(context.Background(), model, query, compound.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.2f\n", report.Mean)
	fmt.Printf("VaR %.2f\n", report.Quantiles[0].VaR.Value)
	fmt.Printf("stop loss %.2f\n", report.StopLoss[0].Premium.Value)
	// Output:
	// mean 400.00
	// VaR 2191.01
	// stop loss 54.13
}
