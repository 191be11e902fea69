package law

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"decompound/internal/engine/diag"
)

// NewLogarithmic returns the law with P(N = k) proportional to prob^k / k, from k = 1.
func NewLogarithmic(prob float64) (Frequency, error) {
	if !(prob >= 0 && prob < 1) {
		return Frequency{}, diag.Invalid("/prob", "prob is %g; give a value from 0 up to, but not including, 1", prob)
	}
	if prob < 1/maxMagnitude { // The limit at 0.
		return newFrequency("logarithmic", fixed{1}, prob), nil
	}
	return newFrequency("logarithmic", logarithmic{prob, -math.Log1p(-prob)}, prob), nil
}

// logarithmic has P(z) = -log(1 - p z) / norm.
type logarithmic struct{ p, norm float64 }

func (l logarithmic) support() (lo, hi int) { return 1, math.MaxInt }

func (l logarithmic) logPMF(k int) float64 {
	return float64(k-1)*math.Log(l.p) - math.Log(float64(k)*l.norm/l.p)
}

// tails uses Σ_{j>k} p^j / j = p^(k+1) ∫ exp(-(k+1) t) / (1 - p exp(-t)) dt over t > 0.
func (l logarithmic) tails(k int) (lower, upper float64) {
	next, logP := float64(k)+1, math.Log(l.p)
	integrand := func(t float64) float64 { return math.Exp(-next*t) / -math.Expm1(logP-t) }
	upper = math.Exp(next*logP) / l.norm * integrateOutward(integrand, 0, min(1/next, -logP), inf, inf)
	return 1 - upper, upper
}

// moments works with N - 1, whose moments do not cancel when p is small.
func (l logarithmic) moments() Moments {
	odds := l.p / (1 - l.p)
	mean := odds / l.norm
	if l.p > 0.1 {
		second, third := mean*(1+odds), mean*(1+odds)*(1+2*odds)
		return Moments{mean, second - mean*mean, third - 3*mean*second + 2*mean*mean*mean}
	}
	var m1, m2, m3 float64
	for j, power := 1.0, l.p*l.p/l.norm; j < 24; j, power = j+1, power*l.p {
		term := j * power / (j + 1)
		m1, m2, m3 = m1+term, m2+j*term, m3+j*j*term
	}
	return Moments{mean, m2 - m1*m1, m3 - 3*m1*m2 + 2*m1*m1*m1}
}

func (l logarithmic) pgf(order int, z complex128) complex128 {
	rest := complex(1-l.p, 0) + times(l.p, 1-z)
	switch {
	case order == 1:
		return complex(l.p/l.norm, 0) / rest
	case order == 2:
		return complex(l.p*l.p/l.norm, 0) / (rest * rest)
	case real(rest) < 0.5:
		return times(-1/l.norm, cmplx.Log(rest))
	}
	return times(-1/l.norm, log1pComplex(times(-l.p, z)))
}

func (l logarithmic) logPGF(z complex128) complex128    { return cmplx.Log(l.pgf(0, z)) }
func (l logarithmic) pgfExcess(z complex128) complex128 { return l.pgf(0, z) }
func (l logarithmic) panjer() (a, b float64)            { return l.p, -l.p }

// rand draws a geometric count with ratio 1 - (1 - p)^U (Kemp 1981).
func (l logarithmic) rand(rng *rand.Rand) int {
	t := l.norm * rng.Float64()
	return 1 + int(rng.ExpFloat64()/-logOf(-math.Expm1(-t), math.Exp(-t)))
}
