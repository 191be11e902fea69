package calendar

import (
	"math"
	"testing"
	"time"
)

func TestCalendarAgreesWithPackageTime(t *testing.T) {
	for at := time.Date(firstYear, 1, 1, 0, 0, 0, 0, time.UTC); at.Year() <= lastYear; at = at.AddDate(0, 0, 1) {
		year, month, day := at.Date()
		d := Date(year, int(month), day)
		if int64(d)*secondsPerDay != at.Unix() || d.Weekday() != at.Weekday() || Yearly.Index(d) != year ||
			Monthly.Start(Monthly.Index(d)) != d-Day(day-1) || Quarterly.Index(d) != 4*year+(int(month)-1)/3 ||
			Weekly.Start(Weekly.Index(d)) != d-Day(at.Weekday()+6)%7 {
			t.Fatalf("%v is day %d", at, d)
		}
		if isoYear, week := at.ISOWeek(); isoYear <= lastYear && stamp(uint8(Weekly), isoYear, week, 0).Day(DayFirst) != Weekly.Start(Weekly.Index(d)) {
			t.Fatalf("%v is not in week %d of %d", at, week, isoYear)
		}
	}
}

var spellings = map[string][]string{
	"day 2021-03-07": {
		"2021-03-07", "2021/3/7", "20210307", "7.3.21", "07/03/2021 9:30", "07MAR2021", "7-Mar-21", "March 7th, 2021", "Sunday, 7 March 2021", "7. März 2021",
		"7 de marzo de 2021", "dim. 7 mars 2021", "7 mrt 2021", "2021-Mar-07", "2021年3月7日", "2021-03-07T23:59:59-08:00", "20210307T235959Z", "Sun Mar  7 12:00:00 UTC 2021",
		"Sun, 07 Mar 2021 12:00:00 +0100", "07/03/2021 09.30.00", "2021-03-07 09h30",
	},
	"day 1969-01-31":     {"31/01/69"},
	"day 2068-01-31":     {"31/01/68"},
	"week 2021-03-01":    {"2021-W09", "2021W9", "KW 9 2021"},
	"month 2021-03-01":   {"2021-03", "202103", "3/2021", "03.2021", "2021M03", "Mar-21", "marzo 2021"},
	"quarter 2021-04-01": {"2021Q2", "2021-Q2", "Q2 2021", "2Q21", "Q2-21", "T2 2021"},
	"year 2021-01-01":    {"2021", "FY2021", "AY 2021", "2021/22", "2021-2022"},
}

func TestParse(t *testing.T) {
	for want, cells := range spellings {
		for _, cell := range cells {
			s := Parse([]byte(cell))
			if got := s.Precision().String() + " " + s.Day(DayFirst).String(); got != want {
				t.Errorf("%q is %s, want %s", cell, got, want)
			}
		}
	}
	for _, cell := range []string{
		"", "12", "1234", "2021-02-30", "13/13/2021", "2021-13", "P2021", "M0001", "Q1", "March", "2021 Total", "Total 2021", "Total March 2021", "1.2.3", "12:30", "1200.50",
		"CL-2021-001", "0001-01-01", "9999-12-31", "2021-03-07 total", "$2021",
	} {
		if s := Parse([]byte(cell)); s.IsDate() {
			t.Errorf("%q was read as %s", cell, s.Day(DayFirst))
		}
	}
}

// FuzzParse holds Parse to package time wherever that reads a cell, and requires a day that all periods can hold.
func FuzzParse(f *testing.F) {
	for _, cells := range spellings {
		f.Add(cells[0])
	}
	f.Fuzz(func(t *testing.T, cell string) {
		for _, layout := range []string{time.DateOnly, time.DateTime, "2/1/2006", "2-Jan-2006", "20060102"} {
			want, err := time.Parse(layout, cell)
			if got := Parse([]byte(cell)).Day(DayFirst); err == nil && len(cell) <= longestDate && want.Year() >= firstYear && want.Year() <= lastYear && got.String() != want.Format(time.DateOnly) {
				t.Fatalf("got %s, want %s", got, want)
			}
		}
		for notation := Written; notation <= DecimalYears; notation++ {
			for order := range YearFirst + 1 {
				d := notation.Read([]byte(cell)).Day(order)
				for p := Daily; p <= Yearly && d != Unknown; p++ {
					if i := p.Index(d); p.Start(i) > d || p.End(i) < d || math.Abs(p.Middle(i)-d.Years()) > 0.51 {
						t.Fatalf("%s lies outside its %s", d, p)
					}
				}
			}
		}
	})
}
