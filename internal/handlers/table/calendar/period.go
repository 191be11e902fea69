package calendar

import "slices"

// Period is a unit of the calendar. Longer ones are greater, and 0 is none.
type Period uint8

// Weeks start on Monday.
const (
	Daily Period = iota + 1
	Weekly
	Monthly
	Quarterly
	Yearly
)

var periodNames = []string{"", "day", "week", "month", "quarter", "year"}

func (p Period) String() string { return periodNames[p] }

// PeriodNamed is the inverse of [Period.String].
func PeriodNamed(name string) (Period, bool) {
	i := slices.Index(periodNames, name)
	return Period(max(i, 0)), i >= 0
}

// firstMonday is before any date, so that weeks are counted by plain division.
const firstMonday Day = 4 - 7*10_000

func (p Period) months() int { return [...]int{Monthly: 1, Quarterly: 3, Yearly: 12}[p] }

// Index numbers the period that holds a day. That of a year is the year itself.
func (p Period) Index(d Day) int {
	switch p {
	case Daily:
		return int(d)
	case Weekly:
		return int(d-firstMonday) / 7
	}
	// The estimate, from 4,800 months in 146,097 days, is off by at most one.
	month := int(d-monthStarts[0]) * 4800 / 146097
	if monthStarts[month] > d {
		month--
	} else if monthStarts[month+1] <= d {
		month++
	}
	return (12*baseYear + month) / p.months()
}

// Start is the first day of a period.
func (p Period) Start(index int) Day {
	switch p {
	case Daily:
		return Day(index)
	case Weekly:
		return firstMonday + Day(7*index)
	}
	return monthStarts[index*p.months()-12*baseYear]
}

// End is the last day of a period.
func (p Period) End(index int) Day { return p.Start(index+1) - 1 }

// Middle is the middle of a period, in years. Months count as twelfths, so that
// they are evenly spaced.
func (p Period) Middle(index int) float64 {
	if p < Monthly {
		return Midpoint(p.Start(index), p.End(index))
	}
	return (float64(index) + 0.5) * float64(p.months()) / 12
}

// IsWeek53 reports whether a day lies in the 53rd week of ISO 8601, which few years have.
func IsWeek53(d Day) bool {
	_, week := d.time().ISOWeek()
	return week == 53
}
