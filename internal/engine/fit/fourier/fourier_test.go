package fourier

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var (
	twoPoint    = must(law.NewTable([]float64{0, 0.3, 0.7}))
	narrowGamma = must(law.NewGamma(20, 0.25))
	normal      = must(law.NewNormal(0, 1))
	lognormal   = must(law.NewLognormal(0, 1))
	rules       = []Rule{Auto, Adaptive, Simulation}
)

func draw(f law.Frequency, claim law.Severity, n int) sortedTotals {
	rng := parallel.Rand(1, n)
	s := sortedTotals{Totals: make([]float64, n), Weights: slices.Repeat([]float64{1}, n)}
	for i := range s.Totals {
		for range f.Rand(rng) {
			s.Totals[i] += claim.Rand(rng)
		}
	}
	slices.Sort(s.Totals)
	return s
}

func mustEstimate(t *testing.T, s sortedTotals, o options) *estimate {
	t.Helper()
	e, err := estimateDensity(t.Context(), s, o)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// densityError is the largest error of the raw density.
func densityError(e *estimate, truth law.Severity) float64 {
	return floats.Distance(e.Density, curve(truth.Density).along(e.X), math.Inf(1))
}

// Where z stays in the right half-plane, each law's inverse has a closed form on the
// principal branch. The reference sums φ directly and integrates by Gauss's rule.
func TestClosedForms(t *testing.T) {
	const cutoff, tolerance = 1.5, 1e-6
	for name, c := range map[string]struct {
		counts  law.Frequency
		inverse func(w complex128) complex128
	}{
		"table":             {twoPoint, func(w complex128) complex128 { return (cmplx.Sqrt(0.09+2.8*w) - 0.3) / 1.4 }},
		"poisson":           {must(law.NewPoisson(1.5)), func(w complex128) complex128 { return 1 + cmplx.Log(w)/1.5 }},
		"truncated poisson": {must(must(law.NewPoisson(1)).WithZeroProbability(0)), func(w complex128) complex128 { return cmplx.Log(1 + w*(math.E-1)) }},
		"geometric":         {must(law.NewGeometric(0.4)), func(w complex128) complex128 { return (1 - 0.4/w) / 0.6 }},
		"negative binomial": {must(law.NewNegativeBinomialProb(2, 0.6)), func(w complex128) complex128 { return (1 - 0.6/cmplx.Sqrt(w)) / 0.4 }},
		"binomial":          {must(law.NewBinomial(3, 0.4)), func(w complex128) complex128 { return (cmplx.Pow(w, 1./3) - 0.6) / 0.4 }},
		"logarithmic":       {must(law.NewLogarithmic(0.5)), func(w complex128) complex128 { return 2 * (1 - cmplx.Pow(0.5, w)) }},
		"fixed":             {must(law.NewFixed(2)), cmplx.Sqrt},
	} {
		s := draw(c.counts, normal, 400)
		for _, symmetric := range []bool{false, true} {
			z := func(u float64) complex128 {
				var phi complex128
				for _, y := range s.Totals {
					phi += cmplx.Rect(1.0/400, u*y)
				}
				if symmetric {
					phi = complex(real(phi), 0)
				}
				return c.inverse(phi)
			}
			e := mustEstimate(t, s, options{Frequency: c.counts, Cutoff: cutoff, Symmetric: symmetric, At: []float64{-2, 0.3, 5}})
			for i, x := range e.X {
				wave := func(u float64) complex128 { return z(u) * cmplx.Rect(1/math.Pi, -u*x) }
				density := quad.Fixed(func(u float64) float64 { return real(wave(u)) }, 0, cutoff, 48, nil, 0)
				cdf := 0.5 - quad.Fixed(func(u float64) float64 { return imag(wave(u)) / u }, 0, cutoff, 48, nil, 0)
				if math.Abs(e.Density[i]-density) > tolerance || math.Abs(e.CDF[i]-cdf) > 100*tolerance {
					t.Errorf("%s, symmetric %v, at %g: density %g and cdf %g, want %g and %g", name, symmetric, x, e.Density[i], e.CDF[i], density, cdf)
				}
			}
		}
	}
}

// The principal square root is off by 0.21 here.
func TestFollowsATransformThatWinds(t *testing.T) {
	s := draw(twoPoint, narrowGamma, 20_000)
	for _, rule := range rules {
		if e := mustEstimate(t, s, options{Frequency: twoPoint, Rule: rule}); densityError(e, narrowGamma) > 0.05 || e.Warnings.Has("winding") {
			t.Errorf("%s: error %g, warnings %v", rule, densityError(e, narrowGamma), e.Warnings)
		}
	}
}

func TestSingularity(t *testing.T) {
	counts := must(law.NewPoisson(3.5))
	s := draw(counts, narrowGamma, 2000)
	// |φ| = exp(3.5 (Re z - 1)) has sunk into the noise before Re z = 0, at u = π/10.
	stopped := mustEstimate(t, s, options{Frequency: counts})
	if stopped.Cutoff > math.Pi/10 || !stopped.Warnings.Has("winding") || !stopped.Warnings.Has("weakly_identified") {
		t.Errorf("cutoff %g, warnings %v", stopped.Cutoff, stopped.Warnings)
	}
	if m := stopped.Severity.Moments(); math.Abs(m.Mean-5) > 0.15 || m.Variance > 3 {
		t.Errorf("the model has moments %+v, want near 5 and 1.25", m)
	}
	if given := mustEstimate(t, s, options{Frequency: counts, Cutoff: 2}); given.Cutoff != 2 || !given.Warnings.Has("winding") {
		t.Errorf("cutoff %g, warnings %v", given.Cutoff, given.Warnings)
	}
}

// With three claims a period, noise ends the path before the rule's second step.
func TestAdaptiveRuleUsesThePathUpToASingularity(t *testing.T) {
	counts := must(law.NewFixed(3))
	if e := mustEstimate(t, draw(counts, normal, 1000), options{Frequency: counts, Rule: Adaptive}); densityError(e, normal) > 0.1 {
		t.Errorf("error %g at the cutoff %g", densityError(e, normal), e.Cutoff)
	}
}

func TestChangeOfUnit(t *testing.T) {
	counts := must(law.NewNegativeBinomial(2, 1))
	s := draw(counts, lognormal, 1000)
	for _, rule := range rules {
		base := mustEstimate(t, s, options{Frequency: counts, Rule: rule})
		for _, unit := range []float64{1000, 3e-80} {
			scaled := s
			scaled.Totals = floats.ScaleTo(make([]float64, len(s.Totals)), unit, s.Totals)
			e := mustEstimate(t, scaled, options{Frequency: counts, Rule: rule})
			floats.Scale(1/unit, e.X)
			floats.Scale(unit, e.Density)
			got := slices.Concat(e.X, e.Density, e.CDF, []float64{e.Cutoff * unit, e.Severity.StopLoss(3*unit) / unit})
			want := slices.Concat(base.X, base.Density, base.CDF, []float64{base.Cutoff, base.Severity.StopLoss(3)})
			if !floats.EqualApprox(got, want, 1e-8) || len(e.Warnings) != len(base.Warnings) {
				t.Errorf("%s: the unit %g changes the answer", rule, unit)
			}
		}
	}
}

func TestReportedCutoffReproducesTheAnswer(t *testing.T) {
	s := draw(twoPoint, normal, 500)
	chosen := mustEstimate(t, s, options{Frequency: twoPoint})
	if given := mustEstimate(t, s, options{Frequency: twoPoint, Cutoff: chosen.Cutoff}); !slices.Equal(given.Density, chosen.Density) {
		t.Error("the densities differ")
	}
}

func TestModel(t *testing.T) {
	counts := must(law.NewPoisson(0.8))
	for name, claim := range map[string]law.Severity{
		"exponential":   must(law.NewExponential(1)),
		"lognormal":     lognormal,
		"infinite mean": must(law.NewPareto(0.7, 1)),
		"either sign":   must(law.NewLaplace(1, 2)),
	} {
		s := draw(counts, claim, 20_000)
		model := mustEstimate(t, s, options{Frequency: counts}).Severity
		for _, level := range []float64{0.1, 0.5, 0.9, 0.99} {
			if got := model.CDF(claim.Quantile(level)); math.Abs(got-level) > 0.05*math.Sqrt(1-level) {
				t.Errorf("%s: the cdf is %g at the quantile %g", name, got, level)
			}
		}
		nonzero := slices.DeleteFunc(slices.Clone(s.Totals), func(y float64) bool { return y == 0 })
		if want := stat.Mean(nonzero, nil) * -math.Expm1(-0.8) / 0.8; math.Abs(model.Mean()/want-1) > 1e-6 {
			t.Errorf("%s: the mean is %g, want %g", name, model.Mean(), want)
		}
		if lo, _ := model.Support(); (lo > 0) != (s.Totals[0] >= 0) {
			t.Errorf("%s: the model starts at %g", name, lo)
		}
	}
}

// Here 8% of the periods have two claims, where 10% are expected. The mean of the totals
// then puts a claim at 98.2, although every single claim is near 100.
func TestNoiseInTheCountsLeavesNarrowClaimsInPlace(t *testing.T) {
	claim := must(law.NewNormal(100, 1))
	s := draw(must(law.NewTable([]float64{0, 0.92, 0.08})), claim, 1000)
	model := mustEstimate(t, s, options{Frequency: must(law.NewTable([]float64{0, 0.9, 0.1}))}).Severity
	for _, x := range []float64{99, 100, 101} {
		if got, want := model.CDF(x), claim.CDF(x); math.Abs(got-want) > 0.05 {
			t.Errorf("the cdf at %g is %g, want %g", x, got, want)
		}
	}
}

func TestOutlierLeavesTheBodyAlone(t *testing.T) {
	s := draw(twoPoint, narrowGamma, 2000)
	base := mustEstimate(t, s, options{Frequency: twoPoint, Cutoff: 1.5}).Severity
	s.Totals, s.Weights = append(s.Totals, 1e12), append(s.Weights, 1)
	model := mustEstimate(t, s, options{Frequency: twoPoint, Cutoff: 1.5}).Severity
	for _, x := range []float64{4.1, 4.4, 5.2, 6.3} {
		if got, want := model.CDF(x), base.CDF(x); math.Abs(got-want) > 0.03 {
			t.Errorf("the cdf at %g is %g, and %g without the outlier", x, got, want)
		}
	}
}

// Claims of 1 or 2 with even odds, in one or two claims with even odds.
func TestLatticeIsRecoveredExactly(t *testing.T) {
	s := sortedTotals{Totals: []float64{1, 2, 3, 4}, Weights: []float64{2e9, 3e9, 2e9, 1e9}, Step: 1}
	e := mustEstimate(t, s, options{Frequency: must(law.NewTable([]float64{0, 0.5, 0.5})), Cutoff: math.Pi})
	if got := []float64{e.Severity.Mass(1), e.Severity.Mass(2)}; !floats.EqualApprox(got, []float64{0.5, 0.5}, 1e-5) {
		t.Errorf("the masses are %v", got)
	}
}

// Two claims of -1 or 1, with probabilities 0.2 and 0.8, cancel in 32% of the periods.
func TestClaimsThatCancel(t *testing.T) {
	for _, empty := range []float64{0, 0.5} {
		s := sortedTotals{Totals: []float64{-2, 0, 2}, Weights: []float64{0.04e6, (0.32 + empty/(1-empty)) * 1e6, 0.64e6}, Step: 1}
		e := mustEstimate(t, s, options{Frequency: must(law.NewTable([]float64{empty, 0, 1 - empty}))})
		if got := []float64{e.Severity.Mass(-1), e.Severity.Mass(1)}; !floats.EqualApprox(got, []float64{0.2, 0.8}, 1e-4) {
			t.Errorf("P(N = 0) = %g: the masses are %v", empty, got)
		}
	}
}

// Totals that round to 0 are no gap in the density there.
func TestRoundedTotalsOfEitherSign(t *testing.T) {
	const step = 0.1
	for _, counts := range []law.Frequency{twoPoint, must(law.NewPoisson(0.8))} {
		exact, s := draw(counts, normal, 10_000), sortedTotals{Step: step}
		for _, y := range exact.Totals {
			if y = step * math.Round(y/step); len(s.Totals) == 0 || y > s.Totals[len(s.Totals)-1] {
				s.Totals, s.Weights = append(s.Totals, y), append(s.Weights, 0)
			}
			s.Weights[len(s.Weights)-1]++
		}
		if e := mustEstimate(t, s, options{Frequency: counts}); densityError(e, normal) > 0.04 || len(e.Warnings) > 0 {
			t.Errorf("%s: error %g at the cutoff %g, warnings %v", counts.Family(), densityError(e, normal), e.Cutoff, e.Warnings)
		}
	}
}

// A third of the claims are 1, and the rest exponential.
func TestAtomIsKeptWithoutCensoringTheTail(t *testing.T) {
	counts := must(law.NewPoisson(1))
	claim := must(law.NewMixture([]law.Severity{must(law.NewExponential(1)), must(law.NewDiscrete([]float64{1}, nil))}, []float64{2. / 3, 1. / 3}))
	e := mustEstimate(t, draw(counts, claim, 4000), options{Frequency: counts})
	if atom := e.Severity.CDF(1.01) - e.Severity.CDF(0.99); math.Abs(atom-1./3) > 0.04 || e.Warnings.Has("tail_assumed") {
		t.Errorf("the atom has mass %g, warnings %v", atom, e.Warnings)
	}
}

func TestWarnings(t *testing.T) {
	poisson, pair := must(law.NewPoisson(1)), must(law.NewFixed(2))
	repeated := must(law.NewMixture([]law.Severity{lognormal, must(law.NewDiscrete([]float64{1}, nil))}, nil))
	for code, e := range map[string]*estimate{
		"weakly_identified":  mustEstimate(t, draw(pair, normal, 2000), options{Frequency: pair}),
		"frequency_mismatch": mustEstimate(t, draw(twoPoint, lognormal, 500), options{Frequency: poisson}),
		"not_symmetric":      mustEstimate(t, draw(twoPoint, lognormal, 500), options{Frequency: twoPoint, Symmetric: true}),
		"oversmoothed":       mustEstimate(t, draw(twoPoint, normal, 500), options{Frequency: twoPoint, Cutoff: 0.002}),
		"not_smooth":         mustEstimate(t, draw(poisson, repeated, 2000), options{Frequency: poisson}),
		"tail_assumed":       mustEstimate(t, draw(poisson, must(law.NewPareto(0.5, 1)), 2000), options{Frequency: poisson}),
	} {
		if !e.Warnings.Has(code) {
			t.Errorf("no %s in %v", code, e.Warnings)
		}
	}
	if e := mustEstimate(t, draw(poisson, must(law.NewLaplace(0, 1)), 5000), options{Frequency: poisson}); len(e.Warnings) > 0 {
		t.Errorf("an easy sample has warnings %v", e.Warnings)
	}
}

func TestDegenerateInputIsAnsweredOrRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	laws := []law.Frequency{
		twoPoint, must(law.NewFixed(1)), must(law.NewFixed(1e9)), must(law.NewPoisson(1e-12)), must(law.NewPoisson(1e6)),
		must(law.NewNegativeBinomial(1e-3, 50)), must(law.NewLogarithmic(0.999999)),
	}
	for _, s := range []sortedTotals{
		{Totals: []float64{7}, Weights: []float64{1}, Step: 7},
		{Totals: []float64{-3, 0, 3}, Weights: []float64{1e-9, 1e-9, 1e-9}, Step: 3},
		{Totals: []float64{0, 1e88, 1e90}, Weights: []float64{1e15, 1e6, 1}, Step: 1e88},
	} {
		for _, f := range laws {
			for _, o := range []options{{}, {Rule: Adaptive, Symmetric: true}, {Cutoff: 2}} {
				o.Frequency = f
				e, err := estimateDensity(t.Context(), s, o)
				if err != nil {
					if diag.Code(err) == "" {
						t.Errorf("%v, %s: %v", s.Totals, f.Family(), err)
					}
				} else if sum := floats.Sum(slices.Concat(e.X, e.Density, e.CDF)); math.IsNaN(sum - sum) {
					t.Errorf("%v, %s %v: the estimate is not finite", s.Totals, f.Family(), f.Params())
				}
			}
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := estimateDensity(ctx, draw(twoPoint, normal, 100), options{Frequency: twoPoint}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
