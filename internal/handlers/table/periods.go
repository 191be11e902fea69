package table

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/stat"

	"decompound/internal/engine/diag"
	"decompound/internal/handlers/table/calendar"
)

// arrange gives the rows their times, and makes periods of them where they are not yet.
func (tl *timeline) arrange(t *Table) error {
	d, o := tl.layout.dating, tl.options
	if tl.policies && tl.layout.isOpen(exposures) && !o.Use.NoExposures {
		if err := o.reserve(8 * int64(len(tl.starts))); err != nil {
			return err
		}
		t.Exposures, t.Columns.Exposures = lengths(tl.starts, tl.ends), d.start.name+", "+d.end.name
		tl.warnings.Note("column_assumed", "the time from %q to %q was read as each row's exposure, so the rate is per year; exposures_column=none leaves it out", d.start.name, d.end.name)
	}
	if tl.days == nil {
		return nil
	}
	dates := calendar.Distinct(tl.days)
	p, err := tl.findPeriod(dates)
	if err != nil {
		return err
	}
	s := tl.newSchedule(dates, cmp.Or(p, tl.precision))
	t.Columns.Times, t.Period, t.From, t.To = d.name(), p.String(), s.from.String(), s.to.String()
	merge := !tl.listing && p != 0 && !dates.Separate(p)
	fill := !tl.listing && p != 0 && (merge || len(dates) == len(tl.days)) && tl.mayFill() && tl.countEmpty(s, dates) > 0
	if !tl.listing && !merge && !fill {
		tl.giveTimes(t, s)
		return nil
	}
	if t.Weights != nil {
		return diag.Invalid("/period", "rows with weights cannot be summed into periods; leave period out")
	}
	if s.count > o.maxRows() || fill && !merge && len(tl.days)+tl.countEmpty(s, dates) > o.maxRows() {
		return diag.TooLarge("/period", "from %s to %s there are %s, past the limit of %d rows; set a longer period, or a shorter span with from and to", s.from, s.to, plural(s.count, p), o.maxRows())
	}
	// Six lists grow to the number of periods. Each row gets a place in their order, and unless it is a claim, a copy.
	const periodMemory, placeMemory, copyMemory = 6 * 8 * 4, 8, 2*4 + 3*8
	if err := o.reserve(int64(periodMemory*s.count + (placeMemory+copyMemory*one(!tl.listing && !merge))*len(tl.days))); err != nil {
		return err
	}
	if tl.listing {
		tl.sumClaims(t, s)
	} else {
		tl.regroup(t, s, merge, fill)
	}
	if len(t.Totals) == 0 {
		return refuse("no_rows", "/period", "no whole %s lies between from and to; set a shorter period", p)
	}
	if tl.listing || merge {
		tl.doubtEnds(t, s, dates)
	}
	if tl.listing || fill {
		tl.doubtGap(t, s, dates)
	}
	if fill && t.ClaimCounts == nil {
		tl.doubtZeros(t)
	}
	return nil
}

// findPeriod returns the period of the rows, or 0 if they have none of the calendar's:
// they are policies, or come every ten days, every half-year or only in summer.
func (tl *timeline) findPeriod(dates calendar.Dates) (calendar.Period, error) {
	when := tl.layout.dating.when
	if p := tl.options.period; p != 0 {
		if p < tl.precision {
			return 0, diag.Invalid("/period", "column %q tells only the %s of each row; set period=%s or longer", when.name, tl.precision, tl.precision)
		}
		return p, nil
	}
	p := dates.Period(tl.precision)
	if tl.listing {
		for p < calendar.Yearly && dates.Scheduled(p) {
			p++
		}
		return p, nil
	}
	if tl.policies || when != nil && tl.layout.datesPolicies(when.index) || dates.Scheduled(p) || p == calendar.Monthly && dates.Seasonal() {
		return 0, nil
	}
	return p, nil
}

// giveTimes dates the rows as they stand.
func (tl *timeline) giveTimes(t *Table, s schedule) {
	t.Times = make([]float64, len(tl.days))
	if tl.layout.dating.when == nil {
		first, last := slices.Min(tl.starts), slices.Max(tl.ends)
		years := make([]float64, last-first+2)
		for i := range years {
			years[i] = (first + calendar.Day(i)).Years()
		}
		for i, start := range tl.starts {
			t.Times[i] = (years[start-first] + years[tl.ends[i]+1-first]) / 2
		}
		t.From, t.To = first.String(), last.String()
		return
	}
	middles := make([]float64, s.count)
	for k := range middles {
		middles[k] = s.period.Middle(s.first + k)
	}
	for i, d := range tl.days {
		t.Times[i] = middles[s.of(d)]
	}
}

// mayFill reports whether a period that the rows skip had no claims. That is so if
// they never write a zero, unless their counts are too large for any period to be empty.
func (tl *timeline) mayFill() bool {
	l := tl.layout
	if tl.zeros > 0 || tl.options.Use.FixedRows || !tl.isCalendar() || l.columns[weights] != absent || l.hasExposures() {
		return false
	}
	const fewest, busy = 20, 6 // Under a Poisson rate of 6, one period in 400 is empty.
	counts := tl.columns[len(tl.columns)-1]
	if counts.role != claimCounts && !tl.options.Use.Counts || len(counts.values) < fewest {
		return true
	}
	return slices.Contains(counts.values, 1) || !(stat.Mean(counts.values, nil) >= busy)
}

// skipped returns how many periods would be filled in.
func (tl *timeline) skipped(dates calendar.Dates, undated int) int {
	if len(dates) < len(tl.days)-undated || dates == nil || tl.listing || tl.options.needsDates() || !tl.mayFill() {
		return 0
	}
	if p, _ := tl.findPeriod(dates); p != 0 {
		return tl.countEmpty(tl.newSchedule(dates, p), dates)
	}
	return 0
}

// empty tells, for each period, whether it is one and no row of the file speaks of it.
func (tl *timeline) empty(s schedule, dates calendar.Dates) []bool {
	empty := make([]bool, s.count)
	for k := range empty {
		// Those who number 52 weeks in each year have no row for the 53rd of ISO 8601.
		empty[k] = s.isPeriod(k) && !(tl.precision == calendar.Weekly && calendar.IsWeek53(s.period.Start(s.first+k)))
	}
	for _, d := range slices.Concat(dates, tl.withheld) {
		if k := s.of(d); k >= 0 && k < s.count {
			empty[k] = false
		}
	}
	return empty
}

func (tl *timeline) countEmpty(s schedule, dates calendar.Dates) (n int) {
	for _, isEmpty := range tl.empty(s, dates) {
		n += one(isEmpty)
	}
	return n
}

// regroup puts dated totals in order of time. It merges those of one period, or
// fills the empty periods with zeros, or both.
func (tl *timeline) regroup(t *Table, s schedule, merge, fill bool) {
	rows, starts := byPeriod(s, tl.days, func(row int) int32 { return int32(row) })
	empty := tl.empty(s, calendar.Distinct(tl.days))
	size := s.count + one(!merge)*len(rows)
	lines, filled := make([]int32, 0, size), 0
	t.Times = make([]float64, 0, size)
	// groups lists, for each new row, where its old ones end in rows.
	groups := make([]int32, 0, size)
	add := func(k int, end, line int32) {
		groups, lines, t.Times = append(groups, end), append(lines, line), append(t.Times, s.period.Middle(s.first+k))
	}
	for k := range s.count {
		switch first, end := starts[k], starts[k+1]; {
		case fill && empty[k]:
			filled++
			add(k, end, 0)
		case merge && first < end:
			add(k, end, 0)
		default:
			for at := first; at < end; at++ {
				add(k, at+1, tl.lines[rows[at]])
			}
		}
	}
	for _, column := range []*[]float64{&t.Totals, &t.Exposures, &t.ClaimCounts} {
		if *column == nil {
			continue
		}
		sums, at := make([]float64, len(groups)), int32(0)
		for i, end := range groups {
			for ; at < end; at++ {
				sums[i] += (*column)[rows[at]]
			}
		}
		*column = sums
	}
	t.Lines = newLines(tl.lineName, lines)
	if merge {
		tl.warnings.Note("periods_summed", "the %d rows were summed into %s, as period says", len(rows), plural(len(groups)-filled, s.period))
	}
	if fill {
		tl.warnings.Note("periods_filled", "the file writes no zero and skips %s of the %d from %s to %s, which were read as having no claims%s; if they are unknown, set times_column=none, and if each row is one claim, rows=claims",
			plural(filled, s.period), len(groups), t.From, t.To, s.daysOffRemark())
	}
}
