package table

import (
	"slices"

	"decompound/internal/handlers/table/calendar"
	"decompound/internal/handlers/table/heading"
)

// dating is the columns that say when the rows were.
type dating struct {
	when       *dateColumn // Nil if start and end tell, or nothing does.
	start, end *dateColumn
	// Without those: the columns between which nothing decides, or one that is
	// named as dates and holds none.
	rivals, unread []int
}

// findDates chooses among the columns of dates. The date of loss comes first,
// then a start with its end, then a plain "Date" among later ones, then the only other one.
func (l *layout) findDates(s source) error {
	amounts := &l.profiles[l.columns[totals]]
	found := l.where(func(i int) bool {
		p := &l.profiles[i]
		// Among policies, only those with a claim have a date of loss.
		return !l.isUsed(i) && p.isDate() && p.Event() != heading.Past && (!amounts.hasZeros() || nearlyAll(p.filled, p.rows))
	})
	of := func(events ...heading.Event) []int {
		return l.only(found, func(p *profile) bool { return slices.Contains(events, p.Event()) })
	}
	// A date that never changes is that of the valuation.
	changing := func(p *profile) bool { return p.distinct > 1 || p.precision == calendar.Yearly }
	own := l.only(of(heading.Loss, heading.SomeEvent), func(p *profile) bool { return changing(p) && p.precision < calendar.Yearly })
	if start, end, ok := l.findSpan(of(heading.Start), of(heading.End), own); ok && (amounts.hasZeros() || l.hasCounts() || len(of(heading.Loss, heading.Later)) == 0) {
		l.dating.start, l.dating.end = l.dateColumn(start), l.dateColumn(end)
	} else {
		if len(of(heading.Loss)) > 0 {
			found = of(heading.Loss)
		} else if plain := of(heading.SomeEvent); len(plain) == 1 && len(of(heading.Later)) == len(found)-1 && l.profiles[plain[0]].IsPlainDate() {
			found = plain
		}
		l.chooseDate(l.prefer(found, changing))
	}
	switch asked := l.options.Times; {
	case isNone(asked):
		l.dating = dating{start: l.dating.start, end: l.dating.end}
	case asked != "" && asked != l.dating.name():
		column, err := l.lookUp(times, asked)
		if err != nil {
			return err
		}
		p := &l.profiles[column]
		if p.notation, p.precision = l.findNotation(column, p, s, true); !p.isDate() {
			return refuse("not_a_date", times.pointer(), "column %q holds no dates that can be read; write them as 2019-01-31, or choose another column with times_column", p.Name)
		}
		l.dating.when, l.dating.rivals = l.dateColumn(column), nil
	}
	return nil
}

// chooseDate takes the finest of some columns of dates, if that leaves one.
func (l *layout) chooseDate(columns []int) {
	for p := calendar.Daily; p <= calendar.Yearly; p++ {
		if finest := l.only(columns, func(q *profile) bool { return q.precision == p }); len(finest) > 0 {
			columns = finest
			break
		}
	}
	differs := func(other int) bool {
		return !slices.Equal(l.dateColumn(other).preview(l.observed), l.dateColumn(columns[0]).preview(l.observed))
	}
	switch {
	case len(columns) == 0:
		l.dating.unread = l.where(func(i int) bool {
			p := &l.profiles[i]
			return p.NamesDate() && p.Event() != heading.Past && !p.isDate() && !p.isNumeric() && p.distinct > 1
		})
	case len(columns) > maxCompared || slices.ContainsFunc(columns[1:], differs):
		l.dating.rivals = columns
	default:
		l.dating.when = l.dateColumn(columns[0])
	}
}

// findSpan returns the columns of a start and an end, unless the rows have dates
// of their own. Under unknown names, two dates are those of policies if the
// second follows the first by a year at most, and some by just that.
func (l *layout) findSpan(starts, ends, own []int) (start, end int, ok bool) {
	if len(starts) == 1 && len(ends) == 1 && len(own) == 0 {
		return starts[0], ends[0], true
	}
	if own = slices.Concat(starts, own, ends); len(own) != 2 || !l.profiles[l.columns[totals]].hasZeros() || len(l.only(own, func(p *profile) bool { return p.Event() == heading.Loss })) > 0 {
		return 0, 0, false
	}
	first, last := l.dateColumn(own[0]).preview(l.observed), l.dateColumn(own[1]).preview(l.observed)
	order, _ := calendar.FindOrder(first, last)
	var longest calendar.Day
	for i := range first {
		if a, b := first[i].Day(order), last[i].Day(order); a != calendar.Unknown && b != calendar.Unknown {
			if longest = max(longest, b-a); b < a {
				return 0, 0, false
			}
		}
	}
	return own[0], own[1], longest >= 364 && longest <= 366
}

// name is what the columns that date the rows are called together.
func (d dating) name() string {
	switch {
	case d.when != nil:
		return d.when.name
	case d.start != nil:
		return d.start.name + ", " + d.end.name
	}
	return ""
}

// columns returns those that are read.
func (d dating) columns() []*dateColumn {
	return slices.DeleteFunc([]*dateColumn{d.when, d.start, d.end}, func(c *dateColumn) bool { return c == nil })
}

// datesPolicies reports whether a column has the starts or the ends of policies, not of periods.
func (l *layout) datesPolicies(column int) bool {
	p := &l.profiles[column]
	identifies := func(q profile) bool { return q.IsIdentifier() && q.isUnique() && !q.isDate() }
	return (p.Event() == heading.Start || p.Event() == heading.End) && p.Period() == 0 && slices.ContainsFunc(l.profiles, identifies)
}
