package table

import (
	"math"
	"slices"

	"decompound/internal/handlers/table/calendar"
	"decompound/internal/handlers/table/heading"
	"decompound/internal/handlers/table/spelling"
)

// profile is what a column's name and first rows show. Its tests leave room for
// a few stray rows, such as subtotals without a label.
type profile struct {
	heading.Heading
	rows     int // Those observed.
	filled   int // The cells that are not missing.
	distinct int // Among those.

	// The cells that are numbers, and those of them that are 0, below 0, whole, and at most 1.
	numbers, zeros, negatives, wholes, upToOne int
	least, median, most                        float64 // Of the positive ones.
	sizes                                      int     // The different values among those.

	notation  calendar.Notation // 0 unless the column holds dates.
	precision calendar.Period
}

func (l *layout) profile(column int, s source) profile {
	p := profile{Heading: l.profiles[column].Heading, rows: len(l.observed)}
	var (
		cells    = map[string]bool{}
		positive []float64
	)
	for _, r := range l.observed {
		cell := r.Cell(column)
		if len(cell) == 0 || spelling.IsMissing(cell) {
			continue
		}
		p.filled++
		cells[string(cell)] = true
		n, ok := spelling.ParseNumber(cell)
		if !ok {
			continue
		}
		p.numbers++
		p.zeros += one(n.Value == 0)
		p.negatives += one(n.Value < 0)
		p.wholes += one(n.Value == math.Trunc(n.Value))
		p.upToOne += one(n.Value <= 366.0/365+0.005)
		if n.Value > 0 {
			positive = append(positive, n.Value)
		}
	}
	p.distinct = len(cells)
	if slices.Sort(positive); len(positive) > 0 {
		p.least, p.median, p.most = positive[0], positive[len(positive)/2], positive[len(positive)-1]
		p.sizes = len(slices.Compact(positive))
	}
	if p.filled > 0 {
		p.notation, p.precision = l.findNotation(column, &p, s, false)
	}
	return p
}

func one(b bool) int {
	if b {
		return 1
	}
	return 0
}

// nearlyAll reports whether some is nine in ten of all.
func nearlyAll(some, all int) bool { return 10*some >= 9*all }

// fewZeros is the test that a list of claims passes: under 2% of its amounts are zero.
func fewZeros(zeros, rows int) bool { return 50*zeros < rows }

func (p *profile) isNumeric() bool { return 2*p.numbers > p.filled }
func (p *profile) isWhole() bool   { return p.wholes == p.numbers }
func (p *profile) isDate() bool    { return p.notation != 0 }
func (p *profile) isUnique() bool  { return p.distinct == p.filled && p.filled > 1 }

// blanks counts the cells that are zero or missing.
func (p *profile) blanks() int { return p.zeros + p.rows - p.filled }

// hasZeros reports whether the column is often zero, as claims are and premiums are not.
func (p *profile) hasZeros() bool { return p.blanks() >= 3 && !fewZeros(p.blanks(), p.rows) }

// hasLevels reports whether the column repeats a few round figures, as limits do.
func (p *profile) hasLevels() bool {
	return p.isWhole() && p.distinct <= 12 && 3*p.distinct <= p.numbers-p.zeros
}

// isSerial reports whether the column numbers things: its whole numbers never repeat, though they lie
// so close that n figures of any other kind would make about n²/2 ÷ range equal pairs.
func (p *profile) isSerial() bool {
	const pairs = 5
	n := float64(p.numbers)
	return p.mayIdentify() && n*n/2 > pairs*(p.most-p.least)
}

// mayIdentify reports whether the column's numbers are whole, positive and all different.
func (p *profile) mayIdentify() bool {
	const fewest = 10
	return p.isWhole() && p.sizes == p.numbers && p.numbers >= fewest
}

// isMoney reports whether the figures are too fine or too large to be counts.
func (p *profile) isMoney() bool { return p.isNumeric() && (!p.isWhole() || p.median >= 100) }

// looksLikeClaims reports whether the column has zeros among varied amounts.
func (p *profile) looksLikeClaims() bool {
	return p.hasZeros() && p.isMoney() && !p.hasLevels()
}

// values returns a column of the first rows. What is not a number counts as zero.
func (l *layout) values(column int) []float64 {
	values := make([]float64, len(l.observed))
	for i, r := range l.observed {
		if n, ok := spelling.ParseNumber(r.Cell(column)); ok {
			values[i] = n.Value
		}
	}
	return values
}

// maxCompared bounds the columns that are compared in pairs.
const maxCompared = 64

// anyOther reports whether another column of numbers stands in a relation to this one.
func (l *layout) anyOther(column int, related func(column, other int) bool) bool {
	others := l.where(func(i int) bool { return i != column && l.profiles[i].isNumeric() && !l.profiles[i].isDate() })
	return slices.ContainsFunc(others[:min(len(others), maxCompared)], func(other int) bool { return related(column, other) })
}

// accumulates reports whether a column is the running total of another, downwards
// or upwards. It may start again, as a year to date does.
func (l *layout) accumulates(column, other int) bool {
	sums, terms := l.values(column), l.values(other)
	var steps, down, up int
	for i := 1; i < len(sums); i++ {
		adds := func(before, term, after float64) int {
			return one(before != 0 && term != 0 && math.Abs(before+term-after) <= 1e-3*math.Abs(term)+0.011)
		}
		steps += one(terms[i] != 0)
		down += adds(sums[i-1], terms[i], sums[i])
		up += adds(sums[i], terms[i-1], sums[i-1])
	}
	return max(down, up) >= max(3, (2*steps+2)/3)
}

// counts reports whether a column can be the number of claims in another's amounts:
// it is whole, smaller, and zero where they are. Some claims may have cost nothing.
func (l *layout) counts(column, other int) bool {
	p, q := &l.profiles[column], &l.profiles[other]
	if !p.isNumeric() || !p.isWhole() || p.negatives > 0 || p.median == 0 || q.isWhole() && q.median < p.median {
		return false
	}
	counts, amounts := l.values(column), l.values(other)
	var unpaid, paid int
	for i, count := range counts {
		if count == 0 && amounts[i] != 0 && !spelling.IsMissing(l.observed[i].Cell(column)) {
			return false
		}
		unpaid += one(count != 0 && amounts[i] == 0)
		paid += one(count != 0 && amounts[i] != 0)
	}
	return unpaid <= paid/2
}

// steps counts how often values rise and fall from one to the next.
func steps(values []float64) (rises, falls int) {
	for i := 1; i < len(values); i++ {
		rises += one(values[i] > values[i-1])
		falls += one(values[i] < values[i-1])
	}
	return rises, falls
}
