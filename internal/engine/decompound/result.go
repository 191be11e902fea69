package decompound

import (
	"context"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
)

// Result is a fitted model, and how far to trust it. What a method does not have
// is nil or zero. A figure that is undefined is NaN.
type Result struct {
	Method      string
	N           float64 // Periods.
	Rate        float64 // Expected claims per unit of exposure.
	Estimate    Estimate
	Model       Model
	Uncertainty Uncertainty
	Diagnostics Diagnostics
	Fit         Fit
	Candidates  []Candidate // Best first.
	Bootstrap   *BootstrapReport
	Risk        *Risk
	Warnings    diag.Warnings

	// The choices that were made for the caller.
	Threshold  float64
	Metric     string
	CutoffRule string
	Smooth     *bool

	// identified says that the estimator's own errors show the law of a claim to be
	// well determined, however few periods have a single claim.
	identified bool
	// refit repeats the fit on a resample, with the step, threshold and other
	// tuning held as they are. It needs to fill only Rate, Model, Estimate.X and
	// Estimate.CDF, on the same X. It is called from several goroutines at once.
	refit func(ctx context.Context, resample *data) (*Result, error)
}

// Estimate is the raw estimate of the law of one claim. Its lists run along X.
type Estimate struct {
	Step              float64
	X                 []float64
	PMF, CDF, Density []float64
	TailMass          *float64 // The probability of a claim past the threshold.
}

// Model is a proper model of the total in one unit of exposure.
type Model struct {
	Frequency law.Frequency
	Severity  law.Severity
}

// Interval is a lower and an upper end.
type Interval [2]float64

// Uncertainty holds standard errors and intervals. Its lists run along Estimate.X.
type Uncertainty struct {
	RateSE               *float64
	RateInterval         *Interval
	PMFSE, CDFSE         []float64
	PMFLower, PMFUpper   []float64
	CDFLower, CDFUpper   []float64   // Point by point.
	BandLower, BandUpper []float64   // At all points at once.
	Covariance           [][]float64 // Of sqrt(n) (rate, p_1, p_2, ...).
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
