package table

import (
	"bytes"
	"slices"
	"strings"

	"decompound/internal/handlers/table/grid"
	"decompound/internal/handlers/table/heading"
	"decompound/internal/handlers/table/spelling"
)

// rowKind says whether a row is an observation.
type rowKind byte

const (
	plainRow   rowKind = iota
	likelySum          // Labelled like "Total 2023", or like "Total loss".
	sumRow             // Labelled just "Total" or the like.
	averageRow         // Labelled "Average" or the like.
	droppedRow
)

var (
	sumLabels = splitLabels("total,totals,grand total,subtotal,sub-total,sum,summe,gesamt,gesamtsumme,gesamtergebnis,insgesamt," +
		"zwischensumme,total général,total general,sous-total,somme,totaal,totale,totalt,summa,suma,razem,合計,合计")
	averageLabels = splitLabels("average,avg,mean,median,mittelwert,durchschnitt,moyenne")
)

func splitLabels(list string) [][]byte { return bytes.Split([]byte(list), []byte(",")) }

// startsLabel and endsLabel tell the bytes that start or end a label, so that
// most cells are passed over at a glance.
var startsLabel, endsLabel = func() (starts, ends [256]bool) {
	for _, label := range slices.Concat(sumLabels, averageLabels) {
		for _, spelling := range [][]byte{label, bytes.ToUpper(label)} {
			starts[spelling[0]], ends[spelling[len(spelling)-1]] = true, true
		}
	}
	return starts, ends
}()

func kindOf(r grid.Row) rowKind {
	kind := plainRow
	for _, cell := range r.Cells {
		if len(cell) < len("sum") || !startsLabel[cell[0]] && !endsLabel[cell[len(cell)-1]] {
			continue
		}
		cell = bytes.TrimRight(cell, ":. ")
		for _, label := range sumLabels {
			switch rest := len(cell) - len(label); {
			case rest == 0 && bytes.EqualFold(cell, label):
				return sumRow
			case rest <= 0:
			case strings.IndexByte(" :(", cell[len(label)]) >= 0 && bytes.EqualFold(cell[:len(label)], label),
				cell[rest-1] == ' ' && bytes.EqualFold(cell[rest:], label):
				kind = likelySum
			}
		}
		if slices.ContainsFunc(averageLabels, func(label []byte) bool { return len(cell) == len(label) && bytes.EqualFold(cell, label) }) {
			kind = averageRow
		}
	}
	return kind
}

// identity says how far a row, its figures aside, looks like the others.
type identity byte

const (
	own       identity = iota // It has a date or an identifier like theirs.
	nameless                  // Nothing in the file tells rows apart by their form.
	sparse                    // Likewise, but it has fewer cells than most.
	anonymous                 // It lacks their date or identifier, or follows a blank line.
)

// key is a column that names the rows.
type key struct {
	index   int
	shape   int    // That of most of its cells, or 0 if they are free text.
	example []byte // A cell of that shape.
}

// fits reports whether a cell has the key's shape. Most show it by their length and their ends.
func (k *key) fits(cell []byte) bool {
	last := len(k.example) - 1
	return len(cell) == len(k.example) && classOf(cell[0]) == classOf(k.example[0]) && classOf(cell[last]) == classOf(k.example[last]) || shapeOf(cell) == k.shape
}

// classOf turns each digit into 0, and each byte of a letter into a.
func classOf(c byte) byte {
	if spelling.IsDigit(c) {
		return '0'
	} else if c >= 'A' && c != '_' {
		return 'a'
	}
	return c
}

// shapeOf reduces a cell to its pattern, in which P-7 and HX-123 are alike. It is 0 without a digit.
func shapeOf(cell []byte) int {
	var (
		shape    int
		previous byte
		digits   bool
	)
	for _, c := range cell {
		if c = classOf(c); c != previous {
			digits = digits || c == '0'
			shape, previous = 31*shape+int(c), c
		}
	}
	if !digits {
		return 0
	}
	return shape
}

// findKeys returns up to two columns that most rows fill, and that are not figures. Those with a shape come first.
func (l *layout) findKeys() []key {
	var shaped, free []key
	most := func(some int) bool { return 5*some >= 3*len(l.observed) }
	for i := range l.profiles[:min(len(l.profiles), maxCompared)] {
		p := &l.profiles[i]
		if l.isUsed(i) || !most(p.filled) || p.isNumeric() && !p.isDate() && (!p.isWhole() || p.Kind != heading.Label && !(i == 0 && l.hasRowNumbers())) {
			continue
		}
		shape, count := grid.Commonest(l.observed, func(r grid.Row) int { return shapeOf(r.Cell(i)) })
		if shape != 0 && most(count) {
			example := slices.IndexFunc(l.observed, func(r grid.Row) bool { return shapeOf(r.Cell(i)) == shape })
			shaped = append(shaped, key{i, shape, l.observed[example].Cell(i)})
		} else if 2*p.distinct > p.filled || len(l.names) == 2 {
			free = append(free, key{index: i})
		}
	}
	keys := slices.Concat(shaped, free)
	return keys[:min(len(keys), 2)]
}

// identify judges a row by the keys.
func (b *body) identify(r grid.Row) identity {
	result := nameless
	for i := range b.layout.keys {
		k := &b.layout.keys[i]
		switch cell := r.Cell(k.index); {
		case len(cell) == 0 || k.shape != 0 && !k.fits(cell):
			return anonymous
		case k.shape != 0:
			result = own
		}
	}
	switch {
	case result == own:
	case b.gap > 0:
		return anonymous
	case b.usualCells > 1 && r.Filled() < b.usualCells:
		return sparse
	}
	return result
}
