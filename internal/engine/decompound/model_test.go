package decompound

import (
	"math"
	"testing"

	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

func TestTailKeepsTheSampleMean(t *testing.T) {
	rng := parallel.Rand(7, 0)
	heavy := poissonTotals(rng, 5000, 0.3, func() float64 { return math.Exp(2 * rng.NormFloat64()) })
	for _, c := range []struct {
		s Sample
		o Options
	}{
		{horseKicks, Options{Method: "cone", Threshold: 3}},
		{heavy, Options{Method: "plugin", Threshold: 10}},
		{heavy, Options{Method: "histogram", Threshold: 10}},
	} {
		r, m := mustFit(t, c.s, c.o), summarize(&c.s)
		assertWithin(t, c.o.Method+" mean", []float64{r.Rate * r.Model.Severity.Mean()}, []float64{m.mean()}, 1e-9)
		assertWithin(t, "tail mass", []float64{r.Model.Severity.Survival(r.Threshold)}, []float64{*r.Estimate.TailMass}, 1e-3)
		if !r.Warnings.Has("tail_assumed") {
			t.Errorf("%s: warnings %v", c.o.Method, r.Warnings)
		}
	}
}

func TestChangeOfCurrencyChangesOnlyTheUnit(t *testing.T) {
	rng := parallel.Rand(8, 0)
	s := poissonTotals(rng, 1000, 1, rng.ExpFloat64)
	for _, method := range []string{"plugin", "projected", "cone", "histogram"} {
		want := mustFit(t, s, Options{Method: method})
		for _, unit := range []float64{1e-30, 7.4604, 1e40} {
			converted := Sample{Totals: make([]float64, len(s.Totals))}
			for i, y := range s.Totals {
				converted.Totals[i] = y * unit
			}
			got := mustFit(t, converted, Options{Method: method})
			assertWithin(t, method+" cdf", got.Estimate.CDF, want.Estimate.CDF, 1e-9)
			assertWithin(t, method+" mean", []float64{got.Model.Severity.Mean() / unit}, []float64{want.Model.Severity.Mean()}, 1e-9)
		}
	}
}

// The check of fit must pass the true model and fail one that is a little wrong.
func TestCheckOfFit(t *testing.T) {
	must := func(s law.Severity, _ error) law.Severity { return s }
	for name, c := range map[string]struct {
		rate, wrong float64
		claims      law.Severity
		exposures   bool
	}{
		"atoms":      {2, 1.2, must(law.NewDiscrete([]float64{1, math.Pi}, nil)), false},
		"heavy tail": {0.2, 1.3, must(law.NewLognormal(7, 2.5)), false},
		"exposures":  {3, 1.2, must(law.NewGamma(2, 100)), true},
		"two-sided":  {2, 1.3, must(law.NewNormal(-1, 2)), false},
		"far from 0": {5000, 1.005, must(law.NewExponential(1)), false},
	} {
		const n = 5000
		rng, s := parallel.Rand(9, 0), Sample{Totals: make([]float64, n)}
		for i := range n {
			exposure := 1.0
			if c.exposures {
				exposure = 2 * rng.Float64()
				s.Exposures = append(s.Exposures, exposure)
			}
			count := knownPoisson(c.rate * exposure).Rand(rng)
			if c.claims.Family() == "exponential" {
				s.Totals[i] = must(law.NewGamma(float64(count), 1)).Rand(rng)
				continue
			}
			for range count {
				s.Totals[i] += c.claims.Rand(rng)
			}
		}
		m := summarize(&s)
		d, _ := prepare(t.Context(), &s, &m)
		for _, factor := range []float64{1, c.wrong} {
			r := Result{Model: Model{*knownPoisson(c.rate * factor), c.claims}}
			periods, err := d.groupPeriods(r.Model.Frequency)
			if err == nil {
				err = r.checkFit(t.Context(), d, periods)
			}
			if wrong := factor != 1; err != nil || r.Warnings.Has("poor_fit") != wrong || r.Fit.Distance > r.Fit.Noise != wrong {
				t.Errorf("%s, rate times %g: distance %g, noise %g, %v, %v", name, factor, r.Fit.Distance, r.Fit.Noise, r.Warnings, err)
			}
		}
	}
}

func TestWeakIdentificationIsReported(t *testing.T) {
	pmf := []float64{0.5, 0.25, 0.15, 0, 0.1}
	for _, c := range []struct {
		rate, n float64
		weak    bool
	}{{0.5, 1000, false}, {2, 1000, false}, {4, 1000, true}, {4, 1e6, false}, {0.5, 20, true}} {
		r := mustFit(t, exactTable(c.n, c.rate, pmf, 60), Options{Method: "plugin", Step: 1})
		if r.Warnings.Has("weakly_identified") != c.weak {
			t.Errorf("%+v: warnings %v", c, r.Warnings)
		}
	}
}

// Gamma claims of mean 2 all but never give a total of 60, yet two such totals in
// 2,000 move neither the cdf nor the mean by more than noise.
func TestFamilyTooLightForTheLargestTotals(t *testing.T) {
	rng := parallel.Rand(43, 0)
	s := poissonTotals(rng, 2000, 1, func() float64 { return rng.ExpFloat64() + rng.ExpFloat64() })
	o := Options{Method: "parametric", Families: []string{"gamma"}}
	if ws := mustFit(t, s, o).Warnings; len(ws) > 0 {
		t.Errorf("with the right family: warnings %v", ws)
	}
	s.Totals = append(s.Totals, 60, 70)
	if ws := mustFit(t, s, o).Warnings; !ws.Has("poor_fit") {
		t.Errorf("with two outliers: warnings %v", ws)
	}
}

// Zeros say nothing of a claim when the count law is known, so adding them changes nothing.
// Under the geometric law, 270 of 3,000 periods have a single claim although the mean is 9.
func TestIdentificationRestsOnThePeriodsWithClaims(t *testing.T) {
	truncated, _ := knownPoisson(4).WithZeroProbability(0)
	inflated, _ := knownPoisson(4).WithZeroProbability(0.95)
	geometric, _ := law.NewGeometric(0.1)
	binomial, _ := law.NewBinomial(3, 0.9)
	for _, c := range []struct {
		count law.Frequency
		n     int
		weak  bool
	}{{truncated, 500, true}, {inflated, 10_000, true}, {geometric, 3000, false}, {binomial, 4000, false}} {
		rng, s := parallel.Rand(45, 0), Sample{Totals: make([]float64, c.n)}
		for i := range s.Totals {
			for range c.count.Rand(rng) {
				s.Totals[i] += float64(1 + rng.IntN(3))
			}
		}
		if ws := mustFit(t, s, Options{Frequency: &c.count}).Warnings; ws.Has("weakly_identified") != c.weak {
			t.Errorf("%s of mean %g: warnings %v", c.count.Family(), c.count.Mean(), ws)
		}
	}
}
