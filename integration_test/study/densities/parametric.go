package main

import (
	"fmt"
	"math"
	"slices"

	"decompound/integration_test/study/trial"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/parametric"
	"decompound/internal/engine/law"
)

// parametricTable prints how often AIC picks the true family, and how often that family's
// estimates are within 1.96 standard errors of the truth.
func parametricTable() {
	const periods, z = 2000, 1.96
	fmt.Println("| Claims | Poisson rate | Ranked first | Converged | First parameter covered | Second | Rate |\n|---|---|---|---|---|---|---|")
	for _, c := range []struct {
		claims law.Severity
		rate   float64
		known  bool
	}{
		{trial.Must(law.NewGamma(2, 500)), 2, false},
		{trial.Must(law.NewGamma(100, 1)), 4, false},
		{trial.Must(law.NewLognormal(7, 2)), 0.2, false},
		{trial.Must(law.NewLognormal(0, 1)), 10, false},
		{trial.Must(law.NewWeibull(0.5, 1)), 2, false},
		{trial.Must(law.NewPareto(1.2, 1000)), 2, false},
		{trial.Must(law.NewPareto(2.5, 1)), 100, true},
		{trial.Must(law.NewInverseGaussian(1, 0.5)), 2, false},
	} {
		counts, truth := trial.Must(law.NewPoisson(c.rate)), append(slices.Clone(c.claims.Params()), c.rate)
		var known *law.Frequency
		rate := fmt.Sprint(c.rate)
		shares := make([]float64, 2+len(truth))
		if c.known {
			known, rate, shares = &counts, rate+", known", shares[:len(shares)-1]
		}
		for _, r := range fits(counts, c.claims, periods, parametric.Estimator{}, known) {
			rank := slices.IndexFunc(r.Candidates, func(f fit.Candidate) bool { return f.Model.Severity.Family() == c.claims.Family() })
			f := r.Candidates[rank]
			hits, estimates := []bool{rank == 0, f.Converged}, append(slices.Clone(f.Model.Severity.Params()), f.Model.Frequency.Mean())
			for i, se := range f.StandardErrors {
				hits = append(hits, math.Abs(estimates[i]-truth[i]) <= z*se.Value)
			}
			for i, hit := range hits {
				if hit {
					shares[i] += 100 / float64(*runs)
				}
			}
		}
		fmt.Printf("| `%s` %v | %s |", c.claims.Family(), c.claims.Params(), rate)
		for _, share := range shares {
			fmt.Printf(" %.0f |", share)
		}
		fmt.Println()
	}
}
