package law

import (
	"cmp"
	"math"
	"math/rand/v2"
)

// NewExponential returns the exponential law with mean scale.
func NewExponential(scale float64) (Severity, error) {
	return newContinuous("exponential", generalizedPareto{0, scale, 0, inf}, scale), checkPositive("scale", scale)
}

// NewPareto returns Lomax's law, with survival function (1 + x/scale)^-shape.
func NewPareto(shape, scale float64) (Severity, error) {
	return newContinuous("pareto", generalizedPareto{1 / shape, scale / shape, 0, shape}, shape, scale),
		cmp.Or(checkPositive("shape", shape), checkPositive("scale", scale))
}

// NewGeneralizedPareto returns the law with survival function
// (1 + shape (x - location)/scale)^(-1/shape). A negative shape bounds it above.
func NewGeneralizedPareto(shape, scale, location float64) (Severity, error) {
	g := generalizedPareto{shape, scale, location, 1 / max(shape, 0)}
	if math.Abs(shape) < 1/maxMagnitude {
		g.shape, g.index = 0, inf
	}
	return newContinuous("generalized_pareto", g, shape, scale, location),
		cmp.Or(checkAmount("shape", shape), checkPositive("scale", scale), checkAmount("location", location))
}

type generalizedPareto struct {
	shape, scale, location float64
	index                  float64 // 1/shape as the caller gave it, or +Inf without a power tail.
}

func (g generalizedPareto) support() (lo, hi float64) {
	if g.shape < 0 {
		return g.location, g.location - g.scale/g.shape
	}
	return g.location, inf
}

// hazard is -log P(X > x).
func (g generalizedPareto) hazard(x float64) float64 {
	z := (x - g.location) / g.scale
	if g.shape == 0 {
		return z
	}
	return math.Log1p(max(-1, g.shape*z)) / g.shape
}

// tailsOfHazard returns 1 - exp(-h) and exp(-h).
func tailsOfHazard(h float64) (lower, upper float64) {
	if h < math.Ln2 {
		lower = -math.Expm1(-h)
		return lower, 1 - lower
	}
	upper = math.Exp(-h)
	return 1 - upper, upper
}

func (g generalizedPareto) tails(x float64) (lower, upper float64) { return tailsOfHazard(g.hazard(x)) }

func (g generalizedPareto) density(x float64) float64 {
	if g.shape == -1 {
		return 1 / g.scale
	}
	return math.Exp(-(1+g.shape)*g.hazard(x)) / g.scale
}

func (g generalizedPareto) moments() Moments {
	excess := g.scale / (1 - g.shape)
	variance := excess * excess / (1 - 2*g.shape)
	third := 2 * variance * excess * (1 + g.shape) / (1 - 3*g.shape)
	return Moments{g.location + excess, variance, third}.below(g.index)
}

// below keeps the moments of order below a tail index, and makes the rest +Inf.
func (m Moments) below(index float64) Moments {
	for i, v := range []*float64{&m.Mean, &m.Variance, &m.Third} {
		if index <= float64(i+1) {
			*v = inf
		}
	}
	return m
}

// expm1Over is (exp(c x) - 1) / c, or its limit x.
func expm1Over(c, x float64) float64 {
	if c == 0 {
		return x
	}
	return math.Expm1(c*x) / c
}

func (g generalizedPareto) splitMean(d float64) (limited, excess float64) {
	h := g.hazard(d)
	limited = g.location + g.scale*expm1Over(g.shape-1, h)
	if g.shape >= 1 {
		return limited, inf
	}
	return limited, g.scale * math.Exp((g.shape-1)*h) / (1 - g.shape)
}

func (g generalizedPareto) tailIndex() float64 { return g.index }

func (g generalizedPareto) abscissa() float64 {
	if g.shape > 0 {
		return 0
	}
	return 1 / g.scale // A negative shape has a bounded support, and is not asked.
}

func (g generalizedPareto) logMGF(r float64) float64 {
	if g.shape != 0 {
		return math.NaN()
	}
	return r*g.location + gamma{1, g.scale}.logMGF(r)
}

func (g generalizedPareto) rand(rng *rand.Rand) float64 {
	return g.location + g.scale*expm1Over(g.shape, rng.ExpFloat64())
}
