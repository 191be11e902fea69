package law

import (
	"cmp"
	"math"
	"math/rand/v2"
)

// NewNormal returns the normal law.
func NewNormal(mean, sd float64) (Severity, error) {
	return newContinuous("normal", normal{mean, sd}, mean, sd), cmp.Or(checkAmount("mean", mean), checkPositive("sd", sd))
}

type normal struct{ mean, sd float64 }

func (n normal) support() (lo, hi float64)              { return -inf, inf }
func (n normal) tails(x float64) (lower, upper float64) { return normalTails((x - n.mean) / n.sd) }
func (n normal) density(x float64) float64              { return normalDensity((x-n.mean)/n.sd) / n.sd }
func (n normal) moments() Moments                       { return Moments{n.mean, n.sd * n.sd, 0} }
func (n normal) abscissa() float64                      { return inf }
func (n normal) logMGF(r float64) float64               { return r * (n.mean + r*n.sd*n.sd/2) }
func (n normal) rand(rng *rand.Rand) float64            { return n.mean + n.sd*rng.NormFloat64() }

func (n normal) splitMean(d float64) (limited, excess float64) {
	distance := math.Abs(d - n.mean)
	_, upper := normalTails(distance / n.sd)
	return splitSymmetric(n.mean, d, max(0, n.sd*normalDensity(distance/n.sd)-distance*upper))
}

// splitSymmetric returns E min(X, d) and E(X - d)+ for a law that is symmetric
// about its mean, given beyond = E(X - mean - |d - mean|)+.
func splitSymmetric(mean, d, beyond float64) (limited, excess float64) {
	return min(mean, d) - beyond, max(0, mean-d) + beyond
}
