package table

import (
	"bytes"
	"cmp"
	"io"
	"slices"

	"decompound/internal/engine/diag"
)

// maxColumns is the width of an Excel sheet.
const maxColumns = 1 << 14

var errTooWide = diag.TooLarge("", "a row has more than %d columns; put each period or policy on a line of its own", maxColumns)

// row is the trimmed cells of one record, and the line on which it starts.
type row struct {
	cells  [][]byte
	line   int
	quoted bool // The first cell is in quotation marks.
}

// rowReader yields every row, blank or not, and then [io.EOF]. A row's list of
// cells is valid until the next call.
type rowReader interface {
	next() (row, error)
}

// cell returns cell i, which is empty past the end of the row.
func (r row) cell(i int) []byte {
	if i >= len(r.cells) {
		return nil
	}
	return r.cells[i]
}

// width is the number of cells up to the last that is not empty.
func (r row) width() int {
	n := len(r.cells)
	for n > 0 && len(r.cells[n-1]) == 0 {
		n--
	}
	return n
}

func (r row) count(match func(cell []byte) bool) (n int) {
	for _, cell := range r.cells {
		if match(cell) {
			n++
		}
	}
	return n
}

func (r row) filled() int     { return r.count(func(cell []byte) bool { return len(cell) > 0 }) }
func (r row) hasNumber() bool { return slices.ContainsFunc(r.cells, isNumber) }

// isBlank reports whether the row is empty, or only a rule such as ----+----.
func (r row) isBlank() bool {
	for _, cell := range r.cells {
		if len(cell) > 0 && (len(cell) < 3 || isDigit(cell[0]) || len(bytes.Trim(cell, "-=+:|` ")) > 0) {
			return false
		}
	}
	return true
}

// preview returns the first rows that are not blank. On an error it returns
// those before it as well.
func preview(rows rowReader) ([]row, error) {
	const maxRows, maxCells = 500, 1 << 16
	var first []row
	for cells := 0; len(first) < maxRows && cells < maxCells; {
		r, err := rows.next()
		if err == io.EOF {
			break
		}
		if err != nil {
			return first, err
		}
		if !r.isBlank() {
			r.cells = slices.Clone(r.cells)
			first = append(first, r)
			cells += len(r.cells)
		}
	}
	return first, nil
}

// commonest returns the most frequent measure of the rows, the larger in a tie,
// and the number of rows that have it.
func commonest(rows []row, measure func(row) int) (value, count int) {
	counts := map[int]int{}
	for _, r := range rows {
		m := measure(r)
		counts[m]++
		if cmp.Or(counts[m]-count, m-value) > 0 {
			value, count = m, counts[m]
		}
	}
	return value, count
}

// withNumbers returns the rows that hold a number.
func withNumbers(rows []row) []row {
	return slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return !r.hasNumber() })
}
