package parametric

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// draw returns a sample with counts, and with exposures if they vary.
func draw(f law.Frequency, claim law.Severity, n int, varied bool) sample.Columns {
	type row struct{ total, exposure, count float64 }
	rng, rows := parallel.Rand(2, n), make([]row, n)
	for i := range rows {
		r, counts := &rows[i], f
		if varied {
			r.exposure = 0.05 + 2*rng.Float64()
			counts = must(f.Scaled(r.exposure))
		}
		for range counts.Rand(rng) {
			r.total, r.count = r.total+claim.Rand(rng), r.count+1
		}
	}
	slices.SortFunc(rows, func(a, b row) int { return cmp.Compare(a.total, b.total) })
	var s sample.Columns
	for _, r := range rows {
		s.Totals, s.Weights, s.Counts = append(s.Totals, r.total), append(s.Weights, 1), append(s.Counts, r.count)
		if varied {
			s.Exposures = append(s.Exposures, r.exposure)
		}
	}
	return s
}

func withoutCounts(s sample.Columns) sample.Columns {
	s.Counts = nil
	return s
}

func fitOne(t *testing.T, s sample.Columns, frequency *law.Frequency, family string) *maximum {
	t.Helper()
	fits, err := maximizeAll(t.Context(), s, frequency, []string{family}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if !fits[0].Converged {
		t.Fatalf("%s has not converged: %+v", family, fits[0].Severity.Params())
	}
	return fits[0]
}

func paramsAndRate(s law.Severity, rate float64) []float64 {
	return append(slices.Clone(s.Params()), rate)
}

// The reference is Tweedie's series over every row, maximized by Nelder and Mead. There
// are enough rows to be condensed.
func TestPoissonGammaAgainstDirectMaximum(t *testing.T) {
	s := withoutCounts(draw(poisson(1), must(law.NewGamma(2, 500)), 700, true))
	direct := func(x []float64) (minus float64) {
		for i, y := range s.Totals {
			counts, density := distuv.Poisson{Lambda: x[2] * s.Exposures[i]}, 0.0
			for j := 1.0; j <= 16 && y > 0; j++ {
				density += math.Exp(counts.LogProb(j) + distuv.Gamma{Alpha: j * x[0], Beta: 1 / (500 * x[1])}.LogProb(y))
			}
			minus -= math.Log(cmp.Or(density, counts.Prob(0)))
		}
		return minus
	}
	want := must(optimize.Minimize(optimize.Problem{Func: direct}, []float64{2, 1, 1}, &optimize.Settings{FuncEvaluations: 150}, &optimize.NelderMead{}))
	want.X[1] *= 500
	f := fitOne(t, s, nil, "gamma")
	if got := paramsAndRate(f.Severity, f.Rate); !floats.EqualApprox(got, want.X, 1e-3) || math.Abs(f.LogLikelihood+want.F) > 1e-3 {
		t.Errorf("got %v with %.4f, want %v with %.4f", got, f.LogLikelihood, want.X, -want.F)
	}
}

// Given the counts, the mean is Σy/Σj, and 1/shape is the mean of (y - j mean)²/(mean² y).
func TestInverseGaussianWithCounts(t *testing.T) {
	s := draw(poisson(30), must(law.NewInverseGaussian(4, 3)), 20_000, true)
	claims := floats.Sum(s.Counts)
	mean, spread, periods := floats.Sum(s.Totals)/claims, 0.0, 0.0
	for i, y := range s.Totals {
		if y > 0 {
			spread, periods = spread+math.Pow(y/mean-s.Counts[i], 2)/y, periods+1
		}
	}
	shape := periods / spread
	f := fitOne(t, s, nil, "inverse_gaussian")
	if got := f.Severity.Params(); !floats.EqualApprox(got, []float64{mean, shape}, 1e-3) {
		t.Errorf("got %v, want %g and %g", got, mean, shape)
	}
	want := []float64{math.Sqrt(mean * mean * mean / shape / claims), shape * math.Sqrt(2/periods)}
	if got := f.StandardErrors(paramsAndRate)[:2]; !floats.EqualApprox(floats.DivTo(got, got, want), []float64{1, 1}, 5e-3) {
		t.Errorf("the standard errors are %v times those of Fisher's information", got)
	}
}

func TestRecoversTheTruth(t *testing.T) {
	overdispersed := must(law.NewNegativeBinomial(3, 50))
	for name, c := range map[string]struct {
		counts        law.Frequency
		known, varied bool
		claim         law.Severity
	}{
		"rare claims":   {poisson(0.05), false, true, must(law.NewLognormal(7, 2.2))},
		"infinite mean": {poisson(2), false, false, must(law.NewPareto(0.8, 1000))},
		"narrow claims": {poisson(3), false, false, must(law.NewGamma(400, 0.01))},
		"high rate":     {poisson(200), true, false, must(law.NewWeibull(0.45, 1e-6))},
		"overdispersed": {overdispersed, true, true, must(law.NewExponential(3))},
	} {
		var frequency *law.Frequency
		rate := c.counts.Mean()
		if c.known {
			frequency, rate = &c.counts, 0
		}
		f := fitOne(t, withoutCounts(draw(c.counts, c.claim, 3000, c.varied)), frequency, c.claim.Family())
		got, want := paramsAndRate(f.Severity, f.Rate), paramsAndRate(c.claim, rate)
		for i, se := range f.StandardErrors(paramsAndRate) {
			if math.Abs(got[i]-want[i]) > 3.5*se || se > 0.2*want[i] {
				t.Errorf("%s: parameter %d is %g ± %g, want %g", name, i, got[i], se, want[i])
			}
		}
	}
}

func TestChangeOfUnit(t *testing.T) {
	const unit = 1e70
	s := withoutCounts(draw(poisson(0.7), must(law.NewLognormal(0, 2.2)), 300, false))
	base := fitOne(t, s, nil, "lognormal")
	floats.Scale(unit, s.Totals)
	f := fitOne(t, s, nil, "lognormal")
	positive := float64(floats.Count(func(y float64) bool { return y > 0 }, s.Totals))
	got := []float64{f.Severity.Params()[0] - math.Log(unit), f.Severity.Params()[1], f.Rate, f.LogLikelihood + positive*math.Log(unit)}
	if want := append(paramsAndRate(base.Severity, base.Rate), base.LogLikelihood); !floats.EqualApprox(got, want, 1e-7) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRefitFindsTheSameMaximum(t *testing.T) {
	claim := must(law.NewGamma(3, 2))
	other := withoutCounts(draw(poisson(1), claim, 301, true))
	again := must(fitOne(t, withoutCounts(draw(poisson(1), claim, 300, true)), nil, "gamma").Refit(t.Context(), other, nil))
	fresh := fitOne(t, other, nil, "gamma")
	if got, want := paramsAndRate(again.Severity, again.Rate), paramsAndRate(fresh.Severity, fresh.Rate); !floats.EqualApprox(got, want, 1e-3) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// Equal totals have no maximum: ever narrower laws are ever likelier.
func TestEdgeOfTheFamily(t *testing.T) {
	f := must(maximizeAll(t.Context(), sample.Columns{Totals: []float64{0, 5}, Weights: []float64{90, 10}}, nil, []string{"gamma"}, nil))[0]
	if f.Converged || !f.Bounded || f.StandardErrors(paramsAndRate) != nil || math.Abs(f.Severity.Mean()-5) > 1e-3 {
		t.Errorf("got %+v", f)
	}
}

func TestRefusals(t *testing.T) {
	s := sample.Columns{Totals: []float64{0, 5}, Weights: []float64{1, 1}}
	if _, err := maximizeAll(t.Context(), s, new(must(law.NewFixed(2))), familyNames(), nil); diag.Code(err) != "zero_claims" {
		t.Errorf("a total of 0 from two claims: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := maximizeAll(ctx, s, nil, familyNames(), nil); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	s.Counts = []float64{1, 1}
	if _, err := maximizeAll(t.Context(), s, nil, familyNames(), nil); diag.Code(err) != "zero_claims" {
		t.Errorf("a claim of 0: %v", err)
	}
}
