// Command accuracy compares the estimators by the largest error of their model's
// claim cdf on [0, 5], and prints the medians as a Markdown table.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"slices"
	"strings"

	"decompound/internal/engine/decompound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

var (
	runs    = flag.Int("runs", 21, "samples from each model")
	methods = flag.String("methods", "npmle,truncated_mle,plugin,projected,cone,histogram,fourier,parametric", "estimators, separated by commas")
	only    = flag.String("claims", "", "keep the claim laws whose name holds this text")
	seed    = flag.Uint64("seed", 1, "seed of the samples")
)

// The error is taken at every multiple of 1/pointsPerUnit up to reach.
const reach, pointsPerUnit = 5, 1000

type claimLaw struct {
	name string
	law.Severity
}

func claimLaws() []claimLaw {
	atOne := must(law.NewDiscrete([]float64{1}, nil))
	return []claimLaw{
		{"2/3 exponential, 1/3 at 1", must(law.NewMixture([]law.Severity{must(law.NewExponential(1)), atOne}, []float64{2.0 / 3, 1.0 / 3}))},
		{"Lognormal(0, 1)", must(law.NewLognormal(0, 1))},
		{"Pareto, shape 1.5", must(law.NewPareto(1.5, 1))},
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
				fmt.Printf(" %.3f |", d.medianError(context.Background(), claims.Severity, method))
			}
			fmt.Println()
		}
	}
}

// medianError counts a sample that the method refuses as an error of 1.
func (d design) medianError(ctx context.Context, claims law.Severity, method string) float64 {
	errors := slices.Repeat([]float64{1}, *runs)
	err := parallel.For(ctx, *runs, func(run int) error {
		plan, err := decompound.NewPlan(d.draw(claims, run), decompound.Options{Method: method, MaxCells: 1 << 24})
		var r *decompound.Result
		if err == nil {
			r, err = plan.Run(ctx, nil)
		}
		if err == nil {
			errors[run] = largestError(r.Model.Severity, claims)
		} else if diag.Code(err) == "" {
			return err
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	slices.Sort(errors)
	return errors[len(errors)/2]
}

func (d design) draw(claims law.Severity, run int) decompound.Sample {
	rng, count, totals := parallel.Rand(*seed, run), must(law.NewPoisson(d.rate)), make([]float64, d.periods)
	for i := range totals {
		for range count.Rand(rng) {
			totals[i] += claims.Rand(rng)
		}
	}
	return decompound.Sample{Totals: totals}
}

func largestError(estimate, truth law.Severity) (largest float64) {
	for k := range reach*pointsPerUnit + 1 {
		x := float64(k) / pointsPerUnit
		largest = max(largest, math.Abs(estimate.CDF(x)-truth.CDF(x)))
	}
	return largest
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
