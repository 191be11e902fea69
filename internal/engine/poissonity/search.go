package poissonity

import (
	"context"

	"decompound/internal/engine/fit/likelihood"
	"decompound/internal/engine/parallel"
)

// search says where the compound likelihood, which is not concave, is climbed from,
// besides the solver's own starts.
type search struct {
	sizes     int // Laws with most events in batches of one size, from 1 up to this.
	scattered int // Laws drawn at random, the same for every sample.
}

var (
	quickSearch = search{sizes: 3}
	// wideSearch is for few periods at a high rate, where each way of adding up the
	// counts from a few batch sizes can make a peak.
	wideSearch = search{sizes: 24, scattered: 40}
)

// search returns the search that the sample needs.
func (c *Counts) search() search {
	const manyPeriods, manyZeros = 1000, 30
	if c.Periods < manyPeriods && c.cells[0] < manyZeros {
		return wideSearch
	}
	return quickSearch
}

// starts returns intensities, after an unused entry for batches of 0, whose mean
// count is about rate.
func (s search) starts(rate float64, threshold int) [][]float64 {
	const singles = 0.1 // Their share of the events keeps every count possible.
	var starts [][]float64
	next := func() []float64 {
		start := make([]float64, threshold+2)
		start[1], starts = singles*rate, append(starts, start)
		return start
	}
	for size := 1; size <= min(s.sizes, threshold); size++ {
		next()[size] += (1 - singles) * rate / float64(size)
	}
	for i := range s.scattered {
		start, rng := next(), parallel.Rand(0, i)
		for size := 1; size < len(start); size++ {
			e := rng.ExpFloat64() // Its square has the mean 2, and favours a few sizes.
			start[size] += e * e / 2 * (1 - singles) * rate / float64(size*(threshold+1))
		}
	}
	return starts
}

// bestCompound returns the highest peak that the search finds.
func (s search) bestCompound(ctx context.Context, cells []float64, nullRate float64) (*likelihood.Fit, error) {
	problem := &likelihood.Problem{Cells: len(cells) - 2}
	for y, periods := range cells {
		if periods > 0 {
			problem.Rows = append(problem.Rows, likelihood.Row{Cell: y, Weight: periods})
		}
	}
	best, err := likelihood.Maximize(ctx, problem, likelihood.Options{})
	if err != nil {
		return nil, err
	}
	for _, start := range s.starts(nullRate, problem.Cells) {
		fit, err := likelihood.Maximize(ctx, problem, likelihood.Options{Start: start})
		if err != nil {
			return nil, err
		}
		if fit.LogLikelihood > best.LogLikelihood+negligibleStatistic {
			best = fit
		}
	}
	return best, nil
}

// seconds estimates the time of the search on one core.
func (s search) seconds(threshold int) float64 {
	const ownStarts = 2
	t := float64(threshold)
	return 1e-6 * float64(ownStarts+min(s.sizes, threshold)+s.scattered) * (12 + 6*t + t*t/50)
}
