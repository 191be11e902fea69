// Command coverage measures how often the bootstrap's 95% intervals hold the truth.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"slices"
	"strings"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/decompound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

var (
	runs       = flag.Int("runs", 100, "samples from each model")
	replicates = flag.Int("replicates", 59, "bootstrap replicates of each sample")
	methods    = flag.String("methods", "npmle", "estimators, separated by commas")
	only       = flag.String("claims", "", "keep the models whose name holds this text")
	seed       = flag.Uint64("seed", 1, "seed of the samples")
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
	atOne := must(law.NewDiscrete([]float64{1}, nil))
	mixed := must(law.NewMixture([]law.Severity{must(law.NewExponential(1)), atOne}, []float64{2.0 / 3, 1.0 / 3}))
	lattice := must(law.NewDiscrete([]float64{1, 2, 3, 5}, []float64{0.5, 0.25, 0.15, 0.1}))
	return []scenario{
		{"Lattice 1, 2, 3, 5", lattice, 2, 1000},
		{"Exponential with an atom", mixed, 2, 1000},
		{"Lognormal(0, 1)", must(law.NewLognormal(0, 1)), 1, 1000},
		{"Pareto, shape 3", must(law.NewPareto(3, 2)), 0.2, 5000},
		{"Pareto, shape 1.5", must(law.NewPareto(1.5, 1)), 0.5, 1000},
		{"Gamma, shape 2", must(law.NewGamma(2, 1)), 5, 1000},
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
	count := must(law.NewPoisson(s.rate))
	model, exact := compound.Model{{Frequency: count, Severity: s.claims}}, compound.Options{Tolerance: 1e-5}
	query := compound.Query{Levels: levels[len(levels)-1:]}
	for _, q := range must(compound.Price(ctx, model, compound.Query{Levels: levels}, exact)).Quantiles {
		query.Retentions = append(query.Retentions, q.VaR.Value)
	}
	truth := must(compound.Price(ctx, model, query, exact))

	outcomes := make([]*outcome, *runs)
	err := parallel.For(ctx, *runs, func(run int) error {
		plan, err := decompound.NewPlan(s.draw(count, run), decompound.Options{
			Method: method, Risk: &query, MaxCells: 1 << 24,
			Bootstrap: &decompound.Bootstrap{Replicates: *replicates, Seed: uint64(run)},
		})
		var r *decompound.Result
		if err == nil {
			r, err = plan.Run(ctx, nil)
		}
		if diag.Code(err) != "" {
			return nil
		}
		if err == nil && r.Risk.MeanInterval != nil {
			outcomes[run] = s.judge(r, truth)
		}
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("| %s | %g | %d | %s |%s\n", s.name, s.rate, s.periods, method, summary(outcomes))
}

func (s scenario) draw(count law.Frequency, run int) decompound.Sample {
	rng, totals := parallel.Rand(*seed, run), make([]float64, s.periods)
	for i := range totals {
		for range count.Rand(rng) {
			totals[i] += s.claims.Rand(rng)
		}
	}
	return decompound.Sample{Totals: totals}
}

// judge averages pointwise coverage over the points between the claims' 1% and 99%
// quantiles. The band must hold at every point.
func (s scenario) judge(r *decompound.Result, truth *compound.Report) *outcome {
	var o outcome
	u := &r.Uncertainty
	band, pointwise, points := 1.0, 0.0, 0.0
	for k, x := range r.Estimate.X {
		f := s.claims.CDF(x)
		band *= holds(decompound.Interval{u.BandLower[k], u.BandUpper[k]}, f)
		if f > 0.01 && f < 0.99 {
			pointwise += holds(decompound.Interval{u.CDFLower[k], u.CDFUpper[k]}, f)
			points++
			o.bandWidth += u.BandUpper[k] - u.BandLower[k]
		}
	}
	o.bandWidth /= points
	o.covered = []float64{holds(*u.RateInterval, s.rate), pointwise / points, band, holds(*r.Risk.MeanInterval, truth.Mean)}
	for i, want := range truth.StopLoss {
		o.covered = append(o.covered, holds(r.Risk.PremiumIntervals[i], want.Premium.Value))
	}
	want, middle := truth.Quantiles[0], r.Risk.PremiumIntervals[1]
	o.covered = append(o.covered, holds(r.Risk.VaRIntervals[0], want.VaR.Value), holds(r.Risk.TVaRIntervals[0], want.TVaR.Value))
	o.premiumWidth = (middle[1] - middle[0]) / truth.StopLoss[1].Premium.Value
	return &o
}

func holds(in decompound.Interval, truth float64) float64 {
	const roundOff = 1e-12
	if in[0]-roundOff <= truth && truth <= in[1]+roundOff {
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
	fmt.Fprintf(&row, " %.2f | %.2f | %d |", median(bands), median(premiums), *runs-len(kept))
	return row.String()
}

func median(xs []float64) float64 {
	slices.Sort(xs)
	return xs[len(xs)/2]
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
