package fourier

import (
	"math"
	"math/cmplx"

	"decompound/internal/engine/series"
)

// curve is a function of the amount.
type curve func(x float64) float64

func (f curve) along(x []float64) []float64 {
	values := make([]float64, len(x))
	for i := range x {
		values[i] = f(x[i])
	}
	return values
}

// halfPeriod is half the period 2π/du with which the trapezoid rule aliases the estimate. It
// is six times the reach at least, and the estimate is negligible by then.
func (t *path) halfPeriod() float64 { return math.Pi / t.du }

// invert returns (1/2π) ∫ exp(-iux) f(u, z(u)) du over |u| <= cutoff, by the trapezoid
// rule, for |x| <= halfPeriod.
func (t *path) invert(f func(u float64, z complex128) complex128) curve {
	last := len(t.z) - 1
	grid := make(periodic, series.Size(oversampling*last))
	spectrum := make([]complex128, len(grid)/2+1)
	for k, z := range t.z {
		spectrum[k] = cmplx.Conj(f(float64(k)*t.du, z))
	}
	spectrum[last] /= 2
	series.Inverse(grid, spectrum)
	perUnit := float64(len(grid)) / (2 * t.halfPeriod())
	return func(x float64) float64 { return perUnit * grid.at(x*perUnit) }
}

// density is the paper's estimate (5).
func (t *path) density() curve {
	f := t.invert(func(_ float64, z complex128) complex128 { return z })
	return func(x float64) float64 {
		if math.Abs(x) > t.halfPeriod() {
			return 0
		}
		return f(x)
	}
}

// cdf is the integral of density, from the share of the claims that lie beyond -reach. Integration
// divides z(u) by -iu, and turns the term at u = 0 into a straight line.
//
// With a step, it is instead the sum of step × density over the multiples of step, to be read
// halfway between them. The divisor then has sin(u step/2)/(step/2) in place of u.
func (t *path) cdf(step float64) curve {
	waves := t.invert(func(u float64, z complex128) complex128 {
		if u == 0 {
			return 0
		}
		if step > 0 {
			u = math.Sin(u*step/2) / (step / 2)
		}
		return z * complex(0, 1/u)
	})
	half, mass := t.halfPeriod(), real(t.z[0])
	start := waves(-half) - (1-mass)*t.farLeft
	return func(x float64) float64 {
		x = min(max(x, -half), half)
		return mass*(x+half)/(2*half) + waves(x) - start
	}
}
