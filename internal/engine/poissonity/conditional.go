package poissonity

import (
	"context"
	"math"
	"math/rand/v2"
	"sync/atomic"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

const (
	// maxScatteredMean and maxScatteredEvents keep one replicate well under a second.
	maxScatteredMean   = 1e5
	maxScatteredEvents = 1e12
	// tieTolerance is the solver's error in a statistic, relative to 1 or itself.
	// Counts are discrete, so ties are common, and they count against rejecting.
	tieTolerance = 1e-6
)

// checkConditional refuses a sample whose conditional law cannot be simulated.
func (c *Counts) checkConditional() error {
	switch {
	case !c.whole:
		return diag.Invalid("/weights", "bootstrap spreads the events over the periods anew, so each weight must be a whole number; round them, or leave bootstrap out")
	case c.events > maxScatteredEvents || c.mean() > maxScatteredMean:
		return diag.TooLarge("/bootstrap", "bootstrap takes up to %g events, and %g a period, but the sample has %g and %g; leave bootstrap out",
			maxScatteredEvents, maxScatteredMean, c.events, c.mean())
	}
	return nil
}

// conditionalPValue ranks the statistic among those of samples with the same
// number of events. Given that, Poisson counts are multinomial whatever their
// rate, so the p-value is exact for any number of replicates. That needs
// one search for all samples, this one included, but not the best search.
func (c *Counts) conditionalPValue(ctx context.Context, o Options, progress parallel.Progress) (float64, error) {
	observed, err := newRatio(ctx, c.censored(o.Threshold), quickSearch)
	if err != nil {
		return 0, err
	}
	least := observed.statistic - tieTolerance*max(1, observed.statistic)
	s := newScatter(int(c.Periods), int(c.events))
	finished := progress.Counter(o.Replicates)
	var asLarge atomic.Int64
	err = parallel.For(ctx, o.Replicates, func(i int) error {
		cells, err := s.draw(parallel.Rand(o.ReplicateSeed, i), o.Threshold)
		if err != nil {
			return err
		}
		r, err := newRatio(ctx, cells, quickSearch)
		if r.statistic >= least {
			asLarge.Add(1)
		}
		finished()
		return err
	})
	return float64(1+asLarge.Load()) / float64(1+o.Replicates), err
}

// scatter throws events into periods at random, in O(√events) steps. It draws
// Poisson counts until their sum is not too large, which leaves them multinomial,
// and then throws the missing events one by one.
type scatter struct {
	periods, events int
	hazards         []float64 // P(Y = y | Y ≥ y) for the Poisson law.
}

func newScatter(periods, events int) scatter {
	rate := float64(events) / float64(periods)
	// No count reaches the last entry, but for a chance below 1e-30.
	hazards := make([]float64, int(rate+12*math.Sqrt(rate))+40)
	var inverse float64
	for y := len(hazards) - 1; y >= 0; y-- {
		inverse = 1 + inverse*rate/float64(y+1)
		hazards[y] = 1 / inverse
	}
	return scatter{periods, events, hazards}
}

// draw returns the cells of one sample.
func (s scatter) draw(rng *rand.Rand, threshold int) ([]float64, error) {
	cells := make([]float64, threshold+2)
	for {
		events, err := s.drawPoisson(cells, rng)
		if err != nil {
			return nil, err
		}
		if events <= s.events {
			s.throw(cells, s.events-events, rng)
			return cells, nil
		}
	}
}

// drawPoisson fills cells with independent counts, and returns their sum.
func (s scatter) drawPoisson(cells []float64, rng *rand.Rand) (events int, err error) {
	clear(cells)
	for y, left := 0, s.periods; left > 0; y++ {
		if s.hazards[y] < 1e-30 {
			continue
		}
		binomial, err := law.NewBinomial(left, s.hazards[y])
		if err != nil {
			return 0, err
		}
		periods := binomial.Rand(rng)
		cells[min(y, len(cells)-1)] += float64(periods)
		events, left = events+y*periods, left-periods
	}
	return events, nil
}

// throw adds events to random periods. One in the tail stays there.
func (s scatter) throw(cells []float64, events int, rng *rand.Rand) {
	for range events {
		period := float64(rng.IntN(s.periods))
		for y := range len(cells) - 1 {
			if period -= cells[y]; period < 0 {
				cells[y]--
				cells[y+1]++
				break
			}
		}
	}
}

// scatterSeconds estimates the time of one draw on one core.
func (c *Counts) scatterSeconds(threshold int) float64 {
	return 1e-9 * (math.Sqrt(c.events)*float64(10+threshold) + 4*c.mean() + 300*(math.Sqrt(c.mean())+1)*math.Log2(c.Periods))
}
