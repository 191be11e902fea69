package assumptions

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/counts"
	"decompound/internal/engine/sample"
)

// residuals compare a row with the model. Each has the mean 0 if the model is right.
type residuals struct {
	hasCounts bool
	// The claim law is taken as these amounts, with these probabilities.
	amounts, masses []float64
	median          float64

	byCount  map[float64]laplace
	bucket   func(exposure float64) int
	byLength []length
	rate     float64
}

// laplace is E exp(-θ total), at a θ that makes it about 1/e.
type laplace struct{ theta, mean float64 }

// length is what the model says of periods of about one exposure.
type length struct {
	laplace         // Given that there is a claim.
	hazard  float64 // P(N = 0) is exp(-hazard × exposure).
}

func newResiduals(s *sample.Sample, m fit.Model) (*residuals, error) {
	const quantiles, buckets = 256, 256
	r := &residuals{hasCounts: s.HasCounts, rate: s.Claims / s.Exposed, byCount: map[float64]laplace{}, bucket: func(float64) int { return 0 }}
	if r.amounts, r.masses = m.Severity.Atoms(); m.Severity.ContinuousParts() > 0 {
		r.amounts, r.masses = make([]float64, quantiles), slices.Repeat([]float64{1.0 / quantiles}, quantiles)
		for i := range r.amounts {
			r.amounts[i] = m.Severity.Quantile((float64(i) + 0.5) / quantiles)
		}
	}
	if r.median = stat.Quantile(0.5, stat.Empirical, r.amounts, r.masses); !(r.median > 0) {
		r.median = s.Smallest
	}
	if s.HasCounts {
		return r, nil
	}
	pools := []counts.Periods{{Exposure: 1, Weight: s.N}}
	if s.HasExposures {
		pools, r.bucket = make([]counts.Periods, buckets), sample.LogBuckets(slices.Min(s.Exposures), slices.Max(s.Exposures), buckets)
		for i, t := range s.Exposures {
			pools[r.bucket(t)].Add(t, s.Weights[i])
		}
	}
	r.byLength = make([]length, len(pools))
	for i, p := range pools {
		count := m.Frequency
		if p.Weight == 0 {
			continue
		} else if s.HasExposures {
			var err error
			if count, err = sample.CountOver(count, p.Exposure); err != nil {
				return nil, err
			}
		}
		some := count.Survival(0)
		theta := some / count.Mean() / r.median
		r.byLength[i] = length{laplace{theta, real(count.PGFExcess(complex(r.transform(theta), 0))) / some}, -count.LogPMF(0) / p.Exposure}
	}
	return r, nil
}

// transform returns E exp(-θ claim).
func (r *residuals) transform(theta float64) (sum float64) {
	for i, x := range r.amounts {
		sum += r.masses[i] * math.Exp(-theta*max(x, 0))
	}
	return sum
}

// size is E exp(-θ total) - exp(-θ total), for a row with claims. It rises with their size, and, if
// their count is not recorded, with that too.
func (r *residuals) size(total, count, exposure float64) float64 {
	if !r.hasCounts {
		l := &r.byLength[r.bucket(exposure)]
		return l.mean - math.Exp(-l.theta*total)
	}
	// Above 64 claims, counts within 1/64 of each other share a transform, so that few are needed.
	fraction, exponent := math.Frexp(count)
	near := math.Ldexp(math.Round(fraction*64), exponent-6)
	l, ok := r.byCount[near]
	if !ok {
		l.theta = 1 / (near * r.median)
		l.mean = math.Pow(r.transform(l.theta), near)
		r.byCount[near] = l
	}
	return l.mean - math.Exp(-l.theta*total*near/count)
}

// number is the recorded count less its mean. Without counts it is E exp(-θ total) - exp(-θ total)
// over all rows, zeros included, since both a zero and a small total tell of a low rate.
func (r *residuals) number(total, count, exposure float64) float64 {
	if r.hasCounts {
		return count - r.rate*exposure
	}
	l := &r.byLength[r.bucket(exposure)]
	none := math.Exp(-l.hazard * exposure)
	return none + (1-none)*l.mean - math.Exp(-l.theta*total)
}
