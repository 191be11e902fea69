// Package calendar reads dates as people write them, and cuts time into periods.
package calendar

import (
	"math"
	"time"
)

// Day is a date of the Gregorian calendar, counted from 1 January 1970.
type Day int32

// Unknown stands for a date that is missing or unreadable.
const Unknown Day = math.MinInt32

// The years that a date may have. They bound a file's span at 146,462 days.
const (
	firstYear = 1800
	lastYear  = 2200
)

const baseYear = firstYear - 1

const secondsPerDay = 24 * 60 * 60

// monthStarts holds the first day of each month, from January of baseYear. It
// has room for the weeks that reach past firstYear and lastYear.
var monthStarts = func() (starts [12 * (lastYear - baseYear + 3)]Day) {
	for i := range starts {
		starts[i] = Day(time.Date(baseYear, time.Month(i+1), 1, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay)
	}
	return starts
}()

// Date returns the given day, or Unknown if there is none such.
func Date(year, month, day int) Day {
	if year < firstYear || year > lastYear || month < 1 || month > 12 || day < 1 {
		return Unknown
	}
	i := 12*(year-baseYear) + month - 1
	if day > int(monthStarts[i+1]-monthStarts[i]) {
		return Unknown
	}
	return monthStarts[i] + Day(day-1)
}

func (d Day) time() time.Time { return time.Unix(int64(d)*secondsPerDay, 0).UTC() }

// String writes the day as 2019-01-31.
func (d Day) String() string { return d.time().Format(time.DateOnly) }

// Weekday is the day of the week.
func (d Day) Weekday() time.Weekday { return time.Weekday((int(d)%7 + 7 + int(time.Thursday)) % 7) }

// OfMonth is the day of the month, from 1.
func (d Day) OfMonth() int { return d.time().Day() }

// Years is the start of the day, as a year with a fraction.
func (d Day) Years() float64 {
	year := Yearly.Index(d)
	first, next := Yearly.Start(year), Yearly.Start(year+1)
	return float64(year) + float64(d-first)/float64(next-first)
}

// Midpoint is the middle of the days from first to last, in years.
func Midpoint(first, last Day) float64 { return (first.Years() + (last + 1).Years()) / 2 }
