package law

import (
	"cmp"
	"math/rand/v2"

	"decompound/internal/engine/diag"
)

// NewUniform returns the uniform law on [lo, hi].
func NewUniform(lo, hi float64) (Severity, error) {
	err := cmp.Or(checkAmount("min", lo), checkAmount("max", hi))
	if err == nil && hi-lo < 1/maxMagnitude {
		err = diag.Invalid("/max", "max is %g; give a value above min, which is %g, or use a discrete severity for a fixed amount", hi, lo)
	}
	return newContinuous("uniform", uniform{lo, hi}, lo, hi), err
}

type uniform struct{ lo, hi float64 }

func (u uniform) support() (lo, hi float64)   { return u.lo, u.hi }
func (u uniform) width() float64              { return u.hi - u.lo }
func (u uniform) density(float64) float64     { return 1 / u.width() }
func (u uniform) moments() Moments            { return Moments{(u.lo + u.hi) / 2, u.width() * u.width() / 12, 0} }
func (u uniform) rand(rng *rand.Rand) float64 { return u.lo + u.width()*rng.Float64() }

func (u uniform) tails(x float64) (lower, upper float64) {
	return (x - u.lo) / u.width(), (u.hi - x) / u.width()
}

func (u uniform) splitMean(d float64) (limited, excess float64) {
	lower, upper := u.tails(d)
	return d - (d-u.lo)*lower/2, (u.hi - d) * upper / 2
}
