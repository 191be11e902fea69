package table

import (
	"slices"

	"decompound/internal/handlers/table/heading"
)

// talliedCounts returns the columns of counts that run 0, 1, 2, ... in a file
// without weights. The last row may be a class such as "4+".
func (l *layout) talliedCounts() []int {
	if l.columns[weights] != absent || len(l.observed) < fewestTallied {
		return nil
	}
	columns := slices.Concat(l.unused(heading.SomeCount), l.unused(heading.ClaimCount), l.unused(heading.OtherClaimCount), []int{l.columns[claimCounts]})
	return slices.DeleteFunc(columns, func(column int) bool {
		if column == absent {
			return true
		}
		counts := l.values(column)
		return !countsUp(counts[:len(counts)-1])
	})
}

// looksTallied reports whether the file seems to be a frequency table whose
// weights were not recognized.
func (b *body) looksTallied() bool {
	amounts := b.columns[0].values
	return b.options.Weights == "" && len(b.columns) == 1 && len(b.layout.names) > 1 && len(amounts) >= fewestTallied && risesFromZero(amounts)
}

// fewestTallied is the number below which rows count up by chance.
const fewestTallied = 4

// countsUp reports whether values are 0, 1, 2, ...
func countsUp(values []float64) bool {
	for i, x := range values {
		if x != float64(i) {
			return false
		}
	}
	return true
}

func risesFromZero(values []float64) bool {
	for i, x := range values[1:] {
		if x <= values[i] {
			return false
		}
	}
	return values[0] == 0
}
