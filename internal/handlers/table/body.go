package table

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"decompound/internal/engine/diag"
	"decompound/internal/handlers/table/calendar"
	"decompound/internal/handlers/table/grid"
	"decompound/internal/handlers/table/spelling"
)

// closingRows is how many rows past the limit may yet turn out to be sums.
const closingRows = 8

// body gathers the rows below the header. Its lists run parallel to the values of its columns.
type body struct {
	source
	layout     *layout
	options    *settings
	columns    []*column // The totals come first.
	dates      []*dateColumn
	lines      []int32
	kinds      []rowKind
	identities []identity
	warnings   diag.Warnings

	usualCells     int       // The number that most rows fill.
	fewestCells    int       // The number that the shortest of the first rows has, empty ones too.
	hashedKeys     bool      // Most rows start with #.
	numberedHeader bool      // The header has digits for the totals' name.
	emptyAmounts   bool      // A row so far has none.
	gap            int       // Blank rows since the last that was not.
	held           []heldRow // Prose that is a footer if no figures follow.
	notes          tally
	comments       tally // Rows of figures after a #.
	blanks         tally // Between the amounts of a single column.
}

// tally counts rows and remembers the first.
type tally struct{ count, line int }

func (t *tally) add(count, line int) {
	if t.count == 0 || line < t.line {
		t.line = line
	}
	t.count += count
}

func (t tally) others() string {
	if t.count == 1 {
		return ""
	}
	return fmt.Sprintf(", with %d more like it", t.count-1)
}

func readBody(s source, l *layout, o *settings) (*Table, error) {
	b, err := newBody(s, l, o)
	if err != nil {
		return nil, err
	}
	var t *Table
	if err = b.gather(); err == nil {
		t, err = b.finish()
	}
	if diag.Code(err) != "" {
		return nil, &ColumnsError{l.names, err}
	}
	return t, err
}

// The bytes that a row takes: for its line and its marks, for each column of numbers,
// for each of dates, and once more for its time.
const rowMemory, numberMemory, dateMemory, datedMemory = 4 + 2, 8 + 1, 6 + 4, 8

func newBody(s source, l *layout, o *settings) (*body, error) {
	b := &body{source: s, layout: l, options: o, dates: l.dating.columns(), warnings: l.warnings, fewestCells: math.MaxInt}
	for r, index := range l.columns {
		if index != absent {
			b.columns = append(b.columns, &column{role: role(r), tentative: l.tentative[r], index: index, name: l.names[index]})
		}
	}
	capacity := min(s.capacity, o.maxRows()+closingRows)
	perRow := rowMemory + numberMemory*len(b.columns) + dateMemory*len(b.dates) + datedMemory*min(len(b.dates), 1)
	if err := o.reserve(int64(capacity)*int64(perRow) + int64(len(b.dates)*min(capacity, calendar.Remembered))*calendar.BytesPerDate); err != nil {
		return nil, err
	}
	b.lines, b.kinds, b.identities = make([]int32, 0, capacity), make([]rowKind, 0, capacity), make([]identity, 0, capacity)
	for _, c := range b.columns {
		c.values, c.undecided = make([]float64, 0, capacity), make([]byte, 0, capacity)
	}
	for _, c := range b.dates {
		c.stamps = make([]calendar.Stamp, 0, capacity)
	}
	b.usualCells, _ = grid.Commonest(l.observed, grid.Row.Filled)
	b.numberedHeader = spelling.IsNumber(l.header.Cell(l.columns[totals]))
	hashed := 0
	for _, r := range l.observed {
		b.fewestCells = min(b.fewestCells, len(r.Cells))
		hashed += one(startsWith(r.Cell(0), "#"))
	}
	b.hashedKeys = 2*hashed > len(l.observed)
	return b, nil
}

func (b *body) gather() error {
	for {
		r, err := b.rows.Next()
		switch {
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		case r.Line < b.layout.firstLine:
		case b.isPlain(r):
			if err := b.add(r); err != nil && !b.hold(r) { // A footer may end in a date.
				return err
			}
		case r.Width() == 0 && !b.keyed:
			b.gap++
		case r.IsBlank() && !b.keyed:
		case r.Line == b.layout.unitsLine:
			b.notes.add(1, r.Line)
		case b.skipNote(r):
		case b.repeatsHeader(r):
			b.gap = 0
		case b.hold(r):
		default:
			if err := cmp.Or(b.release(), b.add(r)); err != nil {
				return err
			}
		}
	}
}

// isPlain tells at a glance the rows that are data: those right below another, with all their cells, and digits for an amount.
func (b *body) isPlain(r grid.Row) bool {
	amount := r.Cell(b.columns[0].index)
	return b.gap == 0 && len(amount) > 0 && spelling.IsDigit(amount[0]) && spelling.IsDigit(amount[len(amount)-1]) && len(r.Cells) >= len(b.layout.names) &&
		len(b.held) == 0 && !b.numberedHeader && (len(r.Cells[0]) == 0 || r.Cells[0][0] != '#') && (len(r.Cells) == len(b.layout.names) || !b.isSpaced())
}

// repeatsHeader recognizes the seam of two files that were joined.
func (b *body) repeatsHeader(r grid.Row) bool {
	for _, header := range b.layout.repeated {
		if slices.EqualFunc(r.Cells, header.Cells, bytes.Equal) {
			return true
		}
	}
	return false
}

func (b *body) add(r grid.Row) error {
	kind := kindOf(r)
	if err := b.checkWidth(r, kind); err != nil {
		return err
	}
	if b.gap > 0 && len(b.layout.names) == 1 && kind == plainRow {
		if err := b.addGap(r.Line); err != nil {
			return err
		}
	}
	identity := b.identify(r)
	for _, c := range b.columns {
		cell := r.Cell(c.index)
		n, ok := spelling.ParseNumber(cell)
		switch {
		case ok && n.Mark != 0 && b.isNative != nil && b.isNative(c.index, cell):
			n = spelling.Number{Value: n.Value}
		case ok:
		case spelling.IsMissing(cell) || kind == sumRow || kind == averageRow:
			n, b.emptyAmounts = spelling.Number{Value: math.NaN()}, b.emptyAmounts || c.role == totals && kind == plainRow
		case c.tentative:
			if c.fault == nil {
				c.fault = fmt.Errorf("%s has %q in it; correct the cell", b.place(r.Line), spelling.Shorten(cell))
			}
			n = spelling.Number{}
		default:
			return refuse("not_a_number", c.role.pointer(), "%s: %q in column %q is not a number; correct the cell, or choose another column with %s",
				b.place(r.Line), spelling.Shorten(cell), c.name, c.role.option())
		}
		c.add(n, cell, r.Line)
	}
	for _, c := range b.dates {
		c.stamps = append(c.stamps, c.read(r))
	}
	b.gap = 0
	return b.endRow(r.Line, kind, identity)
}

// addGap accounts for the blank rows before line. In a single column they may
// be empty amounts.
func (b *body) addGap(line int) error {
	if b.options.Missing == "" {
		b.blanks.add(b.gap, line-b.gap)
		return nil
	}
	for blank := line - b.gap; blank < line; blank++ {
		for _, c := range b.columns {
			c.add(spelling.Number{Value: math.NaN()}, nil, blank)
		}
		for _, c := range b.dates {
			c.stamps = append(c.stamps, calendar.Stamp{})
		}
		if err := b.endRow(blank, plainRow, nameless); err != nil {
			return err
		}
	}
	return nil
}

func (b *body) endRow(line int, kind rowKind, id identity) error {
	b.lines, b.kinds, b.identities = append(b.lines, int32(line)), append(b.kinds, kind), append(b.identities, id)
	if len(b.lines) > b.options.maxRows()+closingRows-1 {
		return b.tooManyRows()
	}
	return nil
}

func (b *body) tooManyRows() error {
	return diag.TooLarge(totals.pointer(), "the file has more than the limit of %d rows; merge equal rows and count them in a column of weights", b.options.maxRows())
}

// compact removes the dropped rows.
func (b *body) compact() {
	b.lines, b.identities = keep(b.lines, b.kinds), keep(b.identities, b.kinds)
	for _, c := range b.columns {
		c.values = keep(c.values, b.kinds)
	}
	for _, c := range b.dates {
		c.stamps = keep(c.stamps, b.kinds)
	}
	b.kinds = slices.DeleteFunc(b.kinds, func(kind rowKind) bool { return kind == droppedRow })
}

// keep removes the dropped rows in place.
func keep[T any](values []T, kinds []rowKind) []T {
	n := slices.Index(kinds, droppedRow)
	if n < 0 || values == nil {
		return values
	}
	for i := n; i < len(values); i++ {
		if kinds[i] != droppedRow {
			values[n] = values[i]
			n++
		}
	}
	return values[:n]
}
