package law

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
)

// underflow is the size below which floats start to lose digits.
const underflow = 1e-300

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func numbers(fields []string) []float64 {
	xs := make([]float64, len(fields))
	for i, f := range fields {
		xs[i] = must(strconv.ParseFloat(f, 64))
	}
	return xs
}

// near checks the error relative to want.
func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	within(t, what, got, want, tolerance*math.Abs(want))
}

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if got != want && (math.IsInf(want, 0) || !(math.Abs(got-want) <= tolerance)) {
		t.Errorf("%s = %.17g, want %.17g within %.2g", what, got, want, tolerance)
	}
}

// references returns the rows that testdata/reference.R wrote.
func references(name string) [][]string {
	text := must(os.ReadFile("testdata/" + name))
	return must(csv.NewReader(strings.NewReader(string(text))).ReadAll())[1:]
}

// frequencyOf reads "poisson 2" or "poisson 2 zero 0.6".
func frequencyOf(text string) Frequency {
	if plain, zero, modified := strings.Cut(text, " zero "); modified {
		return must(frequencyOf(plain).WithZeroProbability(numbers([]string{zero})[0]))
	}
	fields := strings.Fields(text)
	switch p := numbers(fields[1:]); fields[0] {
	case "poisson":
		return must(NewPoisson(p[0]))
	case "binomial":
		return must(NewBinomial(int(p[0]), p[1]))
	case "negative_binomial":
		return must(NewNegativeBinomial(p[0], p[1]))
	case "geometric":
		return must(NewGeometric(p[0]))
	case "logarithmic":
		return must(NewLogarithmic(p[0]))
	case "poisson_inverse_gaussian":
		return must(NewPoissonInverseGaussian(p[0], p[1]))
	case "fixed":
		return must(NewFixed(int(p[0])))
	default:
		return must(NewTable(p))
	}
}

// severityOf reads "gamma 2 3", an equal mixture "gamma 2 3 or discrete 1 4", and
// either under a deductible, limit and share: "gamma 2 3 cover 1 inf 0.5". A fourth
// number makes that a franchise. "gamma 2 3 within 1 5 -1" is truncated and shifted.
func severityOf(text string) Severity {
	if i := strings.LastIndex(text, " cover "); i >= 0 {
		p := numbers(strings.Fields(text[i:])[1:])
		return severityOf(text[:i]).Covered(Cover{p[0] >= 0, max(0, p[0]), p[1], p[2], len(p) > 3})
	}
	if i := strings.LastIndex(text, " within "); i >= 0 {
		p := numbers(strings.Fields(text[i:])[1:])
		return must(severityOf(text[:i]).Adjusted(Adjustment{p[0], p[1], p[2]}))
	}
	if a, b, mixed := strings.Cut(text, " or "); mixed {
		return must(NewMixture([]Severity{severityOf(a), severityOf(b)}, nil))
	}
	fields := strings.Fields(text)
	return must(severityOfFamily(fields[0], numbers(fields[1:])))
}

func severityOfFamily(family string, p []float64) (Severity, error) {
	switch family {
	case "exponential":
		return NewExponential(p[0])
	case "gamma":
		return NewGamma(p[0], p[1])
	case "weibull":
		return NewWeibull(p[0], p[1])
	case "lognormal":
		return NewLognormal(p[0], p[1])
	case "loglogistic":
		return NewLoglogistic(p[0], p[1])
	case "pareto":
		return NewPareto(p[0], p[1])
	case "generalized_pareto":
		return NewGeneralizedPareto(p[0], p[1], p[2])
	case "burr":
		return NewBurr(p[0], p[1], p[2])
	case "inverse_gaussian":
		return NewInverseGaussian(p[0], p[1])
	case "levy":
		return NewLevy(p[0])
	case "uniform":
		return NewUniform(p[0], p[1])
	case "normal":
		return NewNormal(p[0], p[1])
	case "mbbefd":
		return NewMBBEFD(p[0], p[1], p[2])
	case "laplace":
		return NewLaplace(p[0], p[1])
	}
	return NewDiscrete(p, nil)
}

// checkDraws tests that the share of draws at or below each point is that of the
// cdf, to within 4.5 standard errors.
func checkDraws(t *testing.T, n int, draw func() float64, points []float64, cdf func(x float64) float64) {
	t.Helper()
	below := make([]float64, len(points))
	for range n {
		x := draw()
		for i, point := range points {
			if x <= point {
				below[i]++
			}
		}
	}
	for i, point := range points {
		p := cdf(point)
		within(t, "share of draws up to "+strconv.FormatFloat(point, 'g', 6, 64), below[i]/float64(n), p, 4.5*math.Sqrt(p*(1-p)/float64(n)))
	}
}
