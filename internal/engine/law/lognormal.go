package law

import (
	"cmp"
	"math"
	"math/rand/v2"
)

// maxMeanlog is about log(maxMagnitude).
const maxMeanlog = 230

// NewLognormal returns the law of exp(Z), for normal Z.
func NewLognormal(meanlog, sdlog float64) (Severity, error) {
	return newContinuous("lognormal", lognormal{math.Exp(meanlog), sdlog}, meanlog, sdlog),
		cmp.Or(checkRange("meanlog", meanlog, -maxMeanlog, maxMeanlog), checkPositive("sdlog", sdlog))
}

type lognormal struct{ median, sigma float64 }

func (l lognormal) support() (lo, hi float64) { return 0, inf }

func (l lognormal) score(x float64) float64 { return logRatio(x, l.median) / l.sigma }

func (l lognormal) tails(x float64) (lower, upper float64) { return normalTails(l.score(x)) }

func (l lognormal) density(x float64) float64 {
	if x == 0 {
		return 0
	}
	return normalDensity(l.score(x)) / l.sigma / x
}

func (l lognormal) moments() Moments {
	mean, spread := l.median*math.Exp(l.sigma*l.sigma/2), math.Expm1(l.sigma*l.sigma)
	variance := mean * mean * spread
	return Moments{mean, variance, variance * mean * spread * (spread + 3)}
}

func (l lognormal) splitMean(d float64) (limited, excess float64) {
	z, mean := l.score(d), l.moments().Mean
	if mean == inf {
		return math.NaN(), inf
	}
	_, upper := normalTails(z)
	biasedLower, biasedUpper := normalTails(z - l.sigma)
	return mean*biasedLower + d*upper, max(0, mean*biasedUpper-d*upper)
}

func (l lognormal) rand(rng *rand.Rand) float64 {
	return l.median * math.Exp(l.sigma*rng.NormFloat64())
}
