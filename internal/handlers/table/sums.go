package table

import (
	"bytes"
	"math"
	"strings"
)

// rowKind says whether a row is an observation.
type rowKind byte

const (
	plainRow  rowKind = iota
	likelySum         // Labelled like "Total 2023", or like "Total loss".
	sumRow            // Labelled just "Total" or the like.
	droppedRow
)

var sumLabels = bytes.Split([]byte("total,totals,grand total,subtotal,sub-total,sum,summe,gesamt,gesamtsumme,gesamtergebnis,insgesamt,"+
	"zwischensumme,total général,total general,sous-total,somme,totaal,totale,totalt,summa,suma,razem,合計,合计"), []byte(","))

// startsLabel tells the bytes that start or end a label, so that most cells
// are passed over at a glance.
var startsLabel, endsLabel = func() (starts, ends [256]bool) {
	for _, label := range sumLabels {
		for _, spelling := range [][]byte{label, bytes.ToUpper(label)} {
			starts[spelling[0]], ends[spelling[len(spelling)-1]] = true, true
		}
	}
	return starts, ends
}()

func kindOf(r row) rowKind {
	kind := plainRow
	for _, cell := range r.cells {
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
	}
	return kind
}

// runningSum adds up a column, so as to recognize a row that repeats the sum.
type runningSum struct {
	sum   float64
	terms int // Those that are not zero.
}

func (s *runningSum) add(x float64) {
	if x != 0 && !math.IsNaN(x) {
		s.sum += x
		s.terms++
	}
}

// equals allows for the terms having been rounded to cents after they were added.
func (s runningSum) equals(x float64) bool {
	slack := min(0.005*float64(s.terms), 1e-4*math.Abs(s.sum))
	return s.terms > 0 && math.Abs(x-s.sum) <= slack
}

// markSums drops the rows that add up others. A closing "Total" is one by its
// label; any other must also match the rows above, since "Total" may be a kind
// of loss.
func (b *body) markSums() {
	var (
		all, section  runningSum
		sums, doubted tally
		last          = len(b.lines) - 1
	)
	for i, x := range b.columns[0].values {
		kind, line := b.kinds[i], int(b.lines[i])
		if kind == plainRow && i < last {
			all.add(x)
			section.add(x)
			continue
		}
		const fewestTerms = 5 // Fewer add up to the last row by chance.
		adds := all.equals(x) || section.equals(x)
		unlabelled := kind == plainRow && all.terms >= fewestTerms && all.equals(x)
		closing := i == last && (kind == sumRow && doubted.count == 0 || (unlabelled || kind == likelySum && len(b.lines) > 1 && !b.labelledBefore(i)) && b.lastApart)
		switch {
		case closing, kind != plainRow && adds, kind == sumRow && math.IsNaN(x):
			b.kinds[i], section = droppedRow, runningSum{}
			sums.add(1, line)
			continue
		case kind == sumRow:
			doubted.add(1, line)
		case unlabelled:
			b.warnings.Add("possible_total_row", "%s equals the sum of the rows above it, but has no label and was fitted. If it is their total, delete it.", b.place(line))
		}
		all.add(x)
		section.add(x)
	}
	if sums.count > 0 {
		b.warnings.Add("total_row", "%s is a total of other rows and was left out%s.", b.place(sums.line), sums.others())
	}
	if doubted.count > 0 {
		b.warnings.Add("possible_total_row", "%s is labelled as a total but is not the sum of the rows above it, so it was fitted%s. If it is a total, delete it.", b.place(doubted.line), doubted.others())
	}
}

// labelledBefore reports whether an observation above row i has a label like a sum's.
func (b *body) labelledBefore(i int) bool {
	for _, kind := range b.kinds[:i] {
		if kind == likelySum || kind == sumRow {
			return true
		}
	}
	return false
}
