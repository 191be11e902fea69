package npmle

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/decompound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/fittest"
	"decompound/internal/engine/fit/inversion"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// At the maximum the horse kicks are Poisson, with their mean as the rate.
func TestMaximumLikelihoodOnHorseKicks(t *testing.T) {
	r := fittest.Must(t, fittest.HorseKicks, fittest.Request{Estimator: Estimator{}})
	fittest.Within(t, "rate and pmf", append([]float64{r.Rate}, r.Estimate.PMF...), []float64{0.61, 1, 0, 0, 0}, 1e-7)
	fittest.Within(t, "rate", []float64{r.Rate}, []float64{0.61}, 1e-15)
	if !*r.Diagnostics.Converged || len(r.Warnings) > 0 {
		t.Errorf("gap %g, warnings %v", *r.Diagnostics.KKTGap, r.Warnings)
	}
	r = fittest.Must(t, fittest.HorseKicks, fittest.Request{Estimator: Truncated{Threshold: 3}})
	fittest.Within(t, "censored at 3", []float64{r.Rate, *r.Diagnostics.LogLikelihood}, []float64{0.60675964, -205.9241835575}, 1e-6)
	r = fittest.Must(t, fittest.HorseKicks, fittest.Request{Estimator: Estimator{Threshold: 7}})
	fittest.Within(t, "cdf past the largest total", r.Estimate.CDF, slices.Repeat([]float64{1}, 7), 1e-12)
}

func TestMaximumUndoesCompounding(t *testing.T) {
	pmf := []float64{0.5, 0.25, 0.15, 0, 0.1}
	r := fittest.Must(t, fittest.ExactTable(1e6, 2, pmf, 70), fittest.Request{Estimator: Estimator{Threshold: 8}})
	fittest.Within(t, "rate and pmf", append([]float64{r.Rate}, r.Estimate.PMF[:5]...), append([]float64{2}, pmf...), 1e-5)
}

func TestMaximumIsLikelierThanOtherProperEstimates(t *testing.T) {
	for run := range 30 {
		rng := parallel.Rand(20, run)
		pmf := []float64{rng.Float64(), rng.Float64(), 0, rng.Float64()}
		floats.Scale(1/floats.Sum(pmf), pmf)
		s := fittest.DrawTable(rng, fittest.ExactTable(1, 0.2+3*rng.Float64(), pmf, 60), 300)
		best := *fittest.Must(t, s, fittest.Request{Estimator: Estimator{}}).Diagnostics.LogLikelihood
		for _, e := range []fit.Estimator{inversion.Plugin{}, inversion.Projected{}, inversion.Cone{}, Truncated{Threshold: 3}} {
			r, err := fittest.Try(t, s, fittest.Request{Estimator: e})
			if diag.Code(err) == "unstable" { // An inversion that winds may have no estimate.
				continue
			} else if err != nil {
				t.Fatal(err)
			}
			claims := make([]float64, 60)
			for k := range claims {
				claims[k] = fittest.MassAt(r, float64(k+1))
			}
			value := 0.0
			for y, q := range fittest.ExactTable(1, r.Rate, claims, 60).Weights {
				if s.Weights[y] > 0 {
					value += s.Weights[y] * math.Log(q)
				}
			}
			if value > best+1e-7 {
				t.Errorf("run %d: %T has log-likelihood %.9g, above the maximum %.9g", run, e, value, best)
			}
		}
	}
}

func TestMaximumsIntervalsCover(t *testing.T) {
	const runs = 1500
	table, rates, cdfs := fittest.ExactTable(1, 1, []float64{0.5, 0.3, 0.2}, 30), 0.0, 0.0
	for run := range runs {
		u := fittest.Must(t, fittest.DrawTable(parallel.Rand(21, run), table, 5000), fittest.Request{Estimator: Estimator{Threshold: 3}}).Uncertainty
		if u.RateInterval[0] <= 1 && 1 <= u.RateInterval[1] {
			rates++
		}
		if u.CDFLower[0] <= 0.5 && 0.5 <= u.CDFUpper[0] {
			cdfs++
		}
	}
	fittest.Within(t, "coverage of the rate and the cdf", []float64{rates / runs, cdfs / runs}, []float64{0.95, 0.95}, 0.02)
}

// This is the example of Buchmann and Grübel (2003): 2/3 exponential, 1/3 at 1.
func TestAtomIsKeptAndItsSumsAreNot(t *testing.T) {
	rng := parallel.Rand(22, 0)
	s := fittest.PoissonTotals(rng, 10_000, 2, func() float64 {
		if rng.IntN(3) == 0 {
			return 1
		}
		return rng.ExpFloat64()
	})
	r := fittest.Must(t, s, fittest.Request{Estimator: Estimator{}})
	cdf := func(x float64) float64 { return -2*math.Expm1(-x)/3 + math.Floor(min(x, 1))/3 }
	fittest.Within(t, "atoms and cdf error", []float64{fittest.MassAt(r, 1), fittest.MassAt(r, 2), fittest.CDFError(r, cdf, 5)}, []float64{1.0 / 3, 0, 0}, 0.025)
	fittest.KeepsMean(t, r, s, 1e-3)
	if len(r.Warnings) > 0 {
		t.Error(r.Warnings)
	}

	again := fittest.Must(t, s, fittest.Request{Estimator: Estimator{Step: r.Estimate.Step, Threshold: r.Threshold}})
	fittest.Within(t, "cdf with the choices repeated", again.Estimate.CDF, r.Estimate.CDF, 0)
}

func TestRoundSettlementsAreToldFromTheirSums(t *testing.T) {
	rng, settlements := parallel.Rand(28, 0), []float64{200, 500, 500, 1000}
	r := fittest.Must(t, fittest.PoissonTotals(rng, 5000, 1.5, func() float64 {
		if rng.IntN(2) == 0 {
			return settlements[rng.IntN(len(settlements))]
		}
		return 600 * rng.ExpFloat64()
	}), fittest.Request{Estimator: Estimator{}})
	got := []float64{fittest.MassAt(r, 200), fittest.MassAt(r, 500), fittest.MassAt(r, 1000), fittest.MassAt(r, 700), fittest.MassAt(r, 1500)}
	fittest.Within(t, "atoms", got, []float64{0.125, 0.25, 0.125, 0, 0}, 0.025)
}

func TestPlainFitOfMoneyKeepsItsSettlements(t *testing.T) {
	rng := parallel.Rand(29, 0)
	s := fittest.PoissonTotals(rng, 5000, 1, func() float64 { return []float64{200, 500, 600 * rng.ExpFloat64()}[rng.IntN(3)] })
	for _, e := range []fit.Estimator{Truncated{}, Estimator{Smooth: new(false)}} {
		r := fittest.Must(t, s, fittest.Request{Estimator: e})
		fittest.Within(t, "atoms", []float64{fittest.MassAt(r, 200), fittest.MassAt(r, 500)}, []float64{1.0 / 3, 1.0 / 3}, 0.05)
	}
}

func TestHeavyTailLeavesTheBodyFineAndStaysInThePrice(t *testing.T) {
	const settlement, limit = 1128.12, 5e5
	rng := parallel.Rand(23, 0)
	s := fittest.Policies(rng, 40_000, *fittest.Poisson(0.3), func() float64 {
		if rng.Float64() < 0.4 {
			return settlement
		}
		return min(1000*(math.Pow(rng.Float64(), -1/0.8)-1), limit)
	})
	s.Counts = nil
	r := fittest.Must(t, s, fittest.Request{Estimator: Estimator{}})
	cdf := func(x float64) float64 {
		return 0.6*(1-math.Pow(1+x/1000, -0.8)) + 0.4*math.Floor(min(x/settlement, 1))
	}
	fittest.Within(t, "rate, atom and cdf error", []float64{r.Rate, fittest.MassAt(r, settlement), fittest.CDFError(r, cdf, 1e4)}, []float64{0.3, 0.4, 0}, 0.02)
	fittest.Within(t, "atom at the limit", []float64{fittest.MassAt(r, limit)}, []float64{0.6 * math.Pow(501, -0.8)}, 0.002)
	fittest.KeepsMean(t, r, s, 1e-6)
	if !r.Warnings.Has("cap_found") || r.Estimate.Step > 40 {
		t.Errorf("step %g, warnings %v", r.Estimate.Step, r.Warnings)
	}
}

// A free mass at each whole unit of money would put the rate 7% low.
func TestWholeAmountsAreSmoothed(t *testing.T) {
	rng := parallel.Rand(27, 0)
	s := fittest.PoissonTotals(rng, 20_000, 1, func() float64 { return math.Ceil(math.Exp(6 + rng.NormFloat64())) })
	r := fittest.Must(t, s, fittest.Request{Estimator: Estimator{}})
	fittest.Within(t, "rate", []float64{r.Rate}, []float64{1}, 0.025)
	if !*r.Smooth || r.Warnings.Has("poor_fit") {
		t.Errorf("smooth %t, warnings %v", *r.Smooth, r.Warnings)
	}
}

func TestNarrowClaimLawGetsNarrowCells(t *testing.T) {
	rng := parallel.Rand(32, 0)
	claims := distuv.Normal{Mu: 100, Sigma: 1, Src: rng}
	s := fittest.PoissonTotals(rng, 5000, 0.3, claims.Rand)
	for _, e := range []fit.Estimator{Estimator{}, inversion.Plugin{}} {
		r := fittest.Must(t, s, fittest.Request{Estimator: e})
		for x := 98.0; x < 102; x += 0.1 {
			fittest.Within(t, fittest.Name(e)+" cdf", []float64{r.Model.Severity.CDF(x)}, []float64{claims.CDF(x)}, 0.06)
		}
	}
}

func TestCallersLatticeGetsTheTrueMaximum(t *testing.T) {
	rng := parallel.Rand(29, 0)
	s := fittest.PoissonTotals(rng, 300, 2, func() float64 { return math.Ceil(300 * rng.ExpFloat64()) })
	r, smoothed := fittest.Must(t, s, fittest.Request{Estimator: Estimator{Step: 1}}), fittest.Must(t, s, fittest.Request{Estimator: Estimator{Step: 1, Smooth: new(true)}})
	plain := fittest.Must(t, s, fittest.Request{Estimator: Truncated{Step: 1}})
	if d := r.Diagnostics; *r.Smooth || !*d.Converged || *d.LogLikelihood < max(*plain.Diagnostics.LogLikelihood, *smoothed.Diagnostics.LogLikelihood) {
		t.Errorf("smooth %t, gap %g, log-likelihood %g", *r.Smooth, *d.KKTGap, *d.LogLikelihood)
	}
	fittest.Within(t, "ends of x", []float64{r.Estimate.X[0], r.Threshold}, []float64{1, slices.Max(s.Totals)}, 0)
	if in := r.Uncertainty.RateInterval; !r.Warnings.Has("overfit") || in[0] > 2 || in[1] < 2 {
		t.Errorf("rate %g in %v, warnings %v", r.Rate, in, r.Warnings)
	}
	if in := fittest.Must(t, s, fittest.Request{Estimator: Estimator{Step: 1}, Bootstrap: &decompound.Bootstrap{Replicates: 3}}).Uncertainty.RateInterval; in[1] < 2 {
		t.Errorf("the bootstrap's rate interval is %v", in)
	}
	fittest.Within(t, "smoothed rate", []float64{smoothed.Rate}, []float64{2}, 0.3)
}

// Each claim is 1, so the totals are Poisson. Their median is far past a coarse lattice's.
func TestCountsInTheThousands(t *testing.T) {
	s := fittest.PoissonTotals(parallel.Rand(30, 0), 200, 2000, func() float64 { return 1 })
	r := fittest.Must(t, s, fittest.Request{Estimator: Estimator{}})
	poisson, plain := distuv.Poisson{Lambda: floats.Sum(s.Totals) / 200}, 0.0
	for _, y := range s.Totals {
		plain += poisson.LogProb(y)
	}
	if d := r.Diagnostics; r.Estimate.Step != 1 || !*d.Converged || *d.LogLikelihood < plain-1e-6 || r.Warnings.Has("poor_fit") {
		t.Errorf("step %g, rate %g, log-likelihood %g against %g, warnings %v", r.Estimate.Step, r.Rate, *d.LogLikelihood, plain, r.Warnings)
	}
}

func TestSmallClaimsAreToldApartBesideLargeOnes(t *testing.T) {
	rng, amounts := parallel.Rand(31, 0), []float64{1, 2, 1000, 2500}
	r := fittest.Must(t, fittest.PoissonTotals(rng, 2000, 1, func() float64 { return amounts[rng.IntN(len(amounts))] }), fittest.Request{Estimator: Estimator{}})
	for _, x := range amounts {
		fittest.Within(t, "atom", []float64{fittest.MassAt(r, x)}, []float64{0.25}, 0.03)
	}
	if len(r.Warnings) > 0 {
		t.Error(r.Warnings)
	}
}

func TestMaximumChangesOnlyItsUnitWithTheCurrency(t *testing.T) {
	rng := parallel.Rand(24, 0)
	s := fittest.PoissonTotals(rng, 600, 1, func() float64 { return max(0.5, math.Exp(rng.NormFloat64())) })
	for _, e := range []fit.Estimator{Estimator{}, Truncated{}} {
		want := fittest.Must(t, s, fittest.Request{Estimator: e})
		for _, unit := range []float64{1e-30, 7.4604, 1e40} {
			got := fittest.Must(t, sample.Columns{Totals: floats.ScaleTo(make([]float64, len(s.Totals)), unit, s.Totals)}, fittest.Request{Estimator: e})
			fittest.Within(t, fittest.Name(e)+" cdf", got.Estimate.CDF, want.Estimate.CDF, 1e-9)
			fittest.Within(t, fittest.Name(e)+" mean", []float64{got.Model.Severity.Mean() / unit}, []float64{want.Model.Severity.Mean()}, 1e-9)
		}
	}
}

func TestRecordedCountsChooseTheirLaw(t *testing.T) {
	rng := parallel.Rand(25, 0)
	claims := distuv.Gamma{Alpha: 3, Beta: 1, Src: rng}
	mixed, _ := law.NewNegativeBinomial(2, 3)
	s := fittest.Policies(rng, 3000, mixed, claims.Rand)
	r := fittest.Must(t, s, fittest.Request{Estimator: Estimator{}})
	if f := r.Model.Frequency; f.Family() != "negative_binomial" || math.Abs(f.Params()[0]-2) > 0.3 || !r.Warnings.Has("overdispersed") {
		t.Errorf("%s %v, warnings %v", f.Family(), f.Params(), r.Warnings)
	}
	fittest.Within(t, "cdf error", []float64{fittest.CDFError(r, claims.CDF, 12)}, []float64{0}, 0.03)
	fittest.KeepsMean(t, r, s, 1e-3)

	if r = fittest.Must(t, s, fittest.Request{Estimator: Estimator{}, Frequency: fittest.Poisson(3)}); !r.Model.Frequency.IsPoisson() || !r.Warnings.Has("overdispersed") {
		t.Errorf("with Poisson counts given: %s, warnings %v", r.Model.Frequency.Family(), r.Warnings)
	}
	s = fittest.Policies(rng, 1000, *fittest.Poisson(1), claims.Rand)
	if r = fittest.Must(t, s, fittest.Request{Estimator: Estimator{}}); !r.Model.Frequency.IsPoisson() || len(r.Warnings) > 0 {
		t.Errorf("on Poisson counts: %s, warnings %v", r.Model.Frequency.Family(), r.Warnings)
	}
	count, exposure := floats.Sum(s.Counts), floats.Sum(s.Exposures)
	fittest.Within(t, "rate and its error", []float64{r.Rate, *r.Uncertainty.RateSE}, []float64{count / exposure, math.Sqrt(count) / exposure}, 1e-12)
}

// Each period has one claim, so the maximum is the empirical law.
func TestClaimsClosedWithoutPayment(t *testing.T) {
	r := fittest.Must(t, sample.Columns{Totals: []float64{0, 0, 1, 2}, Counts: []float64{0, 1, 1, 1}, Weights: []float64{300, 20, 50, 30}}, fittest.Request{Estimator: Estimator{}})
	fittest.Within(t, "x", r.Estimate.X, []float64{0, 1, 2}, 0)
	fittest.Within(t, "pmf", r.Estimate.PMF, []float64{0.2, 0.5, 0.3}, 1e-8)
	if !r.Warnings.Has("zero_claims") {
		t.Error(r.Warnings)
	}
}

func TestHighRatesAreWeaklyIdentified(t *testing.T) {
	rng := parallel.Rand(26, 0)
	s := fittest.PoissonTotals(rng, 300, 40, rng.ExpFloat64)
	r := fittest.Must(t, s, fittest.Request{Estimator: Estimator{}})
	fittest.KeepsMean(t, r, s, 1e-3)
	if !r.Warnings.Has("weakly_identified") || r.Uncertainty.RateSE != nil {
		t.Errorf("warnings %v", r.Warnings)
	}
	six, _ := law.NewFixed(6)
	s = sample.Columns{Totals: []float64{8, 9, 10}, Weights: []float64{300, 400, 300}}
	if r = fittest.Must(t, s, fittest.Request{Estimator: Estimator{}, Frequency: &six}); !r.Warnings.Has("weakly_identified") {
		t.Errorf("with six claims in every period: warnings %v", r.Warnings)
	}
}

func TestTinySamplesGiveProperModels(t *testing.T) {
	for _, totals := range [][]float64{{3}, {math.Pi}, {0, 5, 5}, {0, math.Pi, math.E}, {1e-9, math.Pi, 1e9}, {0, 1, 1, 2, 300_000}} {
		for _, e := range []fit.Estimator{Estimator{}, Truncated{}} {
			s := sample.Columns{Totals: totals}
			r := fittest.Must(t, s, fittest.Request{Estimator: e})
			fittest.KeepsMean(t, r, s, 0.15)
			if !r.Warnings.Has("weakly_identified") {
				t.Errorf("%T on %v: warnings %v", e, totals, r.Warnings)
			}
		}
	}
}

// Censored at 3, the total of 1,000 could be a few small claims.
func TestCensoredOutlierStaysInThePrice(t *testing.T) {
	s := fittest.ExactTable(500, 3, []float64{1}, 12)
	s.Totals, s.Weights = append(s.Totals, 1000), append(s.Weights, 1)
	s.Weights[4] /= 2
	r := fittest.Must(t, s, fittest.Request{Estimator: Truncated{Threshold: 3}})
	fittest.KeepsMean(t, r, s, 1e-9)
	if *r.Estimate.TailMass != 0 || !r.Warnings.Has("tail_assumed") {
		t.Errorf("tail mass %g, warnings %v", *r.Estimate.TailMass, r.Warnings)
	}
}

func TestLikelihoodRefusals(t *testing.T) {
	two, _ := law.NewFixed(2)
	for name, c := range map[string]struct {
		s    sample.Columns
		o    fittest.Request
		code string
	}{
		"huge total":         {sample.Columns{Totals: []float64{0, 1, 2, 1e15}}, fittest.Request{Estimator: Estimator{}}, "too_large"},
		"tiny step":          {sample.Columns{Totals: []float64{0, 1.5, 2}}, fittest.Request{Estimator: Estimator{Step: 1e-6}}, "too_large"},
		"unscalable count":   {sample.Columns{Totals: []float64{2, 3}, Exposures: []float64{1, 2}}, fittest.Request{Estimator: Estimator{}, Frequency: &two}, "invalid"},
		"contradicted count": {sample.Columns{Totals: []float64{2, 3}, Counts: []float64{2, 3}}, fittest.Request{Estimator: Estimator{}, Frequency: &two}, "invalid"},
	} {
		if _, err := fittest.Try(t, c.s, c.o); diag.Code(err) != c.code {
			t.Errorf("%s: %v, want %s", name, err, c.code)
		}
	}
}

// The counts follow the binomial law of 6 trials at 1/2, with half of Poisson's variance.
func TestRecordedCountsContradictTheModel(t *testing.T) {
	counts := []float64{0, 1, 2, 3, 4, 5, 6}
	s := sample.Columns{Totals: counts, Counts: counts, Weights: []float64{6.25, 37.5, 93.75, 125, 93.75, 37.5, 6.25}}
	right, _ := law.NewBinomial(6, 0.5)
	wrong, _ := law.NewBinomial(30, 0.12)
	for _, c := range []struct {
		frequency       *law.Frequency
		regular, misfit bool
	}{{nil, true, false}, {&right, false, false}, {&wrong, false, true}} {
		ws := fittest.Must(t, s, fittest.Request{Estimator: Estimator{}, Frequency: c.frequency}).Warnings
		if ws.Has("underdispersed") != c.regular || ws.Has("frequency_mismatch") != c.misfit {
			t.Errorf("frequency %v: warnings %v", c.frequency, ws)
		}
	}
}

// Claims of 100, 200 and 500 crowns, with their totals converted and written in cents.
func TestConvertedAndRoundedAmountsKeepTheirLattice(t *testing.T) {
	inEuros := func(hundreds float64) float64 { return math.Round(hundreds*1e4/7.4604) / 100 }
	s := fittest.ExactTable(5000, 1.5, []float64{0.5, 0.3, 0, 0, 0.2}, 80)
	for i, y := range s.Totals {
		s.Totals[i] = inEuros(y)
	}
	r := fittest.Must(t, s, fittest.Request{Estimator: Estimator{}})
	got := []float64{r.Rate, fittest.MassAt(r, inEuros(1)), fittest.MassAt(r, inEuros(2)), fittest.MassAt(r, inEuros(5))}
	fittest.Within(t, "rate and masses", got, []float64{1.5, 0.5, 0.3, 0.2}, 1e-3)
	if len(r.Warnings) > 0 {
		t.Error(r.Warnings)
	}
}

// Three settlements share no lattice, and their totals are rounded after conversion.
func TestSumsOfSettlementsSurviveRounding(t *testing.T) {
	rng := parallel.Rand(44, 0)
	amounts := []float64{100 * math.Sqrt2, 100 * math.Pi, 500 * math.E}
	s := fittest.PoissonTotals(rng, 5000, 1, func() float64 { return amounts[rng.IntN(3)] })
	for i, y := range s.Totals {
		s.Totals[i] = float64(float32(y))
	}
	r := fittest.Must(t, s, fittest.Request{Estimator: Estimator{}})
	singles := 0.0
	for _, a := range amounts {
		singles += fittest.MassAt(r, float64(float32(a)))
	}
	fittest.Within(t, "rate, and the mass of the three", []float64{r.Rate, singles}, []float64{1, 1}, 0.03)
}

// The counts run from 0 to some thousands, and the totals to tens of thousands of steps.
func TestWidelyUnequalExposuresOnALattice(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	rng := parallel.Rand(46, 0)
	var s sample.Columns
	for range 2000 {
		exposure, total := math.Exp(2*rng.NormFloat64()), 0.0
		count := fittest.Poisson(3 * exposure).Rand(rng)
		for range count {
			total += float64(1 + rng.IntN(60))
		}
		s.Totals, s.Exposures, s.Counts = append(s.Totals, total), append(s.Exposures, exposure), append(s.Counts, float64(count))
	}
	r := fittest.Must(t, s, fittest.Request{Estimator: Estimator{}})
	uniform := func(x float64) float64 { return math.Floor(x) / 60 }
	fittest.Within(t, "cdf error", []float64{fittest.CDFError(r, uniform, 60)}, []float64{0}, 0.05)
	fittest.KeepsMean(t, r, s, 0.02)
}
