package table

import (
	"slices"

	"decompound/internal/handlers/table/calendar"
	"decompound/internal/handlers/table/grid"
	"decompound/internal/handlers/table/heading"
)

// dateColumn gathers the dates of one column, or of a year's column and those that narrow it.
type dateColumn struct {
	index  int
	name   string
	reader calendar.Reader
	parts  []datePart
	stamps []calendar.Stamp
}

// datePart is a column of months, quarters, weeks or days.
type datePart struct {
	index      int
	period     calendar.Period
	firstMonth int // Of the year, in a column of months.
}

func (c *dateColumn) read(r grid.Row) calendar.Stamp {
	s := c.reader.Read(r.Cell(c.index))
	for _, part := range c.parts {
		s = s.Narrow(part.period, r.Cell(part.index)).InYearFrom(part.firstMonth)
	}
	return s
}

func (c *dateColumn) preview(rows []grid.Row) []calendar.Stamp {
	stamps := make([]calendar.Stamp, len(rows))
	for i, r := range rows {
		stamps[i] = c.read(r)
	}
	return stamps
}

// dateColumn joins a column of years with that of their months, quarters or weeks, and months with their days.
func (l *layout) dateColumn(column int) *dateColumn {
	p := &l.profiles[column]
	c := &dateColumn{index: column, name: p.Name, reader: calendar.Reader{Notation: p.notation}}
	for precision := p.precision; precision == calendar.Yearly || precision == calendar.Monthly; {
		part, ok := l.findPart(c, precision)
		if !ok {
			break
		}
		c.parts, c.name, precision = append(c.parts, part), c.name+", "+l.names[part.index], part.period
		if part.period == calendar.Monthly {
			c.parts[0].firstMonth = firstMonth(c.preview(l.observed))
		}
	}
	return c
}

// findPart finds the column that narrows dates of a precision. It is named for
// that part of the calendar, or it runs through the parts of each year, once each or in their order.
func (l *layout) findPart(c *dateColumn, precision calendar.Period) (datePart, bool) {
	periods := []calendar.Period{calendar.Monthly, calendar.Quarterly, calendar.Weekly}
	if precision == calendar.Monthly {
		periods = []calendar.Period{calendar.Daily}
	}
	whole := c.preview(l.observed)
	for _, period := range periods {
		for i := range l.profiles[:min(len(l.profiles), maxCompared)] {
			p := &l.profiles[i]
			named := p.Period() == period && (p.IsBare() || p.Event() == l.profiles[c.index].Event() && p.Event() != heading.SomeEvent)
			inYear := [...]int{calendar.Daily: 0, calendar.Weekly: 52, calendar.Monthly: 12, calendar.Quarterly: 4}[period]
			if l.isUsed(i) || p.isDate() || !p.isWhole() || !named && (inYear == 0 || p.distinct != inYear && p.distinct != inYear+one(period == calendar.Weekly)) {
				continue
			}
			var days []calendar.Day
			for j, r := range l.observed {
				if s := whole[j].Narrow(period, r.Cell(i)); s.IsDate() {
					days = append(days, s.Day(calendar.DayFirst))
				}
			}
			runsThrough := slices.IsSorted(days) || len(calendar.Distinct(days)) == len(days)
			if 4*len(days) >= 3*p.rows && (named || runsThrough && (p.Kind == heading.Unknown || p.NamesTime())) {
				return datePart{index: i, period: period}, true
			}
		}
	}
	return datePart{}, false
}

// firstMonth returns the month with which the file's years start. A year that
// runs on from December into January is a fiscal one.
func firstMonth(stamps []calendar.Stamp) int {
	first, wraps := 1, false
	for i := 1; i < len(stamps); i++ {
		if !stamps[i-1].IsDate() || !stamps[i].IsDate() {
			continue
		}
		before, after := calendar.Monthly.Index(stamps[i-1].Day(calendar.DayFirst)), calendar.Monthly.Index(stamps[i].Day(calendar.DayFirst))
		switch after - before {
		case 0, 1:
		case 1 - 12:
			wraps = true
		case 1 + 12:
			first = after%12 + 1
		default:
			return 1
		}
	}
	if !wraps {
		return 1
	}
	return first
}
