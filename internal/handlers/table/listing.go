package table

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"decompound/internal/handlers/table/calendar"
	"decompound/internal/handlers/table/heading"
)

// mayList reports whether all but the dates fit a list of claims: hardly a zero, and amounts alone.
func (tl *timeline) mayList() bool { return fewZeros(tl.zeros, tl.kept) && tl.hasAmountsAlone() }

// hasAmountsAlone reports whether it is open what the rows are, and they have no exposures, counts or weights.
func (tl *timeline) hasAmountsAlone() bool {
	l, o := tl.layout, tl.options
	return o.Rows == "" && !o.Use.FixedRows && l.columns[weights] == absent && !l.hasExposures() && !l.hasCounts() &&
		!(o.Use.Counts && areCounts(tl.columns[0].values))
}

// areCounts tells numbers of events from money, which is fractional or varies
// far more than a count whose variance is near its mean.
func areCounts(values []float64) bool {
	const dispersion = 50
	values = slices.DeleteFunc(slices.Clone(values[:min(len(values), 10_000)]), math.IsNaN)
	mean, variance := stat.MeanVariance(values, nil)
	return !slices.ContainsFunc(values, func(x float64) bool { return x != math.Trunc(x) }) && !(variance > dispersion*mean)
}

// isListing decides whether the rows are single claims.
func (tl *timeline) isListing(dates calendar.Dates, undated int) bool {
	l, d := tl.layout, tl.layout.dating
	switch {
	case !tl.hasAmountsAlone():
		return tl.options.Rows == asClaims
	case !fewZeros(tl.zeros, tl.kept):
		if len(dates) > 0 && len(dates) < len(tl.days)-undated && tl.isCalendar() && (l.hasClaimKeys() || l.profiles[d.when.index].Event() == heading.Loss) && !l.isPanel() {
			tl.warnings.Doubt("repeated_dates", "the dates in column %q repeat as in a list of claims, but %d amounts are zero, so each row was read as a period; "+
				"if those are claims closed without payment, set rows=claims, and otherwise rows=periods", d.when.name, tl.zeros)
		}
		return false
	case d.rivals != nil:
		return !slices.ContainsFunc(d.rivals, func(column int) bool { return !l.repeatsDates(column) })
	case dates == nil || !tl.isCalendar():
		return false
	}
	rows, periods := float64(len(tl.days)-undated), float64(dates.Span(dates.Period(tl.precision)))
	repeats := rows - float64(len(dates))
	if repeats == 0 || l.isPanel() {
		return false
	}
	// Of so many claims at random, this many would fall on a date that has one already.
	if expected := rows + periods*math.Expm1(-rows/periods); expected >= 20 && repeats < expected/5 {
		tl.warnings.Doubt("repeated_dates", "%.0f of the dates in column %q repeat, which is too few for a list of claims, so each row was read as a period; "+
			"remove rows that are there twice, or set rows=claims or rows=periods", repeats, d.when.name)
		return false
	}
	return true
}

// repeatsDates reports whether two of the first rows have the same date in a column, whatever their times of day.
func (l *layout) repeatsDates(column int) bool {
	seen := map[calendar.Stamp]bool{}
	return slices.ContainsFunc(l.dateColumn(column).preview(l.observed), func(s calendar.Stamp) bool {
		repeats := seen[s]
		seen[s] = s.IsDate()
		return repeats
	})
}

// isCalendar reports whether each row is dated by a day or a period of the
// calendar, not by a span or by a fraction of a year.
func (tl *timeline) isCalendar() bool {
	when := tl.layout.dating.when
	return when != nil && when.reader.Notation != calendar.DecimalYears && tl.starts == nil
}

// doubtUndated warns of a file that seems to list claims, and has no dates to sum them by.
func (tl *timeline) doubtUndated() {
	l := tl.layout
	if isNone(tl.options.Times) || !tl.mayList() {
		return
	}
	const advice = "each row was read as a period, and the rate means nothing if the rows are single claims; %s, or set rows=periods if they are periods"
	// A policy with two claims is listed twice.
	lists := func(p profile) bool {
		return p.IdentifiesClaims() || p.IsIdentifier() && p.distinct < p.filled && 4*p.distinct > 3*p.filled
	}
	if at := slices.IndexFunc(l.profiles, lists); at != absent && !l.isUsed(at) {
		tl.warnings.Doubt("zeros_missing", "the file has column %q and hardly a zero, but no dates that vary; "+advice, l.names[at], "add the date of each")
	} else if repeated := l.only(l.dating.unread, func(p *profile) bool { return !p.isUnique() }); len(repeated) > 0 {
		tl.warnings.Doubt("zeros_missing", "the dates in column %q repeat, but cannot be read; "+advice, l.names[repeated[0]], "write the dates as 2019-01-31")
	}
}

// isPanel reports whether the first rows have one row for each date and each branch,
// or each hour of the day. Claims never fill such a grid.
func (l *layout) isPanel() bool {
	const fewestRows = 12
	c := l.dating.when
	stamps := c.preview(l.observed)
	for i := range l.profiles[:min(len(l.profiles), maxCompared)] {
		type place struct {
			date   calendar.Stamp
			branch string
		}
		dates, branches, places := map[calendar.Stamp]bool{}, map[string]bool{}, map[place]bool{}
		for j, r := range l.observed {
			branch := r.Cell(i)
			if i == c.index {
				branch = branch[bytes.LastIndexAny(branch[:max(bytes.IndexByte(branch, ':'), 0)], " T")+1:]
			}
			dates[stamps[j]], branches[string(branch)], places[place{stamps[j], string(branch)}] = true, true, true
		}
		longer, cells := max(len(dates), len(branches)), len(dates)*len(branches)
		if len(places) >= longer+fewestRows {
			cells -= longer // The first rows may end within a date, or within a branch.
		}
		if !l.isUsed(i) && len(places) >= fewestRows && len(dates) > 1 && len(branches) > 1 && len(places) == len(stamps) && nearlyAll(len(places), cells) {
			return true
		}
	}
	return false
}

// sumClaims turns a listing into one row for each period. An amount of zero is no claim.
func (tl *timeline) sumClaims(t *Table, s schedule) {
	amounts, starts := byPeriod(s, tl.days, func(row int) float64 { return t.Totals[row] })
	t.Totals, t.ClaimCounts, t.Times, t.Claims = nil, nil, nil, amounts[:0]
	t.Columns.ClaimCounts, t.Lines, t.RowsAs = "", Lines{}, asClaims
	var nils, cut int
	for k := range s.count {
		share := s.share(k)
		inPeriod := amounts[starts[k]:starts[k+1]]
		if !s.isPeriod(k) {
			continue
		}
		if share < 1 && tl.options.Use.NoExposures {
			cut, t.Rows = cut+1, t.Rows-len(inPeriod)
			continue
		}
		before, total := len(t.Claims), 0.0
		for _, x := range inPeriod {
			if x != 0 {
				t.Claims, total = append(t.Claims, x), total+x
			} else {
				nils++
			}
		}
		t.Totals, t.ClaimCounts = append(t.Totals, total), append(t.ClaimCounts, float64(len(t.Claims)-before))
		t.Times, t.Exposures = append(t.Times, s.middle(k)), append(t.Exposures, share)
	}
	var remarks string
	if !slices.ContainsFunc(t.Exposures, func(share float64) bool { return share < 1 }) {
		t.Exposures = nil
	} else {
		remarks += fmt.Sprintf("; a %s that from or to cuts short counts in part", s.period)
	}
	if cut > 0 {
		remarks += fmt.Sprintf("; a %s that from or to cuts short was left out, since this method needs equal periods", s.period)
	}
	if nils > 0 {
		remarks += fmt.Sprintf("; an amount of zero is no claim, and there were %d", nils)
	}
	tl.warnings.Note("listing_summed", "the rows were read as %d single claims, and summed into %s from %s to %s, so the rate is per %s%s%s; if each row is a period or a policy, set rows=periods",
		len(t.Claims), plural(len(t.Totals), s.period), t.From, t.To, s.period, s.daysOffRemark(), remarks)
}
