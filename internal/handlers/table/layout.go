package table

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"

	"decompound/internal/engine/diag"
	"decompound/internal/handlers/table/calendar"
	"decompound/internal/handlers/table/grid"
	"decompound/internal/handlers/table/heading"
	"decompound/internal/handlers/table/spelling"
)

const absent = -1

// source is a text file, a list of records or a sheet.
type source struct {
	rows     grid.Reader
	format   string
	lineName string // What the user's editor calls a line.
	capacity int    // A bound on the number of rows.
	keyed    bool   // The first row is the header, whatever it holds.

	delimiter byte // Of text.
	// isNative tells the cells that are stored as numbers. It is nil for text.
	isNative func(column int, cell []byte) bool
	// serial is the notation of a sheet's dates, and shownAsDates the columns that have them.
	serial       calendar.Notation
	shownAsDates []int
}

func (s *source) place(line int) string { return fmt.Sprintf("%s %d", s.lineName, line) }
func (s *source) isText() bool          { return s.isNative == nil }
func (s *source) isSpaced() bool        { return s.isText() && grid.IsSpaces(s.delimiter) }

// read finds the layout with a second reader of the rows, and then reads them all.
func (s *source) read(ahead grid.Reader, o *settings) (*Table, error) {
	first, err := grid.Preview(ahead)
	if err != nil {
		return nil, err
	}
	l, err := findLayout(first, *s, o)
	if err != nil {
		return nil, err
	}
	return readBody(*s, l, o)
}

// layout is where the sample lies in a file, as its first rows show.
type layout struct {
	options   *settings
	header    grid.Row   // Without cells if there is none.
	repeated  []grid.Row // The header as it was written, in one row or two.
	firstLine int        // Where the body starts.
	unitsLine int        // Of a row of units below the header, or 0.
	body      []grid.Row // The first rows that hold numbers.
	observed  []grid.Row // Those of them that are not labelled as sums.

	names     []string
	profiles  []profile
	columns   [roles]int // An index into names, or absent.
	tentative [roles]bool
	named     bool // The totals were found by name.
	dating    dating
	keys      []key
	warnings  diag.Warnings
}

var errNoRows = refuse("no_rows", "", "the file has no rows of numbers; it needs a column of totals, with one row for each period or policy")

// findLayout finds the header and the columns from the first rows.
func findLayout(first []grid.Row, s source, o *settings) (*layout, error) {
	l := &layout{options: o}
	first = l.takeHeader(first, s)
	if l.body = grid.WithNumbers(first); len(first) == 0 || len(l.body) == 0 && len(l.header.Cells) == 0 {
		return nil, errNoRows
	}
	if l.observed = withoutSums(l.body); o.Missing == asZero {
		// A policy without a claim may then have no number at all.
		l.observed = withoutSums(slices.DeleteFunc(slices.Clone(first), func(r grid.Row) bool { return !r.HasNumber() && r.Filled() < 2 }))
	}
	l.names = make([]string, l.findWidth(s))
	l.profiles = make([]profile, len(l.names))
	for i := range l.names {
		if l.names[i] = heading.OneLine(l.header.Cell(i)); l.names[i] == "" {
			l.names[i] = strconv.Itoa(i + 1)
		}
		l.profiles[i].Heading = heading.Read(l.names[i])
	}
	for i := range l.profiles {
		l.profiles[i] = l.profile(i, s)
	}
	if err := l.chooseColumns(s); err != nil {
		return nil, &ColumnsError{l.names, err}
	}
	l.keys = l.findKeys()
	return l, nil
}

// takeHeader finds the header, and returns the rows below it.
func (l *layout) takeHeader(first []grid.Row, s source) []grid.Row {
	if s.keyed && len(first) > 0 {
		l.header, l.firstLine = first[0], 1
		return first[1:]
	}
	at := findHeader(first, l.options)
	if at == absent {
		if at = slices.IndexFunc(first, func(r grid.Row) bool { return r.Filled() > 1 || r.HasNumber() || spelling.IsMissing(r.Cell(0)) }); at != absent {
			l.firstLine = first[at].Line
		}
		return first
	}
	l.header, l.repeated = first[at], first[at:at+1]
	below := first[at+1:]
	switch {
	case len(below) > 1 && isUnits(below[0], below[1:]):
		l.unitsLine, below = below[0].Line, below[1:]
	case len(below) > 1 && !s.isSpaced() && !slices.EqualFunc(below[0].Cells, l.header.Cells, bytes.Equal) && continuesHeader(below[0], below[1:]):
		l.header, l.repeated, below = joinHeader(l.header, below[0], func(string) bool { return true }), first[at:at+2], below[1:]
	case at > 0 && !s.isSpaced():
		l.header = completeHeader(first[at-1], l.header)
	}
	l.firstLine = l.header.Line + 1
	return below
}

// findWidth returns the number of columns. It gives row names the heading that they lack.
func (l *layout) findWidth(s source) int {
	width, _ := grid.Commonest(l.body, grid.Row.Width)
	switch {
	case len(l.header.Cells) == 0:
		for _, r := range l.body {
			width = max(width, r.Width())
		}
	case !s.isText():
		width = max(l.header.Width(), width)
	case len(l.header.Cells) == width-1 && l.hasRowNames(s):
		l.header.Cells = slices.Insert(slices.Clone(l.header.Cells), 0, nil)
	default:
		width = max(l.header.Width(), min(width, len(l.header.Cells)))
	}
	return width
}

// hasRowNames recognizes what R's write.table puts before each row, below a header
// that is one short. Among commas, the spare cell may as well come from 12,50.
func (l *layout) hasRowNames(s source) bool {
	names := map[string]bool{}
	for _, r := range l.body {
		names[string(r.Cell(0))] = true
	}
	labelled := heading.Read(heading.OneLine(l.header.Cell(0))).Kind == heading.Label
	switch {
	case len(names) < len(l.body):
		return false
	case s.delimiter == '\t' || s.isSpaced():
		return l.body[0].Quoted || !labelled || l.isRowNumber(0)
	}
	return l.body[0].Quoted && (l.isRowNumber(0) || l.repeated[0].Quoted && (!labelled || spelling.IsNumber(l.body[0].Cell(0))))
}

// withoutSums leaves out the rows labelled as sums or averages, unless all are.
func withoutSums(rows []grid.Row) []grid.Row {
	plain := slices.DeleteFunc(slices.Clone(rows), func(r grid.Row) bool {
		kind := kindOf(r)
		return kind == sumRow || kind == averageRow
	})
	if len(plain) == 0 {
		return rows
	}
	return plain
}

// isRowNumber reports whether a column holds rising whole numbers.
func (l *layout) isRowNumber(column int) bool {
	previous := -1
	for i, r := range l.body {
		n, err := strconv.Atoi(string(r.Cell(column)))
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
