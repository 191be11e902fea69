package compound

import (
	"math"

	"decompound/internal/engine/law"
)

// unresolved is the periodicities that a table is too coarse to show.
type unresolved struct {
	periodicities []unresolvedPeriodicity
	largest       float64 // No claim that matters is larger.
}

type unresolvedPeriodicity struct {
	periodicity
	logKeep float64 // Of the share of the periodicity's height that one more claim leaves.
	height  float64 // A bound on it over the whole total.
}

// unresolvedAt returns the periodicities that tables of the given step smooth away.
func (g fineStructure) unresolvedAt(t *total, step float64) unresolved {
	var r unresolved
	if len(g.periodicities) == 0 {
		return r
	}
	zeros := t.zeroShares()
	logNothing, singles := 0.0, make([]float64, len(t.classes))
	for i, c := range t.classes {
		logNothing += logPGF(c.count, zeros[i])
	}
	for i, c := range t.classes {
		if pooled := !t.onePart && c.count.IsPoisson(); !pooled {
			singles[i] = c.groups[0].single
		} else if t.singleWeight > 0 {
			singles[i] = c.expected * math.Exp(logNothing)
		}
	}
	// inCells is the probability of the totals in the cells whose claims all lie in
	// sets of the given masses, or anywhere if that is nil.
	inCells := func(masses []float64) float64 {
		var logAll, single float64
		for i, c := range t.classes {
			mass := 1.0
			if masses != nil {
				mass = max(zeros[i], min(1, masses[i]))
			}
			logAll, single = logAll+logPGF(c.count, mass), single+singles[i]*(mass-zeros[i])
		}
		return max(0, math.Exp(logAll)-math.Exp(logNothing)-single)
	}
	exact := zeros
	if _, on := law.Cell(g.aligned.period, step); on && g.aligned.period > 0 {
		exact = g.aligned.masses
	}
	blur := step * t.blur(1-t.pooledShare(exact))
	all, shown := inCells(nil)+epsilon*min(1, t.expected), inCells(exact)
	for _, c := range g.periodicities {
		// The square root allows for the amounts that have fewer claims than is usual.
		if height := math.Sqrt(min(1, (inCells(c.masses)-shown)/all)); 2*math.Pi*blur >= c.period && height > rarePeriodicity {
			keep := 0.0
			for i, mass := range c.masses {
				keep = max(keep, min(1, (mass-zeros[i])/(1-zeros[i])))
			}
			r.periodicities = append(r.periodicities, unresolvedPeriodicity{c, math.Log(keep), height})
		}
	}
	if r.periodicities != nil {
		r.largest = t.largestClaim()
	}
	return r
}

// rarePeriodicity is the height below which a periodicity is ignored.
const rarePeriodicity = 1e-9

// largestClaim returns the size that a total's claims exceed too rarely to matter to a periodicity.
func (t *total) largestClaim() float64 {
	if t.largest == 0 {
		for _, g := range t.groups {
			tail := rarePeriodicity / max(1, t.expected)
			if t.largest = max(t.largest, g.severity.InverseSurvival(tail)); !t.oneSided {
				t.largest = max(t.largest, -g.severity.Quantile(tail))
			}
		}
	}
	return t.largest
}

// blur returns the standard deviation, in cells, that a total gains when this share of
// its claims is moved to the cells. Each gains a variance of about 1/6, and a total that
// has claims has about E N² / E N of them.
func (t *total) blur(moved float64) float64 {
	return math.Sqrt(max(1, (t.expected+t.countVariance()/t.expected)*moved) / 6)
}

// smoothingError is the error that hidden periodicities leave at one amount.
type smoothingError struct {
	shift  float64 // In an amount.
	height float64 // Relative, in a density.
	area   float64 // In a premium, over the density.
}

func (rs unresolved) at(x float64) (r smoothingError) {
	for _, c := range rs.periodicities {
		fewest := max(1, math.Abs(x)/rs.largest)
		height := min(c.height, math.Exp(fewest*c.logKeep))
		r.shift, r.area = max(r.shift, height*c.period), max(r.area, height*c.period*c.period/4)
		if !c.ofAtoms {
			r.height = max(r.height, 2*height)
		}
	}
	return r
}
