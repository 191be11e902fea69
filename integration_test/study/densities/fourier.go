package main

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"decompound/integration_test/study/trial"
	"decompound/internal/engine/fit/fourier"
	"decompound/internal/engine/law"
)

// The laws of Belomestny, Morozova and Panov's section 3, and two of positive claims.
var (
	countLaws = []struct {
		name string
		law  law.Frequency
	}{
		{"1 or 2, P(1) = 0.3", trial.Must(law.NewTable([]float64{0, 0.3, 0.7}))},
		{"Geometric 0.3, from 1", trial.Must(trial.Must(law.NewGeometric(0.3)).WithZeroProbability(0))},
		{"Poisson 1, from 1", trial.Must(trial.Must(law.NewPoisson(1)).WithZeroProbability(0))},
	}
	claimLaws = []claimLaw{
		{"Laplace(0, 1)", trial.Must(law.NewLaplace(0, 1)), -4, func(n float64) float64 { return math.Cbrt(n) / 3 }},
		{"Normal(0, 1)", trial.Must(law.NewNormal(0, 1)), -4, func(n float64) float64 { return math.Sqrt(math.Log(n)) }},
		{"Gamma(20, 0.25)", trial.Must(law.NewGamma(20, 0.25)), 1, nil},
		{"Lognormal(0, 1)", trial.Must(law.NewLognormal(0, 1)), 0, nil},
	}
)

type claimLaw struct {
	name string
	law  law.Severity
	// from is where the points at which errors are taken start. They span 8.
	from float64
	// oracle is the paper's cutoff, which knows the law.
	oracle func(n float64) float64
}

// medianError returns the median of the paper's mean squared error (17).
func (c claimLaw) medianError(counts law.Frequency, periods int, e fourier.Estimator) float64 {
	const points, span = 1000, 8
	e.At = floats.Span(make([]float64, points), c.from, c.from+span)
	errs := make([]float64, *runs)
	for run, r := range fits(counts, c.law, periods, e, &counts) {
		for i, x := range e.At {
			errs[run] += math.Pow(r.Estimate.Density[i]-c.law.Density(x), 2) / points
		}
	}
	return trial.Median(errs)
}

func fourierTable() {
	fmt.Println("| Claims | Counts | n = 100 | 1,000 | 5,000 |\n|---|---|---|---|---|")
	for _, claims := range claimLaws {
		for _, counts := range countLaws {
			fmt.Printf("| %s | %s |", claims.name, counts.name)
			for _, n := range []int{100, 1000, 5000} {
				auto := claims.medianError(counts.law, n, fourier.Estimator{})
				fmt.Printf(" %.1e", auto)
				if claims.oracle != nil {
					fmt.Printf(" (%.2f)", auto/claims.medianError(counts.law, n, fourier.Estimator{Cutoff: claims.oracle(float64(n))}))
				}
				fmt.Print(" |")
			}
			fmt.Println()
		}
	}
}

func rulesTable() {
	const periods = 1000
	fmt.Println("| Claims | `auto` | `adaptive` | `simulation` |\n|---|---|---|---|")
	for _, claims := range claimLaws {
		fmt.Printf("| %s |", claims.name)
		for _, rule := range []fourier.Rule{fourier.Auto, fourier.Adaptive, fourier.Simulation} {
			fmt.Printf(" %.1e |", claims.medianError(countLaws[0].law, periods, fourier.Estimator{Rule: rule}))
		}
		fmt.Println()
	}
}
