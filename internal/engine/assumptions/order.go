package assumptions

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/sample"
)

const (
	// maxBlocks bounds the length of the series that is tested. Longer ones are summed in blocks.
	maxBlocks = 1 << 12
	// About enoughRows with claims show any drift that would move a price. Of more, only some are
	// tested, in runs of neighbours so that their dependence still shows.
	enoughRows, run = 1 << 17, 64
)

// order puts the rows in blocks along their times, or else along their own order.
type order struct {
	name   string
	blocks int
	of     func(row int) int
}

// orderOf returns nil for rows that have no order in time: a table of weights, or rows that are
// sorted by their totals or counts, or by whether they have claims.
func orderOf(rows *sample.Rows) *order {
	n := len(rows.Totals)
	if rows.Times != nil {
		first, span := slices.Min(rows.Times), slices.Max(rows.Times)-slices.Min(rows.Times)
		if !(span > 0) {
			return nil
		}
		return &order{"times", maxBlocks, func(row int) int { return int((rows.Times[row]-first)/span*(maxBlocks-1) + 0.5) }}
	}
	changes := 0
	for i := 1; i < n && changes <= 2; i++ {
		if (rows.Totals[i] == 0) != (rows.Totals[i-1] == 0) {
			changes++
		}
	}
	const leastGrouped = 10 // So many zeros all but never stand together by chance.
	isTable := slices.ContainsFunc(rows.Weights, func(w float64) bool { return w != 1 })
	if isTable || isSorted(rows.Totals) || rows.HasCounts && isSorted(rows.Counts) || changes == 1 && min(rows.Zeros, rows.Nonzeros) >= leastGrouped {
		return nil
	}
	blocks := min(n, maxBlocks)
	return &order{"the order of the rows", blocks, func(row int) int { return int(int64(row) * int64(blocks) / int64(n)) }}
}

// isSorted reports whether a column that is not constant only rises, or only falls.
func isSorted(column []float64) bool {
	return column[0] != column[len(column)-1] &&
		(slices.IsSorted(column) || slices.IsSortedFunc(column, func(a, b float64) int { return cmp.Compare(b, a) }))
}

// block holds the sums of 1, of a residual and of its square over some rows.
type block struct{ n, sum, squares float64 }

func (b *block) add(residual, weight float64) {
	b.n, b.sum, b.squares = b.n+weight, b.sum+weight*residual, b.squares+weight*residual*residual
}

// inRuns yields the rows of every so many runs, out of n rows.
func inRuns(n, every int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for start := 0; start < n; start += every * run {
			for i := start; i < min(start+run, n); i++ {
				if !yield(i) {
					return
				}
			}
		}
	}
}

// check tests the residuals of number and of size for drift, and then for dependence.
func (o *order) check(rows *sample.Rows, r *residuals) (ws diag.Warnings) {
	number, size := make([]block, o.blocks), make([]block, o.blocks)
	for i := range inRuns(len(rows.Totals), rows.NonzeroRows/enoughRows+1) {
		y, w, t, k := rows.Totals[i], rows.Weight(i), rows.Exposure(i), rows.Count(i)
		if w == 0 || t == 0 {
			continue
		}
		b := o.of(i)
		ofNumber, ofSize := r.of(y, k, t)
		if number[b].add(ofNumber, w); y > 0 || k > 0 {
			size[b].add(ofSize, w)
		}
	}
	const unknown = "the rate or the size of a claim"
	all := [...]struct {
		name string
		residualSeries
	}{{either(rows.HasCounts, "the rate", unknown), centred(number)}, {either(rows.HasCounts, "the size of a claim", unknown), centred(size)}}

	// Four tests at 0.25% each.
	const trendBound, stepBound = 3.02, 1.83
	for _, s := range all {
		trend, step := s.trend(), s.step()
		if math.Abs(trend) <= trendBound && step <= stepBound {
			continue
		}
		how := "changes"
		if math.Abs(trend) > trendBound {
			how = either(trend > 0, "rises", "falls")
		}
		ws.Doubt("drift", "%s %s along %s, and the fit is an average over all of it, so it may not hold now; "+
			"bring the amounts to one year's money, put known growth in exposures, or fit only the recent periods", s.name, how, o.name)
		return ws
	}
	// Six one-sided tests. Their laws lean to the right, so the bound is above the normal one for 1%.
	const dependenceBound, fewLags = 3.3, 10
	for _, s := range all {
		if max(s.within(), s.autocorrelation(1), s.autocorrelation(fewLags)) > dependenceBound {
			ws.Doubt("dependent_periods", "%s moves together in neighbouring periods along %s, as under seasons or shared shocks, so the intervals are too narrow "+
				"and longer periods vary more than the model says; sum the periods into longer ones, or put what is known in exposures", s.name, o.name)
			break
		}
	}
	return ws
}

// residualSeries is the blocks that have rows, with their residuals centred.
type residualSeries struct {
	blocks    []block
	positions []float64
	squares   float64 // Of all residuals. It is 0 if they do not vary.
}

func centred(blocks []block) (s residualSeries) {
	var all block
	for _, b := range blocks {
		all.n, all.sum, all.squares = all.n+b.n, all.sum+b.sum, all.squares+b.squares
	}
	mean := all.sum / all.n
	if s.squares = all.squares - all.sum*mean; !(s.squares > 1e-9*all.squares+1e-12*all.n) {
		return residualSeries{}
	}
	for i, b := range blocks {
		if b.n > 0 {
			s.blocks = append(s.blocks, block{b.n, b.sum - b.n*mean, max(0, b.squares-2*mean*b.sum+b.n*mean*mean)})
			s.positions = append(s.positions, float64(i))
		}
	}
	return s
}

// ratio is sum/√variance, or 0 if there is no variance.
func ratio(sum, variance float64) float64 {
	if !(variance > 0) {
		return 0
	}
	return sum / math.Sqrt(variance)
}

// trend is the score statistic of a slope in time, Σ t r / √(Σ t² r²), with t centred.
func (s residualSeries) trend() float64 {
	var n, middle, sum, variance float64
	for i, b := range s.blocks {
		n, middle = n+b.n, middle+b.n*s.positions[i]
	}
	for i, b := range s.blocks {
		t := s.positions[i] - middle/n
		sum, variance = sum+t*b.sum, variance+t*t*b.squares
	}
	return ratio(sum, variance)
}

// step is the CUSUM statistic, the largest running sum over √(Σ r²). It has Kolmogorov's law.
func (s residualSeries) step() (largest float64) {
	running := 0.0
	for _, b := range s.blocks {
		running += b.sum
		largest = max(largest, math.Abs(running))
	}
	return ratio(largest, s.squares)
}

// within is the sum of the products of residuals that share a block, over its standard deviation.
func (s residualSeries) within() float64 {
	var sum, variance float64
	for _, b := range s.blocks {
		if b.n >= 2 {
			sum, variance = sum+b.sum*b.sum-b.squares, variance+2*b.squares*b.squares*(1-1/b.n)
		}
	}
	return ratio(sum, variance)
}

// autocorrelation is the same for blocks up to so many apart.
func (s residualSeries) autocorrelation(lags int) float64 {
	var sum, variance float64
	for i, b := range s.blocks {
		for _, before := range s.blocks[max(i-lags, 0):i] {
			sum, variance = sum+b.sum*before.sum, variance+b.squares*before.squares
		}
	}
	return ratio(sum, variance)
}
