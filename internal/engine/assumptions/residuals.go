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
	laplace                // Given that there is a claim.
	exposure, none float64 // Their mean length, and P(N = 0) there.
	hazard         float64 // At a length t near it, P(N = 0) is exp(-hazard t).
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
		r.byLength[i] = length{laplace{theta, real(count.PGFExcess(complex(r.transform(theta), 0))) / some}, p.Exposure, count.PMF(0), -count.LogPMF(0) / p.Exposure}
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

// of returns a row's residuals of number and of size. The second is for a row with claims.
//
// With counts, the first is the count less its mean. Without them, both are E exp(-θ total) -
// exp(-θ total): the first over all rows, since a zero and a small total both tell of a low rate,
// and the second given that there is a claim.
func (r *residuals) of(total, count, exposure float64) (number, size float64) {
	if r.hasCounts {
		if count > 0 {
			size = r.sizeGivenCount(total, count)
		}
		return count - r.rate*exposure, size
	}
	l := &r.byLength[r.bucket(exposure)]
	none, seen := l.none, math.Exp(-l.theta*total)
	if exposure != l.exposure {
		none = math.Exp(-l.hazard * exposure)
	}
	return none + (1-none)*l.mean - seen, l.mean - seen
}

// sizeGivenCount is E exp(-θ total) - exp(-θ total), for a total of so many claims.
func (r *residuals) sizeGivenCount(total, count float64) float64 {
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
