package quote

import (
	"decompound/internal/engine/compound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
)

// Result is a quote. A figure that does not apply is NaN, and one that is infinite is +Inf.
type Result struct {
	N, BookExposure, AsOf float64
	// Model is the book's law, before any terms.
	Model          fit.Model
	ExpectedClaims fit.Interval // That of the mean of Model.Frequency.
	Assumptions    Assumptions
	// Prices are those of Model. Without layers it has only Gross.
	Prices  *compound.ProgrammeReport
	Spreads Spreads
	// BurningCosts run along the layers.
	BurningCosts []float64
	Sensitivity  []Sensitivity
	Charts       Charts
	FailedDraws  int
	Warnings     diag.Warnings
}

// Assumptions are what the model rests on.
type Assumptions struct {
	Tail                      Tail
	Inflation, FrequencyTrend Trend
	ReportingThreshold        float64
}

// Tail is the generalized Pareto law of the claims above a threshold, or else their cap.
type Tail struct {
	Threshold, Shape, Scale, Cap float64
	ShapeInterval                *fit.Interval
}

// Trend is a yearly change. One that was not estimated has no interval.
type Trend struct {
	Change   float64
	Interval *fit.Interval
}

// Spreads run parallel to a [compound.ProgrammeReport].
type Spreads struct {
	Gross, Net Spread
	Layers     []Spread
}

// Spread is what the error of the fit does to the figures of one loss. Its lists run along the
// levels and the retentions, and are empty if only the mean is known.
type Spread struct {
	Mean, Premium       fit.Interval
	VaR, TVaR, StopLoss []fit.Interval
	Predictive          Predictive
}

// Predictive holds the figures of a loss with the error of the fit mixed in.
type Predictive struct {
	Mean      float64
	VaR, TVaR []float64
}

// Sensitivity is the quote if a row's count had Dispersion times the Poisson variance.
type Sensitivity struct {
	Dispersion, ExpectedClaims, Mean float64
	LayerMeans                       []float64
}
