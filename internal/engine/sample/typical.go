package sample

import (
	"math"

	"decompound/internal/engine/law"
)

// The guesses here choose grids, starting points and costs. Each takes the law of the
// count in one unit of exposure, or nil if that is unknown.

// RateUnobserved reports whether nothing but the shape of the totals' law tells the rate:
// there is no zero, no number of claims and no known count law.
func (m *Summary) RateUnobserved(known *law.Frequency) bool {
	return m.Zeros == 0 && known == nil && m.Claims == 0
}

// TypicalClaim guesses the size of an ordinary claim: the median positive total over
// [Summary.ClaimsPerTotal].
func (s *Sample) TypicalClaim(known *law.Frequency) float64 {
	claim := s.Quantile(0.5) / s.ClaimsPerTotal(known)
	if !s.RateUnobserved(known) {
		return claim
	}
	// For Poisson counts, variance over mean is E X² / E X: twice the mean of an exponential
	// claim. Totals are clipped at a multiple of their mean, so that a heavy tail does not rule it.
	const clip, mostClaims = 4, 1e4
	squares := 0.0
	for i, y := range s.Totals {
		expected := s.Mean() * s.Exposure(i)
		residual := min(y, clip*expected) - expected
		squares += s.Weights[i] * residual * residual / expected
	}
	return min(claim, max(squares/s.N/2, s.Amount/s.N/mostClaims))
}

// ClaimsPerTotal guesses E(N | N > 0). Where the rate is unobserved it is a lower bound.
func (m *Summary) ClaimsPerTotal(known *law.Frequency) float64 {
	switch {
	case m.Claims > 0:
		return max(1, m.Claims/m.Nonzeros)
	case known != nil && !m.HasExposures:
		return max(1, known.Mean()/known.Survival(0))
	case known != nil:
		return max(1, known.Mean()*m.Exposed/m.Nonzeros)
	}
	rate := RateOfAlike(max(m.Zeros, min(0.5, m.Nonzeros)), m.Nonzeros)
	return rate / -math.Expm1(-rate)
}
