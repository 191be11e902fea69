package law

import (
	"cmp"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// maxGammaShape keeps the incomplete gamma function quick. The coefficient of
// variation is then 1e-5.
const maxGammaShape = 1e10

// NewGamma returns the gamma law with mean shape × scale.
func NewGamma(shape, scale float64) (Severity, error) {
	return newContinuous("gamma", gamma{shape, scale}, shape, scale),
		cmp.Or(checkPositive("shape", shape), checkRange("shape", shape, 0, maxGammaShape), checkPositive("scale", scale))
}

type gamma struct{ shape, scale float64 }

func (g gamma) support() (lo, hi float64) { return 0, inf }

func (g gamma) tails(x float64) (lower, upper float64) { return incompleteGamma(g.shape, x/g.scale) }

func (g gamma) density(x float64) float64 {
	if x/g.scale == 0 {
		return densityAtZero(g.shape, 1/g.scale)
	}
	return g.shape * math.Exp(logPoissonTerm(g.shape, x/g.scale)) / x
}

// densityAtZero is the limit of c x^(power - 1).
func densityAtZero(power, c float64) float64 { return c * math.Pow(0, power-1) }

func (g gamma) moments() Moments {
	mean := g.shape * g.scale
	return Moments{mean, mean * g.scale, 2 * mean * g.scale * g.scale}
}

func (g gamma) splitMean(d float64) (limited, excess float64) {
	mean := g.shape * g.scale
	_, upper := g.tails(d)
	biased, _ := incompleteGamma(g.shape+1, d/g.scale)
	return mean*biased + d*upper, max(0, (mean-d)*upper+mean*math.Exp(logPoissonTerm(g.shape, d/g.scale)))
}

func (g gamma) abscissa() float64 { return 1 / g.scale }

func (g gamma) logMGF(r float64) float64 { return -g.shape * math.Log1p(-min(1, r*g.scale)) }

func (g gamma) rand(rng *rand.Rand) float64 {
	return g.scale * distuv.Gamma{Alpha: g.shape, Beta: 1, Src: rng}.Rand()
}
