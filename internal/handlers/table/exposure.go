package table

import (
	"slices"

	"decompound/internal/handlers/table/heading"
)

// inferExposures takes a column of exposures that has no usual name, and doubts
// one that might be and is not used.
func (l *layout) inferExposures() {
	if !l.isOpen(exposures) {
		return
	}
	likely, possible := l.possibleExposures()
	likely = l.prefer(likely, (*profile).IsEarned)
	if len(likely) == 1 && !l.options.Use.NoExposures {
		l.columns[exposures], l.tentative[exposures] = likely[0], true
		return
	}
	unequal := l.only(slices.Concat(likely, possible), func(p *profile) bool { return p.distinct > 1 })
	switch {
	case len(unequal) == 0 || l.dating.start != nil || len(l.observed) >= fewestTallied && risesFromZero(l.values(l.columns[totals])):
	case l.options.Use.NoExposures:
		l.warnings.Doubt("exposure_unused", "column %s may be the exposure, which this method cannot use, so all rows count as equally long; if they are not, use a method that takes exposures, or rows of one length", l.quote(unequal))
	default:
		l.warnings.Doubt("exposure_unused", "column %s may be the exposure, but all rows were read as equally long; name it with exposures_column, or set that to none", l.quote(unequal))
	}
}

// possibleExposures returns the unused columns that are likely to be exposures, and those that only may be.
func (l *layout) possibleExposures() (likely, possible []int) {
	// Beside a list of claims, a duration is that of the loss.
	policies := l.profiles[l.columns[totals]].hasZeros() || l.hasCounts()
	for _, column := range l.unusedFigures(func(p *profile) bool { return p.negatives == 0 && 2*p.blanks() < p.rows }) {
		p, values := &l.profiles[column], l.values(column)
		fractions := nearlyAll(p.upToOne, p.numbers) && !p.isWhole()
		// Many policies run for a whole year, and few for longer.
		fullYears := func(least, most float64) bool {
			var full, longer int
			for _, x := range values {
				full += one(x >= least && x <= most)
				longer += one(x > most)
			}
			return 20*full >= len(values) && nearlyAll(len(values)-longer, len(values)) && full > longer
		}
		// A bonus-malus factor stays above a half.
		short := 0.45 * slices.Max(values)
		varied := p.distinct >= 10 && slices.ContainsFunc(values, func(x float64) bool { return x > 0 && x < short })
		switch {
		case p.Kind == heading.OtherExposure && p.NamesCurrency():
			possible = append(possible, column)
		case p.Kind == heading.OtherExposure:
			likely = append(likely, column)
		case !policies || p.isWhole() && l.isRowNumber(column):
		case p.Kind == heading.Duration && (!p.isWhole() && p.median <= 2 || fullYears(365, 366) || fullYears(12, 12)):
			likely = append(likely, column)
		case p.Kind == heading.Duration || p.Kind == heading.Volume:
			possible = append(possible, column)
		case p.IsRatio() || p.Kind != heading.Unknown && p.Kind != heading.Label && !p.IsVague() || !varied:
		case fractions && fullYears(0.9995, 1.005) && (p.Kind == heading.Unknown || p.NamesTime()):
			likely = append(likely, column)
		case fractions || p.isWhole() && fullYears(365, 366):
			possible = append(possible, column)
		}
	}
	return likely, possible
}

// hasExposures reports whether the file measures its rows' exposure, whether or not that column is used.
func (l *layout) hasExposures() bool {
	likely, _ := l.possibleExposures()
	return l.columns[exposures] != absent || len(likely) > 0 || len(l.unused(heading.Exposure)) > 0
}
