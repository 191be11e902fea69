package law

import (
	"cmp"
	"math"
	"math/rand/v2"
)

// NewLaplace returns the law with density exp(-|x - location|/scale) / (2 scale).
func NewLaplace(location, scale float64) (Severity, error) {
	return newContinuous("laplace", laplace{location, scale}, location, scale),
		cmp.Or(checkAmount("location", location), checkPositive("scale", scale))
}

type laplace struct{ location, scale float64 }

// beyond is the probability on the far side of x from the centre.
func (l laplace) beyond(x float64) float64 { return math.Exp(-math.Abs(x-l.location)/l.scale) / 2 }

func (l laplace) support() (lo, hi float64) { return -inf, inf }
func (l laplace) innerKinks() []float64     { return []float64{l.location} }
func (l laplace) density(x float64) float64 { return l.beyond(x) / l.scale }
func (l laplace) moments() Moments          { return Moments{l.location, 2 * l.scale * l.scale, 0} }
func (l laplace) abscissa() float64         { return 1 / l.scale }

func (l laplace) tails(x float64) (lower, upper float64) {
	p := l.beyond(x)
	if x < l.location {
		return p, 1 - p
	}
	return 1 - p, p
}

func (l laplace) splitMean(d float64) (limited, excess float64) {
	return splitSymmetric(l.location, d, l.scale*l.beyond(d))
}

func (l laplace) logMGF(r float64) float64 {
	return r*l.location - math.Log1p(-min(1, r*l.scale*r*l.scale))
}

func (l laplace) rand(rng *rand.Rand) float64 {
	return l.location + l.scale*(rng.ExpFloat64()-rng.ExpFloat64())
}
