package law

import (
	"math"
	"math/rand/v2"
)

// NewLevy returns the law with cdf erfc(sqrt(scale / 2x)).
func NewLevy(scale float64) (Severity, error) {
	return newContinuous("levy", levy{scale}, scale), checkPositive("scale", scale)
}

type levy struct{ scale float64 }

func (l levy) support() (lo, hi float64) { return 0, inf }
func (l levy) moments() Moments          { return Moments{inf, inf, inf} }
func (l levy) tailIndex() float64        { return 0.5 }

func (l levy) tails(x float64) (lower, upper float64) {
	t := math.Sqrt(l.scale / 2 / x)
	return math.Erfc(t), math.Erf(t)
}

func (l levy) density(x float64) float64 {
	z := math.Sqrt(l.scale / x)
	if phi := normalDensity(z); phi > 0 {
		return phi * z / x
	}
	return 0
}

func (l levy) splitMean(d float64) (limited, excess float64) {
	lower, upper := l.tails(d)
	return d*upper + 2*math.Sqrt(l.scale*d)*normalDensity(math.Sqrt(l.scale/d)) - l.scale*lower, inf
}

func (l levy) rand(rng *rand.Rand) float64 {
	z := rng.NormFloat64()
	return l.scale / (z * z)
}
