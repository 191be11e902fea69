package table

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/handlers/table/calendar"
	"decompound/internal/handlers/table/heading"
)

// findTotals takes the column that is named as an amount, unless its values say
// otherwise, and failing that the one that the values point to.
func (l *layout) findTotals() error {
	named := l.withoutDerived(l.unused(heading.Amount))
	if len(named) > 1 {
		named = l.prefer(named, func(p *profile) bool { return !p.IsVague() || p.hasZeros() && !p.hasLevels() })
	}
	switch {
	case len(named) > 1:
		return l.several(totals, named)
	case len(named) == 1:
		l.columns[totals], l.named = l.weighRivals(named[0]), true
	default:
		if err := l.inferTotals(); err != nil {
			return err
		}
	}
	if l.options.Use.Counts && !l.profiles[l.columns[totals]].isWhole() {
		// Where counts are wanted, they stand in for amounts.
		if counts := l.unusedFigures(func(p *profile) bool { return p.NamesClaims() && !p.IdentifiesClaims() && !p.isMoney() }); len(counts) == 1 {
			l.columns[totals] = counts[0]
		}
	}
	return nil
}

// withoutDerived leaves out dates, running totals, and the counts of another column's claims.
func (l *layout) withoutDerived(columns []int) []int {
	if len(columns) > maxCompared {
		return columns
	}
	countsMoney := func(column, other int) bool {
		p, q := &l.profiles[column], &l.profiles[other]
		isAmount := q.Kind == heading.Amount || q.Kind == heading.OtherAmount || q.Kind == heading.Unknown && p.hasZeros()
		return !l.options.Use.Counts && (p.Kind != heading.Amount || p.NamesClaims() || p.IsGeneric() && q.Kind != heading.Unknown) && !p.isMoney() && isAmount && q.isMoney() && !q.hasLevels() && l.counts(column, other)
	}
	return slices.DeleteFunc(slices.Clone(columns), func(i int) bool {
		return l.profiles[i].isDate() && len(l.names) > 1 || l.anyOther(i, l.accumulates) || l.anyOther(i, countsMoney)
	})
}

// weighRivals sets a column that is named as an amount against the others. It gives
// way to one that looks like claims and is no part of it, if it has the few levels
// of a limit, or is never zero and its name does not say of what it is the amount.
func (l *layout) weighRivals(column int) int {
	p := &l.profiles[column]
	vague, levels := p.IsVague(), p.hasLevels() && p.isMoney()
	if p.hasZeros() && !(vague && levels) || !vague && !levels && !p.IsGeneric() {
		return column
	}
	rivals := l.prefer(l.only(l.possibleTotals(), (*profile).looksLikeClaims), (*profile).isNamedAsClaims)
	if len(rivals) != 1 {
		return column
	}
	rival, amounts, others := &l.profiles[rivals[0]], l.values(column), l.values(rivals[0])
	exceeds := false
	for i := range amounts {
		exceeds = exceeds || others[i] > amounts[i]
	}
	// Large claims are a good part of all claims, and claims a small one of a sum insured.
	switch isPart := !exceeds && (!vague || floats.Sum(others) > floats.Sum(amounts)/20); {
	case levels && (vague || rival.isNamedAsClaims()), !isPart && rival.isNamedAsClaims():
		return rivals[0]
	case !isPart && vague:
		l.warnings.Doubt("column_assumed", "column %q was read as the totals, though it is never zero and %q often is; check it, and name the right one with totals_column", p.Name, rival.Name)
	}
	return column
}

func (p *profile) isNamedAsClaims() bool { return p.Kind == heading.OtherAmount || p.NamesClaims() }

// possibleTotals returns the columns of numbers that have no other meaning.
func (l *layout) possibleTotals() []int {
	found := l.unusedFigures(func(p *profile) bool {
		switch p.Kind {
		case heading.Unknown, heading.OtherAmount:
			return true
		case heading.SomeCount, heading.Terms:
			return p.NamesClaims() && (p.looksLikeClaims() || p.Kind == heading.SomeCount && !p.isWhole())
		case heading.Volume, heading.Duration:
			return 5*p.zeros >= p.rows || p.zeros == 1 && p.isUnique() && p.isWhole()
		}
		return false
	})
	if len(found) > 0 && found[0] == 0 && l.hasRowNumbers() {
		found = found[1:]
	}
	return l.withoutDerived(found)
}

// inferTotals takes the one column of numbers that has no other meaning, or the
// one that looks like claims, or failing that the only column of counts.
func (l *layout) inferTotals() error {
	found := l.possibleTotals()
	if tallied := l.talliedCounts(); len(tallied) > 0 && len(found)+len(l.unused(heading.Volume)) > 0 {
		return l.unclear(totals, "column %q runs 0, 1, 2, ... as the totals of a frequency table do; give totals_column, and weights_column if another column counts the periods", l.names[tallied[0]])
	}
	counts := l.only(l.unused(heading.SomeCount), func(p *profile) bool { return !p.IsFrequency() })
	if len(counts) == 1 && l.profiles[counts[0]].NamesClaims() && l.profiles[counts[0]].hasZeros() {
		// What is not zero where there are no claims is not their amount.
		found = l.only(found, func(p *profile) bool { return p.blanks() > 0 })
	}
	if found = l.withoutDescriptive(found); len(found) > 1 {
		found = l.likeliestTotals(found)
	}
	if len(found) == 0 {
		found = counts
	}
	if len(found) == 0 && l.columns[claimCounts] == absent {
		found = l.lastResort()
	}
	switch {
	case len(found) == 1:
		l.columns[totals] = found[0]
	case len(found) == 0 && l.columns[claimCounts] != absent:
		l.columns[totals], l.columns[claimCounts] = l.columns[claimCounts], absent
	case len(l.names) == 1 && !l.isUsed(0):
		l.columns[totals] = 0
	case len(l.header.Cells) == 0:
		return l.unclear(totals, "the file has no header; give totals_column as a position from 1, or set decimal=comma if a line such as 12,50 is one number")
	default:
		return l.unclear(totals, "it is not clear which column holds the totals; choose one with totals_column")
	}
	return nil
}

// withoutDescriptive leaves out the columns whose values describe a row, if one with varied
// amounts remains: serial numbers, the months beside years, and the few round levels of a limit.
func (l *layout) withoutDescriptive(columns []int) []int {
	hasYears := slices.ContainsFunc(l.profiles, func(p profile) bool { return p.precision == calendar.Yearly })
	rest := l.only(columns, func(p *profile) bool {
		isMonth := hasYears && p.isWhole() && p.least == 1 && p.most == 12
		isKey := p.isSerial() || p.mayIdentify() && p.most < 1.05*p.least
		return p.zeros > 0 || !isKey && !isMonth && !(p.hasLevels() && p.isMoney())
	})
	if len(l.only(rest, func(p *profile) bool { return p.isMoney() && !p.hasLevels() })) == 0 {
		return columns
	}
	return rest
}

// likeliestTotals narrows several columns to one, if the evidence agrees. Among
// policies, only claims are often zero. In a list of claims that marks a recovery.
func (l *layout) likeliestTotals(columns []int) []int {
	named := l.only(columns, func(p *profile) bool { return p.isNamedAsClaims() && p.isMoney() })
	zeroed := l.only(columns, (*profile).looksLikeClaims)
	if both := l.only(named, (*profile).looksLikeClaims); len(both) == 1 {
		return both
	}
	listsClaims := l.hasClaimKeys() || slices.ContainsFunc(l.profiles, func(p profile) bool { return p.isDate() && p.Event() == heading.Loss })
	switch {
	case len(named) == 1 && (len(zeroed) == 0 || listsClaims):
		return named
	case len(named) == 0 && len(zeroed) == 1 && !listsClaims:
		l.warnings.Note("column_assumed", "column %q was read as the totals, since it alone has zeros among varied amounts; totals_column names another", l.names[zeroed[0]])
		return zeroed
	}
	return columns
}

// hasClaimKeys reports whether a column identifies claims. A "Claims no." with zeros counts them.
func (l *layout) hasClaimKeys() bool {
	return slices.ContainsFunc(l.profiles, func(p profile) bool { return p.IdentifiesClaims() && p.zeros == 0 })
}

// lastResort returns the columns whose names suggest something else, though people count or claim such things too.
func (l *layout) lastResort() []int {
	found := l.unusedFigures(func(p *profile) bool {
		return p.Kind == heading.ClaimCount || p.Kind == heading.OtherClaimCount && !p.IdentifiesClaims()
	})
	if len(found) > 0 {
		return found
	}
	return l.unusedFigures(func(p *profile) bool {
		return p.Kind == heading.Volume || p.Kind == heading.Duration || p.Kind == heading.Terms && p.hasZeros() || p.Kind == heading.Label && p.NamesMoney() && !p.IsRatio() && !p.IdentifiesClaims() && p.isMoney()
	})
}

// hasRowNumbers reports whether the first column numbers the rows. Without a
// header, 0, 1, 2, ... may as well be the totals of a frequency table.
func (l *layout) hasRowNumbers() bool {
	p := &l.profiles[0]
	return len(l.header.Cells) > 1 && heading.Normalize(string(l.header.Cell(0))) == "" && (l.isRowNumber(0) || p.isUnique() && p.isWhole() && l.anyOther(0, func(_, _ int) bool { return true }))
}

// checkRunning objects to totals that only rise along their dates. Sorted totals
// rise too, but their dates do not.
func (l *layout) checkRunning() error {
	const fewestNamed, fewest = 4, 20
	p := &l.profiles[l.columns[totals]]
	rises, falls := steps(l.values(l.columns[totals]))
	if l.options.Totals != "" || min(rises, falls) > 0 || rises+falls < fewestNamed || l.dating.when == nil {
		return nil
	}
	days := calendar.Days(l.dating.when.preview(l.observed), calendar.DayFirst)
	if slices.Contains(days, calendar.Unknown) {
		days = calendar.Days(l.dating.when.preview(l.observed), calendar.MonthFirst)
	}
	if falls > 0 {
		slices.Reverse(days)
	}
	switch {
	case !slices.IsSorted(days) || len(calendar.Distinct(days)) < len(days):
	case p.IsRunning():
		return l.unclear(totals, "column %q is a running total; send each period's own amount, or name the column with totals_column if it holds those", p.Name)
	case rises+falls >= fewest:
		l.warnings.Doubt("column_assumed", "column %q only rises with time, as a running total does; if it is one, send each period's own amount", p.Name)
	}
	return nil
}
