package decompound

import (
	"math"
	"testing"

	"decompound/internal/engine/parallel"
)

// fleets draws single policies and three fleets of 5,000, with 0.2 exponential claims
// of mean 1 for each policy.
func fleets() Sample {
	rng := parallel.Rand(41, 0)
	var s Sample
	for i := range 5003 {
		exposure, total := 1.0, 0.0
		if i < 3 {
			exposure = 5000
		}
		count := knownPoisson(0.2 * exposure).Rand(rng)
		for range count {
			total += rng.ExpFloat64()
		}
		s.Totals, s.Exposures, s.Counts = append(s.Totals, total), append(s.Exposures, exposure), append(s.Counts, float64(count))
	}
	return s
}

func TestTotalOfAFleetIsNotOneClaim(t *testing.T) {
	s := fleets()
	for _, counts := range [][]float64{s.Counts, nil} {
		s.Counts = counts
		claim := mustFit(t, s, Options{}).Model.Severity.Moments()
		assertWithin(t, "mean and standard deviation", []float64{claim.Mean, math.Sqrt(claim.Variance)}, []float64{1, 1}, 0.1)
	}
}
