package decompound

import "math"

// addRateError gives an estimated rate its standard error. Without recorded counts
// it rests on which totals are 0. That is all the information there is when
// exposures are equal and any claim law is possible, and otherwise errs wide.
func (r *Result) addRateError(d *data, o *Options) {
	const leastZeros = 5
	if o.Frequency != nil || !d.hasCounts && d.zeros < leastZeros {
		return
	}
	var se float64
	if d.hasCounts {
		count, variance := r.Model.Frequency.Moments(), 0.0
		for i, w := range d.Weights {
			variance += w * d.exposure(i) * (count.Mean + d.exposure(i)*(count.Variance-count.Mean))
		}
		se = math.Sqrt(variance) / d.exposed
	} else {
		se = 1 / math.Sqrt(d.informationOfZeros(r.Rate))
	}
	if factor := math.Exp(normalQuantile(o.Confidence) * se / r.Rate); factor < maxMagnitude {
		r.Uncertainty.RateSE, r.Uncertainty.RateInterval = &se, &Interval{r.Rate / factor, r.Rate * factor}
	}
}

// checkOverfit warns where thinly filled cells have turned sums into single claims.
// The rate then falls below what the zeros show, so its interval is stretched to
// hold theirs.
func (m *maximum) checkOverfit(d *data, o *Options, r *Result) {
	const leastCellsInUse, standardErrors = 16, 1.5
	u := &r.Uncertainty
	if m.smooth || d.hasCounts || u.RateSE == nil || countPositive(m.PMF) < leastCellsInUse {
		return
	}
	se, rate := *u.RateSE, d.rateOfZeros(r.Rate)
	if rate-r.Rate < standardErrors*se {
		return
	}
	u.RateInterval[1] = rate * math.Exp(normalQuantile(o.Confidence)/math.Sqrt(d.informationOfZeros(rate))/rate)
	r.Warnings.Doubt("overfit", "the zeros show a rate of %.3g, but the cells are so thinly filled that the maximum takes sums for single claims, "+
		"which makes the rate too low and the claims too large; use method npmle with smooth set to true", rate)
}

// informationOfZeros is Fisher's, on a Poisson rate, in which totals are 0.
func (d *data) informationOfZeros(rate float64) (information float64) {
	if !d.hasExposures {
		return d.n / math.Expm1(rate)
	}
	for i, w := range d.Weights {
		t := d.exposure(i)
		information += w * t * t / math.Expm1(rate*t)
	}
	return information
}

// rateOfZeros is the Poisson rate that best explains which totals are 0. It solves
// Σ t/(1 - exp(-rate t)) = Σ t, with the first sum over the other totals, by Fisher
// scoring from a rate nearby.
func (d *data) rateOfZeros(rate float64) float64 {
	if !d.hasExposures && d.zeros > 0 {
		return d.ratePerPeriod()
	}
	const steps = 4
	for range steps {
		score := -d.exposed
		for i := d.above(0); i < len(d.Totals); i++ {
			score -= d.Weights[i] * d.exposure(i) / math.Expm1(-rate*d.exposure(i))
		}
		rate = min(max(rate+score/d.informationOfZeros(rate), rate/2), 2*rate)
	}
	return rate
}
