// Package portfolio approximates a book of policies by a compound Poisson model and
// measures the error, after Yang, Zhou and Zhang (2005).
//
// A group of like policies has a binomial number of claims N. Its approximation has
// the same claims, but a Poisson number M of them, coupled to N through one uniform
// variable. No other coupling has a smaller E|N - M| or E(N - M)².
package portfolio

import (
	"math"

	"decompound/internal/engine/law"
)

// Count is the number of claims from Policies that each claim with Probability.
// Policies is at most [law.MaxCount].
type Count struct {
	Policies    int
	Probability float64
}

// Rate is a Poisson rate for a [Count].
type Rate struct {
	Value float64
	// Excess is Value less the mean count. The errors are of its order, so it is
	// kept to its own precision.
	Excess float64
}

func (c Count) mean() float64 { return float64(c.Policies) * c.Probability }

// binomial and poisson take parameters that are known to be in range.
func (c Count) binomial() law.Frequency {
	f, _ := law.NewBinomial(c.Policies, c.Probability)
	return f
}

func poisson(rate float64) law.Frequency {
	f, _ := law.NewPoisson(rate)
	return f
}

// Rate returns the rate of the given value.
func (c Count) Rate(value float64) Rate {
	return Rate{value, math.FMA(-float64(c.Policies), c.Probability, value)}
}

// MeanRate returns n q, which keeps the mean.
func (c Count) MeanRate() Rate { return Rate{Value: c.mean()} }

// ZeroMatchRate returns -n log(1 - q), which keeps the probability of no claim. It
// is +Inf at q = 1.
func (c Count) ZeroMatchRate() Rate {
	n, q := float64(c.Policies), c.Probability
	if q == 1 {
		return Rate{math.Inf(1), math.Inf(1)}
	}
	each := -math.Log1p(-q)
	excess := each - q
	if q < 1e-3 { // The difference cancels, so it comes from the series of the logarithm.
		excess = q * q * (1.0/2 + q*(1.0/3+q*(1.0/4+q*(1.0/5+q/6))))
	}
	return Rate{n * each, n * excess}
}

// OptimalRate returns the rate that minimizes E|N - M|.
//
// The two cdfs cross once, and the slope of the error is 1 - 2 P(M <= k) at the last k
// before they do. So the error falls while, for some k, P(M <= k) exceeds both ½ and
// P(N <= k). With m the median of N, that ends at the larger of the rates with
// P(M <= m - 1) = ½ and with P(M <= m) = P(N <= m).
func (c Count) OptimalRate() Rate {
	if c.mean() == 0 {
		return Rate{}
	}
	binomial, median := c.binomial(), int(c.mean())
	level := binomial.CDF(median)
	if level < 0.5 { // The median is within 1 of the mean.
		median++
		level = binomial.CDF(median)
	}
	if median == 0 {
		return c.ZeroMatchRate()
	}
	smooth := rateWithCDF(median-1, 0.5, float64(median)-1.0/3)
	if poisson(smooth).CDF(median) <= level {
		return c.Rate(smooth)
	}
	kink := c.Rate(rateWithCDF(median, level, float64(median)))
	// The excess is of the order of q, so a small q needs digits that Value lacks.
	if c.Probability < 1e-4 {
		joint := c.couple(kink)
		defer couplings.Put(joint)
		kink.Excess -= joint.gap(median, median) / joint.poisson.pmf(median)
		kink.Value = c.mean() + kink.Excess
	}
	return kink
}

// rateWithCDF solves P(M <= k) = level by Newton's method. The cdf has its only
// inflection at the rate k, so any start between that and the root is safe.
func rateWithCDF(k int, level, rate float64) float64 {
	const maxSteps = 20 // It takes about four.
	for range maxSteps {
		f := poisson(rate)
		step := (f.CDF(k) - level) / f.PMF(k)
		if rate += step; math.Abs(step) < 1e-9+1e-15*rate {
			break
		}
	}
	return rate
}
