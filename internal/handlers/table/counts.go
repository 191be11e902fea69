package table

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"decompound/internal/handlers/table/heading"
)

// checkWeights takes back a column called "weight" that stands beside identifiers,
// where it is more likely that of a vehicle or a shipment.
func (l *layout) checkWeights() {
	const (
		heavy   = 100 // Hardly the usual number of like policies.
		classes = 20  // More than a frequency table would name.
	)
	column := l.columns[weights]
	if column == absent || l.options.Weights != "" || !l.profiles[column].IsPhysical() || risesFromZero(l.values(l.columns[totals])) {
		return
	}
	identified := l.where(func(i int) bool {
		p := &l.profiles[i]
		if p.isDate() {
			return l.profiles[column].median >= heavy && !l.profiles[l.columns[totals]].isWhole()
		}
		return !l.isUsed(i) && (p.IsIdentifier() || p.isUnique() && !p.isNumeric() && (p.rows > classes || !l.profiles[l.columns[totals]].isUnique()))
	})
	if len(identified) == 0 {
		return
	}
	l.columns[weights] = absent
	const message = "column %q stands beside %q, so each row was read as one policy; if it counts like policies, name it with weights_column"
	if l.profiles[column].median >= heavy {
		l.warnings.Note("weights_unused", message, l.names[column], l.names[identified[0]])
	} else {
		l.warnings.Doubt("weights_unused", message, l.names[column], l.names[identified[0]])
	}
}

// placeCounts decides what a column called "count" or the like holds. Claim
// counts are zero just where the totals are; weights belong to distinct totals,
// and are in doubt where each row has its own date or identifier.
func (l *layout) placeCounts() error {
	amounts := l.values(l.columns[totals])
	distinct := len(slices.Compact(slices.Sorted(slices.Values(amounts)))) == len(amounts)
	dated := slices.ContainsFunc(l.profiles, func(p profile) bool { return p.isDate() })
	labelled := dated || slices.ContainsFunc(l.profiles, func(p profile) bool { return p.Kind == heading.Label })
	for _, column := range l.unused(heading.SomeCount) {
		p, counts := &l.profiles[column], l.values(column)
		if !p.isNumeric() || len(counts) > 2 && (column == 0 || counts[len(counts)-1] == float64(len(counts))) && l.isRowNumber(column) {
			continue
		}
		zerosAgree := slices.EqualFunc(amounts, counts, func(a, c float64) bool { return (a == 0) == (c == 0) && c == math.Trunc(c) })
		mayWeigh := l.isOpen(weights) && distinct && !p.NamesClaims()
		mayCount := zerosAgree && !p.IsFrequency()
		switch {
		case mayWeigh && dated && slices.Min(counts) == 1 && slices.Max(counts) == 1: // It says nothing either way.
		case mayWeigh && !mayCount && !labelled:
			l.columns[weights] = column
		case mayWeigh && (!mayCount || !slices.Contains(amounts, 0)):
			return l.unclear(weights, "column %q may count periods or claims; give it as weights_column or claim_counts_column, or set weights_column=none", p.Name)
		case mayCount && l.isOpen(claimCounts):
			l.columns[claimCounts] = column
		}
	}
	return nil
}

// inferCounts takes as claim counts the one column whose values fit, under a rare name or an unknown one.
func (l *layout) inferCounts() {
	if found := l.possibleCounts(); len(found) == 1 && l.isOpen(claimCounts) && !l.options.Use.NoClaimCounts {
		l.columns[claimCounts], l.tentative[claimCounts] = found[0], true
	}
}

func (l *layout) possibleCounts() []int {
	amounts := l.columns[totals]
	found := l.unusedFigures(func(p *profile) bool {
		return p.Kind == heading.OtherClaimCount || p.Kind == heading.Unknown || p.Kind == heading.Amount && (p.NamesClaims() || p.IsGeneric())
	})
	return slices.DeleteFunc(found[:min(len(found), maxCompared)], func(i int) bool {
		switch p := &l.profiles[i]; {
		case !l.counts(i, amounts) || p.isMoney() && !p.SaysCount() || l.identifiesRows(i):
			return true
		case p.Kind == heading.Unknown:
			return !l.behavesAsCount(i)
		default:
			// Without zeros, "Claim number" may be an identifier.
			return p.zeros == 0 && (p.IdentifiesClaims() || p.Kind == heading.OtherClaimCount && !p.SaysCount() && p.isUnique())
		}
	})
}

// identifiesRows tells the numbers of claims from their counts, which a name such as "N° sinistre"
// does not. The totals of hundreds of claims each would vary about as their counts do.
func (l *layout) identifiesRows(column int) bool {
	p, amounts := &l.profiles[column], &l.profiles[l.columns[totals]]
	return p.isSerial() || p.mayIdentify() && p.least >= 100 && amounts.most/amounts.least > 5*p.most/p.least
}

// behavesAsCount tells counts from a flag or a class that is also zero without
// claims. Their mean is near the Poisson rate that the zeros give, and two
// claims cost more than one.
func (l *layout) behavesAsCount(column int) bool {
	const fewest, subtotal = 3, 20 // Beside zeros, a count so large is a sum of others.
	amounts := l.values(l.columns[totals])
	var counts, single, several []float64
	for i, count := range l.values(column) {
		switch {
		case count >= subtotal:
			continue
		case count > 1:
			several = append(several, amounts[i])
		case count == 1:
			single = append(single, amounts[i])
		}
		counts = append(counts, count)
	}
	zeros := len(counts) - len(single) - len(several)
	if min(zeros, len(single), len(several)) < fewest || !nearlyAll(len(counts), len(amounts)) {
		return false
	}
	slices.Sort(single)
	slices.Sort(several)
	rate := -math.Log(float64(zeros) / float64(len(counts)))
	return math.Abs(stat.Mean(counts, nil)/rate-1) < 0.25 && several[len(several)/2] > 1.5*single[len(single)/2]
}

// hasCounts reports whether the file counts its rows' claims, whether or not that
// column is used. Counts that are all 1 are those of a list of claims.
func (l *layout) hasCounts() bool {
	found := slices.Concat(l.possibleCounts(), l.unusedFigures(func(p *profile) bool {
		return p.Kind == heading.ClaimCount || p.Kind == heading.SomeCount && p.isWhole() && !p.isUnique()
	}))
	if column := l.columns[claimCounts]; column != absent {
		found = append(found, column)
	}
	return len(l.only(found, func(p *profile) bool { return p.distinct > 1 || p.median != 1 })) > 0
}
