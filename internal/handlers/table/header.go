package table

import (
	"slices"
	"strconv"
	"strings"

	"decompound/internal/handlers/table/calendar"
	"decompound/internal/handlers/table/grid"
	"decompound/internal/handlers/table/heading"
	"decompound/internal/handlers/table/spelling"
)

// findHeader returns the index of the row that names the columns, or absent.
// That is the fullest row of text above the numbers. Only a row that names the
// totals may stand below a few, such as those of "Year, 2024" in a title.
func findHeader(first []grid.Row, o *settings) int {
	const deepest, titleNumbers = 100, 10
	data := grid.WithNumbers(first)
	usual, _ := grid.Commonest(data, grid.Row.Filled)
	best, bestScore, numeric := absent, 0, 0
	for i, r := range first[:min(len(first), deepest)] {
		if r.HasNumber() && (best != absent || !headsNumbers(r, first[i+1:])) {
			if r.Filled() >= usual {
				numeric++
			}
			if numeric > titleNumbers || numeric > 0 && bestScore > grid.MaxColumns {
				break
			}
			continue
		}
		score := r.Count(func(cell []byte) bool { return !spelling.IsMissing(cell) })
		switch {
		case 2*score < usual:
			continue
		case score >= min(2, usual) && namesTotals(r, o) && len(data) > 0 && r.Line < data[len(data)-1].Line && (numeric == 0 || usual > 1):
			score += grid.MaxColumns
		case numeric > 0, len(data) == 0 && best != absent, score < r.Filled():
			continue
		}
		// Of equals, a lone cell is a title above the next; a fuller row is the header above bad data.
		if score > bestScore || score == bestScore && (r.Filled() == 1 || r.Line > first[best].Line+1) {
			best, bestScore = i, score
		}
	}
	return best
}

func namesTotals(r grid.Row, o *settings) bool {
	return slices.ContainsFunc(r.Cells, func(cell []byte) bool {
		name := heading.OneLine(cell)
		return heading.Read(name).Kind == heading.Amount || o.Totals != "" && heading.Normalize(name) == heading.Normalize(o.Totals)
	})
}

// headsNumbers recognizes a header with numbers for names: "policy, 2023, 2024"
// by its years, and the ", 0" of pandas.
func headsNumbers(r grid.Row, below []grid.Row) bool {
	if len(below) == 0 || r.Width() < 2 || r.Width() != below[0].Width() || spelling.IsNumber(r.Cell(0)) {
		return false
	}
	if len(r.Cell(0)) == 0 && string(r.Cell(1)) == "0" && string(below[0].Cell(0)) == "0" {
		return true
	}
	isYear := func(cell []byte) bool {
		year, err := strconv.Atoi(string(cell))
		return err == nil && year >= 1900 && year <= 2100
	}
	return r.Count(isYear) == r.Count(spelling.IsNumber) && (r.Count(isYear) > 1 || spelling.IsNumber(below[0].Cell(0)))
}

// isUnits recognizes a row such as "-, years, EUR". One of dashes alone is
// taken for zeros if it is a single cell, or if dashes occur below it too.
func isUnits(r grid.Row, below []grid.Row) bool {
	units := r.Count(func(cell []byte) bool {
		unit := strings.Trim(spelling.Shorten(cell), "()[]")
		return spelling.IsCurrency(unit) || strings.EqualFold(unit, "years")
	})
	if units+r.Count(spelling.IsDash) != r.Filled() {
		return false
	}
	return units > 0 || len(r.Cells) > 1 && !slices.ContainsFunc(below, func(r grid.Row) bool { return r.Count(spelling.IsDash) > 0 })
}

// continuesHeader recognizes the second row of a header. It has words or nothing
// where the rows below have numbers, and is no row of data with words for its
// figures: it has a usual name, or words in several columns that have digits below.
func continuesHeader(r grid.Row, below []grid.Row) bool {
	data := grid.WithNumbers(below)
	if r.HasNumber() || len(data) == 0 {
		return false
	}
	words, keys, known := 0, 0, false
	for i, cell := range r.Cells {
		switch {
		case calendar.Parse(cell).IsDate():
			return false
		case spelling.IsMissing(cell):
		case !spelling.IsNumber(data[0].Cell(i)):
			keys += one(shapeOf(cell) == 0 && !slices.ContainsFunc(data, func(r grid.Row) bool { return shapeOf(r.Cell(i)) == 0 }))
		default:
			name := heading.OneLine(cell)
			words++
			known = known || heading.Read(name).Kind != heading.Unknown || heading.Normalize(name) == ""
		}
	}
	return known && (r.Filled() > 1 || len(r.Cells) > 1) || words > 1 || words == 1 && keys > 0
}

// joinHeader puts the upper row's words before the lower row's, where wanted. A
// merged cell holds its text at its left, and covers the names below it.
func joinHeader(upper, lower grid.Row, wanted func(name string) bool) grid.Row {
	joined := grid.Row{Cells: make([][]byte, max(len(upper.Cells), len(lower.Cells))), Line: lower.Line}
	var group string
	for i := range joined.Cells {
		name := heading.OneLine(lower.Cell(i))
		if text := upper.Cell(i); len(text) > 0 || name == "" {
			group = heading.OneLine(text)
		}
		if joined.Cells[i] = lower.Cell(i); wanted(name) {
			joined.Cells[i] = []byte(strings.TrimSpace(group + " " + name))
		}
		if name == "" {
			group = ""
		}
	}
	return joined
}

// completeHeader takes from the row above a header the names that it lacks or repeats.
func completeHeader(above, header grid.Row) grid.Row {
	if above.Line != header.Line-1 || above.HasNumber() || above.Filled() < 2 {
		return header
	}
	uses := map[string]int{}
	for _, cell := range header.Cells {
		uses[heading.OneLine(cell)]++
	}
	return joinHeader(above, header, func(name string) bool { return name == "" || uses[name] > 1 })
}
