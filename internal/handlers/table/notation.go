package table

import (
	"cmp"
	"slices"

	"decompound/internal/handlers/table/calendar"
	"decompound/internal/handlers/table/grid"
	"decompound/internal/handlers/table/heading"
	"decompound/internal/handlers/table/spelling"
)

// findNotation returns how a column writes dates, if it holds them. Words and
// separators speak for themselves. A number needs a name or a pattern to show that
// it is a date, unless the caller asked for the column.
func (l *layout) findNotation(column int, p *profile, s source, asked bool) (calendar.Notation, calendar.Period) {
	notations := []calendar.Notation{calendar.Written}
	if slices.Contains(s.shownAsDates, column) && (p.Kind != heading.Amount || p.NamesTime()) {
		notations, asked = []calendar.Notation{s.serial}, true
	} else if p.numbers > 0 && (asked || p.NamesDate()) {
		notations = append(notations, calendar.DecimalYears, cmp.Or(s.serial, calendar.Serial), calendar.UnixSeconds, calendar.UnixMillis)
	}
	for _, notation := range notations {
		c := dateColumn{index: column, reader: calendar.Reader{Notation: notation}}
		stamps := slices.DeleteFunc(c.preview(l.observed), func(s calendar.Stamp) bool { return !s.IsDate() })
		// Subtotals have labels in place of dates.
		if len(stamps) == 0 || 4*len(stamps) < 3*p.filled || p.isNumeric() && len(stamps) < p.numbers-p.numbers/50 {
			continue
		}
		precision := calendar.Precision(stamps)
		if notation != calendar.Written || !p.isNumeric() || l.numbersAreDates(column, p, precision, asked) {
			return notation, precision
		}
	}
	return 0, 0
}

// numbersAreDates judges a column whose numbers all read as 2021, 202103, 2021.03 or 20210307.
func (l *layout) numbersAreDates(column int, p *profile, precision calendar.Period, asked bool) bool {
	const fewest = 5
	isFigure := p.Kind != heading.Label && p.Kind != heading.Unknown && p.Kind != heading.Duration
	switch {
	case !p.isWhole():
		// 2019.5 is the middle of a year, and 2019.05 a month.
		return (asked || p.NamesTime() && !isFigure) && !slices.ContainsFunc(l.observed, func(r grid.Row) bool {
			return spelling.IsNumber(r.Cell(column)) && len(r.Cell(column)) != len("2019.05")
		})
	case asked || p.NamesTime() && (!isFigure || precision == calendar.Daily):
		return true
	case p.IsIdentifier() || p.numbers < fewest || p.distinct < 3 || len(l.names) == 1:
		return false
	case precision != calendar.Yearly:
		return precision == calendar.Daily || !isFigure
	}
	// Years that run through a file date its rows. Those in no order may be of manufacture, unless the rows are claims.
	rises, falls := steps(slices.DeleteFunc(l.values(column), func(x float64) bool { return x == 0 }))
	return p.Kind == heading.Unknown && p.median >= 1950 && p.median <= 2030 && (min(rises, falls) == 0 || !p.isUnique() && (len(l.names) == 2 || l.hasClaimKeys()))
}
