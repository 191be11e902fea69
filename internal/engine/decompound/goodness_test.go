package decompound_test

import (
	"context"
	"math"
	"testing"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/fittest"
	"decompound/internal/engine/fit/inversion"
	"decompound/internal/engine/fit/npmle"
	"decompound/internal/engine/fit/parametric"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// given is an estimator that always answers with one model.
type given fit.Model

func (given) Plan(*sample.Summary, fit.Options) (first, refit fit.Cost, err error) { return }

func (g given) Fit(context.Context, *sample.Sample, fit.Options, parallel.Progress) (*fit.Fit, error) {
	return &fit.Fit{Rate: g.Frequency.Mean(), Model: fit.Model(g)}, nil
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
		rng, s := parallel.Rand(9, 0), sample.Columns{Totals: make([]float64, n)}
		for i := range n {
			exposure := 1.0
			if c.exposures {
				exposure = 2 * rng.Float64()
				s.Exposures = append(s.Exposures, exposure)
			}
			count := fittest.Poisson(c.rate * exposure).Rand(rng)
			if c.claims.Family() == "exponential" {
				s.Totals[i] = must(law.NewGamma(float64(count), 1)).Rand(rng)
				continue
			}
			for range count {
				s.Totals[i] += c.claims.Rand(rng)
			}
		}
		for _, factor := range []float64{1, c.wrong} {
			r := fittest.Must(t, s, fittest.Request{Estimator: given{Frequency: *fittest.Poisson(c.rate * factor), Severity: c.claims}})
			if wrong := factor != 1; r.Warnings.Has("poor_fit") != wrong || r.Goodness.Distance > r.Goodness.Noise != wrong {
				t.Errorf("%s, rate times %g: distance %g, noise %g, %v", name, factor, r.Goodness.Distance, r.Goodness.Noise, r.Warnings)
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
		r := fittest.Must(t, fittest.ExactTable(c.n, c.rate, pmf, 60), fittest.Request{Estimator: inversion.Plugin{Step: 1}})
		if r.Warnings.Has("weakly_identified") != c.weak {
			t.Errorf("%+v: warnings %v", c, r.Warnings)
		}
	}
}

// Gamma claims of mean 2 all but never give a total of 60, yet two such totals in
// 2,000 move neither the cdf nor the mean by more than noise.
func TestFamilyTooLightForTheLargestTotals(t *testing.T) {
	rng := parallel.Rand(43, 0)
	s := fittest.PoissonTotals(rng, 2000, 1, func() float64 { return rng.ExpFloat64() + rng.ExpFloat64() })
	o := fittest.Request{Estimator: parametric.Estimator{Families: []string{"gamma"}}}
	if ws := fittest.Must(t, s, o).Warnings; len(ws) > 0 {
		t.Errorf("with the right family: warnings %v", ws)
	}
	s.Totals = append(s.Totals, 60, 70)
	if ws := fittest.Must(t, s, o).Warnings; !ws.Has("poor_fit") {
		t.Errorf("with two outliers: warnings %v", ws)
	}
}

// Zeros say nothing of a claim when the count law is known, so adding them changes nothing.
// Under the geometric law, 270 of 3,000 periods have a single claim although the mean is 9.
func TestIdentificationRestsOnThePeriodsWithClaims(t *testing.T) {
	truncated, _ := fittest.Poisson(4).WithZeroProbability(0)
	inflated, _ := fittest.Poisson(4).WithZeroProbability(0.95)
	geometric, _ := law.NewGeometric(0.1)
	binomial, _ := law.NewBinomial(3, 0.9)
	for _, c := range []struct {
		count law.Frequency
		n     int
		weak  bool
	}{{truncated, 500, true}, {inflated, 10_000, true}, {geometric, 3000, false}, {binomial, 4000, false}} {
		rng, s := parallel.Rand(45, 0), sample.Columns{Totals: make([]float64, c.n)}
		for i := range s.Totals {
			for range c.count.Rand(rng) {
				s.Totals[i] += float64(1 + rng.IntN(3))
			}
		}
		if ws := fittest.Must(t, s, fittest.Request{Estimator: npmle.Estimator{}, Frequency: &c.count}).Warnings; ws.Has("weakly_identified") != c.weak {
			t.Errorf("%s of mean %g: warnings %v", c.count.Family(), c.count.Mean(), ws)
		}
	}
}

// The totals lie far from 0 and close together, as do the claims.
func TestCheckOfFitOnNearlyEqualClaims(t *testing.T) {
	rng, s := parallel.Rand(46, 0), sample.Columns{}
	one, _ := law.NewFixed(1)
	claims, _ := law.NewLognormal(7, 0.01)
	for range 500 {
		s.Totals = append(s.Totals, claims.Rand(rng))
	}
	r := fittest.Must(t, s, fittest.Request{Estimator: given{Frequency: one, Severity: claims}, Frequency: &one})
	fitted := make([]float64, len(r.Goodness.X))
	for i, x := range r.Goodness.X {
		fitted[i] = claims.CDF(x)
	}
	fittest.Within(t, "fitted cdf", r.Goodness.Fitted, fitted, 1e-3)
}

// Moving 1.5% of the claims from 2 to 0 and 30 keeps their mean and nearly their cdf.
func TestWrongVarianceIsDoubted(t *testing.T) {
	s := fittest.ExactTable(3000, 1, []float64{0.5, 0.5}, 30)
	claims, _ := law.NewDiscrete([]float64{0, 1, 2, 30}, []float64{0.014, 0.5, 0.485, 0.001})
	r := fittest.Must(t, s, fittest.Request{Estimator: given{Frequency: *fittest.Poisson(1), Severity: claims}})
	if r.Goodness.Distance > r.Goodness.Noise || !r.Warnings.Has("poor_fit") {
		t.Errorf("distance %g, warnings %v", r.Goodness.Distance, r.Warnings)
	}
}
