package law

import (
	"cmp"
	"math"
	"math/rand/v2"
)

// NewBurr returns the law with survival function (1 + (x/scale)^shape2)^-shape1.
func NewBurr(shape1, shape2, scale float64) (Severity, error) {
	return newContinuous("burr", burr{shape1, shape2, scale}, shape1, shape2, scale),
		cmp.Or(checkPositive("shape1", shape1), checkPositive("shape2", shape2), checkPositive("scale", scale))
}

// NewLoglogistic returns the law with survival function 1 / (1 + (x/scale)^shape).
func NewLoglogistic(shape, scale float64) (Severity, error) {
	return newContinuous("loglogistic", burr{1, shape, scale}, shape, scale),
		cmp.Or(checkPositive("shape", shape), checkPositive("scale", scale))
}

type burr struct{ outer, inner, scale float64 }

func (b burr) support() (lo, hi float64) { return 0, inf }

func (b burr) logOdds(x float64) float64 { return b.inner * logRatio(x, b.scale) }

func (b burr) tails(x float64) (lower, upper float64) {
	return tailsOfHazard(b.outer * softplus(b.logOdds(x)))
}

func (b burr) density(x float64) float64 {
	if x == 0 {
		return densityAtZero(b.inner, b.outer/b.scale)
	}
	t := b.logOdds(x)
	return b.outer * b.inner * math.Exp(-softplus(-t)-b.outer*softplus(t)) / x
}

func (b burr) tailIndex() float64 { return b.outer * b.inner }

// logMoment is log E X^k = log(scale^k Γ(1 + c) Γ(outer - c) / Γ(outer)), with
// c = k / inner. Stirling's form keeps the last ratio exact for a large outer.
func (b burr) logMoment(k float64) float64 {
	c := k / b.inner
	rest := b.outer - c
	if k >= b.tailIndex() || rest <= 0 {
		return inf
	}
	ratio := stirlingError(rest) - stirlingError(b.outer) + (rest-0.5)*logOf(rest/b.outer, c/b.outer) - c*math.Log(b.outer) + c
	return k*math.Log(b.scale) + logGamma1p(c) + ratio
}

func (b burr) moments() Moments { return momentsFromLogs(b, b.logMoment).below(b.tailIndex()) }

func (b burr) splitMean(d float64) (limited, excess float64) {
	mean, t := math.Exp(b.logMoment(1)), b.logOdds(d)
	const pure = 700 // Past it the argument of the beta function underflows, and each tail is a power.
	switch {
	case mean == inf:
		return math.NaN(), math.NaN()
	case t < -pure:
		return d, mean - d
	case t > pure:
		excess = d * math.Exp(-b.outer*t) / (b.tailIndex() - 1)
		return mean - excess, excess
	}
	lower, upper := incompleteBeta(1/b.inner, b.outer-1/b.inner, 1/(1+math.Exp(-t)), 1/(1+math.Exp(t)))
	return mean * lower, mean * upper
}

func (b burr) rand(rng *rand.Rand) float64 {
	h := rng.ExpFloat64() / b.outer
	return b.scale * math.Exp((h+math.Log(-math.Expm1(-h)))/b.inner)
}
