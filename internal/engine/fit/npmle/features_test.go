package npmle

import (
	"math"
	"slices"
	"sort"
	"testing"

	"decompound/internal/engine/decompound"
	"decompound/internal/engine/fit/fittest"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// moneyTotals draws n totals of claims in cents.
func moneyTotals(stream int, claims law.Severity, n int, rate float64) sample.Columns {
	rng := parallel.Rand(60, stream)
	s := fittest.PoissonTotals(rng, n, rate, func() float64 { return cents(claims.Rand(rng)) })
	for i, y := range s.Totals {
		s.Totals[i] = cents(y)
	}
	return s
}

// withShare is the law a with the given probability, and otherwise b.
func withShare(share float64, a, b law.Severity) law.Severity {
	claims, _ := law.NewMixture([]law.Severity{a, b}, []float64{share, 1 - share})
	return claims
}

var byDefault = fittest.Request{Estimator: Estimator{}}

func TestLawWithoutAFloorReachesBelowTheSmallestTotal(t *testing.T) {
	s := moneyTotals(0, lognormal(7, 1), 300, 4)
	lowest, _ := fittest.Must(t, s, byDefault).Model.Severity.Support()
	if smallest := fittest.Merged(t, s).Smallest; lowest > smallest/2 {
		t.Errorf("claims start at %g, and totals at %g", lowest, smallest)
	}
}

// The floor is itself an estimate, and just above it that is most of the error.
func TestIntervalsJustAboveAFloorCover(t *testing.T) {
	claims, _ := law.NewGeneralizedPareto(0.5, 500, 1000)
	for _, stream := range []int{1, 4} {
		for _, b := range []*decompound.Bootstrap{nil, {Replicates: 39}} {
			r := fittest.Must(t, moneyTotals(stream, claims, 500, 3), fittest.Request{Estimator: Estimator{}, Bootstrap: b})
			k := sort.SearchFloat64s(r.Estimate.X, 1000)
			if f, u := claims.CDF(r.Estimate.X[k]), r.Uncertainty; f < u.CDFLower[k] || f > u.CDFUpper[k] {
				t.Errorf("bootstrap %v: %g is outside [%g, %g]", b, f, u.CDFLower[k], u.CDFUpper[k])
			}
		}
	}
}

// Smoothing pulls a gamma law toward a lognormal one. Replicates that were smoothed as much would hide that.
func TestBandAllowsForTheBiasOfSmoothing(t *testing.T) {
	claims, _ := law.NewGamma(1.2, 1000)
	r := fittest.Must(t, moneyTotals(0, claims, 500, 3), fittest.Request{Estimator: Estimator{}, Bootstrap: &decompound.Bootstrap{Replicates: 39}})
	for k, x := range r.Estimate.X {
		if f, u := claims.CDF(x), r.Uncertainty; f < u.BandLower[k] || f > u.BandUpper[k] {
			t.Fatalf("at %g, %g is outside [%g, %g]", x, f, u.BandLower[k], u.BandUpper[k])
		}
	}
}

// By the rule of three, a share of 3/n of the claims may lie past all n that were seen.
func TestSmoothIntervalAllowsForUnseenClaims(t *testing.T) {
	r := fittest.Must(t, moneyTotals(0, lognormal(7, 0.3), 1000, 1), byDefault)
	last := len(r.Estimate.X) - 1
	fittest.Within(t, "claims that may be unseen", []float64{(1 - r.Uncertainty.CDFLower[last]) * 1000 * r.Rate}, []float64{3}, 0.1)
}

func TestSettlementStandsOutFromAPriceList(t *testing.T) {
	settlement, _ := law.NewDiscrete([]float64{77.77}, []float64{1})
	claims := withShare(0.15, settlement, priceList(900, func(k float64) float64 { return k + math.Sin(k*k)/2 }))
	r := fittest.Must(t, moneyTotals(1, claims, 3000, 1), byDefault)
	fittest.Within(t, "mass", []float64{fittest.MassAt(r, 77.77)}, []float64{0.15}, 0.03)
}

// Atoms at only the prices that happened to be common would put the cdf off between them.
func TestLuckyPricesAreNoAtoms(t *testing.T) {
	claims := priceList(150, func(k float64) float64 { return 10*k + 4*math.Sin(k*k) })
	r := fittest.Must(t, moneyTotals(1, claims, 4000, 2), byDefault)
	fittest.Within(t, "error", []float64{distance(r.Model.Severity, claims)}, []float64{0}, 0.035)
}

// Ten settlements have 55 sums of two, which would crowd them out as atoms.
func TestSumsOfManySettlementsAreNoCandidates(t *testing.T) {
	var amounts, masses []float64
	for k := 1.0; k <= 10; k++ {
		amounts, masses = append(amounts, cents(300*k+100*math.Sin(k*k))), append(masses, 0.1)
	}
	settlements, _ := law.NewDiscrete(amounts, masses)
	claims := withShare(0.7, settlements, lognormal(7, 1))
	r := fittest.Must(t, moneyTotals(0, claims, 5000, 2), byDefault)
	fittest.Within(t, "error", []float64{distance(r.Model.Severity, claims)}, []float64{0}, 0.025)
}

// No total is 0, but each shows its number of claims.
func TestNearlyEqualClaimsAreCounted(t *testing.T) {
	claims, _ := law.NewNormal(1000, 20)
	s := moneyTotals(1, claims, 150, 10)
	fittest.Within(t, "rate", []float64{fittest.Must(t, s, byDefault).Rate}, []float64{fittest.Merged(t, s).Mean() / 1000}, 0.1)
}

// Six totals say next to nothing of the rate, and the likelihood must not run away with it.
func TestUnobservedRateStaysNearItsGuess(t *testing.T) {
	r := fittest.Must(t, moneyTotals(0, lognormal(7, 1), 6, 12), byDefault)
	if r.Rate < 12.0/4 || r.Rate > 12*4 || !r.Warnings.Has("weakly_identified") {
		t.Errorf("rate %g, warnings %v", r.Rate, r.Warnings)
	}
}

// Claims of 1 are the least that whole totals allow, so the search must not start at a higher rate.
func TestLargeWholeCountsAreNotOneClaim(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	one, _ := law.NewDiscrete([]float64{1}, []float64{1})
	r := fittest.Must(t, moneyTotals(0, one, 20, 2000), fittest.Request{Estimator: Estimator{Smooth: new(true)}})
	fittest.Within(t, "rate", []float64{r.Rate}, []float64{2000}, 400)
}

func TestClaimsSmallerThanTheUnitOfTheTotals(t *testing.T) {
	claims := lognormal(-1, 0.5)
	s := moneyTotals(0, claims, 500, 40)
	for i, y := range s.Totals {
		s.Totals[i] = math.Round(y)
	}
	r := fittest.Must(t, s, fittest.Request{Estimator: Estimator{Smooth: new(true)}, Frequency: fittest.Poisson(40)})
	fittest.Within(t, "mean claim", []float64{r.Model.Severity.Mean()}, []float64{claims.Mean()}, 0.02)
}

// Claims near three times the usual one look like sums of three.
func TestModeAtAMultipleOfAnotherIsFound(t *testing.T) {
	claims := withShare(0.85, lognormal(7, 0.07), lognormal(8.1, 0.07))
	r := fittest.Must(t, moneyTotals(0, claims, 1000, 1.5), byDefault)
	fittest.Within(t, "error", []float64{distance(r.Model.Severity, claims)}, []float64{0}, 0.04)
}

// At twice the usual claim, only the zeros tell. The fit must be right, or doubted.
func TestRateThatTheZerosRejectIsDoubted(t *testing.T) {
	r := fittest.Must(t, moneyTotals(0, mixture(lognormal(7, 0.07), lognormal(7.7, 0.07)), 1000, 1.5), byDefault)
	if wrong := math.Abs(r.Rate-1.5) > 0.15; wrong != r.Warnings.Has("poor_fit") {
		t.Errorf("rate %g, warnings %v", r.Rate, r.Warnings)
	}
}

// Cells that suit the spread of all the claims would blur each mode.
func TestNarrowModesGetFineCells(t *testing.T) {
	low, _ := law.NewNormal(1000, 5)
	high, _ := law.NewNormal(2700, 20)
	claims := mixture(low, high)
	r := fittest.Must(t, moneyTotals(0, claims, 1000, 1.5), byDefault)
	fittest.Within(t, "error", []float64{distance(r.Model.Severity, claims)}, []float64{0}, 0.04)
}

// The sums of a round atom are round too, and must not pass for rounded totals.
func TestCommonRoundAmountIsNoRounding(t *testing.T) {
	usual, _ := law.NewDiscrete([]float64{1000}, []float64{1})
	ordinary := lognormal(7, 1)
	fixed := fittest.Must(t, moneyTotals(0, withShare(0.95, usual, ordinary), 3000, 4), byDefault)
	fittest.Within(t, "fixed amount", []float64{fittest.MassAt(fixed, 1000)}, []float64{0.95}, 0.04)

	// One of the two largest totals is round, which is too few to say that half of all were rounded.
	rng := parallel.Rand(61, 0)
	s := fittest.PoissonTotals(rng, 1500, 2, func() float64 { return min(cents(ordinary.Rand(rng)), 1000) })
	s.Totals = append(slices.DeleteFunc(s.Totals, func(y float64) bool { return y > 6500 }), 7000, 7123.45)
	fittest.Within(t, "cap", []float64{fittest.MassAt(fittest.Must(t, s, byDefault), 1000)}, []float64{ordinary.Survival(1000)}, 0.04)
}

// A price of 30.95 is no sum of two others, although 30.90 is.
func TestPricesOneUnitFromASumAreAtoms(t *testing.T) {
	claims, _ := law.NewDiscrete([]float64{30.95, 31.95, 40.95, 62.95, 71.95}, []float64{0.4, 0.3, 0.2, 0.05, 0.05})
	r := fittest.Must(t, moneyTotals(0, withShare(0.9, claims, priceList(60, func(k float64) float64 { return k/20 + 1 })), 4000, 2), fittest.Request{Estimator: Estimator{Smooth: new(true)}})
	fittest.Within(t, "masses", []float64{fittest.MassAt(r, 62.95), fittest.MassAt(r, 71.95)}, []float64{0.045, 0.045}, 0.02)
}

// With counts, the zeros cannot show that a law on the lattice owes its likelihood to the rounding.
func TestUnevenlyRoundedTotalsWithCountsAreSmoothed(t *testing.T) {
	rng, claims := parallel.Rand(62, 0), lognormal(7, 1)
	s := fittest.Policies(rng, 4000, *fittest.Poisson(3), func() float64 { return claims.Rand(rng) })
	for i, y := range s.Totals {
		if unit := math.Pow10(int(math.Log10(y))); y > 0 {
			s.Totals[i] = unit * math.Round(y/unit)
		}
	}
	r := fittest.Must(t, s, byDefault)
	fittest.Within(t, "error", []float64{distance(r.Model.Severity, claims)}, []float64{0}, 0.04)
}
