package npmle

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/fittest"
	"decompound/internal/engine/fit/inversion"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

func cents(x float64) float64 { return math.Round(100*x) / 100 }

func lognormal(meanlog, sdlog float64) law.Severity {
	claims, _ := law.NewLognormal(meanlog, sdlog)
	return claims
}

func mixture(a, b law.Severity) law.Severity {
	claims, _ := law.NewMixture([]law.Severity{a, b}, nil)
	return claims
}

// priceList has the given amounts, with the probabilities that a lognormal law gives to the steps up to them.
func priceList(prices int, amount func(k float64) float64) law.Severity {
	var amounts, masses []float64
	smooth := lognormal(math.Log(float64(prices)/10), 0.7)
	for k := 1.0; k <= float64(prices); k++ {
		amounts, masses = append(amounts, cents(amount(k))), append(masses, (smooth.CDF(k)-smooth.CDF(k-1))/smooth.CDF(float64(prices)))
	}
	claims, _ := law.NewDiscrete(amounts, masses)
	return claims
}

// distance is the largest error of a model's cdf at the true percentiles.
func distance(model, truth law.Severity) (largest float64) {
	for level := 0.01; level < 1; level += 0.01 {
		x := truth.Quantile(level)
		largest = max(largest, math.Abs(model.CDF(x*(1+1e-9))-truth.CDF(x)))
	}
	return largest
}

// Each kind of sample must give its claim law, an interval that holds the rate at 99.9%, and no doubt.
func TestSamplesAsTheyReallyCome(t *testing.T) {
	roundTo := func(unit, y float64) float64 { return max(unit, unit*math.Round(y/unit)) }
	above := func(from, unit float64) func(float64, *rand.Rand) float64 {
		return func(y float64, _ *rand.Rand) float64 {
			if y > from {
				return roundTo(unit, y)
			}
			return cents(y)
		}
	}
	nearlyConstant, _ := law.NewNormal(1000, 10)
	pareto, _ := law.NewGeneralizedPareto(0.5, 500, 1000)
	for name, c := range map[string]struct {
		claims  law.Severity
		rate    float64
		written func(total float64, rng *rand.Rand) float64
		within  float64
	}{
		"two scales":             {mixture(lognormal(4, 0.5), lognormal(10, 0.6)), 2, nil, 0.04},
		"nearly constant":        {nearlyConstant, 5, nil, 0.04},
		"a floor":                {pareto, 2, nil, 0.03},
		"large totals rounded":   {lognormal(7, 1), 2, above(2000, 1000), 0.03},
		"rounded to 250":         {lognormal(7, 1), 2, above(1000, 250), 0.03},
		"rounded from one unit":  {lognormal(7, 1), 2, above(1000, 1000), 0.03},
		"rounded very coarsely":  {lognormal(7, 1), 2, above(5000, 5000), 0.03},
		"two narrow modes":       {mixture(lognormal(7, 0.005), lognormal(8, 0.007)), 1.5, nil, 0.03},
		"all rounded":            {lognormal(8, 0.8), 2, above(0, 100), 0.04},
		"prices ending in .99":   {priceList(300, func(k float64) float64 { return k - 0.01 }), 2, nil, 0.03},
		"hundreds of odd prices": {priceList(900, func(k float64) float64 { return k + math.Sin(k*k)/2 }), 2, nil, 0.04},
		"a dozen odd prices":     {priceList(12, func(k float64) float64 { return 10*k + 4*math.Sin(k*k) }), 2, nil, 0.03},
		"half rounded from one unit": {lognormal(7, 1), 2, func(y float64, rng *rand.Rand) float64 {
			if y > 1000 && rng.IntN(2) == 0 {
				return roundTo(1000, y)
			}
			return cents(y)
		}, 0.03},
		"some totals rounded": {lognormal(7, 1), 2, func(y float64, rng *rand.Rand) float64 {
			if y > 500 && rng.Float64() < 0.3 {
				return roundTo(1000, y)
			}
			return cents(y)
		}, 0.03},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && name != "large totals rounded" {
				t.Skip("slow")
			}
			rng := parallel.Rand(50, 0)
			s := fittest.PoissonTotals(rng, 3000, c.rate, func() float64 { return c.claims.Rand(rng) })
			for i, y := range s.Totals {
				if s.Totals[i] = cents(y); y > 0 && c.written != nil {
					s.Totals[i] = c.written(y, rng)
				}
			}
			r := fittest.Must(t, s, fittest.Request{Estimator: Estimator{}, Confidence: 0.999})
			in, off := r.Uncertainty.RateInterval, distance(r.Model.Severity, c.claims)
			if in[0] > c.rate || in[1] < c.rate || off > c.within || fittest.Doubts(r) != nil {
				t.Errorf("rate %g in %v, cdf off by %g, warnings %v", r.Rate, *in, off, r.Warnings)
			}
			fittest.KeepsMean(t, r, s, 5e-3)
		})
	}
}

// Among 900 amounts that may each repeat, three equal totals are no surprise.
func TestChanceRepeatsAreNoAtom(t *testing.T) {
	rng := parallel.Rand(51, 0)
	s := fittest.PoissonTotals(rng, 400, 2, func() float64 { return math.Ceil(math.Exp(6 + rng.NormFloat64())) })
	s.Totals = append(s.Totals, 417, 417, 417)
	r := fittest.Must(t, s, fittest.Request{Estimator: Estimator{}})
	fittest.Within(t, "mass", []float64{fittest.MassAt(r, 417)}, []float64{0}, 0.005)
}

func TestCapIsToldFromACommonAmount(t *testing.T) {
	rng, claims := parallel.Rand(52, 0), lognormal(7, 1)
	capped := fittest.Must(t, fittest.PoissonTotals(rng, 2000, 2, func() float64 { return min(claims.Rand(rng), 3000) }), fittest.Request{Estimator: Estimator{}})
	fittest.Within(t, "mass at the cap", []float64{fittest.MassAt(capped, 3000)}, []float64{claims.Survival(3000)}, 0.03)
	if _, top := capped.Model.Severity.Support(); top != 3000 || !capped.Warnings.Has("cap_found") {
		t.Errorf("claims up to %g, warnings %v", top, capped.Warnings)
	}
	common := fittest.Must(t, fittest.PoissonTotals(rng, 2000, 2, func() float64 {
		if rng.IntN(10) == 0 {
			return 5000
		}
		return claims.Rand(rng)
	}), fittest.Request{Estimator: Estimator{}})
	fittest.Within(t, "mass above the amount", []float64{common.Model.Severity.Survival(5000)}, []float64{0.9 * claims.Survival(5000)}, 0.02)
}

// Half a cell of the coarse methods holds 2% of these claims.
func TestEstimateIsTheCDFAtItsPoints(t *testing.T) {
	rng, claims := parallel.Rand(53, 0), lognormal(0, 0.5)
	s := fittest.PoissonTotals(rng, 50_000, 0.5, func() float64 { return claims.Rand(rng) })
	for _, e := range []fit.Estimator{Estimator{Step: 0.05}, Truncated{Step: 0.05}, inversion.Plugin{Step: 0.05}} {
		r := fittest.Must(t, s, fittest.Request{Estimator: e})
		for k, x := range r.Estimate.X[:60] {
			fittest.Within(t, fittest.Name(e), r.Estimate.CDF[k:k+1], []float64{claims.CDF(x)}, 0.009)
		}
		fittest.Within(t, "all the mass", []float64{floats.Sum(r.Estimate.PMF) + *r.Estimate.TailMass}, []float64{1}, 1e-9)
	}
}

func TestThresholdBoundsOnlyTheEstimate(t *testing.T) {
	rng := parallel.Rand(54, 0)
	money := fittest.Policies(rng, 1000, *fittest.Poisson(2), func() float64 { return 300 * rng.ExpFloat64() })
	money.Counts = nil
	whole := fittest.PoissonTotals(rng, 1000, 2, func() float64 { return []float64{100, 200, 500}[rng.IntN(3)] })
	for _, s := range []sample.Columns{money, whole} {
		want := fittest.Must(t, s, fittest.Request{Estimator: Estimator{}}).Model.Severity.Moments()
		r := fittest.Must(t, s, fittest.Request{Estimator: Estimator{Threshold: 300}})
		if got := r.Model.Severity.Moments(); got != want || r.Threshold != 300 {
			t.Errorf("up to %g: moments %v, and %v without a threshold", r.Threshold, got, want)
		}
		fittest.Within(t, "tail mass", []float64{*r.Estimate.TailMass}, []float64{r.Model.Severity.Survival(300)}, 0.002)
	}
}

// With one claim in each period, the cdf of a free law has the binomial error √(F (1 - F) / n),
// and that of a lognormal law 0.8 times that at the median.
func TestErrorOfTheMedianLiesBetweenTheoryBounds(t *testing.T) {
	const n = 2000
	rng, s := parallel.Rand(55, 0), sample.Columns{Counts: slices.Repeat([]float64{1}, n)}
	for range n {
		s.Totals = append(s.Totals, math.Exp(rng.NormFloat64()))
	}
	r := fittest.Must(t, s, fittest.Request{Estimator: Estimator{}})
	se := r.Uncertainty.CDFSE[sort.SearchFloat64s(r.Estimate.X, 1)]
	fittest.Within(t, "error over the binomial one", []float64{se / math.Sqrt(0.25/n)}, []float64{0.9}, 0.11)
}

func TestLatticeIsSmoothedOnlyWhereThatFitsBetter(t *testing.T) {
	rng := parallel.Rand(56, 0)
	for name, c := range map[string]struct {
		claim  func() float64
		smooth bool
	}{
		"lognormal":   {func() float64 { return math.Ceil(math.Exp(2 + 0.7*rng.NormFloat64())) }, true},
		"mostly even": {func() float64 { return float64(2*(1+rng.IntN(15)) - rng.IntN(10)/9) }, false},
		"uniform":     {func() float64 { return float64(1 + rng.IntN(30)) }, false},
	} {
		rng = parallel.Rand(56, 0)
		r := fittest.Must(t, fittest.PoissonTotals(rng, 3000, 1.5, c.claim), fittest.Request{Estimator: Estimator{}})
		amounts, _ := r.Model.Severity.Atoms()
		if *r.Smooth != c.smooth || slices.ContainsFunc(amounts, func(x float64) bool { return x != math.Round(x) }) {
			t.Errorf("%s: smooth %t, on %v", name, *r.Smooth, amounts)
		}
	}
}

// Among 1,000 periods at rate 5, some 34 have one claim. They do not settle whether there are two modes.
func TestTwoModesAreIdentifiedOnlyAtALowRate(t *testing.T) {
	claims := mixture(lognormal(6, 0.4), lognormal(8, 0.4))
	for rate, want := range map[float64]bool{2: true, 5: false} {
		rng := parallel.Rand(57, 0)
		r := fittest.Must(t, fittest.PoissonTotals(rng, 1000, rate, func() float64 { return cents(claims.Rand(rng)) }), fittest.Request{Estimator: Estimator{}})
		if r.Warnings.Has("weakly_identified") == want {
			t.Errorf("rate %g: warnings %v", rate, r.Warnings)
		}
	}
}
