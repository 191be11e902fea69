package table

import (
	"slices"
	"strconv"
	"strings"

	"decompound/internal/engine/diag"
	"decompound/internal/handlers/table/heading"
	"decompound/internal/handlers/table/spelling"
)

// role is what a column of numbers holds.
type role int

const (
	totals role = iota
	weights
	exposures
	claimCounts
	roles // The number of roles above.

	times // The column of dates, which has no numbers.
)

// fields names each role as the API does.
var fields = [...]string{totals: "totals", weights: "weights", exposures: "exposures", claimCounts: "claim_counts", times: "times"}

func (r role) pointer() string { return "/" + fields[r] }
func (r role) option() string  { return fields[r] + "_column" }

func (o *settings) asked(r role) string {
	return [roles]string{o.Totals, o.Weights, o.Exposures, o.ClaimCounts}[r]
}

// chooseColumns gives each role the column that was asked for, or else the one
// with a usual name, or else the one that the values point to.
func (l *layout) chooseColumns(s source) error {
	l.columns = [roles]int{absent, absent, absent, absent}
	if err := l.placeAsked(); err != nil {
		return err
	}
	for _, usual := range []struct {
		role role
		kind heading.Kind
	}{{weights, heading.Weight}, {exposures, heading.Exposure}, {claimCounts, heading.ClaimCount}} {
		if !l.isOpen(usual.role) {
			continue
		}
		if found := l.unused(usual.kind); len(found) > 1 {
			return l.several(usual.role, found)
		} else if len(found) == 1 {
			l.columns[usual.role] = found[0]
		}
	}
	if l.named = l.columns[totals] != absent; !l.named {
		if err := l.findTotals(); err != nil {
			return err
		}
	}
	if err := l.checkThousands(s); err != nil {
		return err
	}
	l.checkWeights()
	if err := l.placeCounts(); err != nil {
		return err
	}
	l.inferCounts()
	if err := l.findDates(s); err != nil {
		return err
	}
	l.inferExposures()
	return l.checkRunning()
}

// isOpen reports whether a role is left to be recognized. A single claim has only its amount.
func (l *layout) isOpen(r role) bool {
	o := l.options
	return o.asked(r) == "" && l.columns[r] == absent && o.Rows != asClaims && (r != claimCounts || !o.Use.Counts)
}

func (l *layout) placeAsked() error {
	for r := range roles {
		name := l.options.asked(r)
		if name == "" || r != totals && isNone(name) {
			continue
		}
		if r != totals && l.options.Rows == asClaims {
			return diag.Invalid(r.pointer(), "with rows=claims each row is one claim, which has no %s; leave %s out, or set rows=periods", fields[r], r.option())
		}
		column, err := l.lookUp(r, name)
		if err != nil {
			return err
		}
		// Counts may serve as their own totals; any other overlap is a slip.
		if other := role(slices.Index(l.columns[:], column)); other != absent && (other != totals || r != claimCounts) {
			return l.unclear(r, "%s and %s name the same column", other.option(), r.option())
		}
		l.columns[r] = column
	}
	return nil
}

// lookUp finds a column by its exact name, its name in any spelling, or its position.
func (l *layout) lookUp(r role, name string) (int, error) {
	exact, loose := heading.OneLine([]byte(name)), heading.Normalize(name)
	for _, same := range []func(string) bool{
		func(s string) bool { return s == exact },
		func(s string) bool { return strings.EqualFold(s, exact) },
		func(s string) bool { return loose != "" && heading.Normalize(s) == loose },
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
	return 0, refuse("unknown_column", r.pointer(), "there is no column %q for %s; the columns are %s", exact, r.option(), spelling.QuoteAll(l.names))
}

// unused returns the columns whose names suggest a kind and that have no role yet.
// Where there are several, those of text are left out.
func (l *layout) unused(kind heading.Kind) []int {
	found := l.where(func(i int) bool { return !l.isUsed(i) && l.profiles[i].Kind == kind })
	return l.prefer(found, func(p *profile) bool { return p.isNumeric() || p.filled == 0 })
}

// unusedFigures returns the columns of numbers, not dates, that match and have no role yet.
func (l *layout) unusedFigures(match func(*profile) bool) []int {
	return l.where(func(i int) bool {
		p := &l.profiles[i]
		return !l.isUsed(i) && p.isNumeric() && !p.isDate() && match(p)
	})
}

func (l *layout) isUsed(column int) bool { return slices.Contains(l.columns[:], column) }

func (l *layout) where(match func(column int) bool) (columns []int) {
	for i := range l.names {
		if match(i) {
			columns = append(columns, i)
		}
	}
	return columns
}

// only returns those of the columns that match.
func (l *layout) only(columns []int, match func(*profile) bool) []int {
	return slices.DeleteFunc(slices.Clone(columns), func(i int) bool { return !match(&l.profiles[i]) })
}

// prefer returns those of the columns that match, or all if none does.
func (l *layout) prefer(columns []int, match func(*profile) bool) []int {
	if some := l.only(columns, match); len(some) > 0 {
		return some
	}
	return columns
}

func (l *layout) quote(columns []int) string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = l.names[column]
	}
	return spelling.QuoteAll(names)
}

func (l *layout) several(r role, columns []int) error {
	return l.unclear(r, "several columns could hold the %s: %s; choose one with %s", fields[r], l.quote(columns), r.option())
}

func (l *layout) unclear(r role, format string, args ...any) error {
	return refuse("ambiguous_columns", r.pointer(), format+"; the columns are %s", append(args, spelling.QuoteAll(l.names))...)
}
