package sample

import (
	"context"
	"math"
	"sort"
)

// Sample is the form of the rows that estimators read, and never modify. They are
// sorted by total, then count, then exposure. Equal rows are merged, and every weight
// and exposure is positive. Weights is never nil.
type Sample struct {
	Columns
	Summary
	// Singles has a row for each single claim, if those are known, and is otherwise nil.
	Singles *Sample

	rows *Rows // Kept for resampling, if there are Singles.
}

// Merge sorts and merges the rows that are used, in linear time.
func (r *Rows) Merge(ctx context.Context) (s *Sample, err error) {
	s = &Sample{Summary: r.Summary}
	var tallied bool
	if s.Columns, tallied = tally(&r.Columns, &r.Summary); !tallied {
		s.Columns, err = sortAndMerge(ctx, &r.Columns, r.Rows)
	}
	if err == nil && r.Singles != nil {
		s.rows = r
		s.Singles, err = r.Singles.Merge(ctx)
	}
	return s, err
}

// MergeCost bounds the work of [Rows.Merge].
func (m *Summary) MergeCost() (nanoseconds, bytes float64) {
	// Two keys and two indices for the sort, and the merged columns.
	const nanosPerKey, bytesPerRow, bytesPerColumn = 80, 24, 8
	keys := 1
	for _, has := range []bool{m.HasExposures, m.HasCounts} {
		if has {
			keys++
		}
	}
	rows := float64(m.Rows)
	return rows * float64(keys) * nanosPerKey, rows * float64(bytesPerRow+(keys+1)*bytesPerColumn)
}

// tally merges by counting, which is possible where the totals are all there is
// and are small multiples of one unit.
func tally(s *Columns, m *Summary) (Columns, bool) {
	const spareCells = 64
	if m.HasExposures || m.HasCounts || m.NegativeRow >= 0 || m.Unit == 0 || m.Largest > m.Unit*float64(m.Rows+spareCells) {
		return Columns{}, false
	}
	cells, perUnit := int(math.Round(m.Largest/m.Unit))+1, 1/m.Unit
	columns := make([]float64, 2*cells)
	totals, weights := columns[:cells:cells], columns[cells:]
	for i, y := range s.Totals {
		if w := s.Weight(i); w > 0 {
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
	return Columns{Totals: totals[:kept], Weights: weights[:kept]}, true
}

// Above returns the first row whose total exceeds y.
func (s *Sample) Above(y float64) int {
	return sort.Search(len(s.Totals), func(i int) bool { return s.Totals[i] > y })
}

// Quantile returns the quantile of the positive totals at the given level.
func (s *Sample) Quantile(level float64) float64 {
	first, positive := s.Above(0), 0.0
	for _, w := range s.Weights[first:] {
		positive += w
	}
	left := level * positive
	for i := first; i < len(s.Totals); i++ {
		if left -= s.Weights[i]; left <= 0 {
			return s.Totals[i]
		}
	}
	return s.Totals[len(s.Totals)-1]
}

// Frequencies returns the share of the periods in each of the cells 0, ..., cells,
// and the share beyond them. A total goes to the nearest multiple of step, but a
// positive one never to 0. No total may be negative.
func (s *Sample) Frequencies(step float64, cells int) (q []float64, beyond float64) {
	q = make([]float64, cells+1)
	for i, y := range s.Totals {
		share := s.Weights[i] / s.N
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

// CDF returns the share of the totals at or below each of the increasing x.
func (s *Sample) CDF(x []float64) []float64 {
	shares, row, below := make([]float64, len(x)), 0, 0.0
	for i, at := range x {
		for at += math.Abs(at) * Tolerance; row < len(s.Totals) && s.Totals[row] <= at; row++ {
			below += s.Weights[row]
		}
		shares[i] = min(below/s.N, 1)
	}
	return shares
}

// SameAmount reports whether two positive amounts differ by round-off at most.
func SameAmount(a, b float64) bool { return math.Abs(a-b) <= Tolerance*max(a, b) }

// FirstRowOf returns the first row whose total is at least the positive amount.
func (s *Sample) FirstRowOf(amount float64) int { return s.Above(amount * (1 - Tolerance/2)) }

// AmountAt returns the periods from the given row on that have its total, and the row after them.
func (s *Sample) AmountAt(row int) (periods float64, next int) {
	for next = row; next < len(s.Totals) && SameAmount(s.Totals[next], s.Totals[row]); next++ {
		periods += s.Weights[next]
	}
	return periods, next
}

// NearestTotal returns the total that is nearest to a positive amount.
func (s *Sample) NearestTotal(amount float64) float64 {
	row := s.FirstRowOf(amount)
	if row == len(s.Totals) || row > 0 && amount-s.Totals[row-1] < s.Totals[row]-amount {
		row = min(row-1, s.FirstRowOf(s.Totals[row-1]))
	}
	return s.Totals[row]
}
