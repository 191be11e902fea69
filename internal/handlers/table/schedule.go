package table

import (
	"fmt"

	"decompound/internal/handlers/table/calendar"
)

// schedule is the consecutive periods that a file covers, numbered from 0.
type schedule struct {
	period       calendar.Period
	first, count int
	from, to     calendar.Day
	daysOff      calendar.Weekdays
	// Set where from or to was left out.
	openStart, openEnd bool
}

func (tl *timeline) newSchedule(dates calendar.Dates, p calendar.Period) schedule {
	o := tl.options
	s := schedule{period: p, from: o.from, to: o.to, openStart: o.From == "", openEnd: o.To == ""}
	if s.openStart {
		s.from = p.Start(p.Index(dates.First()))
	}
	if s.openEnd {
		s.to = p.End(p.Index(dates.Last()))
	}
	// A row may be dated by the start of a period in which the file starts.
	s.first = min(p.Index(s.from), p.Index(dates.First()))
	s.count = p.Index(s.to) - s.first + 1
	if p == calendar.Daily {
		s.daysOff = dates.DaysOff()
	}
	return s
}

func (s schedule) of(d calendar.Day) int { return s.period.Index(d) - s.first }

func (s schedule) isPeriod(k int) bool {
	return s.period != calendar.Daily || !s.daysOff[s.period.Start(s.first+k).Weekday()]
}

// covered returns the first and last day of period k that the file covers.
func (s schedule) covered(k int) (first, last calendar.Day) {
	return max(s.period.Start(s.first+k), s.from), min(s.period.End(s.first+k), s.to)
}

// share is the part of period k that the file covers.
func (s schedule) share(k int) float64 {
	first, last := s.covered(k)
	return float64(max(last-first+1, 1)) / float64(s.period.End(s.first+k)-s.period.Start(s.first+k)+1)
}

// middle is the middle of that part, in years.
func (s schedule) middle(k int) float64 {
	if s.share(k) < 1 {
		return calendar.Midpoint(s.covered(k))
	}
	return s.period.Middle(s.first + k)
}

// byPeriod lists a value of each row in the order of their periods, in linear
// time. Those of period k are values[starts[k]:starts[k+1]].
func byPeriod[T any](s schedule, days []calendar.Day, of func(row int) T) (values []T, starts []int32) {
	starts = make([]int32, s.count+2)
	for _, d := range days {
		starts[s.of(d)+2]++
	}
	for k := 2; k < len(starts); k++ {
		starts[k] += starts[k-1]
	}
	values = make([]T, len(days))
	for i, d := range days {
		next := &starts[s.of(d)+1]
		values[*next] = of(i)
		*next++
	}
	return values, starts[:s.count+1]
}

func (s schedule) daysOffRemark() string {
	if s.daysOff == (calendar.Weekdays{}) {
		return ""
	}
	return fmt.Sprintf("; %s never occur, and are not counted", s.daysOff)
}

func plural(n int, p calendar.Period) string {
	if n == 1 {
		return "1 " + p.String()
	}
	return fmt.Sprintf("%d %ss", n, p)
}
