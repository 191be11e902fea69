// Command accuracy compares the estimators by the largest error of their model's
// claim cdf on [0, 5], and prints the medians as a Markdown table.
package main

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"decompound/api"
	"decompound/integration_test/study/trial"
	"decompound/internal/engine/law"
)

var (
	runs    = flag.Int("runs", 21, "samples from each model")
	methods = flag.String("methods", "npmle,truncated_mle,plugin,projected,cone,histogram,fourier,parametric", "estimators, separated by commas")
	only    = flag.String("claims", "", "keep the claim laws whose name holds this text")
)

// The error is taken at every multiple of 1/pointsPerUnit up to reach.
const reach, pointsPerUnit = 5, 1000

type claimLaw struct {
	name string
	law.Severity
}

func claimLaws() []claimLaw {
	atOne := trial.Must(law.NewDiscrete([]float64{1}, nil))
	return []claimLaw{
		{"2/3 exponential, 1/3 at 1", trial.Must(law.NewMixture([]law.Severity{trial.Must(law.NewExponential(1)), atOne}, []float64{2.0 / 3, 1.0 / 3}))},
		{"Lognormal(0, 1)", trial.Must(law.NewLognormal(0, 1))},
		{"Pareto, shape 1.5", trial.Must(law.NewPareto(1.5, 1))},
	}
}

type design struct {
	rate    float64
	periods int
}

var designs = []design{{2, 1000}, {2, 10_000}, {5, 10_000}}

func main() {
	flag.Parse()
	names := strings.Split(*methods, ",")
	fmt.Printf("| Claims | Rate | n | `%s` |\n%s|\n", strings.Join(names, "` | `"), strings.Repeat("|---", 3+len(names)))
	for _, claims := range claimLaws() {
		if !strings.Contains(claims.name, *only) {
			continue
		}
		for _, d := range designs {
			fmt.Printf("| %s | %g | %d |", claims.name, d.rate, d.periods)
			for _, method := range names {
				fmt.Printf(" %.3f |", d.medianError(claims.Severity, method))
			}
			fmt.Println()
		}
	}
}

// medianError counts a sample that the method refuses as an error of 1.
func (d design) medianError(claims law.Severity, method string) float64 {
	count := trial.Must(law.NewPoisson(d.rate))
	return trial.Median(trial.Repeat(*runs, func(rng *rand.Rand) float64 {
		r := trial.Fit(&api.DecompoundRequest{Totals: trial.Totals(rng, d.periods, count, claims), Method: new(api.DecompoundRequestMethod(method))})
		if r == nil {
			return 1
		}
		return largestError(trial.Claims(r), claims)
	}))
}

func largestError(estimate, truth law.Severity) (largest float64) {
	for k := range reach*pointsPerUnit + 1 {
		x := float64(k) / pointsPerUnit
		largest = max(largest, math.Abs(estimate.CDF(x)-truth.CDF(x)))
	}
	return largest
}
