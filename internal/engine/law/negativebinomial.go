package law

import (
	"cmp"
	"math"
	"math/rand/v2"

	"decompound/internal/engine/diag"
)

// NewNegativeBinomial returns the law with variance mean + mean²/size.
func NewNegativeBinomial(size, mean float64) (Frequency, error) {
	base := negativeBinomial{size, mean, size / (size + mean), mean / (size + mean)}
	err := cmp.Or(checkPositive("size", size), checkRange("mean", mean, 0, MaxCount))
	if err == nil && mean/size > MaxCount {
		err = diag.Invalid("/size", "size is %g; give at least %g for this mean", size, mean/MaxCount)
	}
	return newFrequency("negative_binomial", base, size, mean), err
}

// NewNegativeBinomialProb returns the law of the failures before success number
// size, in trials that succeed with probability prob.
func NewNegativeBinomialProb(size, prob float64) (Frequency, error) {
	mean := size * (1 - prob) / prob
	err := cmp.Or(checkPositive("size", size), checkRange("prob", prob, max(1/MaxCount, size/(size+MaxCount)), 1))
	return newFrequency("negative_binomial", negativeBinomial{size, mean, prob, 1 - prob}, size, mean), err
}

// NewGeometric returns the law with P(N = k) = prob (1 - prob)^k, from k = 0.
func NewGeometric(prob float64) (Frequency, error) {
	f, err := NewNegativeBinomialProb(1, prob)
	return newFrequency("geometric", f.base, prob), err
}

// negativeBinomial has P(z) = (p / (1 - q z))^size, with q = 1 - p.
type negativeBinomial struct{ size, mean, p, q float64 }

func (n negativeBinomial) support() (lo, hi int) { return poisson{n.mean}.support() }

func (n negativeBinomial) logPMF(k int) float64 {
	return logBinomialTerm(n.size, float64(k), n.p, n.q) - math.Log1p(float64(k)/n.size)
}

func (n negativeBinomial) tails(k int) (lower, upper float64) {
	if k == 0 {
		return math.Exp(n.logPMF(0)), -math.Expm1(n.logPMF(0))
	}
	return incompleteBeta(n.size, float64(k)+1, n.p, n.q)
}

func (n negativeBinomial) moments() Moments {
	return Moments{n.mean, n.mean / n.p, n.mean * (1 + n.q) / (n.p * n.p)}
}

// logBase is log((1 - q z) / p).
func (n negativeBinomial) logBase(z complex128) complex128 { return log1pComplex(times(n.q/n.p, 1-z)) }

func (n negativeBinomial) logPGF(z complex128) complex128 { return times(-n.size, n.logBase(z)) }

func (n negativeBinomial) pgf(order int, z complex128) complex128 {
	v := expComplex(times(-n.size-float64(order), n.logBase(z)))
	for i := range order {
		v = times((n.size+float64(i))*n.q/n.p, v)
	}
	return v
}

func (n negativeBinomial) pgfExcess(z complex128) complex128 {
	logZero := n.logPMF(0)
	if real(z)*n.q > 0.5 { // Here 1 - q z may cancel, and the ratio is far from 1.
		return excessOverZero(n, z, logZero, n.logPGF(z)-complex(logZero, 0))
	}
	return excessOverZero(n, z, logZero, times(-n.size, log1pComplex(times(-n.q, z))))
}

func (n negativeBinomial) panjer() (a, b float64) { return n.q, (n.size - 1) * n.q }

func (n negativeBinomial) scaled(exposure float64) (Frequency, error) {
	return NewNegativeBinomial(n.size, n.mean*exposure)
}

func (n negativeBinomial) rand(rng *rand.Rand) int {
	return poisson{gamma{n.size, n.mean / n.size}.rand(rng)}.rand(rng)
}
