package law

import (
	"cmp"
	"math"
	"math/rand/v2"
)

// NewWeibull returns the law with survival function exp(-(x/scale)^shape).
func NewWeibull(shape, scale float64) (Severity, error) {
	var base continuousFamily = weibull{shape, scale}
	if shape == 1 {
		base = generalizedPareto{0, scale, 0, inf}
	}
	return newContinuous("weibull", base, shape, scale), cmp.Or(checkPositive("shape", shape), checkPositive("scale", scale))
}

type weibull struct{ shape, scale float64 }

func (w weibull) support() (lo, hi float64) { return 0, inf }

func (w weibull) hazard(x float64) float64 { return math.Exp(w.shape * logRatio(x, w.scale)) }

// logRatio is log(x/y), accurate near 1 and where x/y is out of range.
func logRatio(x, y float64) float64 {
	switch r := x / y; {
	case r > 0.5 && r < 2:
		return math.Log1p((x - y) / y)
	case r > 1e-300 && r < 1e300:
		return math.Log(r)
	}
	return math.Log(x) - math.Log(y)
}

func (w weibull) tails(x float64) (lower, upper float64) { return tailsOfHazard(w.hazard(x)) }

func (w weibull) density(x float64) float64 {
	if x == 0 {
		return densityAtZero(w.shape, 1/w.scale)
	}
	t := w.shape * logRatio(x, w.scale)
	return w.shape * math.Exp(t-math.Exp(t)) / x
}

func (w weibull) moments() Moments {
	return momentsFromLogs(w, func(k float64) float64 { return k*math.Log(w.scale) + logGamma1p(k/w.shape) })
}

// momentsFromLogs returns the moments of a positive law, given log E X^k. Where the
// law is so narrow that they would cancel, it integrates about the median instead.
func momentsFromLogs(family continuousFamily, logMoment func(k float64) float64) Moments {
	const narrow = 1e-2 // A squared coefficient of variation.
	first := logMoment(1)
	mean := math.Exp(first)
	second, third := math.Expm1(logMoment(2)-2*first), math.Expm1(logMoment(3)-3*first)
	if second < narrow {
		m := momentsByQuadrature(family)
		return Moments{mean, m.Variance, m.Third}
	}
	return Moments{mean, mean * mean * second, mean * mean * mean * (third - 3*second)}.withoutNaN()
}

func (w weibull) splitMean(d float64) (limited, excess float64) {
	mean, h := w.scale*math.Gamma(1+1/w.shape), w.hazard(d)
	switch {
	case h < epsilon:
		return d, mean - d
	case mean == inf:
		return math.NaN(), inf
	}
	lower, upper := incompleteGamma(1/w.shape, h)
	return mean * lower, mean * upper
}

func (w weibull) abscissa() float64 {
	if w.shape < 1 {
		return 0
	}
	return inf
}

func (w weibull) logMGF(float64) float64 { return math.NaN() }

func (w weibull) rand(rng *rand.Rand) float64 {
	return w.scale * math.Pow(rng.ExpFloat64(), 1/w.shape)
}
