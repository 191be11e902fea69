package fit

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/sample"
)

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

// NormalQuantile returns the z for which ±z holds a standard normal with the given probability.
func NormalQuantile(confidence float64) float64 {
	return -distuv.UnitNormal.Quantile((1 - confidence) / 2)
}

// LogNormalInterval is Wald's interval on the logarithm of a positive estimate,
// estimate × exp(±z se / estimate). It is nil if the error is too large for one.
func LogNormalInterval(estimate, se, confidence float64) *Interval {
	factor := math.Exp(NormalQuantile(confidence) * se / estimate)
	if !(factor < sample.MaxMagnitude) {
		return nil
	}
	return &Interval{estimate / factor, estimate * factor}
}

// ProbabilitiesWithin returns f ± width, cut to [0, 1] as far as that keeps f inside.
func ProbabilitiesWithin(f, width float64) (lower, upper float64) {
	return max(f-width, min(f, 0)), min(f+width, max(f, 1))
}

// Unseen is the least half-width of an interval on a cdf, since nothing shows claims that the
// sample missed. Among m claims, a kind of probability -log(1 - confidence)/m is missed with
// probability 1 - confidence.
func Unseen(claims, confidence float64) float64 { return -math.Log1p(-confidence) / claims }
