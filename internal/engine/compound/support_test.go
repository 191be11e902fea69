package compound

import (
	"math"
	"testing"

	"decompound/internal/engine/law"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func poisson(rate float64) law.Frequency      { return must(law.NewPoisson(rate)) }
func gamma(shape, scale float64) law.Severity { return must(law.NewGamma(shape, scale)) }

func discrete(values ...float64) law.Severity { return must(law.NewDiscrete(values, nil)) }

func layerOf(deductible, limit float64) law.Cover {
	return law.Cover{HasDeductible: true, Deductible: deductible, Limit: limit, Share: 1}
}

// price fails on any warning but those named, and on the lack of one of them.
func price(t testing.TB, model Model, q Query, o Options, warnings ...string) *Report {
	t.Helper()
	r, err := Price(t.Context(), model, q, o)
	if err != nil {
		t.Fatal(err)
	}
	for _, code := range warnings {
		if !r.Warnings.Has(code) {
			t.Errorf("no warning %s", code)
		}
	}
	if len(r.Warnings) > len(warnings) {
		t.Errorf("warnings: %v", r.Warnings)
	}
	return r
}

func checkNear(t *testing.T, what string, got, want, relative float64) {
	t.Helper()
	if !(math.Abs(got-want) <= relative*math.Abs(want)) {
		t.Errorf("%s = %.15g, want %.15g", what, got, want)
	}
}

// referenceError is the relative round-off allowed to an expected value.
const referenceError = 1e-11

// checkFigure holds a figure to its own error.
func checkFigure(t *testing.T, what string, got Figure, want float64) {
	t.Helper()
	if !(math.Abs(got.Value-want) <= got.Error+referenceError*math.Abs(want)) {
		t.Errorf("%s = %.15g ± %.2g, want %.15g", what, got.Value, got.Error, want)
	}
}

// root returns where an increasing function crosses 0, starting from a positive guess.
func root(f func(float64) float64, guess float64) float64 {
	width := 1e-7
	for f(guess/(1+width)) >= 0 || f(guess*(1+width)) < 0 {
		if width *= 8; width > 1e30 {
			return math.NaN()
		}
	}
	lo, hi := guess/(1+width), guess*(1+width)
	for hi-lo > 1e-13*hi {
		if mid := lo + (hi-lo)/2; f(mid) < 0 {
			lo = mid
		} else {
			hi = mid
		}
	}
	return hi
}
