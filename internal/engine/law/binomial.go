package law

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
)

// NewBinomial returns the law of the successes in size trials.
func NewBinomial(size int, prob float64) (Frequency, error) {
	n := float64(size)
	var base countFamily = binomial{n, prob}
	switch {
	case prob == 0 || size == 0:
		base = poisson{0}
	case prob == 1:
		base = fixed{size}
	}
	return newFrequency("binomial", base, n, prob), cmp.Or(checkRange("size", n, 0, MaxCount), checkRange("prob", prob, 0, 1))
}

// binomial has n >= 1 and 0 < p < 1.
type binomial struct{ n, p float64 }

func (b binomial) support() (lo, hi int) { return 0, int(b.n) }

func (b binomial) logPMF(k int) float64 {
	return logBinomialTerm(float64(k), b.n-float64(k), b.p, 1-b.p)
}

func (b binomial) tails(k int) (lower, upper float64) {
	upper, lower = incompleteBeta(float64(k)+1, b.n-float64(k), b.p, 1-b.p)
	return lower, upper
}

func (b binomial) moments() Moments {
	variance := b.n * b.p * (1 - b.p)
	return Moments{b.n * b.p, variance, variance * (1 - 2*b.p)}
}

// logTrial is log(1 - p + p z).
func (b binomial) logTrial(z complex128) complex128 {
	if b.p > 0.5 && real(z) < 0.5 {
		return cmplx.Log(complex(1-b.p, 0) + times(b.p, z))
	}
	return log1pComplex(times(b.p, z-1))
}

func (b binomial) logPGF(z complex128) complex128 { return times(b.n, b.logTrial(z)) }

func (b binomial) pgf(order int, z complex128) complex128 {
	c := fallingPower(b.n, order) * math.Pow(b.p, float64(order))
	if b.n <= float64(order) {
		return complex(c, 0)
	}
	return times(c, expComplex(times(b.n-float64(order), b.logTrial(z))))
}

func (b binomial) pgfExcess(z complex128) complex128 {
	return excessOverZero(b, z, b.logPMF(0), times(b.n, log1pComplex(times(b.p/(1-b.p), z))))
}

func (b binomial) panjer() (float64, float64) {
	odds := b.p / (1 - b.p)
	return -odds, (b.n + 1) * odds
}

// rand halves the trials by drawing their median uniform, which is a beta variable
// (Devroye 1986), and tosses the last few one by one.
func (b binomial) rand(rng *rand.Rand) int {
	const fewTrials = 16
	successes, n, p := 0, int(b.n), b.p
	for n > fewTrials {
		rank := (n + 1) / 2
		below, above := gamma{float64(rank), 1}.rand(rng), gamma{float64(n + 1 - rank), 1}.rand(rng)
		if u := below / (below + above); u <= p {
			successes, n, p = successes+rank, n-rank, (p-u)/(1-u)
		} else {
			n, p = rank-1, p/u
		}
	}
	for range n {
		if rng.Float64() < p {
			successes++
		}
	}
	return successes
}
