package table

import (
	"bytes"
	"context"
	"slices"
)

var formats = map[byte]string{',': "csv", ';': "csv", '|': "csv", oneColumn: "csv", '\t': "tsv", runsOfSpaces: "text", wideSpaces: "text"}

func readText(ctx context.Context, data []byte, o Options) (*Table, error) {
	text, encoding := decode(data)
	text = bytes.TrimSuffix(text, []byte("\x1a")) // The end-of-file mark of DOS.
	switch {
	case len(trim(text)) == 0:
		return nil, unreadable("the file is empty")
	case bytes.IndexByte(text, 0) >= 0 || startsWith(text, "%PDF"):
		return nil, unreadable("the file is neither text nor an xlsx workbook; save it as CSV or xlsx")
	case !bytes.ContainsAny(text, "\r\n"):
		return nil, refuse("no_line_ends", "", "the file has no line ends; curl -d @file strips them: use curl --data-binary @file; each period or policy needs a line of its own")
	}
	delimiter := findDelimiter(ctx, text, o)
	first, err := preview(&scanner{ctx: ctx, text: text, delimiter: delimiter})
	if err != nil {
		return nil, err
	}
	l, err := findLayout(first, delimiter, o)
	if err != nil {
		return nil, err
	}
	t, err := readBody(source{
		rows:      &scanner{ctx: ctx, text: text, delimiter: delimiter},
		capacity:  countLines(text),
		delimiter: delimiter,
	}, l, o)
	if err != nil {
		return nil, err
	}
	t.Format, t.Encoding = formats[delimiter], encoding
	return t, nil
}

// split is how well a delimiter explains the first rows.
type split struct {
	delimiter byte
	rows      int     // Those with a number and several cells, or a number alone for oneColumn.
	regular   int     // Those of them with the usual number of cells, and a header like them.
	numeric   float64 // The share of their cells that are numbers.
	header    row
	headed    bool // A row names the totals, and most have as many cells as it.
}

func trySplit(ctx context.Context, text []byte, delimiter byte, o Options) split {
	// An error recurs, and is reported, if this delimiter is chosen.
	first, _ := preview(&scanner{ctx: ctx, text: text, delimiter: delimiter})
	length := func(r row) int { return len(r.cells) }
	isData := func(r row) bool { return (length(r) > 1 || delimiter == oneColumn) && r.hasNumber() }
	data := slices.DeleteFunc(slices.Clone(first), func(r row) bool { return !isData(r) })
	s := split{delimiter: delimiter, rows: len(data)}
	if cells, count := commonest(first, length); cells > 1 && count > 1 && 2*count > len(first) {
		top := first[slices.IndexFunc(first, func(r row) bool { return length(r) == cells })]
		s.headed = !top.hasNumber() && namesTotals(top, o)
	}
	if s.rows == 0 {
		return s
	}
	usual, count := commonest(data, length)
	s.regular = count
	start := slices.IndexFunc(first, func(r row) bool { return isData(r) && length(r) == usual })
	if start > 0 && length(first[start-1]) == usual {
		s.header = first[start-1]
		s.regular++
	}
	for _, r := range data {
		s.numeric += float64(r.count(isNumber)) / float64(length(r)*s.rows)
	}
	return s
}

// findDelimiter takes a tab, semicolon or bar if it parts a header or the
// numbers in most rows. Commas and spaces also occur inside numbers, so they must explain the
// rows better than each other, and than a single column does.
func findDelimiter(ctx context.Context, text []byte, o Options) byte {
	try := func(delimiter byte) split { return trySplit(ctx, text, delimiter, o) }
	comma, spaces, single := try(','), try(runsOfSpaces), try(oneColumn)
	for _, delimiter := range []byte{'\t', ';', '|'} {
		if s := try(delimiter); s.headed || s.rows > 0 && 2*s.rows >= max(comma.rows, spaces.rows, single.rows) {
			return delimiter
		}
	}
	if wide := try(wideSpaces); wide.rows > 0 && wide.regular >= spaces.regular {
		spaces = wide
	}
	best := comma
	if !comma.headed && (spaces.regular > comma.regular || spaces.regular == comma.regular && spaces.numeric > comma.numeric) {
		best = spaces
	}
	if single.regular > best.regular || single.regular > 0 && single.regular == best.regular && prefersOneColumn(single.header, best, o) {
		return oneColumn
	}
	return best.delimiter
}

// prefersOneColumn decides on a file whose every line, like 12,50, is one
// number as well as two.
func prefersOneColumn(header row, rival split, o Options) bool {
	if len(rival.header.cells) == 0 {
		return rival.delimiter == ',' && o.Decimal == "comma"
	}
	// "Paid, EUR" and "Amount paid" are one name; "total, weight" is two.
	second := string(rival.header.cell(1))
	isUnit := second != "" && normalize(second) == ""
	if rival.delimiter == ',' {
		return isUnit && bytes.Contains(header.cell(0), []byte(", "))
	}
	return isUnit || recognize(second) == totals
}
