package counts

import (
	"math"
	"slices"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
)

// Zeros is which totals are 0, with close exposures pooled to their mean.
type Zeros struct {
	empty, occupied []Periods
	scales          bool
}

// Periods are so many of one exposure.
type Periods struct{ Exposure, Weight float64 }

// Add pools more periods with p.
func (p *Periods) Add(exposure, weight float64) {
	p.Weight += weight
	p.Exposure += (exposure - p.Exposure) * weight / p.Weight
}

// NewZeros reads a sample that has no negative total.
func NewZeros(s *sample.Sample) *Zeros {
	const buckets = 96 // The error is of the second order in their width.
	z := &Zeros{empty: []Periods{{1, s.Zeros}}, occupied: []Periods{{1, s.Nonzeros}}, scales: s.HasExposures}
	if s.HasExposures {
		z.empty, z.occupied = make([]Periods, buckets), make([]Periods, buckets)
		bucket := sample.LogBuckets(slices.Min(s.Exposures), slices.Max(s.Exposures), buckets)
		for i, t := range s.Exposures {
			if s.Totals[i] == 0 {
				z.empty[bucket(t)].Add(t, s.Weights[i])
			} else {
				z.occupied[bucket(t)].Add(t, s.Weights[i])
			}
		}
	}
	unused := func(p Periods) bool { return p.Weight == 0 }
	z.empty, z.occupied = slices.DeleteFunc(z.empty, unused), slices.DeleteFunc(z.occupied, unused)
	return z
}

// sum adds up a figure of the count law over some periods. It is -Inf if that law does not scale.
func (z *Zeros) sum(periods []Periods, unit law.Frequency, figure func(law.Frequency) float64) (sum float64) {
	for _, p := range periods {
		count := unit
		if z.scales {
			var err error
			if count, err = sample.CountOver(unit, p.Exposure); err != nil {
				return math.Inf(-1)
			}
		}
		sum += p.Weight * figure(count)
	}
	return sum
}

// LogLikelihood is Σ log P(N = 0) over the zeros, plus Σ log P(N > 0) over the other periods.
func (z *Zeros) LogLikelihood(unit law.Frequency) float64 {
	return z.sum(z.empty, unit, func(f law.Frequency) float64 { return f.LogPMF(0) }) +
		z.sum(z.occupied, unit, func(f law.Frequency) float64 { return math.Log(-math.Expm1(f.LogPMF(0))) })
}

// Expected adds up a figure of the count law over all periods.
func (z *Zeros) Expected(unit law.Frequency, figure func(law.Frequency) float64) float64 {
	return z.sum(z.empty, unit, figure) + z.sum(z.occupied, unit, figure)
}

// Overdispersed tests the Poisson law against the negative binomial one, each with its own mean.
// Under the second, long periods are empty more often than short ones foretell. It returns the
// likeliest size, of some a factor √2 apart, if the likelihood ratio rejects the first at 1%.
func (z *Zeros) Overdispersed(rate float64) (size float64, ok bool) {
	if len(z.empty) == 0 || !z.scales {
		return 0, false
	}
	best := maximizeMean(law.NewPoisson, rate, z.LogLikelihood).value + overdispersionBound
	for r := 64.0; r > 0.01; r /= math.Sqrt2 {
		family := func(mean float64) (law.Frequency, error) { return law.NewNegativeBinomial(r, mean) }
		if value := maximizeMean(family, rate, z.LogLikelihood).value; value > best {
			best, size = value, r
		}
	}
	return size, size > 0
}

// fromZeros is [Choose] for a sample with no numbers of claims, and a mean to estimate.
func fromZeros(s *sample.Sample, o fit.Options) (Fit, error) {
	free := &Free{Family: o.Family}
	if o.Family == nil {
		free.Family = law.NewPoisson
	}
	perPeriod := s.N / s.Exposed
	probe, err := free.Family(0.5)
	if err != nil {
		return Fit{}, diag.Under("/frequency", err)
	}
	zero, modified := probe.ZeroProbability()
	switch {
	case modified && zero == 0 && s.Zeros > 0:
		return Fit{}, diag.Invalid("/frequency/zero_probability", "zero_probability is 0, but %.12g totals are 0; leave it out, or leave those rows out", s.Zeros)
	case modified:
		free.Starts = []float64{0.3 * perPeriod, perPeriod, 2.5 * perPeriod, 6 * perPeriod}
	case s.Zeros == 0:
		// These are the rates if claims vary little, as much as exponential ones, or more. Below
		// log n, some total would be 0.
		rate := max(min(s.Quantile(0.5)/s.TypicalClaim(nil), 1e4), math.Log1p(s.N)) * perPeriod
		free.Starts = []float64{rate / 2, rate, 2 * rate}
	case o.Family == nil:
		rate := s.ZerosRate()
		poisson, err := law.NewPoisson(rate)
		if err != nil {
			return Fit{}, errUnit(rate)
		}
		free.Starts = []float64{rate}
		return Fit{Law: &poisson, Rate: rate, RateSE: 1 / math.Sqrt(s.ZerosInformation(rate)), Free: free}, nil
	default:
		m := maximizeMean(o.Family, s.ZerosRate(), NewZeros(s).LogLikelihood)
		free.Starts = []float64{math.Exp(m.parameter)}
		return Fit{Law: &m.law, Rate: free.Starts[0], RateSE: free.Starts[0] * m.se, Free: free}, nil
	}
	for i := range free.Starts { // A binomial mean has a bound.
		for _, err := free.Family(1.01 * free.Starts[i]); err != nil && free.Starts[i] > 0.5; _, err = free.Family(1.01 * free.Starts[i]) {
			free.Starts[i] *= 0.8
		}
	}
	return Fit{Rate: free.Starts[1], Free: free}, nil
}

// fromTotalClaims is [Choose] for a sample that has only the number of all its claims. That fixes
// the mean, so more zeros than a Poisson law gives are overdispersion.
func fromTotalClaims(s *sample.Sample, o fit.Options) (Fit, error) {
	z, rate := NewZeros(s), s.Claims/s.Exposed
	claims := func(f law.Frequency) float64 { return z.Expected(f, law.Frequency.Mean) }
	spread := func(f law.Frequency) float64 {
		return math.Sqrt(z.Expected(f, func(f law.Frequency) float64 { return f.Moments().Variance }))
	}
	var f Fit
	switch {
	case o.Frequency != nil:
		f = Fit{Law: o.Frequency, Rate: o.Frequency.Mean()}
	case o.Family != nil:
		// The estimate equates the expected number of claims to the one given, and its error is that
		// number's over the slope.
		m := maximizeMean(o.Family, rate, func(f law.Frequency) float64 { return -math.Abs(claims(f) - s.Claims) })
		f = Fit{Law: &m.law, Rate: math.Exp(m.parameter)}
		const nudge = 1e-3
		if below, err := o.Family(f.Rate * (1 - nudge)); err == nil {
			f.RateSE = spread(m.law) * nudge * f.Rate / (claims(m.law) - claims(below))
		}
		if _, modified := m.law.ZeroProbability(); !modified {
			if exact, err := o.Family(rate); err == nil {
				f.Law, f.Rate = &exact, rate
			}
		}
	default:
		poisson, err := law.NewPoisson(rate)
		if err != nil {
			return Fit{}, errUnit(rate)
		}
		return chooseByZeros(s, z, poisson), nil
	}
	const standardErrors = 3.3 // The 0.1% level.
	if expected := claims(*f.Law); math.Abs(expected-s.Claims) > standardErrors*spread(*f.Law)+0.5 {
		f.Warnings.Doubt("frequency_mismatch", "frequency gives these periods %.6g claims, and total_claims is %.12g; "+
			"the model keeps frequency, so correct it, or leave it out", expected, s.Claims)
	}
	return f, nil
}

// chooseByZeros compares the zeros with those of Poisson counts that have the given sum. Given
// that sum, their number has the variance Σ p (1 - p) - (Σ μ p)² / Σ μ, for periods with the means
// μ and p = exp(-μ). The test is one-sided, at 1% for too many and 0.1% for too few.
func chooseByZeros(s *sample.Sample, z *Zeros, poisson law.Frequency) Fit {
	const tooMany, tooFew = 2.326, -3.09
	empty := z.Expected(poisson, func(f law.Frequency) float64 { return f.PMF(0) })
	single := z.Expected(poisson, func(f law.Frequency) float64 { return f.PMF(1) })
	variance := z.Expected(poisson, func(f law.Frequency) float64 { return f.PMF(0) * f.Survival(0) }) - single*single/s.Claims
	// Half a period is the correction for continuity.
	excess, sd := s.Zeros-empty, math.Sqrt(max(variance, 0))
	if excess-0.5 > tooMany*sd {
		mixed := fitNegativeBinomial(poisson.Mean(), s.Claims/s.N, z.LogLikelihood)
		f := counted(s, mixed.law, 0)
		f.Warnings.Note("overdispersed", "%.12g totals are 0, where Poisson counts that add up to total_claims would leave %.4g; "+
			"the model uses the negative binomial law of size %.3g, which explains that", s.Zeros, empty, mixed.law.Params()[0])
		return f
	}
	f := counted(s, poisson, 0)
	if excess+0.5 < tooFew*sd && s.Zeros > 0 {
		f.Warnings.Doubt("underdispersed", "only %.12g totals are 0, where Poisson counts that add up to total_claims would leave %.4g, so the model, "+
			"which is Poisson, overstates the risk; check total_claims, or send a frequency such as binomial", s.Zeros, empty)
	}
	return f
}
