package compound

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"

	"decompound/internal/engine/law"
)

var studyModels = flag.Int("models", 210, "the number of models in the study of closed forms")

// closedForm is the law of a sum of positive claims, at x > 0.
type closedForm func(x float64) (cdf, survival, premium float64)

func gammaSum(shape, scale float64) closedForm {
	return func(x float64) (cdf, survival, premium float64) {
		survival = mathext.GammaIncRegComp(shape, x/scale)
		return mathext.GammaIncReg(shape, x/scale), survival, shape*scale*mathext.GammaIncRegComp(shape+1, x/scale) - x*survival
	}
}

func inverseGaussianSum(mean, shape float64) closedForm {
	return func(x float64) (cdf, survival, premium float64) {
		a, b := math.Sqrt(shape/x/2)*(x/mean-1), math.Sqrt(shape/x/2)*(x/mean+1)
		mirror := math.Exp(-a*a) * scaledErfc(b) / 2
		return math.Erfc(-a)/2 + mirror, math.Erfc(a)/2 - mirror, (mean-x)*math.Erfc(a)/2 + (mean+x)*mirror
	}
}

// scaledErfc is exp(x²) erfc(x), by Laplace's continued fraction for large x.
func scaledErfc(x float64) float64 {
	if x < 10 {
		return math.Exp(x*x) * math.Erfc(x)
	}
	fraction := x
	for k := 12.0; k > 0; k-- {
		fraction = x + k/2/fraction
	}
	return 1 / (fraction * math.SqrtPi)
}

// mixedOver returns the law of the total, given that of a sum of n claims.
func mixedOver(count law.Frequency, sum func(n float64) closedForm) closedForm {
	lo, hi := count.Window(1e-22 * min(1, count.Mean()))
	var weights []float64
	var sums []closedForm
	for n := max(lo, 1); n <= hi; n++ {
		weights, sums = append(weights, count.PMF(n)), append(sums, sum(float64(n)))
	}
	return func(x float64) (cdf, survival, premium float64) {
		cdf = count.PMF(0)
		for i, w := range weights {
			c, s, p := sums[i](x)
			cdf, survival, premium = cdf+w*c, survival+w*s, premium+w*p
		}
		return cdf, survival, premium
	}
}

func (f closedForm) quantile(level, guess float64) float64 {
	return root(func(x float64) float64 {
		cdf, survival, _ := f(x)
		if level > 0.5 {
			return 1 - level - survival
		}
		return cdf - level
	}, guess)
}

// drawClosedForm returns a model of the given kind, with rates from 1e-6 to 1e6 and
// claims from cents to billions.
func drawClosedForm(rng *rand.Rand, kind int) (Part, closedForm) {
	logUniform := func(lo, hi float64) float64 { return lo * math.Pow(hi/lo, rng.Float64()) }
	scale := logUniform(0.01, 1e9)
	if kind == 2 { // A geometric sum of exponentials is 0, or else exponential.
		p := logUniform(1e-4, 1)
		return Part{must(law.NewGeometric(p)), must(law.NewExponential(scale))}, func(x float64) (cdf, survival, premium float64) {
			survival = (1 - p) * math.Exp(-p*x/scale)
			return p - (1-p)*math.Expm1(-p*x/scale), survival, survival * scale / p
		}
	}
	count := poisson(logUniform(0.05, 300))
	switch rng.IntN(8) {
	case 0:
		count = poisson(logUniform(1e-6, 1e-2))
	case 1:
		count = poisson(logUniform(1e2, [...]float64{2e3, 1e6}[kind]))
	case 2:
		count = must(law.NewNegativeBinomial(logUniform(0.5, 50), logUniform(0.1, 20)))
	case 3:
		count = must(law.NewBinomial(1+rng.IntN(200), rng.Float64()))
	case 4:
		count = must(must(law.NewLogarithmic(0.9 * rng.Float64())).WithZeroProbability(rng.Float64() / 2))
	}
	shape := logUniform(0.2, 30)
	if kind == 0 {
		return Part{count, gamma(shape, scale)}, mixedOver(count, func(n float64) closedForm { return gammaSum(n*shape, scale) })
	}
	return Part{count, must(law.NewInverseGaussian(scale, shape*scale))},
		mixedOver(count, func(n float64) closedForm { return inverseGaussianSum(n*scale, n*n*shape*scale) })
}

// TestClosedForms checks that errors are honest. With -v it prints its findings.
func TestClosedForms(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	const formulaError = 1e-10 // Premiums cancel in the formulas.
	var figures, exceeded, warned int
	var worst float64
	var slack []float64
	for seed := range *studyModels {
		rng := rand.New(rand.NewPCG(1, *firstSeed+uint64(seed)))
		part, truth := drawClosedForm(rng, seed%3)
		tolerance := [...]float64{1e-6, 1e-6, 1e-4, 1e-2}[rng.IntN(4)]
		// The levels are those of the totals that are not 0.
		some := part.Frequency.Survival(0)
		m := compoundMoments(part.Frequency.Moments(), part.Severity.Moments())
		typical := m.Mean / some
		spread := min(typical, math.Sqrt(m.Variance/some))
		q := Query{
			Levels:     []float64{1 - some*(0.1+0.6*rng.Float64()), 1 - some*math.Pow(10, -2-2*rng.Float64())},
			Retentions: []float64{typical + 3*spread*rng.Float64()},
			At:         []float64{typical + spread*(2*rng.Float64()-0.5)},
		}
		r := must(Price(t.Context(), Model{part}, q, Options{Tolerance: tolerance}))
		model := fmt.Sprintf("model %d (%s %v, %s %v)", seed, part.Frequency.Family(), part.Frequency.Params(), part.Severity.Family(), part.Severity.Params())
		if len(r.Warnings) > 0 {
			warned++
			t.Logf("%s: %v", model, r.Warnings)
		}
		check := func(what string, got Figure, want float64) {
			name := model + ", " + what
			miss := math.Abs(got.Value - want)
			if figures++; !(miss <= got.Error+formulaError*want) {
				exceeded++
				t.Errorf("%s = %.12g ± %.2g, want %.12g", name, got.Value, got.Error, want)
			}
			if len(r.Warnings) > 0 {
				return
			}
			if worst = max(worst, miss/want/tolerance); !(miss <= tolerance*want) {
				t.Errorf("%s = %.12g without a warning, want %.12g to %g", name, got.Value, want, tolerance)
			}
			if miss > formulaError*want {
				slack = append(slack, got.Error/miss)
			}
		}
		for _, got := range r.Quantiles {
			x := truth.quantile(got.Level, got.VaR.Value)
			_, _, premium := truth(x)
			check("var", got.VaR, x)
			check("tvar", got.TVaR, x+premium/(1-got.Level))
		}
		_, _, premium := truth(q.Retentions[0])
		check("premium", r.StopLoss[0].Premium, premium)
		cdf, _, _ := truth(q.At[0])
		check("cdf", r.Points[0].CDF, cdf)
	}
	slices.Sort(slack)
	t.Logf("%d models, %d with a warning; %d figures, %d beyond their error; worst error %.2g of the tolerance; reported over true error: least %.2g, median %.2g",
		*studyModels, warned, figures, exceeded, worst, slack[0], slack[len(slack)/2])
	if warned > *studyModels/50 {
		t.Errorf("%d models have a warning", warned)
	}
}

func TestFarTailsKeepTheirDigits(t *testing.T) {
	count := poisson(200)
	truth := func(x float64) (cdf, survival, premium float64) {
		cdf = count.PMF(0)
		for n := 1; n < 900; n++ {
			c, s, p := gammaSum(2*float64(n), 1)(x)
			cdf, survival, premium = cdf+count.PMF(n)*c, survival+count.PMF(n)*s, premium+count.PMF(n)*p
		}
		return cdf, survival, premium
	}
	r := price(t, Model{{count, gamma(2, 1)}}, Query{Levels: []float64{1e-20, 1 - 1e-14}, Retentions: []float64{900}, At: []float64{100}}, Options{})
	for _, q := range r.Quantiles {
		checkFigure(t, "var", q.VaR, closedForm(truth).quantile(q.Level, q.VaR.Value))
	}
	_, _, premium := truth(900)
	checkFigure(t, "premium", r.StopLoss[0].Premium, premium)
	cdf, _, _ := truth(100)
	checkFigure(t, "cdf", r.Points[0].CDF, cdf)
}

// A sum of n Lévy claims is Lévy with n² times the scale, and has no mean.
func TestInfiniteMeanAtManyScales(t *testing.T) {
	count := poisson(30)
	truth := mixedOver(count, func(n float64) closedForm {
		return func(x float64) (cdf, survival, premium float64) {
			return math.Erfc(n / math.Sqrt(2*x)), math.Erf(n / math.Sqrt(2*x)), inf
		}
	})
	r := price(t, Model{{count, must(law.NewLevy(1))}}, Query{Levels: []float64{0.01, 0.5, 0.999, 1 - 1e-9}, Retentions: []float64{5}}, Options{}, "infinite_moment")
	for _, q := range r.Quantiles {
		checkFigure(t, "var", q.VaR, truth.quantile(q.Level, q.VaR.Value))
		if q.TVaR.Value != inf || r.StopLoss[0].Premium.Value != inf || r.Mean != inf {
			t.Errorf("tvar %v, premium %v and mean %v should be infinite", q.TVaR, r.StopLoss[0].Premium, r.Mean)
		}
	}
}

// Coarse tables agree on a smooth law here, from which the true one departs in steps.
func TestNearlyConstantClaims(t *testing.T) {
	count := poisson(400)
	truth := mixedOver(count, func(n float64) closedForm { return inverseGaussianSum(n, n*n*1e5) })
	for _, q := range price(t, Model{{count, must(law.NewInverseGaussian(1, 1e5))}}, Query{Levels: []float64{0.3, 0.9, 0.99}}, Options{Tolerance: 1e-4}).Quantiles {
		checkFigure(t, "var", q.VaR, truth.quantile(q.Level, q.VaR.Value))
	}
}

func TestTwoSidedClaims(t *testing.T) {
	count := poisson(2)
	r := price(t, Model{{count, must(law.NewNormal(1, 2))}}, Query{At: []float64{-30, -1, 0, 3}, Levels: []float64{0.25}}, Options{})
	for _, p := range r.Points {
		var cdf, density, mass float64
		for n := 1.0; n < 60; n++ {
			z := (p.X - n) / (2 * math.Sqrt(n))
			cdf += count.PMF(int(n)) * math.Erfc(-z/math.Sqrt2) / 2
			density += count.PMF(int(n)) * math.Exp(-z*z/2) / math.Sqrt(8*math.Pi*n)
		}
		if p.X >= 0 {
			cdf += math.Exp(-2)
		}
		if p.X == 0 {
			mass = math.Exp(-2)
		}
		checkFigure(t, "cdf", p.CDF, cdf)
		checkFigure(t, "pmf", p.PMF, mass)
		checkFigure(t, "density", p.Density, density)
	}
	if got := r.Quantiles[0].VaR; got != (Figure{}) { // The cdf jumps from 0.20 to 0.34.
		t.Errorf("var = %v, want exactly 0", got)
	}
}

func TestCDFAtManyPoints(t *testing.T) {
	count := poisson(3)
	truth := mixedOver(count, func(n float64) closedForm { return gammaSum(n/2, 1) })
	at := make([]float64, 300)
	for i := range at {
		at[i] = 1e-6 * math.Pow(1.06, float64(i))
	}
	for i, point := range price(t, Model{{count, gamma(0.5, 1)}}, Query{At: at}, Options{Tolerance: 1e-4}).Points {
		got := point.CDF.Value
		if want, _, _ := truth(at[i]); !(math.Abs(got-want) <= 1e-4) {
			t.Errorf("cdf(%g) = %g, want %g", at[i], got, want)
		}
	}
}
