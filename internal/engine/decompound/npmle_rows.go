package decompound

import (
	"maps"
	"math"
	"slices"

	"decompound/internal/engine/decompound/likelihood"
)

const (
	// On a lattice, so many distinct exposures are kept as they are, or fewer where
	// periods have many claims.
	exactExposures = 1 << 14
	// Otherwise they fall into buckets. One of relative width bucketWidth/sqrt(claims)
	// adds 0.2% to the variance of a count.
	bucketWidth, maxBuckets = 0.15, 512
)

// binning is how totals become the rows of a likelihood.
type binning struct {
	layout
	used           int     // The cells that the fit needs: none past the largest total.
	firstCell      int     // That of the smallest positive total.
	smallCells     float64 // The cells in a small claim.
	rounded        bool    // The totals are not all on the lattice.
	near           bool    // They are, but for a last rounding. See nearUnit.
	smooth         bool
	coarse         bool // A cell is not small beside a claim.
	zeroClaims     bool // A claim may be 0.
	exact, buckets int  // See bucketExposures.
	repeats        []repeat
}

func (rule likelihoodRule) bin(d *data, o *Options, most int) (*binning, error) {
	claim := typicalClaim(d, o)
	l, err := rule.layout(d, o, claim)
	if err != nil {
		return nil, err
	}
	near := false
	if o.Step == 0 {
		l, near = l.onNearLattice(d, o)
	}
	if o.Threshold == 0 {
		l.cells = min(l.cells, most)
		l.cells = l.cellsBeforeGap(d)
	}
	b := &binning{layout: l, firstCell: min(l.nearestCell(d.smallest), l.cells), smallCells: min(claim/2, d.quantile(0.1)) / l.step}
	b.near, b.rounded, b.coarse = near, !near && l.rounds(d), !near && l.blurs(d, claim)
	// A lattice that is not coarse is only the unit of money, unless a claim is a few steps.
	b.smooth = rule.smoothsBy(o, b.rounded || o.Step == 0 && d.step == 0 && claim > 2*leastFineness*l.step)
	if d.hasExposures {
		b.chooseBuckets(d, max(1, d.quantile(0.5)/claim))
	}
	if b.smooth {
		b.repeats = findRepeats(d, b)
	}
	least := leastClaims(o)
	b.zeroClaims = b.coarse && (d.hasCounts || o.Frequency != nil)
	for i, y := range d.Totals {
		fewest := least(d, i)
		k := b.cellOf(y, fewest)
		b.used = max(b.used, min(k, b.cells))
		b.zeroClaims = b.zeroClaims || k < min(fewest, b.cells+1)
	}
	for _, r := range b.repeats {
		b.used = max(b.used, min(r.cell, b.cells))
	}
	return b, nil
}

// cellsBeforeGap drops the cells far past the largest total that is not censored, which
// would show nothing. Some are kept, so that sums of small claims do not explain the
// censored totals.
func (l layout) cellsBeforeGap(d *data) int {
	const margin = 4
	if row := d.above((float64(l.cells) + 0.5) * l.step); row > d.above(0) && row < len(d.Totals) {
		return min(l.cells, margin*l.nearestCell(d.Totals[row-1]))
	}
	return l.cells
}

// chooseBuckets sets how exposures are merged, if a typical total has so many claims.
func (b *binning) chooseBuckets(d *data, claims float64) {
	const fewClaims = 8
	span := math.Log(slices.Max(d.Exposures) / slices.Min(d.Exposures))
	b.buckets = int(min(1+span*math.Sqrt(claims)/bucketWidth, maxBuckets))
	if b.exact = b.buckets; !b.rounded && !b.smooth {
		b.exact = max(maxBuckets, int(exactExposures/math.Ceil(claims/fewClaims)))
	}
}

// leastClaims returns a function for the fewest claims that a row can have.
func leastClaims(o *Options) func(d *data, row int) int {
	ifZero, ifPositive := 0, 1
	if f := o.Frequency; f != nil {
		ifZero, _ = f.Support()
		if truncated, err := f.WithZeroProbability(0); err == nil {
			ifPositive, _ = truncated.Support()
		}
	}
	return func(d *data, row int) int {
		switch {
		case d.hasCounts:
			return int(d.Counts[row])
		case d.Totals[row] == 0:
			return ifZero
		}
		return ifPositive
	}
}

// nearestCell rounds an amount, but a positive one never to 0. All that lie past
// the threshold share the next cell.
func (l layout) nearestCell(y float64) int {
	if y == 0 {
		return 0
	}
	return int(min(max(1, math.Round(y/l.step)), float64(l.cells+1)))
}

// cellOf is nearestCell, but rounding never leaves a claim of the total without a cell.
func (b *binning) cellOf(y float64, claims int) int {
	if k := b.nearestCell(y); y == 0 || !b.rounded || b.coarse || k >= claims {
		return k
	}
	return min(claims, b.cells+1)
}

// problem merges the rows that share a cell and a count law.
func (b *binning) problem(d *data, o *Options) *likelihood.Problem {
	p := &likelihood.Problem{Cells: b.used, Frequency: o.Frequency, Recorded: d.hasCounts, ZeroClaims: b.zeroClaims}
	exposure := func(int) float64 { return 1 }
	if !d.hasCounts {
		exposure = d.bucketExposures(b.exact, b.buckets)
	}
	classes := map[float64]*[]likelihood.Row{}
	var class *[]likelihood.Row
	least, repeats, lastKey := leastClaims(o), b.repeats, -1.0
	for i, y := range d.Totals {
		row := likelihood.Row{Cell: b.cellOf(y, least(d, i)), Weight: d.Weights[i], Exposure: exposure(i), Count: int(d.count(i))}
		for len(repeats) > 0 && repeats[0].amount < y && !sameAmount(repeats[0].amount, y) {
			repeats = repeats[1:]
		}
		if len(repeats) > 0 && repeats[0].sum && sameAmount(repeats[0].amount, y) {
			row.Cell = max(repeats[0].cell, min(least(d, i), row.Cell))
		}
		if key := row.Exposure + float64(row.Count); key != lastKey {
			if class, lastKey = classes[key], key; class == nil {
				class = new([]likelihood.Row)
				classes[key] = class
			}
		}
		if n := len(*class); n > 0 && (*class)[n-1].Cell == row.Cell {
			(*class)[n-1].Weight += row.Weight
		} else {
			*class = append(*class, row)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(classes)) {
		p.Rows = append(p.Rows, *classes[key]...)
	}
	return p
}

// bucketExposures returns a function for each row's exposure. If there are more than
// exact distinct ones, it gives the mean of a bucket of equal width in the logarithm,
// which keeps the whole exposure and errs only in the second order.
func (d *data) bucketExposures(exact, buckets int) func(row int) float64 {
	distinct := map[float64]bool{}
	for _, t := range d.Exposures {
		if distinct[t] = true; len(distinct) > exact {
			break
		}
	}
	if len(distinct) <= exact {
		return d.exposure
	}
	// A float's bits rise with its logarithm, to within 6%.
	lowest, highest := math.Float64bits(slices.Min(d.Exposures)), math.Float64bits(slices.Max(d.Exposures))
	width := (highest-lowest)/uint64(buckets) + 1
	bucket := func(row int) uint64 { return (math.Float64bits(d.Exposures[row]) - lowest) / width }
	means, weights := make([]float64, buckets), make([]float64, buckets)
	for i, w := range d.Weights {
		k := bucket(i)
		weights[k] += w
		means[k] += (d.Exposures[i] - means[k]) * w / weights[k]
	}
	return func(row int) float64 { return means[bucket(row)] }
}
