package decompound_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/decompound"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/fittest"
	"decompound/internal/engine/fit/fourier"
	"decompound/internal/engine/fit/inversion"
	"decompound/internal/engine/fit/npmle"
	"decompound/internal/engine/fit/parametric"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// In a large sample the bootstrap must agree with Theorem 1.
func TestBootstrapAgreesWithTheNormalLimit(t *testing.T) {
	table := fittest.ExactTable(1e6, 0.9, []float64{0.5, 0.25, 0.15, 0, 0.1}, 30)
	o := fittest.Request{Estimator: inversion.Plugin{Threshold: 4}, Confidence: 0.9}
	want := fittest.Must(t, table, o).Uncertainty
	o.Bootstrap = &decompound.Bootstrap{Replicates: 4000}
	got := fittest.Must(t, table, o).Uncertainty
	ratios := []float64{(got.RateInterval[1] - got.RateInterval[0]) / (want.RateInterval[1] - want.RateInterval[0])}
	for k := range want.CDFLower {
		ratios = append(ratios, (got.CDFUpper[k]-got.CDFLower[k])/(want.CDFUpper[k]-want.CDFLower[k]))
	}
	fittest.Within(t, "ratio of widths", ratios, slices.Repeat([]float64{1}, len(ratios)), 0.05)
}

func TestBandCovers(t *testing.T) {
	const runs = 400
	table, cdf := fittest.ExactTable(1, 0.9, []float64{0.5, 0.25, 0.15, 0, 0.1}, 30), []float64{0.5, 0.75, 0.9, 0.9}
	covered := 0.0
	for run := range runs {
		o := fittest.Request{Estimator: inversion.Plugin{Threshold: 4}, Bootstrap: &decompound.Bootstrap{Replicates: 59, Seed: uint64(run)}}
		u, holds := fittest.Must(t, fittest.DrawTable(parallel.Rand(12, run), table, 5000), o).Uncertainty, true
		for k, f := range cdf {
			holds = holds && u.BandLower[k] <= f && f <= u.BandUpper[k]
		}
		if holds {
			covered += 1.0 / runs
		}
	}
	fittest.Within(t, "coverage", []float64{covered}, []float64{0.95}, 0.035)
}

func TestBootstrapOfEveryMethod(t *testing.T) {
	rng := parallel.Rand(13, 0)
	s := fittest.PoissonTotals(rng, 200, 0.7, rng.ExpFloat64)
	for _, e := range []fit.Estimator{
		npmle.Estimator{}, npmle.Truncated{}, inversion.Plugin{}, inversion.Projected{}, inversion.Cone{}, inversion.Histogram{},
		fourier.Estimator{}, parametric.Estimator{},
	} {
		o := fittest.Request{Estimator: e, Bootstrap: &decompound.Bootstrap{Replicates: 8}, Risk: &compound.Query{Levels: []float64{0.9}, Retentions: []float64{1}}}
		r := fittest.Must(t, s, o)
		u, risk, in := r.Uncertainty, r.Risk, r.RiskIntervals
		nested := [][]float64{
			{u.RateInterval[0], r.Rate, u.RateInterval[1]},
			{0, in.Mean[0], risk.Mean, in.Mean[1]},
			{0, in.VaR[0][0], risk.Quantiles[0].VaR.Value, in.VaR[0][1]},
			{0, in.TVaR[0][0], risk.Quantiles[0].TVaR.Value, in.TVaR[0][1]},
			{0, in.Premium[0][0], risk.StopLoss[0].Premium.Value, in.Premium[0][1]},
		}
		for k, f := range r.Estimate.CDF {
			nested = append(nested, []float64{u.BandLower[k], u.CDFLower[k], f, u.CDFUpper[k], u.BandUpper[k]})
		}
		for _, ends := range nested {
			if !slices.IsSorted(ends) || floats.HasNaN(ends) || ends[0] == ends[len(ends)-1] {
				t.Fatalf("%s: %v are not nested", fittest.Name(e), ends)
			}
		}
		if r.Bootstrap.Failed > 0 || !r.Warnings.Has("few_replicates") {
			t.Errorf("%s: %+v, %v", fittest.Name(e), r.Bootstrap, r.Warnings)
		}

		cores := parallel.Cores
		parallel.Cores = 1
		serial := fittest.Must(t, s, o)
		parallel.Cores = cores
		if !reflect.DeepEqual(serial.Uncertainty, u) || !reflect.DeepEqual(serial.RiskIntervals, in) {
			t.Errorf("%s: one core gives other intervals", fittest.Name(e))
		}
	}
}

// A resample of 50 periods misses the only zero with probability 0.98^50.
func TestFailedReplicatesAreCounted(t *testing.T) {
	const replicates = 2000
	s := sample.Columns{Totals: []float64{0, 1, 2}, Weights: []float64{1, 20, 29}}
	r := fittest.Must(t, s, fittest.Request{Estimator: inversion.Plugin{}, Bootstrap: &decompound.Bootstrap{Replicates: replicates}})
	fittest.Within(t, "share of failures", []float64{float64(r.Bootstrap.Failed) / replicates}, []float64{math.Pow(0.98, 50)}, 0.035)
	if !r.Warnings.Has("bootstrap_failures") {
		t.Errorf("warnings %v", r.Warnings)
	}
}

func TestBootstrapReportsProgressAndStops(t *testing.T) {
	p, err := fittest.Plan(fittest.HorseKicks, fittest.Request{Estimator: inversion.Plugin{}, Bootstrap: &decompound.Bootstrap{Replicates: 1000}})
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var seen []float64
	_, err = p.Run(ctx, func(done float64) {
		if seen = append(seen, done); done > 0.5 {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) || !slices.IsSorted(seen) || slices.Max(seen) > 0.9 {
		t.Errorf("%v after progress %g", err, slices.Max(seen))
	}
}

// At the lower end, 100 periods hold no zero with probability 0.025.
func TestRateIntervalWithoutZeros(t *testing.T) {
	s := sample.Columns{Totals: []float64{17, 18, 19, 20, 21, 22, 23}, Weights: []float64{5, 10, 20, 30, 20, 10, 5}}
	r := fittest.Must(t, s, fittest.Request{Estimator: npmle.Estimator{}, Bootstrap: &decompound.Bootstrap{Replicates: 4}})
	in := r.Uncertainty.RateInterval
	fittest.Within(t, "chance of no zero", []float64{math.Pow(1-math.Exp(-in[0]), 100)}, []float64{0.025}, 1e-12)
	if in[1] < 20 || !r.Warnings.Has("narrow_bands") {
		t.Errorf("interval %v, warnings %v", in, r.Warnings)
	}
}

func TestBootstrapKeepsTheErrorsOfThePMF(t *testing.T) {
	want := fittest.Must(t, fittest.HorseKicks, fittest.Request{Estimator: npmle.Estimator{}}).Uncertainty.PMFSE
	if len(want) == 0 {
		t.Fatal("the pmf has no standard errors")
	}
	fittest.Within(t, "pmf_se", fittest.Must(t, fittest.HorseKicks, fittest.Request{Estimator: npmle.Estimator{}, Bootstrap: &decompound.Bootstrap{Replicates: 5}}).Uncertainty.PMFSE, want, 0)
}

// A few yearly totals with exposures are the largest search there is, and the server's
// default limit is 2,560 MiB.
func TestBootstrapOfYearlyTotalsFitsInMemory(t *testing.T) {
	defer func(cores int) { parallel.Cores = cores }(parallel.Cores)
	s := sample.Columns{Totals: []float64{9120.37, 12408.11, 10977.59, 15030.83}, Exposures: []float64{100, 110, 125, 140}}
	for _, parallel.Cores = range []int{2, 64} {
		p, err := fittest.Plan(s, fittest.Request{Estimator: npmle.Estimator{}, Bootstrap: &decompound.Bootstrap{Replicates: 200}})
		if err != nil {
			t.Fatal(err)
		}
		if p.Cost.Memory > 2<<30 {
			t.Errorf("%d cores need %d MiB", parallel.Cores, p.Cost.Memory>>20)
		}
	}
}
