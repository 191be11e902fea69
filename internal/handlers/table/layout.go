package table

import (
	"slices"
	"strconv"
	"strings"
)

const absent = -1

// layout is where the sample lies in a file.
type layout struct {
	header    row // Without cells if there is none.
	firstLine int // Where the body starts.
	unitsLine int // Of a row of units below the header, or 0.
	names     []string
	columns   [roles]int // An index into names, or absent.
	named     bool       // The totals were found by name.
	body      []row      // The first rows that hold numbers.
	observed  []row      // Those of them that are not sums.
}

// findLayout finds the header and the columns from the first rows.
func findLayout(first []row, delimiter byte, o Options) (*layout, error) {
	l := &layout{}
	if at := findHeader(first, o); at != absent {
		l.header, l.firstLine = first[at], first[at].line+1
		if first = first[at+1:]; len(first) > 1 && isUnits(first[0], first[1:]) {
			l.unitsLine, first = first[0].line, first[1:]
		}
	} else if at := slices.IndexFunc(first, func(r row) bool { return r.filled() > 1 || r.hasNumber() || isMissing(r.cell(0)) }); at != absent {
		l.firstLine = first[at].line
	}
	if l.body = withNumbers(first); len(first) == 0 || len(l.body) == 0 && len(l.header.cells) == 0 {
		return nil, errNoRows
	}
	l.observed = withoutSums(l.body)
	width, _ := commonest(l.body, row.width)
	switch {
	case len(l.header.cells) == 0:
		for _, r := range l.body {
			width = max(width, r.width())
		}
	case delimiter == sheetCells:
		width = max(l.header.width(), width)
	case len(l.header.cells) == width-1 && l.isRowNumber(0) && (l.body[0].quoted || delimiter == '\t' || isSpaces(delimiter)):
		// R's write.table gives its row names no heading.
		l.header.cells = slices.Insert(slices.Clone(l.header.cells), 0, nil)
	default:
		width = max(l.header.width(), min(width, len(l.header.cells)))
	}
	l.names = make([]string, width)
	for i := range l.names {
		if l.names[i] = columnName(l.header.cell(i)); l.names[i] == "" {
			l.names[i] = strconv.Itoa(i + 1)
		}
	}
	if err := l.chooseColumns(o); err != nil {
		return nil, &ColumnsError{l.names, err}
	}
	return l, nil
}

var errNoRows = refuse("no_rows", "", "the file has no rows of numbers; it needs a column of totals, with one row for each period or policy")

// findHeader returns the index of the row that names the columns, or absent.
// That is the fullest row of text above the numbers. Only a row that names the
// totals may stand below a few, such as those of "Year, 2024" in a title.
func findHeader(first []row, o Options) int {
	const deepest, titleNumbers = 100, 10
	data := withNumbers(first)
	usual, _ := commonest(data, row.filled)
	best, bestScore, numeric := absent, 0, 0
	for i, r := range first[:min(len(first), deepest)] {
		if r.hasNumber() && (best != absent || !headsNumbers(r, first[i+1:])) {
			if r.filled() >= usual {
				numeric++
			}
			if numeric > titleNumbers || numeric > 0 && bestScore > maxColumns {
				break
			}
			continue
		}
		score := r.count(func(cell []byte) bool { return !isMissing(cell) })
		switch {
		case 2*score < usual:
			continue
		case score >= min(2, usual) && namesTotals(r, o) && len(data) > 0 && r.line < data[len(data)-1].line && (numeric == 0 || usual > 1):
			score += maxColumns
		case numeric > 0, len(data) == 0 && best != absent, score < r.filled():
			continue
		}
		// Of equals, a lone cell is a title above the next; a fuller row is the header above bad data.
		if score > bestScore || score == bestScore && (r.filled() == 1 || r.line > first[best].line+1) {
			best, bestScore = i, score
		}
	}
	return best
}

func namesTotals(r row, o Options) bool {
	return slices.ContainsFunc(r.cells, func(cell []byte) bool {
		name := columnName(cell)
		return recognize(name) == totals || o.Totals != "" && normalize(name) == normalize(o.Totals)
	})
}

// headsNumbers recognizes a header with numbers for names: "policy, 2023, 2024"
// by its years, and the ", 0" of pandas.
func headsNumbers(r row, below []row) bool {
	if len(below) == 0 || r.width() < 2 || r.width() != below[0].width() || isNumber(r.cell(0)) {
		return false
	}
	if len(r.cell(0)) == 0 && string(r.cell(1)) == "0" && string(below[0].cell(0)) == "0" {
		return true
	}
	isYear := func(cell []byte) bool {
		year, err := strconv.Atoi(string(cell))
		return err == nil && year >= 1900 && year <= 2100
	}
	return r.count(isYear) == r.count(isNumber) && (r.count(isYear) > 1 || isNumber(below[0].cell(0)))
}

// isUnits recognizes a row such as "-, years, EUR". One of dashes alone is
// taken for zeros if it is a single cell, or if dashes occur below it too.
func isUnits(r row, below []row) bool {
	isDash := func(cell []byte) bool { return len(cell) <= len("—") && slices.Contains(minusSigns, string(cell)) }
	units := r.count(func(cell []byte) bool {
		unit := strings.Trim(shorten(cell), "()[]")
		return slices.Contains(currencies, unit) || strings.EqualFold(unit, "years")
	})
	if units+r.count(isDash) != r.filled() {
		return false
	}
	return units > 0 || len(r.cells) > 1 && !slices.ContainsFunc(below, func(r row) bool { return r.count(isDash) > 0 })
}

// withoutSums leaves out the rows labelled as sums or averages, unless all are.
func withoutSums(rows []row) []row {
	plain := slices.DeleteFunc(slices.Clone(rows), func(r row) bool {
		kind := kindOf(r)
		return kind == sumRow || kind == averageRow
	})
	if len(plain) == 0 {
		return rows
	}
	return plain
}

// values returns a column of the first rows, if most of its filled cells are
// numbers. The others count as zero.
func (l *layout) values(column int) ([]float64, bool) {
	values, balance := make([]float64, len(l.observed)), 0
	for i, r := range l.observed {
		if n, ok := parseNumber(r.cell(column)); ok {
			values[i] = n.value
			balance++
		} else if !isMissing(r.cell(column)) {
			balance--
		}
	}
	return values, balance > 0
}

// isRowNumber reports whether a column holds rising whole numbers.
func (l *layout) isRowNumber(column int) bool {
	previous := -1
	for i, r := range l.body {
		n, err := strconv.Atoi(string(r.cell(column)))
		if err != nil && i > 0 && i == len(l.body)-1 {
			break // A closing row.
		}
		if err != nil || n <= previous {
			return false
		}
		previous = n
	}
	return true
}
