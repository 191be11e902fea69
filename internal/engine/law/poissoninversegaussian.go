package law

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"decompound/internal/engine/diag"
)

// NewPoissonInverseGaussian returns the law of a Poisson count whose rate is inverse
// Gaussian. Its variance is mean + mean³/shape.
func NewPoissonInverseGaussian(mean, shape float64) (Frequency, error) {
	err := cmp.Or(checkRange("mean", mean, 0, MaxCount), checkPositive("shape", shape))
	if err == nil && mean*mean/shape > MaxCount {
		err = diag.Invalid("/shape", "shape is %g; give at least %g for this mean", shape, mean*mean/MaxCount)
	}
	var base countFamily = poissonInverseGaussian{inverseGaussian{mean, shape}}
	if mean < 1/maxMagnitude { // No float tells it from its limit.
		base = poisson{mean}
	}
	return newFrequency("poisson_inverse_gaussian", base, mean, shape), err
}

// poissonInverseGaussian has log P(z) = 2 mean (z - 1) / (1 + R(z)), where
// R(z) = √(1 + β (1 - z)) and β = 2 mean²/shape.
type poissonInverseGaussian struct{ rate inverseGaussian }

func (p poissonInverseGaussian) beta() float64         { return 2 * p.rate.mean * p.rate.mean / p.rate.shape }
func (p poissonInverseGaussian) support() (lo, hi int) { return 0, math.MaxInt }
func (p poissonInverseGaussian) radius() float64       { return 1 + 1/p.beta() }

func (p poissonInverseGaussian) rand(rng *rand.Rand) int { return poisson{p.rate.rand(rng)}.rand(rng) }

func (p poissonInverseGaussian) moments() Moments {
	m := p.rate.moments()
	return Moments{m.Mean, m.Mean + m.Variance, m.Mean + 3*m.Variance + m.Third}
}

// scaled multiplies the rate by the exposure, which keeps its coefficient of variation.
func (p poissonInverseGaussian) scaled(exposure float64) (Frequency, error) {
	return NewPoissonInverseGaussian(p.rate.mean*exposure, max(p.rate.shape*exposure, 1/maxMagnitude))
}

func (p poissonInverseGaussian) root(z complex128) complex128 {
	return cmplx.Sqrt(1 + times(p.beta(), 1-z))
}

func (p poissonInverseGaussian) logPGF(z complex128) complex128 {
	return times(2*p.rate.mean, z-1) / (1 + p.root(z))
}

func (p poissonInverseGaussian) pgf(order int, z complex128) complex128 {
	v, r := expComplex(p.logPGF(z)), p.root(z)
	slope := complex(p.rate.mean, 0) / r // Of log P.
	switch order {
	case 1:
		return v * slope
	case 2:
		return v * slope * (slope + complex(p.beta()/2, 0)/(r*r))
	}
	return v
}

func (p poissonInverseGaussian) pgfExcess(z complex128) complex128 {
	return excessOverZero(p, z, p.logPMF(0), times(2*p.rate.mean, z)/(p.root(0)+p.root(z)))
}

// Probabilities are integrals over s = log(rate/mean). The Bessel functions that they
// equal would take k steps of a recursion. The integrands are analytic and have one
// peak, so the trapezoid rule converges geometrically.

// logRateDensity is that of s.
func (p poissonInverseGaussian) logRateDensity(s float64) float64 {
	c, half := p.rate.shape/p.rate.mean, math.Sinh(s/2)
	return (math.Log(c)-s)/2 - logSqrt2Pi - 2*c*half*half
}

// peak returns the mode of s given N = k, and the curvatures there of the logarithms of
// the Poisson probability and of the density of s.
func (p poissonInverseGaussian) peak(k float64) (s, ofCount, ofRate float64) {
	mean, c := p.rate.mean, p.rate.shape/p.rate.mean
	// exp(s) solves (2 mean + c) w² - (2k - 1) w - c = 0. Newton's steps restore the digits of an s near 0.
	s = math.Log((k - 0.5 + math.Hypot(k-0.5, math.Sqrt(c)*math.Sqrt(2*mean+c))) / (2*mean + c))
	for range 3 {
		ofCount, ofRate = mean*math.Exp(s), c*math.Cosh(s)
		s += (k - 0.5 - ofCount - c*math.Sinh(s)) / (ofCount + ofRate)
	}
	return s, ofCount, ofRate
}

// trapezoid integrates over the whole line a function with one peak, near centre, at
// which its logarithm has about the given curvature.
func trapezoid(f func(s float64) float64, centre, curvature float64) float64 {
	// At these steps the rule's error is exp(-2π²/0.5²) for a normal peak, and
	// exp(-π²/0.2) for the doubly exponential ends of a wide one.
	step := 1 / math.Sqrt(curvature/(0.5*0.5)+1/(0.2*0.2))
	sum := f(centre)
	for _, direction := range [...]float64{step, -step} {
		for i, term := 1.0, inf; term > epsilon/64*sum; i++ {
			term = f(centre + i*direction)
			sum += term
		}
	}
	return step * sum
}

func (p poissonInverseGaussian) logPMF(k int) float64 {
	if k == 0 {
		return real(p.logPGF(0))
	}
	logJoint := func(s float64) float64 {
		return logPoissonTerm(float64(k), p.rate.mean*math.Exp(s)) + p.logRateDensity(s)
	}
	mode, ofCount, ofRate := p.peak(float64(k))
	top := logJoint(mode)
	if top < -1/math.Sqrt(epsilon) { // The differences from top are round-off, and Laplace's method is enough.
		return top + logSqrt2Pi - math.Log(ofCount+ofRate)/2
	}
	return top + math.Log(trapezoid(func(s float64) float64 { return math.Exp(logJoint(s) - top) }, mode, ofCount+ofRate))
}

// tails uses P(N > k) = P(G < rate), where G is gamma with shape k + 1. It integrates
// the density of the narrower of the two against a tail of the other.
func (p poissonInverseGaussian) tails(k int) (lower, upper float64) {
	if k == 0 {
		return math.Exp(p.logPMF(0)), -math.Expm1(p.logPMF(0))
	}
	shape := float64(k) + 1
	below, _ := p.rate.tails(shape - 1.0/3) // At the median of G.
	upperIsSmall := below > 0.5
	mode, ofCount, ofRate := p.peak(shape)
	small := trapezoid(func(s float64) float64 {
		var density, lower, upper float64
		if x := p.rate.mean * math.Exp(s); ofCount > ofRate {
			lower, upper = p.rate.tails(x)
			density = shape * math.Exp(logPoissonTerm(shape, x))
		} else {
			upper, lower = incompleteGamma(shape, x)
			density = math.Exp(p.logRateDensity(s))
		}
		if upperIsSmall {
			return density * upper
		}
		return density * lower
	}, mode, max(shape, ofCount)+ofRate)
	if upperIsSmall {
		return 1 - small, small
	}
	return small, 1 - small
}
