package logspline

import (
	"maps"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit/counts"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
)

const (
	// classesPerRoot is the number of classes of exposures in one unit of the square root of the
	// expected count. At 6, pooling adds 0.9% to the variance of a Poisson count.
	classesPerRoot, maxClasses = 6, 96
	// negligibleCount is the share of the likeliest count's probability at which a table ends.
	negligibleCount = 1e-14
	// maxCounts bounds such a table.
	maxCounts = 1 << 16
	// nudge is the step of the central differences in the count law's parameter.
	nudge = 1e-4
)

var errTooManyCounts = diag.TooLarge("/frequency", "the number of claims in a period takes more than %d values; send shorter periods, or use method parametric", maxCounts)

// classes divides the rows that have claims by the law of their count.
//
// The likelihood of a row is that of whether it has claims, which needs no claim law, times that
// of its total given that it has. The second changes little with the exposure, so classes can be wide.
type classes struct {
	counts.Fit
	recorded []float64 // The count of each class, if counts are recorded.
	pools    []counts.Periods
	of       func(row int) int

	zeros        *counts.Zeros // Nil if every row is known to have claims or not.
	zeroClaims   bool          // Some total of 0 has claims.
	hasExposures bool
}

func newClasses(s *sample.Sample, count counts.Fit) *classes {
	c := &classes{Fit: count, hasExposures: s.HasExposures, of: func(int) int { return 0 }}
	first := s.Above(0)
	if s.HasCounts {
		index := map[float64]int{}
		for i, k := range s.Counts {
			if k > 0 && (i == 0 || k != s.Counts[i-1]) {
				index[k], c.zeroClaims = 0, c.zeroClaims || i < first
			}
		}
		c.recorded = slices.Sorted(maps.Keys(index))
		c.of = func(row int) int { return sort.SearchFloat64s(c.recorded, s.Counts[row]) }
		c.pools = make([]counts.Periods, len(c.recorded))
		for i, k := range s.Counts {
			if k > 0 {
				c.pools[c.of(i)].Add(1, s.Weights[i])
			}
		}
		return c
	}
	if c.zeroClaims = first > 0 && count.Free == nil && count.Law.PMF(0) == 0; c.zeroClaims {
		first = 0
	} else {
		c.zeros = counts.NewZeros(s)
	}
	if !s.HasExposures {
		c.pools = []counts.Periods{{Exposure: 1, Weight: floats.Sum(s.Weights[first:])}}
		return c
	}
	shortest, longest := math.Sqrt(slices.Min(s.Exposures)), math.Sqrt(slices.Max(s.Exposures))
	perRoot := min(classesPerRoot*math.Sqrt(count.Rate), (maxClasses-1)/(longest-shortest))
	c.of = func(row int) int { return int((math.Sqrt(s.Exposures[row]) - shortest) * perRoot) }
	c.pools = make([]counts.Periods, int((longest-shortest)*perRoot)+1)
	for i := first; i < len(s.Totals); i++ {
		c.pools[c.of(i)].Add(s.Exposures[i], s.Weights[i])
	}
	return c
}

// countLaws are the count laws of one unit of exposure at a parameter, which is the logarithm of
// the mean, and a nudge below and above it. A law that is not free stands alone.
type countLaws []law.Frequency

func (c *classes) lawsAt(parameter float64) (countLaws, error) {
	if c.Free == nil {
		return countLaws{*c.Law}, nil
	}
	laws := make(countLaws, 3)
	for i, by := range [...]float64{0, -nudge, nudge} {
		var err error
		if laws[i], err = c.Free.Family(math.Exp(parameter + by)); err != nil {
			return nil, err
		}
	}
	return laws, nil
}

func (c *classes) scaled(laws countLaws, exposure float64) (scaled countLaws, err error) {
	if !c.hasExposures {
		return laws, nil
	}
	scaled = make(countLaws, len(laws))
	for i, f := range laws {
		if scaled[i], err = sample.CountOver(f, exposure); err != nil {
			return nil, err
		}
	}
	return scaled, nil
}

// derivatives returns some figure of a count law and its first two derivatives in the parameter.
func (laws countLaws) derivatives(figure func(i int, f law.Frequency) float64) (d [3]float64) {
	if d[0] = figure(0, laws[0]); len(laws) > 1 && !math.IsInf(d[0], 0) {
		below, above := figure(1, laws[1]), figure(2, laws[2])
		d[1], d[2] = (above-below)/(2*nudge), (above-2*d[0]+below)/(nudge*nudge)
	}
	return d
}

// table is the probabilities π_j of the counts j = first, first + 1, ..., given that there is a
// claim, each with its first two derivatives in the parameter.
type table struct {
	first int
	rows  [][3]float64
}

func (t *table) at(count int) [3]float64 {
	if i := count - t.first; i >= 0 && i < len(t.rows) {
		return t.rows[i]
	}
	return [3]float64{}
}

func (t *table) mean() (sum float64) {
	for i, row := range t.rows {
		sum += float64(t.first+i) * row[0]
	}
	return sum
}

// tables returns that of each class that has rows.
func (c *classes) tables(laws countLaws) ([]table, error) {
	tables := make([]table, len(c.pools))
	for i, p := range c.pools {
		switch {
		case c.recorded != nil:
			tables[i] = table{int(c.recorded[i]), [][3]float64{{1}}}
		case p.Weight > 0:
			scaled, err := c.scaled(laws, p.Exposure)
			if err == nil {
				tables[i], err = scaled.table()
			}
			if err != nil {
				return nil, err
			}
		}
	}
	return tables, nil
}

// table walks out from the mean count until the probabilities are negligible. A law on few
// counts, which need not have one mode, is taken whole.
func (laws countLaws) table() (table, error) {
	const few = 1 << 10
	f := laws[0]
	var some [3]float64
	for i, f := range laws {
		some[i] = math.Log(-math.Expm1(f.LogPMF(0)))
	}
	lo, hi := f.Support()
	if lo = max(lo, 1); hi-lo > few {
		middle := min(max(int(f.Mean()), lo), hi)
		least := max(f.LogPMF(middle), f.LogPMF(lo)) + math.Log(negligibleCount)
		if lo += sort.Search(middle-lo, func(i int) bool { return f.LogPMF(lo+i) > least }); middle-lo > maxCounts {
			return table{}, errTooManyCounts
		}
		more := sort.Search(min(hi-middle, maxCounts), func(i int) bool { return !(f.LogPMF(middle+i+1) > least) })
		if hi = middle + more; more == maxCounts {
			return table{}, errTooManyCounts
		}
	}
	t := table{lo, make([][3]float64, hi-lo+1)}
	for j := range t.rows {
		d := laws.derivatives(func(i int, f law.Frequency) float64 { return f.LogPMF(lo+j) - some[i] })
		p := math.Exp(d[0])
		t.rows[j] = [3]float64{p, p * d[1], p * (d[1]*d[1] + d[2])}
	}
	return t, nil
}

// inUse counts the classes that have rows.
func (c *classes) inUse() (n int) {
	for _, p := range c.pools {
		if p.Weight > 0 {
			n++
		}
	}
	return n
}
