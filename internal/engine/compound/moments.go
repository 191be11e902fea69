package compound

import (
	"context"
	"math"

	"decompound/internal/engine/law"
)

// paymentMoments is the mean and the second and third central moments of a payment.
type paymentMoments struct{ mean, variance, third estimate }

// formulaError bounds the relative error of a variance from the laws' own moments.
const formulaError = 1e-9

// The tolerance is looser by these factors for a variance and a skewness that are sums of slices.
const momentSlack, skewnessSlack = 10, 100

// line returns the segment of the payoff that holds every total, if there is one.
func (r *reporter) line() (law.Segment, bool) {
	for i, s := range r.payoff {
		if (s.From < r.lo || s.From == r.lo && r.payoff.Jump(i) == 0) && s.To >= r.hi {
			return s, true
		}
	}
	return law.Segment{}, false
}

// fillMoments sets the moments of the payment. They come from the laws, unless the
// terms cut the total.
func (r *reporter) fillMoments(ctx context.Context, report *Report) (err error) {
	if s, linear := r.line(); linear {
		m, origin := r.total.moments, max(s.From, min(0, s.To))
		r.moments = paymentMoments{
			estimate{value: m.Mean - origin, err: r.meanError()}.scaled(s.Slope).plus(exactly(s.At(origin))),
			estimate{value: m.Variance, err: formulaError * m.Variance}.scaled(s.Slope * s.Slope),
			exactly(m.Third).scaled(s.Slope * s.Slope * s.Slope),
		}
	} else if r.moments, err = r.cutMoments(ctx); err != nil {
		return err
	}
	m := r.moments
	mean, variance := m.mean.figure(r.payoff.Range(-inf, inf)), m.variance.figure(0, inf)
	report.Mean, report.MeanError, report.Variance, report.VarianceError = mean.Value, mean.Error, variance.Value, variance.Error
	report.Skewness = m.third.value / variance.Value / math.Sqrt(variance.Value)
	switch {
	case mean.Value == -inf:
		r.warnings.Note("infinite_moment", "the mean is minus infinity, so it is null, as are the variance and the skewness")
	case mean.Value == inf:
		r.warnings.Note("infinite_moment", "the mean is infinite, so it is null, as are the variance, the skewness, tvar and stop-loss premiums; a limit makes them finite")
	case variance.Value == inf:
		r.warnings.Note("infinite_moment", "the variance is infinite, so it and the skewness are null")
	case math.IsInf(m.third.value, 0):
		r.warnings.Note("infinite_moment", "the third moment is infinite, so the skewness is null")
	}
	return nil
}

// meanError bounds the error of the mean from the laws' own moments.
func (t *total) meanError() (sum float64) {
	for _, g := range t.groups {
		sum += g.expected * g.severity.MeanError()
	}
	return sum
}

// finiteMoments returns how many of the first three moments of the payment are finite.
func (r *reporter) finiteMoments() int {
	m := r.total.moments
	switch {
	case r.payoff[len(r.payoff)-1].Slope == 0 || m.Third < inf:
		return 3
	case m.Variance < inf:
		return 2
	case m.Mean < inf:
		return 1
	}
	return 0
}

// cutMoments integrates the moments about the mean.
func (r *reporter) cutMoments(ctx context.Context) (paymentMoments, error) {
	m := paymentMoments{r.mean.estimate(), exactly(inf), exactly(inf)}
	r.checkAmount("the mean", math.NaN(), m.mean)
	orders := r.finiteMoments()
	switch {
	case orders < 2:
		return m, nil
	case !(m.mean.err < inf):
		return paymentMoments{unknown, unknown, unknown}, nil
	}
	least, most := r.payoff.Range(r.lo, r.hi)
	tolerance := min(r.tolerance, usableError/momentSlack) // A looser one would leave no usable skewness.
	in := integration{pricer: r.pricer, payoff: r.payoff, centre: max(least, min(m.mean.value, most)), orders: orders, tolerance: tolerance}
	if err := in.run(ctx, r.totalPaying(in.centre)); err != nil {
		return m, err
	}
	m1, m2, m3 := in.sums[0].value, in.sums[1], in.sums[2]
	m.variance = estimate{value: max(0, m2.value-m1*m1), err: m2.err + 2*math.Abs(m1)*in.sums[0].err}
	visible := standardDeviation(m.variance).visible(r.yardstick())
	if visible && m.variance.err > m.variance.value {
		m.variance = unknown
	}
	r.misses.add("the variance", math.NaN(), m.variance.miss(momentSlack*r.tolerance, in.floor(2)), visible)
	if orders < 3 {
		return m, nil
	}
	m.third = estimate{value: m3.value - 3*m1*m2.value + 2*m1*m1*m1, err: m3.err + 3*m2.value*in.sums[0].err}
	size := max(math.Abs(m.third.value), math.Pow(m.variance.value, 1.5))
	switch factor := m.third.miss(skewnessSlack*r.tolerance, size); {
	case !(m.variance.value > max(m.variance.err, in.floor(2))): // The variance may be 0, which has no skewness.
		m.third = unknown
	case m.third.err > max(usableError, r.tolerance)*size || m.variance.err > max(usableError, r.tolerance)*m.variance.value:
		m.third = unknown
		r.misses.add("the skewness", math.NaN(), inf, estimate{err: math.Sqrt(m.variance.value)}.visible(r.yardstick()))
	default:
		r.misses.add("the skewness", math.NaN(), factor, false)
	}
	return m, nil
}

func standardDeviation(variance estimate) estimate {
	if variance.value == inf {
		return exactly(inf)
	}
	sd := math.Sqrt(variance.value)
	return estimate{value: sd, err: max(math.Sqrt(variance.value+variance.err)-sd, sd-math.Sqrt(max(0, variance.value-variance.err)))}
}

// totalPaying returns a total at which the payoff takes or jumps over the value y, the
// nearest to the mean if there are several. From there the integrals hardly cancel.
func (r *reporter) totalPaying(y float64) float64 {
	mean := r.total.moments.Mean
	if mean == inf {
		mean = 0
	}
	best, bestGap := mean, inf
	consider := func(x, gap float64) {
		if x = max(r.lo, min(x, r.hi)); gap < bestGap || gap == bestGap && math.Abs(x-mean) < math.Abs(best-mean) {
			best, bestGap = x, gap
		}
	}
	gap := func(a, b float64) float64 { return max(0, min(a, b)-y, y-max(a, b)) }
	for i, s := range r.payoff {
		if s.Slope == 0 {
			consider(max(s.From, min(mean, s.To)), gap(s.Start, s.End))
		} else {
			consider(s.Amount(y), gap(s.Start, s.End))
		}
		if i > 0 {
			consider(s.From, gap(r.payoff[i-1].End, s.Start))
		}
	}
	return best
}
