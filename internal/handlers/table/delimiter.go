package table

import (
	"bytes"
	"context"
	"slices"

	"decompound/internal/handlers/table/calendar"
	"decompound/internal/handlers/table/grid"
	"decompound/internal/handlers/table/heading"
	"decompound/internal/handlers/table/spelling"
)

// split is how well a delimiter explains the first rows.
type split struct {
	delimiter byte
	rows      int     // Those with a number and several cells, or a number alone for oneColumn.
	regular   int     // Those of them with the usual number of cells, and a header like them.
	numeric   float64 // The share of their cells that are numbers.
	header    grid.Row
	headed    bool // A row names the totals, and most have as many cells as it.
}

func trySplit(ctx context.Context, text []byte, delimiter byte, o *settings) split {
	// An error recurs, and is reported, if this delimiter is chosen.
	first, _ := grid.Preview(grid.NewScanner(ctx, text, delimiter))
	length := func(r grid.Row) int { return len(r.Cells) }
	isData := func(r grid.Row) bool { return (length(r) > 1 || delimiter == grid.OneColumn) && r.HasNumber() }
	data := slices.DeleteFunc(slices.Clone(first), func(r grid.Row) bool { return !isData(r) })
	s := split{delimiter: delimiter, rows: len(data)}
	if cells, count := grid.Commonest(first, length); cells > 1 && count > 1 && 2*count > len(first) {
		top := first[slices.IndexFunc(first, func(r grid.Row) bool { return length(r) == cells })]
		s.headed = !top.HasNumber() && namesTotals(top, o)
	}
	if s.rows == 0 {
		return s
	}
	usual, count := grid.Commonest(data, length)
	s.regular = count
	start := slices.IndexFunc(first, func(r grid.Row) bool { return isData(r) && length(r) == usual })
	if start > 0 && length(first[start-1]) == usual {
		s.header = first[start-1]
		s.regular++
	}
	for _, r := range data {
		s.numeric += float64(r.Count(spelling.IsNumber)) / float64(length(r)*s.rows)
	}
	return s
}

// findDelimiter takes a tab, semicolon or bar if it parts a header or the
// numbers in most rows. Commas and spaces also occur inside numbers, so they must explain the
// rows better than each other, and than a single column does.
func findDelimiter(ctx context.Context, text []byte, o *settings) byte {
	try := func(delimiter byte) split { return trySplit(ctx, text, delimiter, o) }
	comma, spaces, single := try(','), try(grid.RunsOfSpaces), try(grid.OneColumn)
	for _, delimiter := range []byte{'\t', ';', '|'} {
		if s := try(delimiter); s.headed || s.rows > 0 && 2*s.rows >= max(comma.rows, spaces.rows, single.rows) {
			return delimiter
		}
	}
	if wide := try(grid.WideSpaces); wide.rows > 0 && wide.regular >= spaces.regular {
		spaces = wide
	}
	best := comma
	if !comma.headed && (spaces.regular > comma.regular || spaces.regular == comma.regular && spaces.numeric > comma.numeric) {
		best = spaces
	}
	if single.regular > best.regular || single.regular > 0 && single.regular == best.regular && prefersOneColumn(single.header, best, o) {
		return grid.OneColumn
	}
	return best.delimiter
}

// prefersOneColumn decides on a file whose every line, like 12,50, is one
// number as well as two.
func prefersOneColumn(header grid.Row, rival split, o *settings) bool {
	if len(rival.header.Cells) == 0 {
		return rival.delimiter == ',' && o.Decimal == "comma"
	}
	// "Paid, EUR" and "Amount paid" are one name; "total, weight" is two.
	second := string(rival.header.Cell(1))
	isUnit := second != "" && heading.Normalize(second) == ""
	if rival.delimiter == ',' {
		return isUnit && bytes.Contains(header.Cell(0), []byte(", "))
	}
	return isUnit || heading.Read(second).Kind == heading.Amount
}

// mixedWidth returns the number of columns of a table with tabs in which spaces
// may part cells too, or 0. All its rows of numbers have that many words, and so
// has the header, unless tabs alone give it as many cells.
func mixedWidth(ctx context.Context, text []byte) int {
	const head = 1 << 20
	if bytes.IndexByte(text[:min(len(text), head)], '\t') < 0 {
		return 0
	}
	first, _ := grid.Preview(grid.NewScanner(ctx, text, '\t')) // An error recurs.
	words := func(r grid.Row) grid.Row { return grid.Row{Cells: grid.SplitBlanks(nil, r, grid.MaxColumns)} }
	isData := func(r grid.Row) bool { return words(r).HasNumber() }
	data := slices.DeleteFunc(slices.Clone(first), func(r grid.Row) bool { return !isData(r) })
	width, count := grid.Commonest(data, func(r grid.Row) int { return len(words(r).Cells) })
	if width < 2 || width > grid.MaxColumns || 10*count < 9*len(data) {
		return 0
	}
	start := slices.IndexFunc(first, func(r grid.Row) bool { return isData(r) && len(words(r).Cells) == width })
	cells, alike := grid.Commonest(data, grid.Row.Filled)
	// "Unit 1" and "1 234,50" are one cell each, but "0 12.50" is two.
	joined := slices.ContainsFunc(first[start].Cells, func(cell []byte) bool {
		return !spelling.IsNumber(cell) && words(grid.Row{Cells: [][]byte{cell}}).Count(spelling.IsNumber) > 1 && !calendar.Parse(cell).IsDate()
	})
	switch {
	case cells < width && alike == len(data) && !joined, slices.ContainsFunc(first[start].Cells, func(cell []byte) bool { return bytes.ContainsAny(cell, ";|") }):
		return 0
	case start > 0 && first[start-1].Filled() != width && len(words(first[start-1]).Cells) != width:
		return 0
	}
	return width
}
