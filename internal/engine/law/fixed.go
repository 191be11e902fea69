package law

import (
	"math/cmplx"
	"math/rand/v2"
)

// NewFixed returns the law of a count that is certain.
func NewFixed(count int) (Frequency, error) {
	var base countFamily = fixed{count}
	if count == 0 {
		base = poisson{0}
	}
	return newFrequency("fixed", base, float64(count)), checkRange("count", float64(count), 0, MaxCount)
}

// fixed has count >= 1.
type fixed struct{ count int }

func (f fixed) support() (lo, hi int)             { return f.count, f.count }
func (f fixed) logPMF(int) float64                { return 0 }
func (f fixed) tails(int) (lower, upper float64)  { return 1, 0 }
func (f fixed) moments() Moments                  { return Moments{Mean: float64(f.count)} }
func (f fixed) logPGF(z complex128) complex128    { return times(float64(f.count), cmplx.Log(z)) }
func (f fixed) pgfExcess(z complex128) complex128 { return f.pgf(0, z) }
func (f fixed) rand(*rand.Rand) int               { return f.count }

func (f fixed) pgf(order int, z complex128) complex128 {
	v := complex(fallingPower(float64(f.count), order), 0)
	for n := f.count - order; n > 0; n, z = n/2, z*z {
		if n%2 == 1 {
			v *= z
		}
	}
	return v
}
