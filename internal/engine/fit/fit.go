package fit

import (
	"context"
	"math"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
)

// Fit is an estimate, a model made from it, and how far to trust them. What a method
// does not have is nil or zero. A figure that is undefined is NaN.
type Fit struct {
	Rate        float64 // Expected claims per unit of exposure.
	Estimate    Estimate
	Model       Model
	Uncertainty Uncertainty
	Diagnostics Diagnostics
	Candidates  []Candidate // Best first.
	Choices
	Facts
	Warnings diag.Warnings

	// Refit repeats the fit on a resample, with the step, threshold and other tuning held
	// as they are. It needs to fill only Rate, Model and Estimate.CDF, on the same
	// Estimate.X. It is called from several goroutines at once.
	Refit func(ctx context.Context, resample *sample.Sample) (*Fit, error)
}

// Choices are the options as they were used, the defaults included.
type Choices struct {
	Threshold                    float64
	Metric, Monotone, CutoffRule string
	Smooth                       *bool
}

// Facts are what the checks, the prices and the bootstrap must know of how a fit was made.
type Facts struct {
	// FromFamily says that the claim law is a parametric family's, tail and all. Otherwise
	// the model's largest claims are the sample's own, and it has none beyond them.
	FromFamily     bool
	Identification Identification
	// RateTooLow says that the rate has a downward bias, for which the upper end of
	// Uncertainty.RateInterval allows.
	RateTooLow bool
	// CautiousErrors says that Uncertainty.CDFSE is only an upper bound.
	CautiousErrors bool
	// RateIsCounted says that the rate comes from a number of claims that resamples cannot vary.
	RateIsCounted bool
	// Cap is the limit that the claims seem to have, or 0.
	Cap float64
	// Heaps reach half a unit of rounding to each side of each rounded total, in increasing order.
	Heaps []Interval
	// Resolution is the width within which an estimated density is blurred, or 0.
	Resolution float64
}

// Identification is an estimator's own finding on whether the totals determine the claim law.
type Identification int

const (
	// Unjudged leaves it to a general rule.
	Unjudged Identification = iota
	// Identified says that its errors show the law to be well determined.
	Identified
	// Unidentified says that it is not, and that the fit's warnings say why.
	Unidentified
)

// NegligibleMass is a probability that may be round-off.
const NegligibleMass = 1e-12

// Estimate is the raw estimate of the law of one claim. Its lists run along X.
type Estimate struct {
	Step              float64
	X                 []float64
	PMF, CDF, Density []float64
	TailMass          *float64 // The probability of a claim past the threshold.
}

// TailMass returns what the cdf at the threshold lacks of 1, or 0 if that is round-off.
func TailMass(cdf float64) *float64 {
	if math.Abs(1-cdf) < NegligibleMass {
		return new(0.0)
	}
	return new(1 - cdf)
}

// Model is a proper model of the total in one unit of exposure.
type Model struct {
	Frequency law.Frequency
	Severity  law.Severity
}

// Diagnostics tell how the computation went.
type Diagnostics struct {
	LogLikelihood *float64 // Without the multinomial constant.
	Converged     *bool
	Iterations    *int
	KKTGap        *float64
	WindingNumber *int
	Cutoff        *float64
}

// Candidate is one parametric family, fitted.
type Candidate struct {
	Model          Model
	LogLikelihood  float64
	AIC            float64
	Converged      bool
	StandardErrors []StandardError
}

// StandardError belongs to the parameter that the API calls Parameter.
type StandardError struct {
	Parameter string
	Value     float64
}
