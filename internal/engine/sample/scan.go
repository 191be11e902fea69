package sample

import (
	"context"

	"decompound/internal/engine/parallel"
)

// scanRows is the size of the blocks in which a sample is read on all cores.
const scanRows = 1 << 16

// scan returns what read makes of each block of rows, in order. The columns must be
// of one length.
func scan[T any](s *Columns, read func(block *Columns) T) []T {
	n := len(s.Totals)
	if n <= scanRows {
		return []T{read(s)}
	}
	results := make([]T, (n+scanRows-1)/scanRows)
	// One pass over rows that are in memory is too short to need cancelling.
	_ = parallel.For(context.Background(), len(results), func(i int) error {
		results[i] = read(s.block(i))
		return nil
	})
	return results
}

// block returns the rows of the i-th block.
func (s *Columns) block(i int) *Columns {
	part := func(column []float64) []float64 {
		if column == nil {
			return nil
		}
		return column[i*scanRows : min((i+1)*scanRows, len(column))]
	}
	return &Columns{Totals: part(s.Totals), Weights: part(s.Weights), Exposures: part(s.Exposures), Counts: part(s.Counts)}
}
