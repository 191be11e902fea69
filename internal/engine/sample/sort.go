package sample

import (
	"cmp"
	"context"
	"math"
	"slices"

	"decompound/internal/engine/parallel"
)

const (
	// radixBits makes the counters of one pass fit the first-level cache.
	radixBits = 11
	digitMask = 1<<radixBits - 1
	// minRadixRows is the size from which a radix sort beats comparisons.
	minRadixRows = 512
)

// sortAndMerge returns the used rows of s in order, with equal ones merged.
func sortAndMerge(ctx context.Context, s *Columns, rows int) (Columns, error) {
	if s.Weights == nil && s.Exposures == nil && s.Counts == nil && rows >= minRadixRows {
		return sortTotals(ctx, s.Totals)
	}
	order, err := sortedRows(ctx, s, rows)
	if err != nil {
		return Columns{}, err
	}
	// Each column is gathered once, and then merged in place.
	var out Columns
	for _, c := range []struct{ from, to *[]float64 }{
		{&s.Totals, &out.Totals}, {&s.Weights, &out.Weights}, {&s.Exposures, &out.Exposures}, {&s.Counts, &out.Counts},
	} {
		if err := ctx.Err(); err != nil {
			return Columns{}, err
		}
		*c.to = gather(*c.from, order)
	}
	if out.Weights == nil {
		out.Weights = slices.Repeat([]float64{1}, rows)
	}
	out.mergeEqualRows()
	return out, nil
}

// sortTotals is sortAndMerge for totals alone. It moves them and no row numbers, in two fifths of
// the memory. The two halves are sorted at once, and then merged.
func sortTotals(ctx context.Context, column []float64) (Columns, error) {
	n := len(column)
	halves, totals, ends := make([]float64, n), make([]float64, n), [...]int{0, n / 2, n}
	err := parallel.For(ctx, 2, func(i int) error {
		lo, hi := ends[i], ends[i+1]
		return radixSort(ctx, halves[lo:hi], totals[lo:hi], column[lo:hi])
	})
	if err != nil {
		return Columns{}, err
	}
	a, b := halves[:n/2], halves[n/2:]
	for i := range totals {
		if len(b) == 0 || len(a) > 0 && a[0] <= b[0] {
			totals[i], a = a[0], a[1:]
		} else {
			totals[i], b = b[0], b[1:]
		}
	}
	out := Columns{Totals: totals, Weights: halves}
	for i := range out.Weights {
		out.Weights[i] = 1
	}
	out.mergeEqualRows()
	return out, nil
}

// radixSort puts the column in order in sorted, and overwrites spare.
func radixSort(ctx context.Context, sorted, spare, column []float64) error {
	const passes = 6 // They cover 64 bits, and an even number of them ends in sorted.
	var counts [passes]digitCounts
	for i, y := range column {
		sorted[i] = y + 0
		key := orderedBits(sorted[i])
		for pass := range counts {
			counts[pass][key>>(pass*radixBits)&digitMask]++
		}
	}
	for pass := range counts {
		if err := ctx.Err(); err != nil {
			return err
		}
		next := &counts[pass]
		next.accumulate()
		for _, y := range sorted {
			to := &next[orderedBits(y)>>(pass*radixBits)&digitMask]
			spare[*to] = y
			*to++
		}
		sorted, spare = spare, sorted
	}
	return nil
}

// digitCounts holds how many keys have each digit.
type digitCounts [digitMask + 1]int32

// accumulate turns the counts into the place of the first key with each digit.
func (c *digitCounts) accumulate() {
	var start int32
	for digit, count := range c {
		c[digit], start = start, start+count
	}
}

// gather returns the given rows of a column that may be nil.
func gather(column []float64, rows []int32) []float64 {
	if column == nil {
		return nil
	}
	out := make([]float64, len(rows))
	for i, row := range rows {
		out[i] = column[row] + 0 // Adding 0 turns -0 into 0.
	}
	return out
}

// mergeEqualRows adds up, in place, the weights of neighbours that are equal.
func (s *Columns) mergeEqualRows() {
	last := 0
	for i := 1; i < len(s.Totals); i++ {
		if s.Totals[i] == s.Totals[last] && s.Count(i) == s.Count(last) && s.Exposure(i) == s.Exposure(last) {
			s.Weights[last] += s.Weights[i]
			continue
		}
		last++
		s.Totals[last], s.Weights[last] = s.Totals[i], s.Weights[i]
		if s.Exposures != nil {
			s.Exposures[last] = s.Exposures[i]
		}
		if s.Counts != nil {
			s.Counts[last] = s.Counts[i]
		}
	}
	for _, column := range []*[]float64{&s.Totals, &s.Weights, &s.Exposures, &s.Counts} {
		if *column != nil {
			*column = (*column)[:last+1]
		}
	}
}

// sortedRows lists the used rows by total, then count, then exposure.
func sortedRows(ctx context.Context, s *Columns, rows int) ([]int32, error) {
	order := make([]int32, 0, rows)
	for i := range s.Totals {
		if s.used(i) {
			order = append(order, int32(i))
		}
	}
	if rows < minRadixRows {
		slices.SortStableFunc(order, func(a, b int32) int {
			i, j := int(a), int(b)
			return cmp.Or(cmp.Compare(s.Totals[i], s.Totals[j]), cmp.Compare(s.Count(i), s.Count(j)), cmp.Compare(s.Exposure(i), s.Exposure(j)))
		})
		return order, nil
	}
	r := radixSorter{order, make([]int32, rows), make([]uint64, rows), make([]uint64, rows)}
	for _, column := range [][]float64{s.Exposures, s.Counts, s.Totals} {
		if column == nil {
			continue
		}
		if err := r.sortBy(ctx, column); err != nil {
			return nil, err
		}
	}
	return r.order, nil
}

// radixSorter is a stable sort of row numbers, least significant digit first.
type radixSorter struct {
	order, spareOrder []int32
	keys, spareKeys   []uint64
}

func (r *radixSorter) sortBy(ctx context.Context, column []float64) error {
	var differing uint64
	for i, row := range r.order {
		r.keys[i] = orderedBits(column[row])
		differing |= r.keys[i] ^ r.keys[0]
	}
	for shift := 0; shift < 64; shift += radixBits {
		if err := ctx.Err(); err != nil {
			return err
		}
		if differing>>shift&digitMask == 0 {
			continue
		}
		var next digitCounts
		for _, key := range r.keys {
			next[key>>shift&digitMask]++
		}
		next.accumulate()
		for i, key := range r.keys {
			to := &next[key>>shift&digitMask]
			r.spareKeys[*to], r.spareOrder[*to] = key, r.order[i]
			*to++
		}
		r.keys, r.spareKeys, r.order, r.spareOrder = r.spareKeys, r.keys, r.spareOrder, r.order
	}
	return nil
}

// orderedBits maps floats to integers in the same order.
func orderedBits(x float64) uint64 {
	if x < 0 {
		return ^math.Float64bits(x)
	}
	return math.Float64bits(x) | 1<<63
}
