// Package grid cuts a file into rows of cells: delimited text, JSON records or the
// sheets of a workbook. It does not know what the cells mean.
package grid

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"decompound/internal/engine/diag"
	"decompound/internal/handlers/table/spelling"
)

// MaxColumns is the width of an Excel sheet.
const MaxColumns = 1 << 14

var errTooWide = diag.TooLarge("", "a row has more than %d columns; put each period or policy on a line of its own", MaxColumns)

// Unreadable refuses a file for its form.
func Unreadable(format string, args ...any) error {
	return &diag.Error{Kind: diag.KindInvalid, Code: "unreadable_file", Message: fmt.Sprintf(format, args...)}
}

func startsWith(data []byte, prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }

// Row is the trimmed cells of one record, and the line on which it starts.
type Row struct {
	Cells  [][]byte
	Line   int
	Quoted bool // The first cell is in quotation marks.
}

// Reader yields every row, blank or not, and then [io.EOF]. A row's list of
// cells is valid until the next call.
type Reader interface {
	Next() (Row, error)
}

// Cell returns cell i, which is empty past the end of the row.
func (r Row) Cell(i int) []byte {
	if i >= len(r.Cells) {
		return nil
	}
	return r.Cells[i]
}

// Width is the number of cells up to the last that is not empty.
func (r Row) Width() int {
	n := len(r.Cells)
	for n > 0 && len(r.Cells[n-1]) == 0 {
		n--
	}
	return n
}

func (r Row) Count(match func(cell []byte) bool) (n int) {
	for _, cell := range r.Cells {
		if match(cell) {
			n++
		}
	}
	return n
}

func (r Row) Filled() int     { return r.Count(func(cell []byte) bool { return len(cell) > 0 }) }
func (r Row) HasNumber() bool { return slices.ContainsFunc(r.Cells, spelling.IsNumber) }

// Clone returns a row that outlives the next call of its reader.
func (r Row) Clone() Row {
	r.Cells = slices.Clone(r.Cells)
	return r
}

// IsBlank reports whether the row is empty, or only a rule such as ----+---- or
// |--|--|. A lone dash is a zero.
func (r Row) IsBlank() bool {
	for _, cell := range r.Cells {
		if len(cell) > 0 && (len(cell) < 2 || spelling.IsDigit(cell[0]) || len(bytes.TrimLeftFunc(cell, drawsRule)) > 0 || len(cell) < 3 && r.Filled() == 1) {
			return false
		}
	}
	return true
}

func drawsRule(r rune) bool { return r >= '─' && r <= '╿' || strings.ContainsRune("-=+:|`_ ", r) }

// Preview returns the first rows that are not blank. On an error it returns
// those before it as well.
func Preview(rows Reader) ([]Row, error) {
	const maxRows, maxCells = 500, 1 << 16
	var first []Row
	for cells := 0; len(first) < maxRows && cells < maxCells; {
		r, err := rows.Next()
		if err == io.EOF {
			break
		}
		if err != nil {
			return first, err
		}
		if !r.IsBlank() {
			first = append(first, r.Clone())
			cells += len(r.Cells)
		}
	}
	return first, nil
}

// Commonest returns the most frequent measure of the rows, the larger in a tie,
// and the number of rows that have it.
func Commonest(rows []Row, measure func(Row) int) (value, count int) {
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

// WithNumbers returns the rows that hold a number.
func WithNumbers(rows []Row) []Row {
	return slices.DeleteFunc(slices.Clone(rows), func(r Row) bool { return !r.HasNumber() })
}
