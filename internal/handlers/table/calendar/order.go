package calendar

import "slices"

// Days reads stamps in one order.
func Days(stamps []Stamp, order Order) []Day {
	days := make([]Day, len(stamps))
	for i, s := range stamps {
		days[i] = s.Day(order)
	}
	return days
}

// FindOrder returns the order of a file's columns of dates, and whether they
// settle it. A day past 12 does, and failing that regular spacing: the first
// of each month is likelier than the first days of each January.
func FindOrder(columns ...[]Stamp) (order Order, settled bool) {
	var (
		opened, differ bool
		misfits        [YearFirst + 1]int
		seen           [100][100]bool
		firsts, thirds [100]bool // The values of these fields, where years have two digits.
	)
	for _, stamps := range columns {
		for _, s := range stamps {
			// Two fields that were seen before tell nothing new.
			if !s.IsOpen() || seen[s.a][s.b] && (s.year >= 100 || thirds[s.year]) {
				continue
			}
			seen[s.a][s.b] = true
			opened, differ = true, differ || s.a != s.b
			for order := range misfits {
				if s.Day(Order(order)) == Unknown {
					misfits[order]++
				}
			}
			if s.year < 100 {
				firsts[s.a], thirds[s.year] = true, true
			}
		}
	}
	fewest := min(misfits[DayFirst], misfits[MonthFirst])
	switch {
	case !opened:
		return DayFirst, true
	case misfits[YearFirst] == 0 && (fewest > 0 || yearsComeFirst(firsts, thirds)):
		return YearFirst, true
	case misfits[DayFirst] > fewest:
		return MonthFirst, true
	case misfits[MonthFirst] > fewest || !differ:
		return DayFirst, true
	}
	dayFirst, monthFirst := regularity(columns[0], DayFirst), regularity(columns[0], MonthFirst)
	if monthFirst > dayFirst {
		return MonthFirst, true
	}
	return DayFirst, dayFirst > monthFirst || dayFirst == byYear
}

// yearsComeFirst recognizes 21-03-07 by its fields: the third runs through the
// days of a month, while the first takes a few values that are no ends of months.
func yearsComeFirst(firsts, thirds [100]bool) bool {
	var years, days int
	for i := range firsts {
		if firsts[i] {
			years++
		}
		if thirds[i] {
			days++
		}
	}
	return days >= 20 && 2*years < days && !firsts[1] && !slices.Contains(firsts[28:32], true)
}

// How regular the spacing of dates is.
const (
	irregular = iota
	skipping  // Weeks or months over more than a year, of which some are left out.
	unbroken
	byYear // One date in a year, so that the periods are the same in either order.
)

func regularity(stamps []Stamp, order Order) int {
	dates := Distinct(Days(stamps, order))
	if dates == nil {
		return irregular
	}
	switch p := dates.Period(Daily); {
	case p == Yearly && dates.aligned(p):
		return byYear
	case dates.Span(p) == len(dates):
		return unbroken
	case p > Daily && dates.aligned(p) && dates.Span(Yearly) > 1:
		return skipping
	}
	return irregular
}
