package sample

import (
	"iter"
	"math"
)

// RateFromZeros returns the Poisson rate λ under which it is likeliest that just these periods
// had claims. withClaims yields their exposures t and numbers w, and zeroExposure, which must be
// positive, is the whole exposure of the others. The score equation is
//
//	Σ w t / (exp(λt) - 1) = zeroExposure,
//
// which for periods of length 1 gives λ = -log(share of zeros).
func RateFromZeros(zeroExposure float64, withClaims iter.Seq2[float64, float64]) float64 {
	var periods, exposure float64
	for t, w := range withClaims {
		periods, exposure = periods+w, exposure+w*t
	}
	// The left side is convex in t and in λ. So the root for periods of the mean length is a
	// lower bound, and Newton's method climbs from it without overshooting.
	rate := math.Log1p(exposure/zeroExposure) / (exposure / periods)
	const maxSteps, tolerance = 200, 1e-12
	for range maxSteps {
		score, slope := -zeroExposure, 0.0
		for t, w := range withClaims {
			odds := t / math.Expm1(rate*t)
			score, slope = score+w*odds, slope+w*odds*(odds+t)
		}
		if !(score > tolerance*rate*slope) {
			break
		}
		rate += score / slope
	}
	return rate
}

// LeastRate is the lower end of an interval for the Poisson rate of a sample without zeros. There
// all n totals are above 0 with the probability (1 - exp(-λ))ⁿ = (1 - confidence)/2. It errs low if
// exposures differ.
func (m *Summary) LeastRate(confidence float64) float64 {
	return -math.Log(-math.Expm1(math.Log((1-confidence)/2)/m.N)) * m.N / m.Exposed
}

// RateOfAlike is [RateFromZeros] for periods of length 1, of which so many had no claims and so many had.
func RateOfAlike(zeros, nonzeros float64) float64 { return math.Log1p(nonzeros / zeros) }

// ZerosRate is [RateFromZeros] for a sample with some zeros and no negative total.
func (s *Sample) ZerosRate() float64 {
	if !s.HasExposures {
		return RateOfAlike(s.Zeros, s.Nonzeros)
	}
	first, zeroExposure := s.Above(0), 0.0
	for i, t := range s.Exposures[:first] {
		zeroExposure += s.Weights[i] * t
	}
	return RateFromZeros(zeroExposure, func(yield func(exposure, periods float64) bool) {
		for i := first; i < len(s.Totals) && yield(s.Exposures[i], s.Weights[i]); i++ {
		}
	})
}

// ZerosInformation is Fisher's information on a Poisson rate λ in which totals are 0:
// Σ t² / (exp(λt) - 1) over all periods.
func (s *Sample) ZerosInformation(rate float64) (information float64) {
	if !s.HasExposures {
		return s.N / math.Expm1(rate)
	}
	for i, t := range s.Exposures {
		information += s.Weights[i] * t * t / math.Expm1(rate*t)
	}
	return information
}
