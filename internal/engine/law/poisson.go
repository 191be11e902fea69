package law

import (
	"math"
	"math/rand/v2"
)

// NewPoisson returns the Poisson law with mean rate >= 0.
func NewPoisson(rate float64) (Frequency, error) {
	return newFrequency("poisson", poisson{rate}, rate), checkRange("rate", rate, 0, MaxCount)
}

type poisson struct{ rate float64 }

func (p poisson) support() (lo, hi int) {
	if p.rate == 0 {
		return 0, 0
	}
	return 0, math.MaxInt
}

func (p poisson) logPMF(k int) float64 { return logPoissonTerm(float64(k), p.rate) }

func (p poisson) tails(k int) (lower, upper float64) {
	upper, lower = incompleteGamma(float64(k)+1, p.rate)
	return lower, upper
}

func (p poisson) moments() Moments { return Moments{p.rate, p.rate, p.rate} }

func (p poisson) logPGF(z complex128) complex128 { return times(p.rate, z-1) }

func (p poisson) pgf(order int, z complex128) complex128 {
	v := expComplex(p.logPGF(z))
	for range order {
		v = times(p.rate, v)
	}
	return v
}

func (p poisson) pgfExcess(z complex128) complex128 {
	return excessOverZero(p, z, -p.rate, times(p.rate, z))
}

func (p poisson) panjer() (a, b float64) { return 0, p.rate }

func (p poisson) scaled(exposure float64) (Frequency, error) { return NewPoisson(p.rate * exposure) }

// rand inverts the cdf at a low rate, and otherwise uses the transformed rejection
// of Hörmann (1993). Gonum's version of that never draws 0, and its test of
// acceptance cancels at high rates.
func (p poisson) rand(rng *rand.Rand) int {
	const lowRate = 10
	if p.rate < lowRate {
		k := 0
		for u, mass := rng.Float64(), math.Exp(-p.rate); u >= mass && mass > epsilon*epsilon; {
			k++
			u, mass = u-mass, mass*p.rate/float64(k)
		}
		return k
	}
	b := 0.931 + 2.53*math.Sqrt(p.rate)
	a, squeeze, height := 0.02483*b-0.059, 0.9277-3.6224/(b-2), 1.1239+1.1328/(b-3.4)
	whole, fraction := math.Modf(p.rate)
	for {
		u, v := rng.Float64()-0.5, rng.Float64()
		edge := 0.5 - math.Abs(u)
		k := whole + math.Floor((2*a/edge+b)*u+fraction+0.43)
		if edge >= 0.07 && v <= squeeze || k >= 0 && math.Log(v*height/(a/(edge*edge)+b)) < logPoissonTerm(k, p.rate) {
			return int(k)
		}
	}
}
