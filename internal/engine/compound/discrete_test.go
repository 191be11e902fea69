package compound

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"testing"

	"decompound/internal/engine/law"
)

func TestQuantilesDoNotSlip(t *testing.T) {
	// The cdf of ten fair coins is a multiple of 1/1024, exactly.
	var levels []float64
	for _, ways := range []float64{1, 11, 56, 176, 386, 638, 848, 968, 1013, 1023} {
		levels = append(levels, ways/1024, ways/1024+1e-11)
	}
	for _, o := range []Options{{}, {Panjer: true}, {Lattice: &Lattice{Step: 0.1, Rule: law.Floor}}} {
		r := must(Price(t.Context(), Model{{must(law.NewBinomial(10, 0.5)), discrete(0.1)}}, Query{Levels: levels}, o))
		for i, q := range r.Quantiles {
			if want := float64((i+1)/2) / 10; q.VaR != (Figure{want, 0}) {
				t.Errorf("%+v: var at %.12g = %v, want %g", o, q.Level, q.VaR, want)
			}
		}
	}
	// These levels equal the cdf only as decimals.
	r := price(t, Model{{must(law.NewFixed(1)), discrete(1, 2, 3, 4, 5, 6, 7, 8, 9, 10)}}, Query{Levels: []float64{0.1, 0.3, 0.7, 0.9, 0.95}}, Options{})
	for _, q := range r.Quantiles {
		checkNear(t, "var", q.VaR.Value, math.Ceil(10*q.Level), 0)
	}
}

func TestExtremeRatesAreExact(t *testing.T) {
	for _, rate := range []float64{1e-6, 744, 1e4, 1e6} {
		for _, panjer := range []bool{false, true} {
			count, level := poisson(rate), 1-min(0.005, rate/2)
			_, want := count.Window(1 - level)
			r := must(Price(t.Context(), Model{{count, discrete(0.07)}}, Query{Levels: []float64{level}, At: []float64{0.07 * float64(want)}}, Options{Panjer: panjer}))
			checkNear(t, "var", r.Quantiles[0].VaR.Value, float64(7*want)/100, 0)
			checkFigure(t, "pmf", r.Points[0].PMF, count.PMF(want))
			checkFigure(t, "cdf", r.Points[0].CDF, count.CDF(want))
		}
	}
}

func TestEndsOfTheSupport(t *testing.T) {
	r := price(t, Model{{must(law.NewBinomial(8, 0.87)), discrete(67)}}, Query{Levels: []float64{0.995}, Retentions: []float64{536}, At: []float64{-1, 536, 1e300}}, Options{})
	checkFigure(t, "var", r.Quantiles[0].VaR, 536)
	checkFigure(t, "tvar", r.Quantiles[0].TVaR, 536)
	checkFigure(t, "premium", r.StopLoss[0].Premium, 0)
	checkFigure(t, "pmf", r.Points[1].PMF, math.Pow(0.87, 8))
	for i, want := range []float64{0, 1, 1} {
		checkFigure(t, "cdf", r.Points[i].CDF, want)
	}
	for want, count := range map[float64]law.Frequency{0: poisson(0), 2e9: must(law.NewFixed(1e9))} {
		r := price(t, Model{{count, discrete(2)}}, Query{Levels: []float64{0.9}, At: []float64{want}}, Options{})
		if r.Quantiles[0].VaR != (Figure{want, 0}) || r.Points[0].PMF.Value != 1 {
			t.Errorf("a total that is certain to be %g: %+v", want, r)
		}
	}
	far := price(t, Model{{poisson(2), discrete(1e-80, 3e-80)}}, Query{Retentions: []float64{1e300}, At: []float64{1e300}}, Options{})
	checkFigure(t, "far premium", far.StopLoss[0].Premium, 0)
	checkFigure(t, "far cdf", far.Points[0].CDF, 1)
}

// poissonSums returns the law of a compound Poisson total of equally likely amounts,
// each of which comes a Poisson number of times.
func poissonSums(rate float64, amounts ...float64) map[float64]float64 {
	count, sums := poisson(rate/float64(len(amounts))), map[float64]float64{0: 1}
	lo, hi := count.Window(1e-16)
	for _, amount := range amounts {
		next := map[float64]float64{}
		for sum, p := range sums {
			for n := lo; n <= hi; n++ {
				next[sum+float64(n)*amount] += p * count.PMF(n)
			}
		}
		sums = next
	}
	return sums
}

func TestClaimsOffAnyLattice(t *testing.T) {
	amounts := []float64{1, math.Pi, 10 * math.E}
	for _, c := range []struct {
		rate float64
		o    Options
	}{{0.05, Options{}}, {4, Options{}}, {12, Options{Tolerance: 1e-2, MaxCells: minCells}}} {
		sums := poissonSums(c.rate, amounts...)
		r := price(t, Model{{poisson(c.rate), discrete(amounts...)}}, Query{Levels: []float64{0.97, 0.995}, At: []float64{2 + math.Pi}}, c.o)
		values := slices.Sorted(maps.Keys(sums))
		for _, q := range r.Quantiles {
			var cdf, quantile, premium float64
			for _, v := range values {
				if cdf < q.Level {
					quantile = v
				}
				cdf, premium = cdf+sums[v], premium+sums[v]*(v-quantile)
			}
			checkFigure(t, "var", q.VaR, quantile)
			checkFigure(t, "tvar", q.TVaR, quantile+premium/(1-q.Level))
		}
		checkFigure(t, "pmf", r.Points[0].PMF, sums[2+math.Pi])
		checkFigure(t, "density", r.Points[0].Density, 0)
	}
}

// The sum of Poisson parts is compound Poisson, and of binomial ones binomial.
func TestSeveralParts(t *testing.T) {
	q := Query{Levels: []float64{0.5, 0.999}, Retentions: []float64{12}, At: []float64{6}}
	claim, binomial := gamma(2, 1), func(n int, p float64) law.Frequency { return must(law.NewBinomial(n, p)) }
	for _, c := range []struct {
		parts Model
		whole Part
	}{
		{Model{{poisson(1), claim}, {poisson(3), discrete(2)}}, Part{poisson(4), must(law.NewMixture([]law.Severity{claim, discrete(2)}, []float64{0.25, 0.75}))}},
		{Model{{binomial(2, 0.8), claim}, {binomial(3, 0.8), gamma(2, 1)}}, Part{binomial(5, 0.8), claim}},
		{Model{{binomial(20, 0.1), discrete(1, 3)}, {binomial(30, 0.1), discrete(1, 3)}}, Part{binomial(50, 0.1), discrete(1, 3)}},
	} {
		got, want := price(t, c.parts, q, Options{}), price(t, Model{c.whole}, q, Options{Tolerance: 1e-8})
		for i := range q.Levels {
			checkNear(t, "var", got.Quantiles[i].VaR.Value, want.Quantiles[i].VaR.Value, 1e-6)
			checkNear(t, "tvar", got.Quantiles[i].TVaR.Value, want.Quantiles[i].TVaR.Value, 1e-6)
		}
		checkNear(t, "premium", got.StopLoss[0].Premium.Value, want.StopLoss[0].Premium.Value, 1e-6)
		checkNear(t, "cdf", got.Points[0].CDF.Value, want.Points[0].CDF.Value, 1e-6)
		checkNear(t, "skewness", got.Skewness, want.Skewness, 1e-12)
	}
}

func TestUnreachableToleranceIsReported(t *testing.T) {
	count := poisson(5)
	truth := mixedOver(count, func(n float64) closedForm { return gammaSum(n/10, 1) })
	q := price(t, Model{{count, gamma(0.1, 1)}}, Query{Levels: []float64{0.9}}, Options{Tolerance: 1e-13, MaxCells: minCells}, "tolerance_not_met").Quantiles[0]
	checkFigure(t, "var", q.VaR, truth.quantile(0.9, q.VaR.Value))
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, o := range []Options{{}, {Lattice: &Lattice{Step: 1, Rule: law.Rounding, Cells: 100}, Panjer: true}} {
		if _, err := Price(ctx, Model{{poisson(10), gamma(6, 1)}}, Query{Levels: []float64{0.9}}, o); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
}

// The claims up to 4 lie on a lattice of step 2, which would give a part of the claim of 5.5 to 4.
func TestClaimJustPastTheTable(t *testing.T) {
	const each = 1.0 / 3 // The rate of each amount.
	p := price(t, Model{{poisson(1), discrete(2, 5.5, 9)}}, Query{At: []float64{4}}, Options{}).Points[0]
	checkFigure(t, "pmf", p.PMF, math.Exp(-1)*each*each/2)
	checkFigure(t, "cdf", p.CDF, math.Exp(-1)*(1+each+each*each/2))
}
