package parametric

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"decompound/internal/engine/law"
)

// logDensity is the log density, at t, of the logarithm of an amount.
type logDensity func(t float64) float64

// impossible stands for the logarithm of 0, and can still be added to.
const impossible = -1e290

// family is a shape and a scale. The scale only shifts the logarithm of an amount,
// so all else is stated for a unit law of each shape.
type family struct {
	name string
	// minShape and maxShape bound the search. They are equal if there is no shape.
	minShape, maxShape float64
	// starts are shapes to try, besides the one that is like a fitted gamma law.
	starts []float64
	// likeGamma gives the shape with about the coefficient of variation of that gamma law.
	likeGamma func(gammaShape float64) float64
	// logMean is the logarithm of the unit law's mean, or +Inf.
	logMean func(shape float64) float64

	// A family has either sum, the law of a sum of unit claims in closed form, or sumTables.
	sum       func(shape, count float64) logDensity
	sumTables *sumTables

	// parameters are named as in the API, in the order of law's constructor.
	parameters []string
	severity   func(shape, logScale float64) (law.Severity, error)
}

// familyNames returns the names of all families.
func familyNames() []string {
	names := make([]string, len(families))
	for i, f := range families {
		names[i] = f.name
	}
	return names
}

// familyNamed takes one of familyNames.
func familyNamed(name string) *family {
	return families[slices.IndexFunc(families, func(f *family) bool { return f.name == name })]
}

// isTabulated reports whether sums of the named family's claims need tables, which the
// first fits of a process must make.
func isTabulated(name string) bool { return familyNamed(name).sumTables != nil }

// The narrowest laws have a coefficient of variation of about 0.01.
var families = []*family{exponential, gamma, lognormal, weibull, pareto, inverseGaussian}

var exponential = &family{
	name: "exponential", minShape: 1, maxShape: 1,
	likeGamma:  func(float64) float64 { return 1 },
	logMean:    unitMean,
	sum:        gammaSum,
	parameters: []string{"scale"},
	severity:   func(_, logScale float64) (law.Severity, error) { return law.NewExponential(math.Exp(logScale)) },
}

var gamma = &family{
	name: "gamma", minShape: 1e-4, maxShape: 1e4,
	starts:     []float64{0.1, 0.5, 2, 8, 30, 100, 400, 2000},
	logMean:    unitMean,
	sum:        gammaSum,
	parameters: []string{"shape", "scale"},
	severity: func(shape, logScale float64) (law.Severity, error) {
		return law.NewGamma(shape, math.Exp(logScale)/shape)
	},
}

// The inverse Gaussian's shape here is the API's shape over the mean.
var inverseGaussian = &family{
	name: "inverse_gaussian", minShape: 1e-8, maxShape: 1e4,
	starts:     []float64{1e-4, 0.01, 0.1, 1},
	likeGamma:  func(a float64) float64 { return a },
	logMean:    unitMean,
	sum:        inverseGaussianSum,
	parameters: []string{"mean", "shape"},
	severity: func(shape, logScale float64) (law.Severity, error) {
		return law.NewInverseGaussian(math.Exp(logScale), shape*math.Exp(logScale))
	},
}

var lognormal = &family{
	name: "lognormal", minShape: 0.01, maxShape: 12,
	starts:     []float64{1, 2},
	likeGamma:  func(a float64) float64 { return math.Sqrt(math.Log1p(1 / a)) },
	logMean:    func(sigma float64) float64 { return sigma * sigma / 2 },
	sumTables:  &sumTables{claim: lognormalClaim},
	parameters: []string{"meanlog", "sdlog"},
	severity:   func(sigma, logScale float64) (law.Severity, error) { return law.NewLognormal(logScale, sigma) },
}

var weibull = &family{
	name: "weibull", minShape: 0.08, maxShape: 128,
	starts:     []float64{0.3, 0.7},
	likeGamma:  func(a float64) float64 { return math.Pow(a, 0.543) },
	logMean:    func(k float64) float64 { return logGamma(1 + 1/k) },
	sumTables:  &sumTables{claim: weibullClaim},
	parameters: []string{"shape", "scale"},
	severity:   func(k, logScale float64) (law.Severity, error) { return law.NewWeibull(k, math.Exp(logScale)) },
}

// The unit Pareto law has its shape for a scale, and so tends to the unit exponential.
var pareto = &family{
	name: "pareto", minShape: 0.08, maxShape: 400,
	starts:     []float64{0.7, 2},
	likeGamma:  func(a float64) float64 { return 2 / max(1-a, 0) },
	logMean:    func(alpha float64) float64 { return math.Log(alpha / max(alpha-1, 0)) },
	sumTables:  &sumTables{claim: paretoClaim},
	parameters: []string{"shape", "scale"},
	severity: func(alpha, logScale float64) (law.Severity, error) {
		return law.NewPareto(alpha, alpha*math.Exp(logScale))
	},
}

func unitMean(float64) float64 { return 0 }

// gammaSum is for claims of mean 1, whose sum is gamma with the shape a = shape × count. With d =
// t - log count, the log density of its logarithm is
//
//	a log a - a - log Γ(a) - a (exp(d) - 1 - d).
func gammaSum(shape, count float64) logDensity {
	a, logCount := shape*count, math.Log(count)
	peak := a*math.Log(a) - a - logGamma(a)
	if a > 1e4 { // Stirling's series, which does not cancel.
		peak = math.Log(a/(2*math.Pi))/2 - 1/(12*a)
	}
	return func(t float64) float64 { return max(peak-a*(math.Expm1(t-logCount)-(t-logCount)), impossible) }
}

// inverseGaussianSum is for claims of mean 1, whose sum is inverse Gaussian with the mean count
// and the shape count² × shape. With a and d as in gammaSum, the log density of its logarithm is
//
//	log(a/2π)/2 - d/2 - 2a sinh²(d/2).
func inverseGaussianSum(shape, count float64) logDensity {
	a, logCount := shape*count, math.Log(count)
	constant := math.Log(a/(2*math.Pi)) / 2
	return func(t float64) float64 {
		half := (t - logCount) / 2
		s := math.Sinh(half)
		return max(constant-half-2*a*s*s, impossible)
	}
}

func lognormalClaim(sigma float64) logLaw {
	constant := -math.Log(sigma * math.Sqrt(2*math.Pi))
	return logLaw{0, sigma, func(t float64) float64 { return constant - t*t/(2*sigma*sigma) }}
}

// weibullClaim is a Gumbel law: log X = log(E)/k, with E standard exponential.
func weibullClaim(k float64) logLaw {
	logK := math.Log(k)
	return logLaw{mathext.Digamma(1) / k, math.Pi / math.Sqrt(6) / k, func(t float64) float64 {
		return max(logK+k*t-math.Exp(k*t), impossible)
	}}
}

// paretoClaim has the survival function (1 + x/α)^-α. So X = α E/G, with E standard exponential
// and G gamma of shape α, and the moments of log X are digamma and trigamma values. The trigamma
// function at x is Zeta(2, x).
func paretoClaim(alpha float64) logLaw {
	logAlpha := math.Log(alpha)
	centre, width := logAlpha+mathext.Digamma(1)-mathext.Digamma(alpha), math.Sqrt(mathext.Zeta(2, 1)+mathext.Zeta(2, alpha))
	return logLaw{centre, width, func(t float64) float64 { return t - (alpha+1)*softplus(t-logAlpha) }}
}

// softplus is log(1 + exp(x)).
func softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

func logGamma(x float64) float64 {
	v, _ := math.Lgamma(x)
	return v
}
