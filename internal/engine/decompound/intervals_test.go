package decompound

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
)

// Each correction to an interval has a case here that it alone decides. Expected values are
// worked by hand from the formulas.

const z95 = 1.959963984540054

func near(got, want float64) bool { return math.Abs(got-want) <= 1e-9*max(1, math.Abs(want)) }

func merged(t *testing.T, totals []float64) *sample.Sample {
	rows, err := sample.Read(sample.Columns{Totals: totals})
	if err != nil {
		t.Fatal(err)
	}
	s, err := rows.Merge(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// One more error exceeds the largest of four one time in five, so that is no 95% bound.
func TestFewReplicatesFallBackOnTheNormalBound(t *testing.T) {
	if _, bound := errorBound([]float64{1, 1, 1, 1}, 0.95); !near(bound, z95) {
		t.Errorf("bound %g", bound)
	}
	if _, bound := errorBound(floats.Span(make([]float64, 39), 1, 39), 0.95); !near(bound, 38) {
		t.Errorf("the 95%% point of 1 to 39 is %g", bound)
	}
}

func TestUnionInterval(t *testing.T) {
	skewed := append(slices.Repeat([]float64{10}, 38), 30)
	for name, c := range map[string]struct {
		replicates []float64
		floor      float64
		want       fit.Interval
	}{
		"a bias may lie either way": {slices.Repeat([]float64{13}, 39), 0, fit.Interval{7, 13}},
		"one in 39 is far above":    {skewed, 0, fit.Interval{10, 30}},
		"no price is negative":      {slices.Repeat([]float64{25}, 39), 0, fit.Interval{0, 25}},
	} {
		if got := unionInterval(10, c.replicates, c.floor, 0.95); !near(got[0], c.want[0]) || !near(got[1], c.want[1]) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

// The replicates of a mean of 10 are all 8. The totals are 1 to 100.
func TestUpperEndOfAPrice(t *testing.T) {
	s := merged(t, floats.Span(make([]float64, 100), 1, 100))
	spread := math.Sqrt((100*100 - 1) / 12.0)
	// Hill's estimate from the ten largest, plus its standard error, and what it puts past 100.
	index := 0.0
	for y := 91.0; y <= 100; y++ {
		index += math.Log(y/90) / 10 * (1 + 1/math.Sqrt(10))
	}
	beyond := 0.1 * quad.Fixed(func(y float64) float64 { return math.Pow(y/90, -1/index) }, 100, 1000, 200, nil, 0)
	claims, _ := law.NewExponential(1)
	for name, c := range map[string]struct {
		family          bool
		resampled, want float64
	}{
		"a family has its own tail":   {true, spread / 2, 12},
		"resamples with equal spread": {false, spread, 12 + beyond},
		"with half the spread":        {false, spread / 2, 14 + beyond},
		"with none":                   {false, 0, 18 + beyond},
	} {
		f := &fit.Fit{Model: fit.Model{Severity: claims}, Facts: fit.Facts{FromFamily: c.family}}
		rep := &replicate{risk: riskReplicate{excesses: []excess{{value: 8}}, spreads: []float64{c.resampled}}}
		got, err := riskIntervals(t.Context(), s, f, &compound.Report{Mean: 10}, slices.Repeat([]*replicate{rep}, 39), 0.95)
		if err != nil || !near(got.Mean[1], c.want) {
			t.Errorf("%s: got %v, %v; want an upper end of %g", name, got, err, c.want)
		}
	}
}

func TestExcessSpreads(t *testing.T) {
	s := merged(t, []float64{0, 0, 0, 1, 1, 2, 3, 4})
	list := []excess{{from: 1}, {from: math.Inf(-1)}, {from: 9}, {from: 2.5}}
	for i, got := range excessSpreads(s, list) {
		above := make([]float64, len(s.Totals))
		for row, y := range s.Totals {
			above[row] = max(y, list[i].from)
		}
		if want := stat.PopStdDev(above, s.Weights); !near(got, want) {
			t.Errorf("above %g: got %g, want %g", list[i].from, got, want)
		}
	}
}

// bands returns those of an estimate of the cdf at 1 and 2 from 1,000 claims. Its 39 replicates
// are all off by 0.1 at the first point. At the second, two are off by rare.
func bands(t *testing.T, f fit.Fit, rare float64) fit.Uncertainty {
	f.Rate, f.Estimate.X, f.Estimate.CDF = 500, []float64{1, 2}, []float64{0.3, 0.7}
	replicates := make([]*replicate, 39)
	for i := range replicates {
		if replicates[i] = (&replicate{cdfErrors: []float64{0.1, 0}}); i < 2 {
			replicates[i].cdfErrors[1] = rare
		}
	}
	u, err := cdfBands(t.Context(), merged(t, []float64{1, math.Pi}), &f, replicates, 1, 0.95)
	if err != nil {
		t.Fatal(err)
	}
	return u
}

// None of 1,000 claims is of a kind with probability p one time in 20, for p = log(20)/1000.
func TestIntervalsAllowForClaimsThatWereNotSeen(t *testing.T) {
	if u := bands(t, fit.Fit{}, 0); !near(u.CDFUpper[1], 0.7+math.Log(20)/1000) {
		t.Errorf("upper end %g", u.CDFUpper[1])
	}
}

// Scaled by their standard error alone, the two tiny errors would make the band 4.4 times as wide.
func TestBandIsNotRuledByATinyStandardError(t *testing.T) {
	if u := bands(t, fit.Fit{}, 1e-4); !near(u.BandUpper[0], 0.4) {
		t.Errorf("upper end %g", u.BandUpper[0])
	}
}

func TestBandAllowsForTheBlurOfADensity(t *testing.T) {
	f := fit.Fit{Estimate: fit.Estimate{Density: []float64{0.4, 0.1}}, Facts: fit.Facts{Resolution: 0.5}}
	if u := bands(t, f, 0); !near(u.BandUpper[0], 0.4+0.2/8) {
		t.Errorf("upper end %g", u.BandUpper[0])
	}
}

func TestBootstrapReplacesCautiousErrorsOnly(t *testing.T) {
	for cautious, want := range map[bool]float64{true: 0.1, false: 0.5} {
		f := fit.Fit{Uncertainty: fit.Uncertainty{CDFSE: []float64{0.5, 0.5}}, Facts: fit.Facts{CautiousErrors: cautious}}
		if got := bands(t, f, 0).CDFSE[0]; !near(got, want) {
			t.Errorf("cautious %t: got %g, want %g", cautious, got, want)
		}
	}
}

func TestRateIntervalKeepsTheAllowanceForBias(t *testing.T) {
	f := &fit.Fit{Rate: 2, Uncertainty: fit.Uncertainty{RateInterval: &fit.Interval{1.9, 3}}}
	for tooLow, want := range map[bool]float64{true: 3, false: 2.1} {
		f.RateTooLow = tooLow
		if _, in := rateInterval(f, slices.Repeat([]*replicate{{rate: 1.9}}, 39), 0.95); !near(in[1], want) {
			t.Errorf("too low %t: got %v", tooLow, in)
		}
	}
}

// A geometric number of exponential claims of mean m, with P(N = 0) = 1/2, has a total that
// exceeds x with probability exp(-x / 2m) / 2.
func TestReplicatesArePricedNearAndFarFromTheFit(t *testing.T) {
	s, o := merged(t, []float64{0, 1}), &Options{Options: fit.Options{MaxCells: 1 << 20}, Risk: &compound.Query{Levels: []float64{0.99}}}
	count, _ := law.NewNegativeBinomial(1, 1)
	reprice := func(own, other law.Severity) float64 {
		report, err := price(t.Context(), fit.Model{Frequency: count, Severity: own}, *o.Risk, o.pricing())
		if err != nil {
			t.Fatal(err)
		}
		rep, err := newRepricer(t.Context(), s, fit.Model{Frequency: count, Severity: own}, report, o).
			price(t.Context(), s, fit.Model{Frequency: count, Severity: other})
		if err != nil {
			t.Fatal(err)
		}
		return rep.quantiles[0]
	}
	own, _ := law.NewExponential(1)
	for _, mean := range []float64{1.2, 1e4} {
		other, _ := law.NewExponential(mean)
		if got, want := reprice(own, other), 2*mean*math.Log(50); math.Abs(got/want-1) > 1e-3 {
			t.Errorf("mean claim %g: VaR %g, want %g", mean, got, want)
		}
	}
	// P(N > 6) = 1/128 is the first that is under 1%.
	fixed, _ := law.NewDiscrete([]float64{7}, []float64{1})
	if got := reprice(fixed, fixed); got != 42 {
		t.Errorf("claims of 7: VaR %g", got)
	}
}
