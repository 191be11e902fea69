package decompound

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/parallel"
)

func TestMultinomialMoments(t *testing.T) {
	const draws = 4000
	shares := []float64{0.001, 0.6, 0.009, 0.3, 0.09}
	for _, trials := range []float64{7, 1000, 4e15} {
		rng, counts, scores := parallel.Rand(11, 0), make([]float64, len(shares)), make([][]float64, len(shares))
		for range draws {
			multinomial(counts, shares, trials, rng)
			if floats.Sum(counts) != trials {
				t.Fatalf("%v do not add up to %g", counts, trials)
			}
			for i, p := range shares {
				scores[i] = append(scores[i], (counts[i]-trials*p)/math.Sqrt(trials*p*(1-p)))
			}
		}
		for i, p := range shares {
			mean, variance := stat.MeanVariance(scores[i], nil)
			assertWithin(t, "standard mean", []float64{mean}, []float64{0}, 4/math.Sqrt(draws))
			assertWithin(t, "standard variance", []float64{variance}, []float64{1}, 4*math.Sqrt((2+1/(trials*p))/draws))
		}
	}
}

// In a large sample the bootstrap must agree with Theorem 1.
func TestBootstrapAgreesWithTheNormalLimit(t *testing.T) {
	table := exactTable(1e6, 0.9, []float64{0.5, 0.25, 0.15, 0, 0.1}, 30)
	o := Options{Method: "plugin", Threshold: 4, Confidence: 0.9}
	want := mustFit(t, table, o).Uncertainty
	o.Bootstrap = &Bootstrap{Replicates: 4000}
	got := mustFit(t, table, o).Uncertainty
	ratios := []float64{(got.RateInterval[1] - got.RateInterval[0]) / (want.RateInterval[1] - want.RateInterval[0])}
	for k := range want.CDFLower {
		ratios = append(ratios, (got.CDFUpper[k]-got.CDFLower[k])/(want.CDFUpper[k]-want.CDFLower[k]))
	}
	assertWithin(t, "ratio of widths", ratios, slices.Repeat([]float64{1}, len(ratios)), 0.05)
}

func TestBandCovers(t *testing.T) {
	const runs = 400
	table, cdf := exactTable(1, 0.9, []float64{0.5, 0.25, 0.15, 0, 0.1}, 30), []float64{0.5, 0.75, 0.9, 0.9}
	covered := 0.0
	for run := range runs {
		o := Options{Method: "plugin", Threshold: 4, Bootstrap: &Bootstrap{Replicates: 59, Seed: uint64(run)}}
		u, holds := mustFit(t, drawTable(parallel.Rand(12, run), table, 5000), o).Uncertainty, true
		for k, f := range cdf {
			holds = holds && u.BandLower[k] <= f && f <= u.BandUpper[k]
		}
		covered += float64(indicator(holds)) / runs
	}
	assertWithin(t, "coverage", []float64{covered}, []float64{0.95}, 0.035)
}

func TestBootstrapOfEveryMethod(t *testing.T) {
	rng := parallel.Rand(13, 0)
	s := poissonTotals(rng, 200, 0.7, rng.ExpFloat64)
	for _, me := range methods {
		o := Options{Method: me.name, Bootstrap: &Bootstrap{Replicates: 8}, Risk: &compound.Query{Levels: []float64{0.9}, Retentions: []float64{1}}}
		r := mustFit(t, s, o)
		u, risk := r.Uncertainty, r.Risk
		nested := [][]float64{
			{u.RateInterval[0], r.Rate, u.RateInterval[1]},
			{0, risk.MeanInterval[0], risk.Mean, risk.MeanInterval[1]},
			{0, risk.VaRIntervals[0][0], risk.Quantiles[0].VaR.Value, risk.VaRIntervals[0][1]},
			{0, risk.TVaRIntervals[0][0], risk.Quantiles[0].TVaR.Value, risk.TVaRIntervals[0][1]},
			{0, risk.PremiumIntervals[0][0], risk.StopLoss[0].Premium.Value, risk.PremiumIntervals[0][1]},
		}
		for k, f := range r.Estimate.CDF {
			nested = append(nested, []float64{u.BandLower[k], u.CDFLower[k], f, u.CDFUpper[k], u.BandUpper[k]})
		}
		for _, ends := range nested {
			if !slices.IsSorted(ends) || floats.HasNaN(ends) || ends[0] == ends[len(ends)-1] {
				t.Fatalf("%s: %v are not nested", me.name, ends)
			}
		}
		if r.Bootstrap.Failed > 0 || !r.Warnings.Has("few_replicates") {
			t.Errorf("%s: %+v, %v", me.name, r.Bootstrap, r.Warnings)
		}

		cores := parallel.Cores
		parallel.Cores = 1
		serial := mustFit(t, s, o)
		parallel.Cores = cores
		if !reflect.DeepEqual(serial.Uncertainty, u) || !reflect.DeepEqual(serial.Risk.PremiumIntervals, risk.PremiumIntervals) {
			t.Errorf("%s: one core gives other intervals", me.name)
		}
	}
}

// A resample of 50 periods misses the only zero with probability 0.98^50.
func TestFailedReplicatesAreCounted(t *testing.T) {
	const replicates = 2000
	s := Sample{Totals: []float64{0, 1, 2}, Weights: []float64{1, 20, 29}}
	r := mustFit(t, s, Options{Method: "plugin", Bootstrap: &Bootstrap{Replicates: replicates}})
	assertWithin(t, "share of failures", []float64{float64(r.Bootstrap.Failed) / replicates}, []float64{math.Pow(0.98, 50)}, 0.035)
	if !r.Warnings.Has("bootstrap_failures") {
		t.Errorf("warnings %v", r.Warnings)
	}
}

func TestBootstrapReportsProgressAndStops(t *testing.T) {
	p, err := NewPlan(horseKicks, Options{Method: "plugin", MaxCells: 100, Bootstrap: &Bootstrap{Replicates: 1000}})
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

func TestExcessSpreads(t *testing.T) {
	d := data{Sample: horseKicks, summary: summarize(&horseKicks)}
	list := []price{{from: 1}, {from: math.Inf(-1)}, {from: 9}, {from: 2.5}}
	want := make([]float64, len(list))
	for i, p := range list {
		excess := make([]float64, len(d.Totals))
		for row, y := range d.Totals {
			excess[row] = max(y, p.from)
		}
		want[i] = stat.PopStdDev(excess, d.Weights)
	}
	assertWithin(t, "spreads", d.excessSpreads(list), want, 1e-12)
}

// The totals are the quantiles of a Pareto law of shape 3, for which E(Y - y)+ = 1/(2y²).
func TestParetoTail(t *testing.T) {
	const n = 40_000
	s := Sample{Totals: make([]float64, n), Weights: slices.Repeat([]float64{1}, n)}
	for i := range n {
		s.Totals[i] = math.Pow((n-float64(i)-0.5)/n, -1.0/3)
	}
	tail := (&data{s, summarize(&s)}).fitParetoTail()
	assertWithin(t, "index", []float64{tail.index}, []float64{1.0 / 3}, 0.003)
	assertWithin(t, "relative excess", []float64{tail.excess(50) / n * 2 * 50 * 50}, []float64{1}, 0.05)
}

func TestPricesWarnOfTheirTail(t *testing.T) {
	rng := parallel.Rand(14, 0)
	light := poissonTotals(rng, 5000, 0.5, rng.ExpFloat64)
	heavy := poissonTotals(rng, 5000, 0.5, func() float64 { return math.Expm1(rng.ExpFloat64() / 1.2) })
	for _, c := range []struct {
		s             Sample
		level         float64
		sparse, heavy bool
	}{{light, 0.99, false, false}, {light, 0.9999, true, false}, {heavy, 0.99, false, true}} {
		ws := mustFit(t, c.s, Options{Method: "plugin", Risk: &compound.Query{Levels: []float64{c.level}}}).Warnings
		if ws.Has("sparse_tail") != c.sparse || ws.Has("heavy_tail") != c.heavy {
			t.Errorf("level %g: warnings %v", c.level, ws)
		}
	}
}

// At the lower end, 100 periods hold no zero with probability 0.025.
func TestRateIntervalWithoutZeros(t *testing.T) {
	s := Sample{Totals: []float64{17, 18, 19, 20, 21, 22, 23}, Weights: []float64{5, 10, 20, 30, 20, 10, 5}}
	r := mustFit(t, s, Options{Bootstrap: &Bootstrap{Replicates: 4}})
	in := r.Uncertainty.RateInterval
	assertWithin(t, "chance of no zero", []float64{math.Pow(1-math.Exp(-in[0]), 100)}, []float64{0.025}, 1e-12)
	if in[1] < 20 || !r.Warnings.Has("narrow_bands") {
		t.Errorf("interval %v, warnings %v", in, r.Warnings)
	}
}

func TestBootstrapKeepsTheErrorsOfThePMF(t *testing.T) {
	want := mustFit(t, horseKicks, Options{}).Uncertainty.PMFSE
	if len(want) == 0 {
		t.Fatal("the pmf has no standard errors")
	}
	assertWithin(t, "pmf_se", mustFit(t, horseKicks, Options{Bootstrap: &Bootstrap{Replicates: 5}}).Uncertainty.PMFSE, want, 0)
}

// A few yearly totals with exposures are the largest search there is, and the server's
// default limit is 2,560 MiB.
func TestBootstrapOfYearlyTotalsFitsInMemory(t *testing.T) {
	defer func(cores int) { parallel.Cores = cores }(parallel.Cores)
	s := Sample{Totals: []float64{9120.37, 12408.11, 10977.59, 15030.83}, Exposures: []float64{100, 110, 125, 140}}
	for _, parallel.Cores = range []int{2, 64} {
		p, err := NewPlan(s, Options{Bootstrap: &Bootstrap{Replicates: 200}, MaxCells: 1 << 24})
		if err != nil {
			t.Fatal(err)
		}
		if p.Cost.Memory > 2<<30 {
			t.Errorf("%d cores need %d MiB", parallel.Cores, p.Cost.Memory>>20)
		}
	}
}
