package main

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"decompound/api"
	"decompound/integration_test/study/trial"
	"decompound/internal/engine/law"
)

// doubts returns the codes of an answer's doubts.
func doubts(r *api.DecompoundResult) (codes []string) {
	for _, w := range r.Warnings {
		if (w.Kind == nil || *w.Kind == api.WarningKindDoubt) && !slices.Contains(codes, w.Code) {
			codes = append(codes, w.Code)
		}
	}
	return codes
}

// exposures draws some from 0.1 to 1.9.
func exposures(rng *rand.Rand, periods int) []float64 {
	t := make([]float64, periods)
	for i := range t {
		t[i] = float64(10+rng.IntN(181)) / 100
	}
	return t
}

// soundTable prints how often samples that meet every assumption draw a doubt, and how often the
// rate's interval covers. Each sample has a random claim law, 200 to 5,000 periods, and 0.2 to 3 claims a period.
func soundTable() {
	lattice := trial.Must(law.NewDiscrete([]float64{1, 2, 3, 5}, []float64{0.5, 0.25, 0.15, 0.1}))
	withAtom := mixture(0.2, trial.Must(law.NewDiscrete([]float64{750}, nil)), lognormal(7, 0.9))
	laws := append(claimLaws(), claimLaw{"lattice", lattice}, claimLaw{"atom", withAtom})
	type outcome struct {
		doubts  []string
		covered bool
	}
	fmt.Println("| Columns | Any doubt | Rate covered | Doubts, in % of the samples |\n|---|---|---|---|")
	for row, name := range []string{"Totals", "With counts", "With exposures", "With both"} {
		outcomes := trial.Repeat(*runs, func(rng *rand.Rand) outcome {
			for range row {
				rng = rand.New(rand.NewPCG(rng.Uint64(), 0))
			}
			claims, periods, rate := laws[rng.IntN(len(laws))], int(200*math.Pow(25, rng.Float64())), 0.2+2.8*rng.Float64()
			t := slices.Repeat([]float64{1}, periods)
			if row >= 2 {
				t = exposures(rng, periods)
			}
			req := draw(rng, periods, func(i int) law.Frequency { return poisson(rate * t[i]) }, func(_, _ int) float64 { return claims.Rand(rng) })
			if row >= 2 {
				req.Exposures = t
			}
			if row%2 == 0 {
				req.ClaimCounts = nil
			}
			r := trial.Fit(req)
			in := r.Uncertainty.RateInterval
			return outcome{doubts(r), in != nil && in[0] <= rate && rate <= in[1]}
		})
		var doubted, covered float64
		byCode, percent := map[string]float64{}, 100/float64(*runs)
		for _, o := range outcomes {
			if len(o.doubts) > 0 {
				doubted += percent
			}
			if o.covered {
				covered += percent
			}
			for _, code := range o.doubts {
				byCode[code] += percent
			}
		}
		var each []string
		for _, code := range slices.Sorted(maps.Keys(byCode)) {
			each = append(each, fmt.Sprintf("`%s` %.1f", code, byCode[code]))
		}
		fmt.Printf("| %s | %.1f | %.1f | %s |\n", name, doubted, covered, strings.Join(each, ", "))
	}
}

// fault is a way in which 1,000 periods break an assumption, and the doubts that would report it.
type fault struct {
	name  string
	codes []string
	draw  func(rng *rand.Rand, claims law.Severity) *api.DecompoundRequest
}

func faults() []fault {
	const n, rate = 1000, 1.5
	steady := func(int) law.Frequency { return poisson(rate) }
	alike := func(rng *rand.Rand, claims law.Severity) func(int, int) float64 {
		return func(_, _ int) float64 { return claims.Rand(rng) }
	}
	growth := func(factor float64, row int) float64 { return math.Pow(factor, float64(row)/n-0.5) }
	drift, missing := []string{"drift"}, []string{"zeros_missing"}
	withoutZeros := func(rate float64) func(*rand.Rand, law.Severity) *api.DecompoundRequest {
		return func(rng *rand.Rand, claims law.Severity) *api.DecompoundRequest {
			return draw(rng, n, func(int) law.Frequency { return trial.Must(poisson(rate).WithZeroProbability(0)) }, alike(rng, claims))
		}
	}
	return []fault{
		{"Claims grow by 80% in all", drift, func(rng *rand.Rand, claims law.Severity) *api.DecompoundRequest {
			return draw(rng, n, steady, func(row, _ int) float64 { return growth(1.8, row) * claims.Rand(rng) })
		}},
		{"The rate grows by 80% in all", drift, func(rng *rand.Rand, claims law.Severity) *api.DecompoundRequest {
			return draw(rng, n, func(row int) law.Frequency { return poisson(rate * growth(1.8, row)) }, alike(rng, claims))
		}},
		{"The log rate has sd 0.4 and autocorrelation 0.9", []string{"dependent_periods", "drift"}, func(rng *rand.Rand, claims law.Severity) *api.DecompoundRequest {
			level := rng.NormFloat64()
			return draw(rng, n, func(int) law.Frequency {
				level = 0.9*level + math.Sqrt(1-0.9*0.9)*rng.NormFloat64()
				return poisson(rate * math.Exp(0.4*level))
			}, alike(rng, claims))
		}},
		{"Zeros left out, at rate 1.3", missing, withoutZeros(1.3)},
		{"Zeros left out, at rate 0.1", missing, withoutZeros(0.1)},
		{"No fault: no zeros at rate 12", missing, withoutZeros(12)},
		{"Claims shrink as count^-0.3", []string{"poor_fit"}, func(rng *rand.Rand, claims law.Severity) *api.DecompoundRequest {
			return draw(rng, n, steady, func(_, k int) float64 { return math.Pow(float64(k), -0.3) * claims.Rand(rng) })
		}},
		{"Negative binomial of size 1, with exposures", []string{"overdispersed"}, func(rng *rand.Rand, claims law.Severity) *api.DecompoundRequest {
			t := exposures(rng, n)
			req := draw(rng, n, func(row int) law.Frequency { return trial.Must(law.NewNegativeBinomial(1, rate*t[row])) }, alike(rng, claims))
			req.Exposures = t
			return req
		}},
	}
}

// faultsTable prints the percentage of samples, each with a random claim law, whose fault is reported.
func faultsTable() {
	laws := claimLaws()
	fmt.Println("| Fault | Warning | Totals alone | With counts |\n|---|---|---|---|")
	for _, f := range faults() {
		if !strings.Contains(f.name, *only) {
			continue
		}
		fmt.Printf("| %s | `%s` |", f.name, strings.Join(f.codes, "` or `"))
		for _, withCounts := range []bool{false, true} {
			reported := trial.Repeat(*runs, func(rng *rand.Rand) float64 {
				req := f.draw(rng, laws[rng.IntN(len(laws))].Severity)
				if !withCounts {
					req.ClaimCounts = nil
				}
				if slices.ContainsFunc(trial.Fit(req).Warnings, func(w api.Warning) bool { return slices.Contains(f.codes, w.Code) }) {
					return 100
				}
				return 0
			})
			fmt.Printf(" %.0f |", stat.Mean(reported, nil))
		}
		fmt.Println()
	}
}
