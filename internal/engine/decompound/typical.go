package decompound

import "math"

// typicalClaim guesses the size of an ordinary claim.
func typicalClaim(d *data, o *Options) float64 {
	claim := d.quantile(0.5) / claimsPerTotal(&d.summary, o)
	if !d.hidesRate(o) {
		return claim
	}
	// Variance over mean is E X² / E X, twice the mean of an exponential claim.
	// Totals are clipped, so that a heavy tail does not rule it.
	const clip, mostClaims = 4, 1e4
	squares := 0.0
	for i, y := range d.Totals {
		expected := d.mean() * d.exposure(i)
		residual := min(y, clip*expected) - expected
		squares += d.Weights[i] * residual * residual / expected
	}
	return min(claim, max(squares/d.n/2, d.amount/d.n/mostClaims))
}

// claimsPerTotal guesses the mean count of the periods that have claims. For a sample
// that hides its rate it is a lower bound.
func claimsPerTotal(m *summary, o *Options) float64 {
	switch {
	case m.hasCounts:
		return max(1, m.claims/m.nonzeros)
	case o.Frequency != nil && !m.hasExposures:
		return max(1, o.Frequency.Mean()/o.Frequency.Survival(0))
	case o.Frequency != nil:
		return max(1, o.Frequency.Mean()*m.exposed/m.nonzeros)
	}
	rate := math.Log1p(m.nonzeros / max(m.zeros, min(0.5, m.nonzeros)))
	return rate / -math.Expm1(-rate)
}
