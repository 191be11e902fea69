package calendar

import "slices"

// Order says how to read a date such as 01/02/2024.
type Order uint8

const (
	DayFirst Order = iota
	MonthFirst
	// YearFirst reads 24-01-02 as ISO does. It fits only years of two digits.
	YearFirst
)

// Stamp is a date as it was written, which may leave its [Order] open. It takes
// few bytes, since a file has one for each row. The zero Stamp is no date.
type Stamp struct {
	year int16 // Below 100 if it was written so in an open stamp.
	// form is the precision, and a the month, quarter or week. In a stamp of a day,
	// a and b are the month and the day, or the two first fields if it is open.
	form, a, b uint8
}

// open is the form of a day whose order is not known.
const open = uint8(Yearly) + 1

func stamp(form uint8, year, a, b int) Stamp {
	if year > lastYear || a > 99 || b > 99 {
		return Stamp{}
	}
	s := Stamp{int16(year), form, uint8(a), uint8(b)}
	if s.Day(DayFirst) == Unknown && (!s.IsOpen() || s.Day(MonthFirst) == Unknown && s.Day(YearFirst) == Unknown) {
		return Stamp{}
	}
	return s
}

func stampOf(d Day) Stamp {
	year, month, day := d.time().Date()
	return stamp(uint8(Daily), year, int(month), day)
}

// IsDate reports whether the stamp is a date in some order.
func (s Stamp) IsDate() bool { return s.form != 0 }

// IsOpen reports whether the stamp's day depends on the order.
func (s Stamp) IsOpen() bool { return s.form == open }

// Precision is the period that the stamp names.
func (s Stamp) Precision() Period {
	if s.IsOpen() {
		return Daily
	}
	return Period(s.form)
}

// Day returns the first day of the stamp's period, or Unknown if it is no date in
// that order. A week is one of ISO 8601: the first holds 4 January.
func (s Stamp) Day(order Order) Day {
	year, a, b := int(s.year), int(s.a), int(s.b)
	switch {
	case !s.IsOpen():
	case order == DayFirst:
		return Date(fullYear(year), b, a)
	case order == MonthFirst:
		return Date(fullYear(year), a, b)
	case year < 100:
		return Date(fullYear(a), b, year)
	}
	switch Period(s.form) {
	case Daily:
		return Date(year, a, b)
	case Weekly:
		if fourth := Date(year, 1, 4); fourth != Unknown && a >= 1 && a <= 53 {
			return Weekly.Start(Weekly.Index(fourth) + a - 1)
		}
	case Monthly:
		return Date(year, a, 1)
	case Quarterly:
		return Date(year, 3*a-2, 1)
	case Yearly:
		return Date(year, 1, 1)
	}
	return Unknown
}

// fullYear puts a year of two digits between 1969 and 2068, as POSIX does.
func fullYear(year int) int {
	switch {
	case year < 69:
		return 2000 + year
	case year < 100:
		return 1900 + year
	}
	return year
}

// Narrow joins a year with the cell of its month, quarter or week, or a month
// with that of its day.
func (s Stamp) Narrow(to Period, cell []byte) Stamp {
	var buffer [maxTokens]token
	n := 0
	for _, t := range tokenize(cell, buffer[:0]) {
		if t.digits > 0 {
			n = t.value
			break
		} else if to == Monthly && n == 0 {
			n = monthNamed(t.word)
		}
	}
	switch from := s.Precision(); {
	case from == Monthly && to == Daily:
		return stamp(uint8(Daily), int(s.year), int(s.a), n)
	case from == Yearly && to != Daily:
		return stamp(uint8(to), int(s.year), n, 0)
	}
	return Stamp{}
}

// Precision returns the period that most stamps name. Years such as 2010/11 look
// like months, and are told by all of them being so.
func Precision(stamps []Stamp) Period {
	var counts [Yearly + 1]int
	fiscal := true
	for _, s := range stamps {
		counts[s.Precision()]++
		fiscal = fiscal && (s.Precision() != Monthly || int(s.a) == int(s.year+1)%100)
	}
	counts[0] = 0
	commonest := Period(slices.Index(counts[:], slices.Max(counts[:])))
	if commonest == Monthly && fiscal && slices.ContainsFunc(stamps, func(s Stamp) bool { return s.IsDate() && s.year != stamps[0].year }) {
		return Yearly
	}
	return commonest
}

// InYearFrom reads a month's year as one that starts with the given month.
func (s Stamp) InYearFrom(month int) Stamp {
	if s.Precision() == Monthly && int(s.a) < month {
		return stamp(s.form, int(s.year)+1, int(s.a), 0)
	}
	return s
}
