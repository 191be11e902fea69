package law

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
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

func (p poisson) rand(rng *rand.Rand) int {
	return int(distuv.Poisson{Lambda: p.rate, Src: rng}.Rand())
}
