package likelihood

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/series"
)

// plugIn returns the plug-in estimate of Buchmann and Grübel (2003): the power-series logarithm ν
// of the empirical law q of the totals, normalized. Each ν_k is kept between 0 and q_k/q_0, which
// it is if no total k is a sum. It is nil unless all counts are alike, Poisson and often 0.
func (s *objective) plugIn(ctx context.Context, totals []float64) []float64 {
	const leastZeros = 0.05
	zeros := s.zeroExposure / s.exposure
	if !s.freeRate || len(s.classes) > 1 || zeros < leastZeros {
		return nil
	}
	q, pmf := slices.Clone(totals), make([]float64, len(totals))
	q[0] = zeros / (1 - zeros)
	if _, err := series.Log(ctx, pmf, q); err != nil {
		return nil
	}
	// Claims end where their intensities have added up to the rate.
	pmf[0] = 0
	left := s.startingRate() * s.classes[0].exposure
	for k := 1; k < len(pmf); k++ {
		raw := pmf[k]
		pmf[k] = min(max(raw, 0), q[k]/q[0], max(left, 0))
		if left > 0 {
			left -= raw
		}
	}
	floats.Scale(1/floats.Sum(pmf), pmf)
	return pmf
}

// geometric returns the geometric law with the given mean. It starts at 1, or at 0
// if claims may be 0.
func (s *objective) geometric(mean float64) []float64 {
	const leastExcess = 0.05
	first := 1
	if s.zeroClaims {
		first = 0
	}
	pmf, stop, left := make([]float64, s.tail+1), 1/(1+max(mean-float64(first), leastExcess)), 1.0
	for k := first; k < s.tail && left > tinyProbability; k++ {
		pmf[k] = left * stop
		left -= pmf[k]
	}
	pmf[s.tail] = left
	return pmf
}

// peak returns a narrow normal law about the given mean.
func peak(tail int, mean float64) []float64 {
	pmf, width := make([]float64, tail+1), max(0.5, mean/8)
	mean = min(mean, float64(tail))
	for k := 1; k <= tail; k++ {
		if z := (float64(k) - mean) / width; math.Abs(z) < 6 {
			pmf[k] = math.Exp(-z * z / 2)
		}
	}
	floats.Scale(1/floats.Sum(pmf), pmf)
	return pmf
}

// sparse returns a law on a few random cells about the given mean.
func sparse(rng *rand.Rand, tail int, mean float64) []float64 {
	const mostCells, largestRatio = 5, 2
	pmf := make([]float64, tail+1)
	pmf[min(1+int(mean*(1+rng.Float64()*(largestRatio-1))), tail)] = rng.ExpFloat64()
	for range 1 + rng.IntN(mostCells) {
		pmf[min(1+int(mean*rng.Float64()*largestRatio/1.5), tail)] += rng.ExpFloat64()
	}
	floats.Scale(1/floats.Sum(pmf), pmf)
	return pmf
}

// periodicLaws returns laws that suit the periods that the totals show. For Poisson
// counts, -log |φ(ω)| = λ E(1 - cos ωX). So where the totals' characteristic
// function φ peaks above its noise, most claims are near a multiple of 2π/ω.
func (s *objective) periodicLaws(totals []float64, mean, claims float64) (laws [][]float64) {
	const mostPeriods, margin = 3, 2
	spectrum := s.transform(&measure{mass: totals})
	modulus := func(i int) float64 { return cmplx.Abs(spectrum[min(i, 2*(len(spectrum)-1)-i)]) }
	// Where φ is 0, n |φ̂|² is about standard exponential, so its largest value over the
	// frequencies is about the logarithm of their number.
	noise := math.Sqrt((math.Log(float64(s.tail)) + margin) / s.periods)
	var peaks []int
	for i := 1; i < len(spectrum); i++ {
		if h := modulus(i); h > noise && h > modulus(i-1) && h >= modulus(i+1) {
			peaks = append(peaks, i)
		}
	}
	slices.SortStableFunc(peaks, func(i, j int) int { return cmp.Compare(modulus(j), modulus(i)) })

	// Each law is the one before times a von Mises weight in ωk, whose spread is the estimate of
	// E(1 - cos ωX).
	pmf := s.geometric(mean)
	for _, i := range peaks[:min(len(peaks), mostPeriods)] {
		omega := math.Pi * float64(i) / float64(len(spectrum)-1)
		spread := max(-math.Log(modulus(i))/claims, 0.02)
		pmf = slices.Clone(pmf)
		for k := range pmf {
			pmf[k] *= math.Exp((math.Cos(omega*float64(k)) - 1) / spread)
		}
		sum := floats.Sum(pmf)
		if !(sum > impossible) {
			break
		}
		floats.Scale(1/sum, pmf)
		laws = append(laws, pmf)
	}
	return laws
}

// mean is that of a law on 0, 1, 2, ...
func mean(pmf []float64) (sum float64) {
	for k, p := range pmf {
		sum += float64(k) * p
	}
	return sum
}
