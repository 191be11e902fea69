package table

import (
	"slices"
	"strings"

	"decompound/internal/handlers/table/calendar"
)

// timeline is the rows' dates, and what they show the rows to be.
type timeline struct {
	*body
	days      []calendar.Day // Nil if the rows have no dates, or they cannot be used.
	precision calendar.Period
	// starts and ends are the first and last days of the rows' spans, if they have any.
	starts, ends []calendar.Day
	policies     bool // The spans overlap.

	kept, zeros int  // The rows, and those whose amount was written as zero.
	listing     bool // Each row is a claim.
	// withheld is the days of the rows whose amounts were left out. Their periods are unknown, not empty.
	withheld []calendar.Day
}

func (b *body) newTimeline() *timeline {
	tl := &timeline{body: b}
	for i, x := range b.columns[0].values {
		if b.kinds[i] != droppedRow {
			tl.kept, tl.zeros = tl.kept+1, tl.zeros+one(x == 0)
		}
	}
	return tl
}

// settle reads the dates and decides what the rows are. What is wrong with the
// dates is a refusal only if the sample depends on them.
func (tl *timeline) settle() error {
	d, o := tl.layout.dating, tl.options
	order, orderErr := tl.findOrder()
	if d.start != nil {
		tl.readSpans(order, orderErr)
	}
	var undated tally
	switch {
	case d.when != nil:
		tl.days, tl.precision = daysOf(d.when.stamps, order)
		undated = tl.unknown(tl.days)
	case tl.starts != nil && !isNone(o.Times):
		tl.days, tl.precision = tl.starts, calendar.Daily
	}
	dates := calendar.Distinct(tl.days)
	named := o.Times != "" && !isNone(o.Times)
	if len(dates) == 1 && !named && !o.needsDates() {
		tl.days, dates = nil, nil // That of the valuation, or of the whole file.
	}
	tl.listing = tl.isListing(dates, undated.count)
	needed := o.needsDates() || tl.listing || tl.skipped(dates, undated.count) > undated.count ||
		named && orderErr == nil || o.Use.Times && (dates != nil || d.rivals != nil)

	var problem error
	switch {
	case d.rivals != nil:
		problem = tl.layout.several(times, d.rivals)
	case dates == nil && needed:
		problem = refuse("no_dates", times.pointer(), "the file has no dates that can be read, and without them it has no periods and no rate; "+
			"add a column of dates such as 2019-01-31, name it with times_column, or leave out rows, period, from and to")
	case dates == nil:
		tl.days = nil
		tl.doubtUndated()
		return nil
	case orderErr != nil:
		problem = orderErr
	case undated.count > 0 && needed && o.Missing == dropRow:
		tl.drop(tl.days, isUnknown)
		tl.warnings.Note("rows_dropped", "%s has no date and was left out%s", tl.place(undated.line), undated.others())
	case undated.count > 0:
		problem = refuse("not_a_date", times.pointer(), "%s has no date like the others in column %q%s; correct the cell, set missing=drop to leave such rows out, or set times_column=none",
			tl.place(undated.line), d.when.name, undated.others())
	}
	switch {
	case problem == nil:
		return tl.keepCovered()
	case needed:
		return problem
	}
	tl.days = nil
	cause, _, _ := strings.Cut(problem.Error(), "; the columns are")
	tl.warnings.Note("dates_unused", "the rows were read without their dates, since %s", cause)
	return nil
}

// findOrder returns the order of day and month. With an error it is a guess, good for counting repeats.
func (tl *timeline) findOrder() (calendar.Order, error) {
	switch tl.options.DateOrder {
	case "dmy":
		return calendar.DayFirst, nil
	case "mdy":
		return calendar.MonthFirst, nil
	}
	columns := make([][]calendar.Stamp, len(tl.dates))
	for i, c := range tl.dates {
		columns[i] = c.stamps
	}
	order, settled := calendar.FindOrder(columns...)
	if settled {
		return order, nil
	}
	return order, refuse("ambiguous_dates", "/date_order", "the dates in column %q can be read with the day or with the month first; set date_order=dmy or date_order=mdy", tl.layout.dating.name())
}

// daysOf returns the first day of each date's period. One that is less precise than most is unknown.
func daysOf(stamps []calendar.Stamp, order calendar.Order) ([]calendar.Day, calendar.Period) {
	days, precision := calendar.Days(stamps, order), calendar.Precision(stamps)
	for i, s := range stamps {
		if p := s.Precision(); p > precision {
			days[i] = calendar.Unknown
		} else if p < precision && days[i] != calendar.Unknown {
			days[i] = precision.Start(precision.Index(days[i]))
		}
	}
	return days, precision
}

// unknown counts the rows that are kept and have no date.
func (tl *timeline) unknown(days []calendar.Day) (rows tally) {
	for i, d := range days {
		if d == calendar.Unknown && tl.kinds[i] != droppedRow {
			rows.add(1, int(tl.lines[i]))
		}
	}
	return rows
}

func isUnknown(d calendar.Day) bool { return d == calendar.Unknown }

// drop leaves out the rows whose days match.
func (tl *timeline) drop(days []calendar.Day, match func(calendar.Day) bool) (rows tally) {
	for i, d := range days {
		if tl.kinds[i] != droppedRow && match(d) {
			tl.kinds[i] = droppedRow
			rows.add(1, int(tl.lines[i]))
		}
	}
	return rows
}

// keepCovered leaves out the rows whose periods lie outside from and to.
func (tl *timeline) keepCovered() error {
	o, p := tl.options, tl.precision
	if o.From == "" && o.To == "" {
		return nil
	}
	outside := tl.drop(tl.days, func(d calendar.Day) bool { return p.End(p.Index(d)) < o.from || o.To != "" && d > o.to })
	switch {
	case outside.count == 0:
	case !slices.ContainsFunc(tl.kinds, func(kind rowKind) bool { return kind != droppedRow }):
		dates := calendar.Distinct(tl.days)
		return refuse("no_rows", "/from", "no row lies between from and to; the file's dates run from %s to %s", dates.First(), dates.Last())
	default:
		tl.warnings.Note("rows_dropped", "%s lies outside from and to, and was left out%s", tl.place(outside.line), outside.others())
	}
	return nil
}

// compact removes the dropped rows, and remembers their days.
func (tl *timeline) compact() {
	for i, d := range tl.days {
		if tl.kinds[i] == droppedRow && d != calendar.Unknown {
			tl.withheld = append(tl.withheld, d)
		}
	}
	tl.starts, tl.ends = keep(tl.starts, tl.kinds), keep(tl.ends, tl.kinds)
	if tl.layout.dating.when != nil {
		tl.days = keep(tl.days, tl.kinds)
	} else if tl.days != nil {
		tl.days = tl.starts
	}
	tl.body.compact()
}
