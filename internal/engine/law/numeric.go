package law

import (
	"math"
	"math/cmplx"
)

const (
	epsilon = 0x1p-52
	// roundOff is the relative error that a few operations leave.
	roundOff = 8 * epsilon
)

// accumulator is a sum with Neumaier's compensation.
type accumulator struct{ sum, lost float64 }

func (a *accumulator) add(x float64) {
	s := a.sum + x
	if math.Abs(a.sum) >= math.Abs(x) {
		a.lost += (a.sum - s) + x
	} else {
		a.lost += (x - s) + a.sum
	}
	a.sum = s
}

func (a *accumulator) value() float64 {
	if math.IsInf(a.sum, 0) {
		return a.sum
	}
	return a.sum + a.lost
}

func clamp(x, lo, hi float64) float64 { return max(lo, min(x, hi)) }

// firstFloat returns the smallest float in [lo, hi] at which the monotone
// condition holds, or hi. It bisects the floats by rank, so it takes at most 64
// steps at any scale.
func firstFloat(lo, hi float64, holds func(x float64) bool) float64 {
	// flip maps the bits of a float to its rank, and back.
	flip := func(i int64) int64 {
		if i < 0 {
			return math.MinInt64 - i
		}
		return i
	}
	rank := func(x float64) int64 { return flip(int64(math.Float64bits(x))) }
	float := func(i int64) float64 { return math.Float64frombits(uint64(flip(i))) }
	i, j := rank(lo), rank(hi)
	for i < j {
		if mid := i + int64(uint64(j-i)/2); holds(float(mid)) {
			j = mid
		} else {
			i = mid + 1
		}
	}
	return float(j)
}

// log1pComplex is log(1 + z), accurate near 0.
func log1pComplex(z complex128) complex128 {
	x, y := real(z), imag(z)
	if math.Abs(x)+math.Abs(y) > 0.5 {
		return cmplx.Log(1 + z)
	}
	return complex(math.Log1p(x*(2+x)+y*y)/2, math.Atan2(y, 1+x))
}

// expm1Complex is exp(z) - 1, accurate near 0.
func expm1Complex(z complex128) complex128 {
	e := math.Expm1(real(z))
	sin, cos := math.Sincos(imag(z) / 2)
	return complex(e-2*sin*sin*(1+e), 2*sin*cos*(1+e))
}

// expComplex is exp(z), without the sine and cosine where it underflows.
func expComplex(z complex128) complex128 {
	r := math.Exp(real(z))
	if r == 0 {
		return 0
	}
	sin, cos := math.Sincos(imag(z))
	return complex(r*cos, r*sin)
}

// times is c z. Unlike the complex product it keeps an infinite part to itself.
func times(c float64, z complex128) complex128 { return complex(c*real(z), c*imag(z)) }
