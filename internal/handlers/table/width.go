package table

import (
	"bytes"
	"regexp"
	"slices"

	"decompound/internal/handlers/table/grid"
	"decompound/internal/handlers/table/spelling"
)

// checkWidth refuses a row whose cells may have slid into the wrong columns.
func (b *body) checkWidth(r grid.Row, kind rowKind) error {
	want := max(len(b.layout.names), len(b.layout.header.Cells))
	switch {
	case !b.isText() || len(r.Cells) == want:
	case r.Width() > want, len(r.Cells) > max(want, b.fewestCells) && b.delimiter == ',' && b.splitsNumber(r):
		return grid.Unreadable("%s has %d cells, but the header has %d; %s", b.place(r.Line), max(r.Width(), want+1), want, quoteAdvice)
	case b.isSpaced() && kind == plainRow:
		return grid.Unreadable("%s has %d cells, but the table has %d columns, and spaces do not show which is empty; fill it in, or save the file as CSV", b.place(r.Line), len(r.Cells), want)
	}
	return nil
}

const quoteAdvice = `put quotation marks around values that contain the separator, such as "1,234.50", or save them without thousands separators`

// splitsNumber reports whether two cells, up to the last that is used, read as one number.
func (b *body) splitsNumber(r grid.Row) bool {
	for i := range slices.Max(b.layout.columns[:]) + 1 {
		if isSplitNumber(r.Cell(i), r.Cell(i+1)) {
			return true
		}
	}
	return false
}

var (
	leadingGroup = regexp.MustCompile(`^[-($£€ ]*[1-9]\d{0,2}$`)
	closingGroup = regexp.MustCompile(`^\d{3}(\.\d+)?\)?$`)
)

// isSplitNumber recognizes the two halves of 1,567.81.
func isSplitNumber(left, right []byte) bool {
	return leadingGroup.Match(left) && closingGroup.Match(right)
}

// checkThousands refuses amounts whose thousands have spilled into the next column,
// in rows that are no longer for it. That column then holds nothing but the ends
// of amounts, or one that starts with 0.
func (l *layout) checkThousands(s source) error {
	column := l.columns[totals]
	if !s.isText() || s.delimiter != ',' || column+1 >= len(l.names) || l.isUsed(column+1) {
		return nil
	}
	var (
		split         tally
		numbers       int // In the next column.
		cents, zeroed bool
	)
	for _, r := range l.observed {
		amount, next := r.Cell(column), r.Cell(column+1)
		numbers += one(spelling.IsNumber(next))
		if isSplitNumber(amount, next) {
			split.add(1, r.Line)
			zeroed = zeroed || next[0] == '0' && bytes.IndexByte(next, '.') > 0
		} else {
			cents = cents || bytes.IndexByte(amount, '.') >= 0
		}
	}
	if split.count == 0 || split.count < numbers || !zeroed && !(cents && l.profiles[column+1].wholes < numbers) {
		return nil
	}
	return grid.Unreadable("%s has an amount that a comma cuts in two, with its end in column %q; %s", s.place(split.line), l.names[column+1], quoteAdvice)
}
