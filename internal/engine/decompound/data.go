package decompound

import (
	"context"
	"math"
	"sort"
)

// data is the form of a sample that estimators read, and never modify. Its rows
// are sorted by total, then count, then exposure. Equal rows are merged, and every
// weight and exposure is positive. Weights is never nil.
type data struct {
	Sample
	summary
}

// prepare sorts and merges the rows of s that are used, in linear time.
func prepare(ctx context.Context, s *Sample, m *summary) (*data, error) {
	if tallied, ok := tally(s, m); ok {
		return &data{tallied, *m}, nil
	}
	merged, err := sortAndMerge(ctx, s, m.rows)
	return &data{merged, *m}, err
}

// prepareCost bounds the work of prepare.
func prepareCost(m *summary) Cost {
	// Two keys and two indices for the sort, and the merged columns.
	const nanosPerKey, bytesPerRow, bytesPerColumn = 80, 24, 8
	keys := 1
	for _, has := range []bool{m.hasExposures, m.hasCounts} {
		if has {
			keys++
		}
	}
	rows := float64(m.rows)
	return costOf(rows*float64(keys)*nanosPerKey, rows*float64(bytesPerRow+(keys+1)*bytesPerColumn))
}

// tally merges by counting, which is possible where the totals are all there is
// and are small multiples of one unit.
func tally(s *Sample, m *summary) (Sample, bool) {
	const spareCells = 64
	if m.hasExposures || m.hasCounts || m.negativeRow >= 0 || m.unit == 0 || m.largest > m.unit*float64(m.rows+spareCells) {
		return Sample{}, false
	}
	cells, perUnit := int(math.Round(m.largest/m.unit))+1, 1/m.unit
	columns := make([]float64, 2*cells)
	totals, weights := columns[:cells:cells], columns[cells:]
	for i, y := range s.Totals {
		if w := s.weight(i); w > 0 {
			k := int(y*perUnit + 0.5)
			totals[k] = math.Abs(y)
			weights[k] += w
		}
	}
	kept := 0
	for k, w := range weights {
		if w > 0 {
			totals[kept], weights[kept] = totals[k], w
			kept++
		}
	}
	return Sample{Totals: totals[:kept], Weights: weights[:kept]}, true
}

// above returns the first row whose total exceeds y.
func (d *data) above(y float64) int {
	return sort.Search(len(d.Totals), func(i int) bool { return d.Totals[i] > y })
}

// quantile returns the quantile of the positive totals at the given level.
func (d *data) quantile(level float64) float64 {
	first, positive := d.above(0), 0.0
	for _, w := range d.Weights[first:] {
		positive += w
	}
	left := level * positive
	for i := first; i < len(d.Totals); i++ {
		if left -= d.Weights[i]; left <= 0 {
			return d.Totals[i]
		}
	}
	return d.Totals[len(d.Totals)-1]
}

// frequencies returns the share of the periods in each of the cells 0, ..., cells,
// and the share beyond them. A total goes to the nearest multiple of step, but a
// positive one never to 0. No total may be negative.
func (d *data) frequencies(step float64, cells int) (q []float64, beyond float64) {
	q = make([]float64, cells+1)
	for i, y := range d.Totals {
		share := d.Weights[i] / d.n
		switch k := math.Round(y / step); {
		case k > float64(cells):
			beyond += share
		case k == 0 && y > 0:
			q[1] += share
		default:
			q[int(k)] += share
		}
	}
	return q, beyond
}
