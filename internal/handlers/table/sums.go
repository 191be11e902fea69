package table

import (
	"bytes"
	"math"
	"slices"
	"strings"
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
		if slices.ContainsFunc(averageLabels, func(label []byte) bool { return len(cell) == len(label) && bytes.EqualFold(cell, label) }) {
			kind = averageRow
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
// label; any other must also match the figures, since "Total" may be a kind of
// loss or the name of a client.
func (b *body) markSums() {
	var (
		amounts               = b.columns[0].values
		sums, doubted         tally
		whole, above, section runningSum
		labelled              bool // An observation above has a label like a sum's.
	)
	last := b.markAverages(&sums)
	for i, x := range amounts {
		if b.kinds[i] == plainRow {
			whole.add(x)
		}
	}
	for i, x := range amounts {
		kind, line := b.kinds[i], int(b.lines[i])
		isSum := false
		switch {
		case kind == droppedRow:
			continue
		case kind == sumRow:
			isSum = i == last && doubted.count == 0 || math.IsNaN(x) || above.equals(x) || section.equals(x) || whole.equals(x)
		case kind == likelySum:
			isSum = i == last && !labelled && b.lastApart || above.equals(x) || section.equals(x) || whole.terms > 1 && whole.equals(x)
		case i == last && (above.terms >= fewestTerms || above.terms > 1 && b.lastApart) && above.equals(x):
			if isSum = b.lastApart && above.terms >= fewestTerms; !isSum {
				b.warnings.Doubt("possible_total_row", "%s equals the sum of the rows above it, but has no label and was fitted; if it is their total, delete it", b.place(line))
			}
		}
		if isSum {
			b.kinds[i], section = droppedRow, runningSum{}
			sums.add(1, line)
			continue
		}
		if kind == sumRow {
			doubted.add(1, line)
		}
		labelled = labelled || kind != plainRow
		above.add(x)
		section.add(x)
	}
	if sums.count > 0 {
		b.warnings.Doubt("total_row", "%s sums up other rows and was left out%s", b.place(sums.line), sums.others())
	}
	if doubted.count > 0 {
		b.warnings.Doubt("possible_total_row", "%s is labelled as a total but is not the sum of other rows, so it was fitted%s; if it is a total, delete it", b.place(doubted.line), doubted.others())
	}
}

// fewestTerms is the number below which rows add up to the last by chance.
const fewestTerms = 5

// markAverages drops the averages among the closing rows, unless observations
// have that label too. It returns the last row that is left.
func (b *body) markAverages(dropped *tally) (last int) {
	last = len(b.kinds) - 1
	first := slices.Index(b.kinds, averageRow)
	if first <= 0 || slices.Contains(b.kinds[first:], plainRow) {
		return last
	}
	last = first - 1
	for i := first; i < len(b.kinds); i++ {
		if b.kinds[i] == averageRow {
			b.kinds[i] = droppedRow
			dropped.add(1, int(b.lines[i]))
		} else {
			last = i
		}
	}
	return last
}
