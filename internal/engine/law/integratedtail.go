package law

import (
	"math"
	"math/rand/v2"

	"decompound/internal/engine/diag"
)

// IntegratedTail returns the law with density P(X > x) / E X on x >= 0: that of a
// ladder height in the classical risk model. Its third moment, which would take the
// fourth of X, is not computed and reads as +Inf. The errors have no pointer.
func (s Severity) IntegratedTail() (Severity, error) {
	if lo, _ := s.Support(); lo < 0 {
		return Severity{}, diag.Invalid("", "the severity allows negative claims; give one that starts at 0 or above")
	}
	mean := inf
	if s.TailIndex() > 1 {
		mean = s.Mean()
	}
	switch mean {
	case 0:
		return Severity{}, diag.Invalid("", "every claim is 0; give a severity with a positive mean")
	case inf:
		return Severity{}, diag.Uncomputable("infinite_mean", "", "the mean claim is infinite, so no premium covers it; give a severity with a finite mean")
	}
	_, hi := s.Support()
	return newContinuous("", integratedTail{s, s.Mean(), hi}), nil
}

type integratedTail struct {
	claim    Severity
	mean, hi float64
}

func (t integratedTail) support() (lo, hi float64) { return 0, t.hi }
func (t integratedTail) density(x float64) float64 { return t.claim.Survival(x) / t.mean }

func (t integratedTail) tails(x float64) (lower, upper float64) {
	if upper = t.claim.StopLoss(x) / t.mean; upper < 0.5 {
		return 1 - upper, upper
	}
	lower = t.claim.LimitedMean(x) / t.mean
	return lower, 1 - lower
}

func (t integratedTail) innerKinks() []float64 {
	values, _ := t.claim.Atoms()
	return append(t.claim.Kinks(), values...)
}

func (t integratedTail) tailIndex() float64 { return t.claim.TailIndex() - 1 }

// moments are E X^(k+1) / ((k + 1) E X). The density falls, so the variance is at
// least a third of the squared mean, and does not cancel.
func (t integratedTail) moments() Moments {
	m := t.claim.Moments()
	mean := (m.Variance/t.mean + t.mean) / 2
	return Moments{mean, (m.Third/t.mean+3*m.Variance+t.mean*t.mean)/3 - mean*mean, math.NaN()}
}

func (t integratedTail) rand(rng *rand.Rand) float64 {
	u := rng.Float64() * t.mean
	return firstFloat(0, t.hi, func(x float64) bool { return t.claim.StopLoss(x) <= u })
}
