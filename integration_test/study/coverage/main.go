// Command coverage measures how often the bootstrap's 95% intervals hold the truth.
package main

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"decompound/api"
	"decompound/integration_test/study/trial"
	"decompound/internal/engine/compound"
	"decompound/internal/engine/law"
)

var (
	runs       = flag.Int("runs", 100, "samples from each model")
	replicates = flag.Int("replicates", 59, "bootstrap replicates of each sample")
	methods    = flag.String("methods", "npmle", "estimators, separated by commas")
	only       = flag.String("claims", "", "keep the models whose name holds this text")
)

// levels are those of the true quantiles that serve as retentions. VaR and TVaR are
// taken at the last.
var levels = []float64{0.5, 0.9, 0.99}

type scenario struct {
	name    string
	claims  law.Severity
	rate    float64
	periods int
}

func scenarios() []scenario {
	atOne := trial.Must(law.NewDiscrete([]float64{1}, nil))
	mixed := trial.Must(law.NewMixture([]law.Severity{trial.Must(law.NewExponential(1)), atOne}, []float64{2.0 / 3, 1.0 / 3}))
	lattice := trial.Must(law.NewDiscrete([]float64{1, 2, 3, 5}, []float64{0.5, 0.25, 0.15, 0.1}))
	return []scenario{
		{"Lattice 1, 2, 3, 5", lattice, 2, 1000},
		{"Exponential with an atom", mixed, 2, 1000},
		{"Lognormal(0, 1)", trial.Must(law.NewLognormal(0, 1)), 1, 1000},
		{"Pareto, shape 3", trial.Must(law.NewPareto(3, 2)), 0.2, 5000},
		{"Pareto, shape 1.5", trial.Must(law.NewPareto(1.5, 1)), 0.5, 1000},
		{"Gamma, shape 2", trial.Must(law.NewGamma(2, 1)), 5, 1000},
	}
}

func main() {
	flag.Parse()
	fmt.Println("| Claims | Rate | n | Method | Rate interval | Pointwise | Band | Mean | Premium, 50% | Premium, 90% | Premium, 99% | VaR 99% | TVaR 99% " +
		"| Band width | Premium width, 90% | Refused |")
	fmt.Println(strings.Repeat("|---", 16) + "|")
	for _, s := range scenarios() {
		if strings.Contains(s.name, *only) {
			for method := range strings.SplitSeq(*methods, ",") {
				s.study(context.Background(), method)
			}
		}
	}
}

// outcome is what one sample shows.
type outcome struct {
	covered                 []float64 // For each column: 1 or 0, or the share of points.
	bandWidth, premiumWidth float64
}

// study prints one row: coverage in percent, then median widths.
func (s scenario) study(ctx context.Context, method string) {
	count := trial.Must(law.NewPoisson(s.rate))
	model, exact := compound.Model{{Frequency: count, Severity: s.claims}}, compound.Options{Tolerance: 1e-5}
	query := compound.Query{Levels: levels[len(levels)-1:]}
	for _, q := range trial.Must(compound.Price(ctx, model, compound.Query{Levels: levels}, exact)).Quantiles {
		query.Retentions = append(query.Retentions, q.VaR.Value)
	}
	truth := trial.Must(compound.Price(ctx, model, query, exact))

	outcomes := trial.Repeat(*runs, func(rng *rand.Rand) *outcome {
		r := trial.Fit(&api.DecompoundRequest{
			Totals: trial.Totals(rng, s.periods, count, s.claims), Method: new(api.DecompoundRequestMethod(method)),
			Risk:      &api.RiskQuery{Levels: query.Levels, Retentions: query.Retentions},
			Bootstrap: &api.Bootstrap{Replicates: replicates, Seed: new(rng.Int64N(1 << 50))},
		})
		if r == nil || r.Risk.MeanInterval == nil {
			return nil
		}
		return s.judge(r, truth)
	})
	fmt.Printf("| %s | %g | %d | %s |%s\n", s.name, s.rate, s.periods, method, summary(outcomes))
}

// judge averages pointwise coverage over the points between the claims' 1% and 99%
// quantiles. The band must hold at every point.
func (s scenario) judge(r *api.DecompoundResult, truth *compound.Report) *outcome {
	var o outcome
	u := &r.Uncertainty
	band, pointwise, points := 1.0, 0.0, 0.0
	for k, x := range r.Estimate.X {
		f := s.claims.CDF(x)
		band *= holds(api.Interval{u.BandLower[k], u.BandUpper[k]}, f)
		if f > 0.01 && f < 0.99 {
			pointwise += holds(api.Interval{u.CDFLower[k], u.CDFUpper[k]}, f)
			points++
			o.bandWidth += u.BandUpper[k] - u.BandLower[k]
		}
	}
	o.bandWidth /= points
	o.covered = []float64{holds(u.RateInterval, s.rate), pointwise / points, band, holds(r.Risk.MeanInterval, truth.Mean)}
	for i, want := range truth.StopLoss {
		o.covered = append(o.covered, holds(r.Risk.StopLoss[i].PremiumInterval, want.Premium.Value))
	}
	want, middle := truth.Quantiles[0], r.Risk.StopLoss[1].PremiumInterval
	o.covered = append(o.covered, holds(r.Risk.Quantiles[0].VarInterval, want.VaR.Value), holds(r.Risk.Quantiles[0].TvarInterval, want.TVaR.Value))
	o.premiumWidth = (middle[1] - middle[0]) / truth.StopLoss[1].Premium.Value
	return &o
}

func holds(in api.Interval, truth float64) float64 {
	const roundOff = 1e-12
	if in[0]-roundOff <= truth && !(truth > in[1]+roundOff) { // An unbounded end is NaN.
		return 1
	}
	return 0
}

func summary(outcomes []*outcome) string {
	kept := slices.DeleteFunc(outcomes, func(o *outcome) bool { return o == nil })
	if len(kept) == 0 {
		return " every sample was refused |"
	}
	var row strings.Builder
	for column := range kept[0].covered {
		sum := 0.0
		for _, o := range kept {
			sum += o.covered[column]
		}
		fmt.Fprintf(&row, " %.0f |", 100*sum/float64(len(kept)))
	}
	var bands, premiums []float64
	for _, o := range kept {
		bands, premiums = append(bands, o.bandWidth), append(premiums, o.premiumWidth)
	}
	fmt.Fprintf(&row, " %.2f | %.2f | %d |", trial.Median(bands), trial.Median(premiums), *runs-len(kept))
	return row.String()
}
