package engine

import (
	"math"
	"slices"
	"testing"
	"time"

	"decompound/api"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

// lognormalRequest has n Poisson totals of lognormal(7, 1) claims, at exposures from 0.1
// to 1 if they vary.
func lognormalRequest(method api.DecompoundRequestMethod, n int, rate float64, varied bool) *api.DecompoundRequest {
	req := &api.DecompoundRequest{Totals: make([]float64, n), Method: &method}
	rng := parallel.Rand(6, n)
	for i := range req.Totals {
		exposure := 1.0
		if varied {
			exposure = 0.1 + 0.9*rng.Float64()
			req.Exposures = append(req.Exposures, exposure)
		}
		count, _ := law.NewPoisson(rate * exposure)
		for range count.Rand(rng) {
			req.Totals[i] += math.Exp(7 + rng.NormFloat64())
		}
	}
	return req
}

func TestBootstrapBandsHoldTheLognormalLaw(t *testing.T) {
	for _, method := range []api.DecompoundRequestMethod{"fourier", "parametric"} {
		req := lognormalRequest(method, 1500, 0.5, false)
		req.At, req.Bootstrap = []float64{math.Exp(8), math.Exp(7)}, &api.Bootstrap{Replicates: new(40)}
		if method == "parametric" {
			req.Families = []api.DecompoundRequestFamilies{"gamma", "lognormal", "gamma"}
		}
		r := runDecompound(t, req)
		for i, want := range []float64{0.8413, 0.5} {
			blur := 0.0 // What the band allows on each side, besides noise.
			if cutoff := r.Diagnostics.Cutoff; cutoff != nil {
				blur = r.Estimate.Density[i] * math.Pi / *cutoff / 8
			}
			if lo, hi := r.Uncertainty.BandLower[i], r.Uncertainty.BandUpper[i]; !(lo < want && want < hi && hi-lo-2*blur < 0.15) {
				t.Errorf("%s: the band is [%g, %g] about %g", method, lo, hi, want)
			}
		}
		// The share of zeros gives the rate a variance of (exp(rate) - 1)/n.
		width := 2 * 1.96 * math.Sqrt(math.Expm1(0.5)/1500)
		if in := r.Uncertainty.RateInterval; r.Bootstrap.Failed > 0 || math.Abs((in[1]-in[0])/width-1) > 0.35 {
			t.Errorf("%s: %d replicates failed, and the rate is in %v", method, r.Bootstrap.Failed, in)
		}
	}
}

// With one claim in each period, the exponential fit is the mean, 2 ± 2/√3, and the counts
// add 3 log P(N = 1) = -3 to the log-likelihood, and one parameter.
func TestCandidatesCountTheRecordedClaims(t *testing.T) {
	r := runDecompound(t, &api.DecompoundRequest{
		Totals: []float64{0.1, 0.9, 5}, ClaimCounts: []float64{1, 1, 1},
		Method: new(api.DecompoundRequestMethod("parametric")), Families: []api.DecompoundRequestFamilies{"gamma", "exponential"},
	})
	best, want := r.Candidates[0], -3*math.Ln2-3-3
	if len(r.Candidates) != 2 || best.Model.Severity.Family != "exponential" || best.AIC > r.Candidates[1].AIC {
		t.Fatalf("the candidates are %+v", r.Candidates)
	}
	errs := best.StandardErrors
	if math.Abs(best.LogLikelihood-want) > 1e-5 || math.Abs(best.AIC-(4-2*want)) > 1e-5 ||
		math.Abs(*errs.Scale-2/math.Sqrt(3)) > 1e-3 || math.Abs(*errs.Rate-1/math.Sqrt(3)) > 1e-9 {
		t.Errorf("log-likelihood %g, AIC %g, standard errors %g and %g", best.LogLikelihood, best.AIC, *errs.Scale, *errs.Rate)
	}
}

// At rate 20 the totals fix two moments. That settles a lognormal law, but a gamma law
// with the same two has a cdf that is 0.18 higher in places.
func TestParametricFitIsWeakOnlyIfFamiliesDisagree(t *testing.T) {
	counts, _ := law.NewPoisson(20)
	for _, c := range []struct {
		n        int
		families []api.DecompoundRequestFamilies
		weak     bool
	}{
		{3000, []api.DecompoundRequestFamilies{"lognormal"}, false},
		{20, []api.DecompoundRequestFamilies{"lognormal"}, true},
		{150, []api.DecompoundRequestFamilies{"lognormal", "gamma"}, true},
	} {
		req := lognormalRequest("parametric", c.n, counts.Mean(), false)
		req.Families, req.Frequency = c.families, new(frequencyToAPI(counts))
		if r := runDecompound(t, req); warns(r, "weakly_identified") != c.weak {
			t.Errorf("%d totals, %v: the warnings are %v", c.n, c.families, r.Warnings)
		}
	}
}

func TestSmallClosedFormFitIsCheap(t *testing.T) {
	req := lognormalRequest("parametric", 100, 0.5, false)
	req.Families = []api.DecompoundRequestFamilies{"gamma"}
	if task, err := PlanDecompound(req, DefaultLimits); err != nil || task.Cost.Time > 50*time.Millisecond {
		t.Errorf("cost %+v, error %v", task.Cost, err)
	}
}

func TestRateFromZerosThatMayHaveCancelled(t *testing.T) {
	r := runDecompound(t, &api.DecompoundRequest{
		Totals: []float64{-2, -1, 0, 1, 2}, Weights: []float64{50, 208, 466, 208, 50}, Method: new(api.DecompoundRequestMethod("fourier")),
	})
	if !warns(r, "claims_cancel") {
		t.Errorf("the warnings are %v", r.Warnings)
	}
}

func warns(r *api.DecompoundResult, code string) bool {
	return slices.ContainsFunc(r.Warnings, func(w api.Warning) bool { return w.Code == code })
}

func TestFourierRefusals(t *testing.T) {
	method := new(api.DecompoundRequestMethod("fourier"))
	for name, req := range map[string]*api.DecompoundRequest{
		"no rate":        {Totals: []float64{1, 2}},
		"cutoff by rule": {Totals: []float64{0, 2}, Cutoff: new(1.0), CutoffRule: new(api.DecompoundRequestCutoffRule("auto"))},
		"exposures":      {Totals: []float64{0, 2}, Exposures: []float64{1, 2}},
	} {
		req.Method = method
		if _, err := PlanDecompound(req, DefaultLimits); diag.Code(err) == "" {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

// BenchmarkFourier estimates the density at 1,000 points from 1,000,000 totals, none of
// them 0.
func BenchmarkFourier(b *testing.B) {
	req := &api.DecompoundRequest{Method: new(api.DecompoundRequestMethod("fourier"))}
	count, _ := law.NewTable([]float64{0, 0.7, 0.3})
	rng := parallel.Rand(6, 0)
	req.Frequency, req.Totals = new(frequencyToAPI(count)), make([]float64, 1_000_000)
	for i := range req.Totals {
		for range count.Rand(rng) {
			req.Totals[i] += math.Exp(7 + rng.NormFloat64())
		}
	}
	for i := range 1000 {
		req.At = append(req.At, 10*float64(i))
	}
	for _, rule := range []api.DecompoundRequestCutoffRule{"auto", "adaptive"} {
		b.Run(string(rule), func(b *testing.B) {
			req.CutoffRule = &rule
			for b.Loop() {
				runDecompound(b, req)
			}
		})
	}
}

// BenchmarkParametric ranks all six families on 500,000 policies with exposures.
func BenchmarkParametric(b *testing.B) {
	req := lognormalRequest("parametric", 500_000, 2, true)
	for b.Loop() {
		runDecompound(b, req)
	}
}
