package table

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"decompound/internal/handlers/table/grid"
	"decompound/internal/handlers/table/spelling"
)

// skipNote passes over a comment, or a lone phrase set apart from the table.
func (b *body) skipNote(r grid.Row) bool {
	text := r.Cell(0)
	if len(text) == 0 || spelling.IsDigit(text[0]) || b.keyed {
		return false
	}
	if string(text) == "#" || startsWith(text, "# ") {
		switch hasAmount := b.columns[0].index > 0 && spelling.IsNumber(r.Cell(b.columns[0].index)) && len(r.Cells) >= b.fewestCells; {
		case hasAmount && (b.hashedKeys || spelling.IsNumber(spelling.Trim(text[1:])) && !b.layout.profiles[0].isNumeric()):
			// An identifier, not a row that was commented out.
			return false
		case hasAmount:
			b.comments.add(1, r.Line)
		default:
			b.notes.add(1, r.Line)
		}
		return true
	}
	if r.Width() > 1 {
		return false
	}
	first, _ := utf8.DecodeRune(text)
	apart := b.gap > 0 || len(b.kinds) > 0 && b.kinds[len(b.kinds)-1] == sumRow || b.isText() && len(r.Cells) < len(b.layout.names)
	if apart && (unicode.IsLetter(first) || first == '(' || first == '*') && bytes.IndexByte(text, ' ') > 0 && !spelling.IsNumber(text) && b.identify(r) != own {
		b.notes.add(1, r.Line)
		return true
	}
	return false
}

// heldRow is a row that waits for the next, and the blank rows before it.
type heldRow struct {
	grid.Row
	gap int
}

// hold keeps back what may be a footer: a row without an amount that reads as
// prose, and those without one that follow it.
func (b *body) hold(r grid.Row) bool {
	const longestFooter = 50
	amount := r.Cell(b.columns[0].index)
	whole := !b.isSpaced() || len(r.Cells) == len(b.layout.names) // Else spaces have cut a sentence into cells.
	switch {
	case b.keyed || len(b.held) == longestFooter || kindOf(r) == sumRow:
		return false
	case (b.isSpaced() || !spelling.IsNumber(amount)) && b.countsRows(r):
	case whole && spelling.IsNumber(amount) || len(b.held) == 0 && !b.isProse(r):
		return false
	}
	b.held, b.gap = append(b.held, heldRow{r.Clone(), b.gap}), 0
	return true
}

// rowCount is how database clients end a table: "(60 rows)", "60 rows selected."
var rowCount = regexp.MustCompile(`^[(\[]?(\d+) \pL{3,}\b`)

func (b *body) countsRows(r grid.Row) bool {
	match := rowCount.FindSubmatch(bytes.TrimSpace(bytes.Join(r.Cells, []byte(" "))))
	return match != nil && string(match[1]) == strconv.Itoa(len(b.lines)) && (r.Filled() == 1 || b.isSpaced() && r.Count(spelling.IsNumber) <= 1)
}

// isProse tells a remark from a row of data whose amount is missing or wrong.
func (b *body) isProse(r grid.Row) bool {
	text := r.Cells[slices.IndexFunc(r.Cells, func(cell []byte) bool { return len(cell) > 0 })]
	if b.isSpaced() {
		text = bytes.Join(r.Cells, []byte(" "))
	}
	words, keys := bytes.Count(text, []byte(" "))+1, b.layout.keys
	switch {
	case b.identify(r) == own || spelling.IsMissing(text) || bytes.IndexFunc(text, unicode.IsLetter) < 0:
		return false
	case bytes.Contains(text, []byte(": ")) || bytes.HasSuffix(text, []byte(":")) || strings.IndexByte("*([", text[0]) >= 0:
		return true
	case len(keys) > 0 && keys[0].shape != 0 && len(r.Cell(keys[0].index)) > 0:
		return words > 1 || shapeOf(text) == 0 && !b.emptyAmounts
	case len(b.layout.names) == 1:
		return words > 2
	case b.emptyAmounts:
		return words > 8 // Where amounts are often empty, only a sentence is no name.
	}
	return words > 4 && r.Filled() < b.usualCells || b.gap > 0 && words > 1 && r.Filled() == 1
}

// release adds the rows that were held, since figures follow them.
func (b *body) release() error {
	if len(b.held) == 0 {
		return nil
	}
	gap := b.gap
	for _, r := range b.held {
		b.gap = r.gap
		if err := b.add(r.Row); err != nil {
			return err
		}
	}
	b.held, b.gap = b.held[:0], gap
	return nil
}

// reportNotes tells of the notes that were left out. The rows still held are a footer.
func (b *body) reportNotes() {
	if len(b.held) > 0 {
		b.notes.add(len(b.held), b.held[0].Line)
	}
	if b.notes.count > 0 {
		b.warnings.Note("notes_skipped", "%s is a note, not data, and was left out%s", b.place(b.notes.line), b.notes.others())
	}
	if b.comments.count > 0 {
		b.warnings.Doubt("notes_skipped", "%s has an amount but starts with #, and was left out as a comment%s; if it is data, remove the #", b.place(b.comments.line), b.comments.others())
	}
}
