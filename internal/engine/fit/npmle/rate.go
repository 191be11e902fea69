package npmle

import (
	"math"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/counts"
	"decompound/internal/engine/sample"
)

// addRateError gives an estimated rate its standard error. Without recorded counts
// it rests on which totals are 0. That is all the information there is when
// exposures are equal and any claim law is possible, and otherwise errs wide.
func addRateError(r *fit.Fit, s *sample.Sample, o options) {
	const leastZeros = 5 // With fewer, the normal approximation fails.
	if o.Frequency != nil || !s.HasCounts && s.Zeros < leastZeros {
		return
	}
	var se float64
	if s.HasCounts {
		se = counts.RateError(s, r.Model.Frequency)
	} else {
		se = 1 / math.Sqrt(s.ZerosInformation(r.Rate))
	}
	if in := fit.LogNormalInterval(r.Rate, se, o.Confidence); in != nil {
		r.Uncertainty.RateSE, r.Uncertainty.RateInterval = &se, in
	}
}

// checkOverfit warns where thinly filled cells have turned sums into single claims.
// The rate then falls below what the zeros show, so its interval is stretched to
// hold theirs.
func (m *maximum) checkOverfit(s *sample.Sample, o options, r *fit.Fit) {
	const leastCellsInUse, standardErrors = 16, 1.5
	u := &r.Uncertainty
	if m.smooth || s.HasCounts || u.RateSE == nil || countPositive(m.PMF) < leastCellsInUse {
		return
	}
	se, rate := *u.RateSE, s.ZerosRate()
	if rate-r.Rate < standardErrors*se {
		return
	}
	r.RateTooLow = true
	u.RateInterval[1] = rate * math.Exp(fit.NormalQuantile(o.Confidence)/math.Sqrt(s.ZerosInformation(rate))/rate)
	r.Warnings.Doubt("overfit", "the zeros show a rate of %.3g, but the cells are so thinly filled that the maximum takes sums for single claims, "+
		"which makes the rate too low and the claims too large; use method npmle with smooth set to true", rate)
}
