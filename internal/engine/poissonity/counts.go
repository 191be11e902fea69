package poissonity

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
)

const (
	// MaxThreshold serves rates up to about 900.
	MaxThreshold = 1024
	// maxPeriods keeps the statistic's round-off, about 2⁻⁵³ a period, below 0.001.
	maxPeriods = 1e12
	// minTailPeriods is how many periods the default threshold expects in the tail.
	// With far fewer the statistic falls short of its limit law, and with more,
	// rare large batches hide in the tail.
	minTailPeriods = 0.25
)

// Counts is all that the tests need to know of a sample.
type Counts struct {
	Periods float64

	events  float64
	squares float64   // Of the deviations from the mean.
	cells   []float64 // At MaxThreshold.
	whole   bool      // Every weight is a whole number.
}

// Summarize tabulates finite totals and their non-negative weights, which may be nil.
func Summarize(totals, weights []float64) (*Counts, error) {
	c := &Counts{cells: make([]float64, MaxThreshold+2), whole: true}
	weight := func(i int) float64 {
		if weights == nil {
			return 1
		}
		return weights[i]
	}
	for i, y := range totals {
		if y < 0 || y != math.Trunc(y) {
			return nil, diag.Invalid(fmt.Sprintf("/totals/%d", i),
				"the total %g is not a count; this test needs the number of events in each period, a whole number from 0", y)
		}
		w := weight(i)
		c.cells[int(min(y, MaxThreshold+1))] += w
		c.Periods += w
		c.events += w * y
		c.whole = c.whole && w == math.Trunc(w)
	}
	switch {
	case c.Periods == 0:
		return nil, diag.Invalid("/weights", "every weight is 0; give some row a positive weight")
	case c.Periods > maxPeriods:
		return nil, diag.TooLarge("/weights", "the weights add up to %g periods, past the limit of %g; test a part of them", c.Periods, maxPeriods)
	case c.events == 0:
		return nil, diag.Uncomputable("all_zero", "/totals", "every count is 0, so there are no events to test; send longer periods or more of them")
	case c.Periods < 2:
		return nil, diag.Uncomputable("too_few_periods", "/totals",
			"the sample has a size of %g, and the test needs at least 2 periods; send more, with weights that count periods and are not shares", c.Periods)
	}
	mean := c.mean()
	for i, y := range totals {
		c.squares += weight(i) * (y - mean) * (y - mean)
	}
	return c, nil
}

func (c *Counts) mean() float64 { return c.events / c.Periods }

// censored returns the periods in the cells of a threshold.
func (c *Counts) censored(threshold int) []float64 {
	cells := make([]float64, threshold+2)
	copy(cells, c.cells)
	cells[threshold+1] = floats.Sum(c.cells[threshold+1:])
	return cells
}

// DefaultThreshold returns the largest threshold, up to [MaxThreshold], past which
// a Poisson law expects enough periods for the test to keep its size.
func (c *Counts) DefaultThreshold() int {
	logs := logCells(c.typicalRate(), MaxThreshold)
	total := floats.LogSumExp(logs)
	var tail float64
	for threshold := MaxThreshold; threshold > 1; threshold-- {
		if tail += math.Exp(logs[threshold+1] - total); tail*c.Periods >= minTailPeriods {
			return threshold
		}
	}
	return 1
}

// typicalRate is the mean, unless a few huge counts have inflated that far past
// the median.
func (c *Counts) typicalRate() float64 { return min(c.mean(), 2*float64(c.median()+1)) }

// median returns the cell of the median count.
func (c *Counts) median() int {
	var below float64
	for y, periods := range c.cells {
		if below += periods; below > c.Periods/2 {
			return y
		}
	}
	return len(c.cells) - 1
}
