// Package counts fits the law of the number of claims. It takes a sample and what the caller
// knows of that law, and gives it for one unit of exposure, as far as the sizes of the totals are
// not needed. It reads the recorded counts k and exposures t, or else which totals are 0.
//
// The mean is Σk / Σt. That is the maximum-likelihood estimate for Poisson counts, and for
// negative binomial ones if the exposures are equal. The negative binomial size, which exposure
// leaves as it is, maximizes the likelihood at that mean. A likelihood-ratio test chooses between
// the two laws, and another checks a law that the caller gave against them.
//
// The levels of the tests are conventions that trade false alarms against missed departures. No
// study chose them.
package counts

import (
	"math"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
)

// Fit is the law of the count in one unit of exposure.
type Fit struct {
	// Law is nil where the sample has no zeros and no numbers of claims to estimate it from.
	Law *law.Frequency
	// Rate is the mean of Law, or, if its mean was estimated, that before its zeros were reset.
	Rate float64
	// RateSE is 0 for a law that was given.
	RateSE float64
	// Free, unless it is nil, says that the mean is not settled: the sizes of the totals tell of
	// it too. Law is then only the estimate from the zeros.
	Free *Free
	// LogLikelihood is that of the recorded counts.
	LogLikelihood float64
	Warnings      diag.Warnings
}

// Free is a count law whose mean is to be estimated.
type Free struct {
	Family fit.Family
	Starts []float64 // Likely means.
}

// Choose returns the caller's count law, or else the one that the sample shows: Poisson, or
// negative binomial if the numbers of claims reject that.
func Choose(s *sample.Sample, o fit.Options) (Fit, error) {
	switch {
	case s.HasCounts:
		return fromRecorded(s, o)
	case s.Claims > 0:
		return fromTotalClaims(s, o)
	case o.Frequency != nil:
		return Fit{Law: o.Frequency, Rate: o.Frequency.Mean()}, nil
	}
	return fromZeros(s, o)
}

// Interval returns the standard error and the interval of an estimated rate, or nil.
func (f *Fit) Interval(confidence float64) (se *float64, in *fit.Interval) {
	if in = fit.LogNormalInterval(f.Rate, f.RateSE, confidence); f.RateSE > 0 && in != nil {
		return new(f.RateSE), in
	}
	return nil, nil
}

// counted is a law whose mean is Σk / Σt. A period of length t has the variance
// t μ + t² (σ² - μ), where μ and σ² are those of one unit of exposure.
func counted(s *sample.Sample, f law.Frequency, logLikelihood float64) Fit {
	count, variance := f.Moments(), 0.0
	for i, w := range s.Weights {
		variance += w * s.Exposure(i) * (count.Mean + s.Exposure(i)*(count.Variance-count.Mean))
	}
	return Fit{Law: &f, Rate: f.Mean(), RateSE: math.Sqrt(variance) / s.Exposed, LogLikelihood: logLikelihood}
}

func errUnit(rate float64) error {
	return diag.Invalid("/exposures", "there are %g claims in one unit of exposure; change its unit", rate)
}

// maximum is the likeliest law of a family with one parameter.
type maximum struct {
	law              law.Frequency
	parameter, value float64
	se               float64 // From the curvature; +Inf if there is none.
}

// maximize searches from lo to hi by golden sections. A parameter that gives no law counts as too high.
func maximize(family func(float64) (law.Frequency, error), lo, hi float64, logLikelihood func(law.Frequency) float64) maximum {
	const tolerance, golden, nudge = 1e-6, 0.6180339887498949, 1e-3
	at := func(parameter float64) maximum {
		f, err := family(parameter)
		if err != nil {
			return maximum{parameter: parameter, value: math.Inf(-1)}
		}
		return maximum{law: f, parameter: parameter, value: logLikelihood(f)}
	}
	lower, upper := at(hi-golden*(hi-lo)), at(lo+golden*(hi-lo))
	for hi-lo > tolerance {
		if upper.value > lower.value {
			lo, lower = lower.parameter, upper
			upper = at(lo + golden*(hi-lo))
		} else {
			hi, upper = upper.parameter, lower
			lower = at(hi - golden*(hi-lo))
		}
	}
	curvature := (2*lower.value - at(lower.parameter-nudge).value - at(lower.parameter+nudge).value) / (nudge * nudge)
	lower.se = 1 / math.Sqrt(max(curvature, 0))
	return lower
}

// maximizeMean has the logarithm of the mean for its parameter, within exp(16) of a guess.
func maximizeMean(family fit.Family, guess float64, logLikelihood func(law.Frequency) float64) maximum {
	const logRange = 16
	return maximize(func(x float64) (law.Frequency, error) { return family(math.Exp(x)) }, math.Log(guess)-logRange, math.Log(guess)+logRange, logLikelihood)
}

// Fewest returns the least count above 0 that is possible.
func Fewest(f law.Frequency) int {
	if truncated, err := f.WithZeroProbability(0); err == nil {
		f = truncated
	}
	fewest, _ := f.Support()
	return max(fewest, 1)
}
