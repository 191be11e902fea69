package table

import (
	"math"
	"slices"
)

// markSums drops the rows that add up others, below them or above them. The figures
// must match, since "Total" may be a kind of loss or the name of a client. The
// less a row stands out, the less likely the match must be by chance.
func (b *body) markSums() {
	s := sumSearch{body: b, amounts: b.columns[0].values, grain: grainOf(b.columns[0].values)}
	var dropped tally
	possible := absent
	b.markAverages(&dropped)
	// Subtotals above their rows hide a total below them, until they are gone.
	for _, upwards := range []bool{false, true, false} {
		s.suspects = 0
		for i, kind := range b.kinds {
			s.suspects += one(kind != droppedRow && s.isSuspect(i))
		}
		f := s.search(upwards, trustAll)
		for !s.holds(f) {
			f = s.search(upwards, f.needs-1)
		}
		for _, i := range f.sums {
			b.kinds[i] = droppedRow
			dropped.add(1, int(b.lines[i]))
		}
		possible = max(possible, f.possible)
		if upwards && len(f.sums) == 0 {
			break
		}
	}
	if possible != absent && b.kinds[possible] != droppedRow {
		b.warnings.Doubt("possible_total_row", "%s equals the sum of the other rows, but has no label and was fitted; if it is their total, delete it", b.place(int(b.lines[possible])))
	}
	s.markUnmatched(&dropped, possible)
	if dropped.count > 0 {
		b.warnings.Note("total_row", "%s sums up other rows and was left out%s", b.place(dropped.line), dropped.others())
	}
}

// markUnmatched judges the rows that look like sums and match no run of rows. A
// closing "Total" is one by its label, though rows may have changed since it was added up.
func (s *sumSearch) markUnmatched(dropped *tally, doubtedAlready int) {
	var (
		plain    partial
		labelled int // The rows with a label like a sum's.
		doubted  tally
		last     int
	)
	for i, x := range s.amounts {
		switch s.kinds[i] {
		case droppedRow:
			continue
		case plainRow:
			plain.add(x)
		default:
			labelled++
		}
		last = i
	}
	for i, x := range s.amounts {
		kind, identity, line := s.kinds[i], s.identities[i], int(s.lines[i])
		if kind == droppedRow || kind == averageRow || kind == plainRow && (i != last || identity < sparse || i == doubtedAlready) {
			continue
		}
		_, matches := s.chance(x, plain)
		large := x >= plain.sum/2
		switch {
		case kind == plainRow:
			if rest := plain.sum - x; x == float64(plain.rows-1) && identity == anonymous && plain.rows > 2*fewestTerms && s.grain != 1 {
				s.kinds[i] = droppedRow // The number of rows.
				dropped.add(1, line)
			} else if plain.terms > fewestTerms && math.Abs(x-rest) <= rest/5 {
				doubted.add(1, line)
			}
		case matches && plain.terms > one(kind == likelySum), math.IsNaN(x) && (kind == sumRow || i == last && identity >= sparse):
			s.kinds[i] = droppedRow
			dropped.add(1, line)
		case i == last && kind == sumRow && doubted.count == 0 && (identity != own || large),
			i == last && kind == likelySum && labelled == 1 && (identity == anonymous || identity == sparse && large):
			s.kinds[i] = droppedRow
			s.warnings.Doubt("total_row", "%s is labelled as a total and was left out, but it is %.10g and the other rows add up to %.10g; check that no rows are missing", s.place(line), x, plain.sum)
		case kind == sumRow && identity != own:
			doubted.add(1, line)
		}
	}
	if doubted.count > 0 {
		s.warnings.Doubt("possible_total_row", "%s looks like a total but is not the sum of other rows, so it was fitted%s; if it is a total, delete it", s.place(doubted.line), doubted.others())
	}
}

// markAverages drops the averages among the closing rows, unless observations have that label too.
func (b *body) markAverages(dropped *tally) {
	first := slices.Index(b.kinds, averageRow)
	if first <= 0 {
		return
	}
	for i := first; i < len(b.kinds); i++ {
		if b.kinds[i] == plainRow && (b.identities[i] != anonymous || i-first > closingRows) {
			return
		}
	}
	for i := first; i < len(b.kinds); i++ {
		if b.kinds[i] == averageRow || b.kinds[i] == plainRow {
			b.kinds[i] = droppedRow
			dropped.add(1, int(b.lines[i]))
		}
	}
}
