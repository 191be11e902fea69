package sample

import (
	"math"
	"slices"

	"decompound/internal/engine/law"
)

// maxGroups bounds the count laws that stand for all exposures.
const maxGroups = 128

// Group is periods of about the same exposure.
type Group struct {
	Count law.Frequency // The law of their count.
	Share float64       // Of all periods.
}

// Groups pools the periods, given the law f of the count in one unit of exposure. It pools by the
// square root of the expected count, on which scale the law of a total changes at an even pace.
// With eight groups to a unit of that scale, what is lost is 0.5% of a Poisson count's variance.
func (s *Sample) Groups(f law.Frequency) ([]Group, error) {
	const groupsPerRoot = 8
	if !s.HasExposures {
		return []Group{{f, 1}}, nil
	}
	shortest := math.Sqrt(slices.Min(s.Exposures))
	perRoot := min(groupsPerRoot*math.Sqrt(f.Mean()), (maxGroups-1)/(math.Sqrt(slices.Max(s.Exposures))-shortest))
	var periods, exposed [maxGroups]float64
	for i, t := range s.Exposures {
		g := int((math.Sqrt(t) - shortest) * perRoot)
		periods[g] += s.Weights[i]
		exposed[g] += s.Weights[i] * t
	}
	var groups []Group
	for g, n := range periods {
		if n == 0 {
			continue
		}
		count, err := CountOver(f, exposed[g]/n)
		if err != nil {
			return nil, err
		}
		groups = append(groups, Group{count, n / s.N})
	}
	return groups, nil
}

// BucketExposures returns a function for each row's exposure. If there are more than
// exact distinct ones, it gives the mean of a bucket of equal width in the logarithm,
// which keeps the whole exposure and errs only in the second order.
func (s *Sample) BucketExposures(exact, buckets int) func(row int) float64 {
	distinct := map[float64]bool{}
	for _, t := range s.Exposures {
		if distinct[t] = true; len(distinct) > exact {
			break
		}
	}
	if len(distinct) <= exact {
		return s.Exposure
	}
	of := LogBuckets(slices.Min(s.Exposures), slices.Max(s.Exposures), buckets)
	bucket := func(row int) int { return of(s.Exposures[row]) }
	means, weights := make([]float64, buckets), make([]float64, buckets)
	for i, w := range s.Weights {
		k := bucket(i)
		weights[k] += w
		means[k] += (s.Exposures[i] - means[k]) * w / weights[k]
	}
	return func(row int) float64 { return means[bucket(row)] }
}

// ShortPeriods leaves out the periods that are longer than long, unless all are. It keeps
// only the totals, the weights and the exposures.
func (s *Sample) ShortPeriods(long float64) *Sample {
	if !s.HasExposures || slices.Max(s.Exposures) <= long || slices.Min(s.Exposures) > long {
		return s
	}
	var short Columns
	for row, t := range s.Exposures {
		if t <= long {
			short.Totals = append(short.Totals, s.Totals[row])
			short.Weights = append(short.Weights, s.Weights[row])
			short.Exposures = append(short.Exposures, t)
		}
	}
	return &Sample{Columns: short, Summary: summarize(&short)}
}

// LogBuckets returns a function that puts the positive numbers from lo to hi in so many buckets,
// of about equal width in the logarithm.
func LogBuckets(lo, hi float64, buckets int) func(x float64) int {
	// A float's bits rise with its logarithm, to within 6%.
	lowest := math.Float64bits(lo)
	width := (math.Float64bits(hi)-lowest)/uint64(buckets) + 1
	return func(x float64) int { return int((math.Float64bits(x) - lowest) / width) }
}

// CountOver returns the law of the count in a period of the given exposure, from that in one
// unit. If the zeros were left out of the one, they are left out of the other.
func CountOver(unit law.Frequency, exposure float64) (law.Frequency, error) {
	if zero, modified := unit.ZeroProbability(); !modified || zero > 0 {
		return unit.Scaled(exposure)
	}
	scaled, err := unit.Unmodified().Scaled(exposure)
	if err != nil {
		return scaled, err
	}
	return scaled.WithZeroProbability(0)
}
