package law

import (
	"cmp"
	"math"
	"math/rand/v2"
)

// NewInverseGaussian returns the inverse Gaussian law with variance mean³/shape.
func NewInverseGaussian(mean, shape float64) (Severity, error) {
	return newContinuous("inverse_gaussian", inverseGaussian{mean, shape}, mean, shape),
		cmp.Or(checkPositive("mean", mean), checkPositive("shape", shape))
}

type inverseGaussian struct{ mean, shape float64 }

func (g inverseGaussian) support() (lo, hi float64) { return 0, inf }

// terms returns z and m, with cdf Φ(z) + m. The usual m = exp(2 shape/mean) Φ(-w)
// overflows; here it is φ(z) times Mills' ratio at w.
func (g inverseGaussian) terms(x float64) (z, mirror float64) {
	r := math.Sqrt(g.shape) / math.Sqrt(x) / g.mean
	z = r * (x - g.mean)
	return z, normalDensity(z) * millsRatio(r*(x+g.mean))
}

func (g inverseGaussian) tails(x float64) (lower, upper float64) {
	z, mirror := g.terms(x)
	lower, upper = normalTails(z)
	if gap := 2 * math.Sqrt(g.shape/x); upper > 0 && gap < 1e-2*max(1, z) {
		upper = millsGap(z, gap)
		return 1 - upper, upper
	}
	return min(1, lower+mirror), max(0, upper-mirror)
}

// millsGap returns φ(z) times Mills' ratio at z less that at z + gap. For a small gap
// the two cancel, so it integrates their slope.
func millsGap(z, gap float64) float64 {
	return normalDensity(z) * gap * lobatto(func(u float64) float64 {
		t := z + u*gap
		return 1 - t*millsRatio(t)
	}, 0, 1)
}

func (g inverseGaussian) density(x float64) float64 {
	r := math.Sqrt(g.shape) / math.Sqrt(x)
	if phi := normalDensity(r * (x - g.mean) / g.mean); phi > 0 {
		return phi * r / x
	}
	return 0
}

func (g inverseGaussian) moments() Moments {
	spread := g.mean * g.mean / g.shape
	return Moments{g.mean, g.mean * spread, 3 * g.mean * spread * spread}
}

func (g inverseGaussian) splitMean(d float64) (limited, excess float64) {
	z, mirror := g.terms(d)
	below, above := normalTails(z)
	_, upper := g.tails(d)
	biased := below - mirror // E(X; X <= d) / mean.
	if gap := 2 * math.Sqrt(g.shape) * math.Sqrt(d) / g.mean; below > 0 && gap < 1e-2*max(1, -z) {
		biased = millsGap(-z, gap)
	}
	return g.mean*biased + d*upper, max(0, g.mean*(above+mirror)-d*upper)
}

func (g inverseGaussian) abscissa() float64 { return g.shape / (2 * g.mean * g.mean) }

func (g inverseGaussian) logMGF(r float64) float64 {
	return 2 * g.mean * r / (1 + math.Sqrt(max(0, 1-r/g.abscissa())))
}

// rand follows Michael, Schucany and Haas (1976), from the root that does not cancel.
func (g inverseGaussian) rand(rng *rand.Rand) float64 {
	z := rng.NormFloat64()
	w := g.mean * z * z / (2 * g.shape)
	ratio := 1 + w + math.Sqrt(w)*math.Sqrt(w+2)
	if rng.Float64()*(1+ratio) < 1 {
		return g.mean * ratio
	}
	return g.mean / ratio
}
