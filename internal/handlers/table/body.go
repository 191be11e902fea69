package table

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"unicode"
	"unicode/utf8"

	"decompound/internal/engine/diag"
)

// closingRows is how many rows past the limit may yet turn out to be sums.
const closingRows = 8

// source is a text file or a sheet.
type source struct {
	rows      rowReader
	capacity  int // A bound on the number of rows, or 0.
	delimiter byte
	// isNative tells, in a sheet, the cells that are stored as numbers.
	isNative func(cell []byte) bool
}

// place names a line as the user's editor does.
func (s source) place(line int) string {
	if s.delimiter == sheetCells {
		return fmt.Sprintf("row %d", line)
	}
	return fmt.Sprintf("line %d", line)
}

// body gathers the rows below the header.
type body struct {
	source
	layout   *layout
	options  Options
	columns  []*column // The totals come first.
	lines    []int32
	kinds    []rowKind
	warnings diag.Warnings

	gap        int // Blank rows since the last that was not.
	lastFilled int // The number of cells in the last row that are not empty.
	lastApart  bool
	notes      tally
	blanks     tally // Between the amounts of a single column.
}

// tally counts rows and remembers the first.
type tally struct{ count, line int }

func (t *tally) add(count, line int) {
	if t.count == 0 || line < t.line {
		t.line = line
	}
	t.count += count
}

func readBody(s source, l *layout, o Options) (*Table, error) {
	capacity := min(s.capacity, o.maxRows()+closingRows)
	b := &body{source: s, layout: l, options: o, lines: make([]int32, 0, capacity), kinds: make([]rowKind, 0, capacity)}
	for r, index := range l.columns {
		if index != absent {
			b.columns = append(b.columns, &column{
				role: role(r), index: index, name: l.names[index],
				values: make([]float64, 0, capacity), undecided: make([]byte, 0, capacity),
			})
		}
	}
	err := b.gather()
	if err == nil {
		err = b.finish()
	}
	if diag.Code(err) != "" {
		return nil, &ColumnsError{l.names, err}
	}
	if err != nil {
		return nil, err
	}
	return b.table(), nil
}

func (b *body) gather() error {
	for {
		r, err := b.rows.next()
		switch {
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		case r.line < b.layout.firstLine:
		case r.width() == 0:
			b.gap++
		case r.isBlank():
		case r.line == b.layout.unitsLine || b.isNote(r):
			b.notes.add(1, r.line)
		case b.repeatsHeader(r):
			b.gap = 0
		default:
			if err := b.add(r); err != nil {
				return err
			}
		}
	}
}

// isNote recognizes a comment, or a lone phrase set apart from the table.
func (b *body) isNote(r row) bool {
	text := r.cell(0)
	if len(text) == 0 || isDigit(text[0]) {
		return false
	}
	if string(text) == "#" || startsWith(text, "# ") {
		return true
	}
	first, _ := utf8.DecodeRune(text)
	apart := b.gap > 0 || len(b.kinds) > 0 && b.kinds[len(b.kinds)-1] == sumRow || b.delimiter != sheetCells && len(r.cells) < len(b.layout.names)
	return apart && r.width() == 1 && (unicode.IsLetter(first) || first == '(' || first == '*') &&
		bytes.IndexByte(text, ' ') > 0 && !isNumber(text)
}

// repeatsHeader recognizes the seam of two files that were joined.
func (b *body) repeatsHeader(r row) bool {
	header := b.layout.header.cells
	return len(header) > 0 && slices.EqualFunc(r.cells, header, bytes.Equal)
}

func (b *body) add(r row) error {
	kind := kindOf(r)
	if err := b.checkWidth(r, kind); err != nil {
		return err
	}
	if b.gap > 0 && len(b.layout.names) == 1 && kind == plainRow {
		if err := b.addGap(r.line); err != nil {
			return err
		}
	}
	for _, c := range b.columns {
		cell := r.cell(c.index)
		n, ok := parseNumber(cell)
		switch {
		case ok && n.mark != 0 && b.delimiter == sheetCells && b.isNative(cell):
			n = number{value: n.value}
		case ok:
		case isMissing(cell) || kind == sumRow || kind == averageRow:
			n = number{value: math.NaN()}
		default:
			return refuse("not_a_number", c.role.pointer(), "%s: %q in column %q is not a number; correct the cell, or choose another column with %s",
				b.place(r.line), shorten(cell), c.name, c.role.option())
		}
		c.add(n, cell, r.line)
	}
	filled := r.filled()
	b.lastApart, b.lastFilled, b.gap = b.gap > 0 || filled < b.lastFilled, filled, 0
	return b.endRow(r.line, kind)
}

// checkWidth refuses a row whose cells may have slid into the wrong columns.
func (b *body) checkWidth(r row, kind rowKind) error {
	want := max(len(b.layout.names), len(b.layout.header.cells))
	switch {
	case b.delimiter == sheetCells || len(r.cells) == want:
	case r.width() > want:
		return unreadable("%s has %d cells, but the header has %d; put quotation marks around values that contain the separator, such as \"1,234.50\"", b.place(r.line), r.width(), want)
	case isSpaces(b.delimiter) && kind == plainRow:
		return unreadable("%s has %d cells, but the table has %d columns, and spaces do not show which is empty; fill it in, or save the file as CSV", b.place(r.line), len(r.cells), want)
	}
	return nil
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
			c.add(number{value: math.NaN()}, nil, blank)
		}
		if err := b.endRow(blank, plainRow); err != nil {
			return err
		}
	}
	return nil
}

func (b *body) endRow(line int, kind rowKind) error {
	b.lines, b.kinds = append(b.lines, int32(line)), append(b.kinds, kind)
	if len(b.lines) > b.options.maxRows()+closingRows-1 {
		return b.tooManyRows()
	}
	return nil
}

func (b *body) tooManyRows() error {
	return diag.TooLarge(totals.pointer(), "the file has more than the limit of %d rows; merge equal rows and count them in a column of weights", b.options.maxRows())
}

// finish turns the cells that were gathered into a sample.
func (b *body) finish() error {
	for _, c := range b.columns {
		if err := b.settleDecimals(c); err != nil {
			return err
		}
		if c.otherMoney != "" {
			b.warnings.Doubt("mixed_currencies", "column %q has amounts in both %s and %s; they were read as one currency", c.name, c.otherMoney, c.currency)
		}
	}
	b.markSums()
	if err := b.settleMissing(); err != nil {
		return err
	}
	b.lines = keep(b.lines, b.kinds)
	for _, c := range b.columns {
		c.values = keep(c.values, b.kinds)
	}
	switch {
	case len(b.lines) == 0:
		return errNoRows
	case len(b.lines) > b.options.maxRows():
		return b.tooManyRows()
	}
	if b.notes.count > 0 {
		b.warnings.Doubt("notes_skipped", "%s is a note, not data, and was left out%s", b.place(b.notes.line), b.notes.others())
	}
	if b.looksTallied() {
		b.warnings.Doubt("weights_unused", "the totals rise from 0 as in a frequency table, but each row was read as one period; if another column counts the periods, name it with weights_column")
	}
	return nil
}

func (t tally) others() string {
	if t.count == 1 {
		return ""
	}
	return fmt.Sprintf(", with %d more like it", t.count-1)
}

// keep removes the dropped rows in place.
func keep[T any](values []T, kinds []rowKind) []T {
	n := slices.Index(kinds, droppedRow)
	if n < 0 {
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

func (b *body) table() *Table {
	t := &Table{Available: b.layout.names, Rows: len(b.lines), Warnings: b.warnings, lines: b.lines}
	values := [roles]*[]float64{&t.Totals, &t.Weights, &t.Exposures, &t.ClaimCounts}
	names := [roles]*string{&t.Columns.Totals, &t.Columns.Weights, &t.Columns.Exposures, &t.Columns.ClaimCounts}
	for _, c := range b.columns {
		*values[c.role], *names[c.role] = c.values, c.name
	}
	return t
}
