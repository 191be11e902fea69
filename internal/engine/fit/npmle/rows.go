package npmle

import (
	"maps"
	"math"
	"slices"

	"decompound/internal/engine/fit/counts"
	"decompound/internal/engine/fit/grid"
	"decompound/internal/engine/fit/likelihood"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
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
	grid.Layout
	used           int  // The cells that the fit needs: none past the largest total.
	rounded        bool // The totals are not all on the lattice.
	coarse         bool // A cell is not small beside a claim.
	zeroClaims     bool // A claim may be 0.
	exact, buckets int  // See [sample.Sample.BucketExposures].
}

func bin(s *sample.Sample, o options, most int) (*binning, error) {
	claim := s.TypicalClaim(o.Frequency)
	l, err := chooseLayout(s, o, claim)
	if err != nil {
		return nil, err
	}
	if o.Threshold == 0 {
		l.Cells = min(l.Cells, most)
		l.Cells = cellsBeforeGap(l, s)
	}
	b := &binning{Layout: l}
	b.rounded, b.coarse = l.Rounds(s), l.Blurs(s, claim)
	if s.HasExposures {
		b.chooseBuckets(s, max(1, s.Quantile(0.5)/claim))
	}
	least := leastClaims(o.Frequency)
	b.zeroClaims = b.coarse && (s.HasCounts || o.Frequency != nil)
	for i, y := range s.Totals {
		fewest := least(s, i)
		k := b.cellOf(y, fewest)
		b.used = max(b.used, min(k, b.Cells))
		b.zeroClaims = b.zeroClaims || k < min(fewest, b.Cells+1)
	}
	return b, nil
}

// cellsBeforeGap drops the cells far past the largest total that is not censored, which
// would show nothing. Some are kept, so that sums of small claims do not explain the
// censored totals.
func cellsBeforeGap(l grid.Layout, s *sample.Sample) int {
	const margin = 4
	if row := s.Above((float64(l.Cells) + 0.5) * l.Step); row > s.Above(0) && row < len(s.Totals) {
		return min(l.Cells, margin*l.Nearest(s.Totals[row-1]))
	}
	return l.Cells
}

// chooseBuckets sets how exposures are merged, if a typical total has so many claims.
func (b *binning) chooseBuckets(s *sample.Sample, claims float64) {
	const fewClaims = 8
	span := math.Log(slices.Max(s.Exposures) / slices.Min(s.Exposures))
	b.buckets = int(min(1+span*math.Sqrt(claims)/bucketWidth, maxBuckets))
	if b.exact = b.buckets; !b.rounded {
		b.exact = max(maxBuckets, int(exactExposures/math.Ceil(claims/fewClaims)))
	}
}

// leastClaims returns a function for the fewest claims that a row can have.
func leastClaims(known *law.Frequency) func(s *sample.Sample, row int) int {
	ifZero, ifPositive := 0, 1
	if known != nil {
		ifZero, _ = known.Support()
		ifPositive = counts.Fewest(*known)
	}
	return func(s *sample.Sample, row int) int {
		switch {
		case s.HasCounts:
			return int(s.Counts[row])
		case s.Totals[row] == 0:
			return ifZero
		}
		return ifPositive
	}
}

// cellOf is [grid.Layout.Nearest], but rounding never leaves a claim of the total without a cell.
func (b *binning) cellOf(y float64, claims int) int {
	if k := b.Nearest(y); y == 0 || !b.rounded || b.coarse || k >= claims {
		return k
	}
	return min(claims, b.Cells+1)
}

// problem merges the rows that share a cell and a count law.
func (b *binning) problem(s *sample.Sample, known *law.Frequency) *likelihood.Problem {
	p := &likelihood.Problem{Cells: b.used, Frequency: known, Recorded: s.HasCounts, ZeroClaims: b.zeroClaims}
	exposure := func(int) float64 { return 1 }
	if !s.HasCounts {
		exposure = s.BucketExposures(b.exact, b.buckets)
	}
	classes := map[float64]*[]likelihood.Row{}
	var class *[]likelihood.Row
	least, lastKey := leastClaims(known), -1.0
	for i, y := range s.Totals {
		row := likelihood.Row{Cell: b.cellOf(y, least(s, i)), Weight: s.Weights[i], Exposure: exposure(i), Count: int(s.Count(i))}
		// Only one of the two varies.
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
