// Command default measures the default method of /v1/decompound on simulated samples, and prints
// Markdown tables.
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/stat"

	"decompound/api"
	"decompound/integration_test/study/trial"
	"decompound/internal/engine/law"
)

var (
	runs   = flag.Int("runs", 40, "samples for each entry")
	tuning = flag.Bool("tuning", false, "use the claim laws on which the constants were chosen, and not the held-out ones")
	only   = flag.String("only", "", "keep the rows whose name holds this text")
)

func main() {
	tables := map[string]func(){"error": errorTable, "sound": soundTable, "faults": faultsTable}
	flag.Parse()
	table, ok := tables[flag.Arg(0)]
	if !ok {
		log.Fatal("name a table: error, sound or faults")
	}
	table()
}

type claimLaw struct {
	name string
	law.Severity
}

func mixture(share float64, a, b law.Severity) law.Severity {
	return trial.Must(law.NewMixture([]law.Severity{a, b}, []float64{share, 1 - share}))
}

func lognormal(meanlog, sdlog float64) law.Severity {
	return trial.Must(law.NewLognormal(meanlog, sdlog))
}

// paretoFrom has the survival function (floor/x)^shape.
func paretoFrom(floor, shape float64) law.Severity {
	return trial.Must(law.NewGeneralizedPareto(1/shape, floor/shape, floor))
}

func claimLaws() []claimLaw {
	if *tuning {
		return []claimLaw{
			{"Lognormal(7, 1)", lognormal(7, 1)},
			{"Burr(2, 1.5)", trial.Must(law.NewBurr(2, 1.5, 1500))},
			{"Two modes, 8 times apart", mixture(0.6, lognormal(6, 0.35), lognormal(8.1, 0.3))},
			{"Pareto 2 from a floor", paretoFrom(1000, 2)},
			{"Pareto 2.5 from 0", trial.Must(law.NewPareto(2.5, 2000))},
			{"Two scales", mixture(0.5, lognormal(4, 0.5), lognormal(10, 0.6))},
			{"Gamma 2", trial.Must(law.NewGamma(2, 500))},
		}
	}
	return []claimLaw{
		{"Lognormal(6, 1.4)", lognormal(6, 1.4)},
		{"Lognormal(8, 0.6)", lognormal(8, 0.6)},
		{"Burr(1.2, 2.2)", trial.Must(law.NewBurr(1.2, 2.2, 800))},
		{"Two modes, 6 times apart", mixture(0.7, trial.Must(law.NewGamma(5, 100)), lognormal(8, 0.4))},
		{"Pareto 1.5 from a floor", paretoFrom(500, 1.5)},
		{"Pareto 1.8 from 0", trial.Must(law.NewPareto(1.8, 1000))},
		{"Weibull 0.8", trial.Must(law.NewWeibull(0.8, 1000))},
	}
}

// cents rounds a positive amount as a ledger would.
func cents(x float64) float64 { return max(math.Round(100*x), 1) / 100 }

// draw returns totals in cents with their counts, for periods with the given laws.
func draw(rng *rand.Rand, periods int, count func(row int) law.Frequency, claim func(row, count int) float64) *api.DecompoundRequest {
	req := &api.DecompoundRequest{Totals: make([]float64, periods), ClaimCounts: make([]float64, periods)}
	for i := range periods {
		k := count(i).Rand(rng)
		for range k {
			req.Totals[i] += cents(claim(i, k))
		}
		req.Totals[i], req.ClaimCounts[i] = math.Round(100*req.Totals[i])/100, float64(k)
	}
	return req
}

func poisson(rate float64) law.Frequency { return trial.Must(law.NewPoisson(rate)) }

// errorTable prints the mean of the largest error of the model's claim cdf, from 1,000 totals.
func errorTable() {
	const periods, points = 1000, 2000
	fmt.Println("| Claims | Rate | cdf error | Pointwise coverage | Rate covered | Any doubt | Twice as far off as stated, with no doubt |\n|---|---|---|---|---|---|---|")
	var all []float64
	for _, claims := range claimLaws() {
		x := make([]float64, points)
		for i := range x {
			x[i] = claims.Quantile((float64(i) + 0.5) / points)
		}
		for _, rate := range []float64{2, 5} {
			if !strings.Contains(claims.name, *only) {
				continue
			}
			var meanError, coverage, rateCovered, doubted, silent float64
			for _, r := range trial.Repeat(*runs, func(rng *rand.Rand) *api.DecompoundResult {
				req := draw(rng, periods, func(int) law.Frequency { return poisson(rate) }, func(_, _ int) float64 { return claims.Rand(rng) })
				req.ClaimCounts = nil
				return trial.Fit(req)
			}) {
				fitted, largest := trial.Claims(r), 0.0
				for _, at := range x {
					largest = max(largest, math.Abs(fitted.CDF(at)-claims.CDF(at)))
				}
				if in := r.Uncertainty.RateInterval; in != nil && in[0] <= rate && rate <= in[1] {
					rateCovered += 1 / float64(*runs)
				}
				if len(doubts(r)) > 0 {
					doubted += 1 / float64(*runs)
				} else if largest > 2*widest(&r.Uncertainty) {
					silent += 1 / float64(*runs)
				}
				meanError, coverage = meanError+largest/float64(*runs), coverage+pointwise(r, claims.Severity)/float64(*runs)
			}
			all = append(all, meanError)
			fmt.Printf("| %s | %g | %.4f | %.0f | %.0f | %.0f | %.0f |\n", claims.name, rate, meanError, 100*coverage, 100*rateCovered, 100*doubted, 100*silent)
		}
	}
	fmt.Printf("| Geometric mean | | %.4f | | | | |\n", stat.GeometricMean(all, nil))
}

// widest returns the largest half-width of the cdf's intervals.
func widest(u *api.Uncertainty) (half float64) {
	for k := range u.CDFLower {
		half = max(half, (u.CDFUpper[k]-u.CDFLower[k])/2)
	}
	return half
}

// pointwise returns the share of the claims at which the cdf's interval holds the truth.
func pointwise(r *api.DecompoundResult, truth law.Severity) float64 {
	u, covered, below := &r.Uncertainty, 0.0, 0.0
	for k := range u.CDFLower {
		f := truth.CDF(r.Estimate.X[k])
		if u.CDFLower[k] <= f && f <= u.CDFUpper[k] {
			covered += f - below
		}
		below = f
	}
	return covered / below
}
