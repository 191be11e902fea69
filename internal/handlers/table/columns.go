package table

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

const noColumn = "none"

// chooseColumns gives each role the column that was asked for, or else the one
// with a usual name.
func (l *layout) chooseColumns(o Options) error {
	asked := [roles]string{o.Totals, o.Weights, o.Exposures, o.ClaimCounts}
	l.columns = [roles]int{absent, absent, absent, absent}
	for r := range roles {
		if asked[r] == "" || r != totals && strings.EqualFold(asked[r], noColumn) {
			continue
		}
		column, err := l.lookUp(r, asked[r])
		if err != nil {
			return err
		}
		// Counts may serve as their own totals; any other overlap is a slip.
		if other := role(slices.Index(l.columns[:], column)); other != absent && (other != totals || r != claimCounts) {
			return l.unclear(r, "%s and %s name the same column", other.option(), r.option())
		}
		l.columns[r] = column
	}
	for r := range roles {
		if asked[r] != "" {
			continue
		}
		switch found := l.unused(r); len(found) {
		case 0:
		case 1:
			l.columns[r] = found[0]
		default:
			return l.unclear(r, "several columns could hold the %s: %s; choose one with %s", fields[r], l.quote(found), r.option())
		}
	}
	if l.named = l.columns[totals] != absent; !l.named {
		if err := l.inferTotals(); err != nil {
			return err
		}
	}
	return l.placeCounts(asked)
}

// lookUp finds a column by its exact name, its name in any spelling, or its position.
func (l *layout) lookUp(r role, name string) (int, error) {
	exact, loose := columnName([]byte(name)), normalize(name)
	for _, same := range []func(string) bool{
		func(s string) bool { return s == exact },
		func(s string) bool { return strings.EqualFold(s, exact) },
		func(s string) bool { return loose != "" && normalize(s) == loose },
	} {
		switch found := l.where(func(i int) bool { return same(l.names[i]) }); len(found) {
		case 0:
		case 1:
			return found[0], nil
		default:
			return 0, l.unclear(r, "several columns are called %q; give %s as a position from 1", exact, r.option())
		}
	}
	if position, err := strconv.Atoi(exact); err == nil && position >= 1 && position <= len(l.names) {
		return position - 1, nil
	}
	return 0, refuse("unknown_column", r.pointer(), "there is no column %q for %s; the columns are %s", exact, r.option(), quoteAll(l.names))
}

// inferTotals takes the only column of numbers that has no other meaning, or
// failing that the only column of counts.
func (l *layout) inferTotals() error {
	found := slices.DeleteFunc(l.unused(unknown), func(i int) bool {
		_, numeric := l.values(i)
		return !numeric || i == 0 && l.hasRowNumbers()
	})
	if len(found) == 0 {
		found = slices.DeleteFunc(l.unused(someCount), l.isFrequency)
	} else if tallied := l.talliedCounts(); len(tallied) > 0 {
		return l.unclear(totals, "column %q runs 0, 1, 2, ... as the totals of a frequency table do; give totals_column, and weights_column if another column counts the periods", l.names[tallied[0]])
	}
	switch {
	case len(found) == 1:
		l.columns[totals] = found[0]
	case len(found) == 0 && l.columns[claimCounts] != absent:
		l.columns[totals], l.columns[claimCounts] = l.columns[claimCounts], absent
	case len(l.names) == 1 && !slices.Contains(l.columns[:], 0):
		l.columns[totals] = 0
	case len(l.header.cells) == 0:
		return l.unclear(totals, "the file has no header; give totals_column as a position from 1, or set decimal=comma if a line such as 12,50 is one number")
	default:
		return l.unclear(totals, "it is not clear which column holds the totals; choose one with totals_column")
	}
	return nil
}

// hasRowNumbers reports whether the first column numbers the rows. Without a
// header, 0, 1, 2, ... may as well be the totals of a frequency table.
func (l *layout) hasRowNumbers() bool {
	name := normalize(string(l.header.cell(0)))
	return len(l.header.cells) > 1 && name == "" && l.isRowNumber(0)
}

// placeCounts decides what a column called "count" or the like holds. Claim
// counts are zero just where the totals are; weights belong to distinct totals,
// and are in doubt where each row has its own date or identifier.
func (l *layout) placeCounts(asked [roles]string) error {
	amounts, _ := l.values(l.columns[totals])
	distinct := len(slices.Compact(slices.Sorted(slices.Values(amounts)))) == len(amounts)
	for _, column := range l.unused(someCount) {
		counts, numeric := l.values(column)
		if !numeric || column == 0 && len(counts) > 2 && l.isRowNumber(0) {
			continue
		}
		zerosAgree := slices.EqualFunc(amounts, counts, func(a, c float64) bool { return (a == 0) == (c == 0) && c == math.Trunc(c) })
		name := normalize(l.names[column])
		open := func(r role) bool { return asked[r] == "" && l.columns[r] == absent }
		mayWeigh := open(weights) && distinct && name != "claims" && name != "events"
		mayCount := zerosAgree && !l.isFrequency(column)
		switch {
		case mayWeigh && !mayCount && len(l.unused(label)) == 0:
			l.columns[weights] = column
		case mayWeigh && (!mayCount || !slices.Contains(amounts, 0)):
			return l.unclear(weights, "column %q may count periods or claims; give it as weights_column or claim_counts_column, or set weights_column=none", l.names[column])
		case mayCount && open(claimCounts):
			l.columns[claimCounts] = column
		}
	}
	return nil
}

// isFrequency reports whether a column is named as the second of a frequency table.
func (l *layout) isFrequency(column int) bool {
	return slices.Contains(frequencyNames, normalize(l.names[column]))
}

// unused returns the columns whose names suggest r and that have no role yet.
// Where there are several, those of text are left out.
func (l *layout) unused(r role) []int {
	found := l.where(func(i int) bool { return !slices.Contains(l.columns[:], i) && recognize(l.names[i]) == r })
	numeric := slices.DeleteFunc(slices.Clone(found), func(i int) bool {
		_, ok := l.values(i)
		return !ok && slices.ContainsFunc(l.body, func(r row) bool { return !isMissing(r.cell(i)) })
	})
	if len(numeric) == 0 {
		return found
	}
	return numeric
}

func (l *layout) where(match func(column int) bool) (columns []int) {
	for i := range l.names {
		if match(i) {
			columns = append(columns, i)
		}
	}
	return columns
}

func (l *layout) quote(columns []int) string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = l.names[column]
	}
	return quoteAll(names)
}

func (l *layout) unclear(r role, format string, args ...any) error {
	return refuse("ambiguous_columns", r.pointer(), format+"; the columns are %s", append(args, quoteAll(l.names))...)
}
