package calendar

import (
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat/combin"
)

// Dates is a file's distinct days, in rising order. It is never empty.
type Dates []Day

// Distinct collects the days that are known, in linear time. It returns nil if none is.
func Distinct(days []Day) Dates {
	first, last := Day(math.MaxInt32), Unknown
	for _, d := range days {
		if d != Unknown {
			first, last = min(first, d), max(last, d)
		}
	}
	if last == Unknown {
		return nil
	}
	seen := make([]bool, last-first+1)
	for _, d := range days {
		if d != Unknown {
			seen[d-first] = true
		}
	}
	var dates Dates
	for i, has := range seen {
		if has {
			dates = append(dates, first+Day(i))
		}
	}
	return dates
}

func (ds Dates) First() Day { return ds[0] }
func (ds Dates) Last() Day  { return ds[len(ds)-1] }

// Span is the number of periods from that of the first date to that of the last.
func (ds Dates) Span(p Period) int { return p.Index(ds.Last()) - p.Index(ds.First()) + 1 }

// Separate reports whether each date has a period of its own.
func (ds Dates) Separate(p Period) bool {
	for i := 1; i < len(ds); i++ {
		if p.Index(ds[i]) == p.Index(ds[i-1]) {
			return false
		}
	}
	return true
}

// chance is the probability below which a pattern in the dates is taken as real.
const chance = 0.01

// Period returns the coarsest period that gives each date its own and explains
// their spacing, or else finest. It explains it if the dates have one place in
// their periods, or if so many random dates would seldom all miss each other.
func (ds Dates) Period(finest Period) Period {
	for p := Yearly; p > finest && len(ds) > 1; p-- {
		if !ds.Separate(p) {
			continue
		}
		apart, periods := 1.0, float64(ds.Span(p))
		for i := range ds {
			apart *= 1 - float64(i)/periods
		}
		if ds.aligned(p) || apart < chance {
			return p
		}
	}
	return finest
}

// aligned reports whether the dates lie equally far from the starts or from the
// ends of their periods. Past weeks, that allows for months of unequal length and
// for moves to a business day.
func (ds Dates) aligned(p Period) bool {
	slack := Day(3)
	if p == Weekly {
		slack = 0
	}
	steady := func(offset func(Day) Day) bool {
		least, most := offset(ds[0]), offset(ds[0])
		for _, d := range ds {
			least, most = min(least, offset(d)), max(most, offset(d))
		}
		return most-least <= slack
	}
	return steady(func(d Day) Day { return d - p.Start(p.Index(d)) }) || steady(func(d Day) Day { return p.End(p.Index(d)) - d })
}

// Scheduled reports whether the dates keep a rhythm slower than p, as fortnights
// or half-years do. If a share s of the periods had dates at random, each gap would
// reach g periods with probability (1 - s)^(g - 1).
func (ds Dates) Scheduled(p Period) bool {
	gaps, shortest := 0, math.MaxInt
	fewestDays, mostDays := Day(math.MaxInt32), Day(0)
	for i := 1; i < len(ds); i++ {
		fewestDays, mostDays = min(fewestDays, ds[i]-ds[i-1]), max(mostDays, ds[i]-ds[i-1])
		if gap := p.Index(ds[i]) - p.Index(ds[i-1]); gap > 0 {
			gaps, shortest = gaps+1, min(shortest, gap)
		}
	}
	if gaps == 0 {
		return false
	}
	if gaps >= 6 && ds.Span(p) > len(ds) && 2*mostDays < 3*fewestDays {
		return true // A date that was left out would leave a gap of twice the shortest.
	}
	share := float64(gaps) / float64(ds.Span(p)-1)
	return math.Pow(1-share, float64((shortest-1)*gaps)) < chance/10
}

// Seasonal reports whether monthly dates have the same months, and not all, in three years or more.
func (ds Dates) Seasonal() bool {
	const fewestYears = 3
	var inSeason [12]bool
	for _, d := range ds {
		inSeason[Monthly.Index(d)%12] = true
	}
	months := 0
	for i := Monthly.Index(ds.First()); i <= Monthly.Index(ds.Last()); i++ {
		if inSeason[i%12] {
			months++
		}
	}
	return months == len(ds) && slices.Contains(inSeason[:], false) && ds.Span(Yearly) >= fewestYears
}

// Weekdays is a set of days of the week.
type Weekdays [7]bool

// String lists the days, from Monday.
func (w Weekdays) String() string {
	var names []string
	for i := range w {
		if day := time.Weekday((i + 1) % 7); w[day] {
			names = append(names, day.String()+"s")
		}
	}
	return strings.Join(names, " and ")
}

// weekends are the usual sets of days off.
var weekends = []Weekdays{{time.Sunday: true}, {time.Saturday: true, time.Sunday: true}, {time.Friday: true, time.Saturday: true}}

// DaysOff returns the weekdays that are absent over eight weeks or more, beyond
// chance. That chance is hypergeometric: of all days in the span, the dates are
// drawn from the others. A set that is no usual weekend is one of many like it.
func (ds Dates) DaysOff() Weekdays {
	const fewestWeeks = 8
	off := Weekdays{true, true, true, true, true, true, true}
	absent := len(off)
	for _, d := range ds {
		if off[d.Weekday()] {
			off[d.Weekday()], absent = false, absent-1
		}
	}
	if absent == 0 || ds.Span(Weekly) < fewestWeeks {
		return Weekdays{}
	}
	all, working := ds.Span(Daily), 0
	for d := ds.First(); d <= ds.Last(); d++ {
		if !off[d.Weekday()] {
			working++
		}
	}
	p := 1.0
	if !slices.Contains(weekends, off) {
		p = float64(combin.Binomial(len(off), absent))
	}
	for i := range ds {
		p *= float64(working-i) / float64(all-i)
	}
	if p >= chance {
		return Weekdays{}
	}
	return off
}
