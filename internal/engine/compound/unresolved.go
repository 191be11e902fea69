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
	const rare = 1e-9
	var r unresolved
	if len(g.periodicities) == 0 {
		return r
	}
	zero, single := 0.0, t.singleClaimWeight()
	for _, group := range t.groups {
		zero += group.expected / t.expected * group.severity.Mass(0)
	}
	// inCells is the probability of the totals in the cells whose claims all lie in a
	// set of the given mass.
	inCells := func(mass float64) float64 {
		mass = max(zero, min(1, mass))
		return max(0, math.Exp(logPGF(t.envelope, mass))-math.Exp(logPGF(t.envelope, zero))-single*(mass-zero))
	}
	exact := zero
	if _, on := law.Cell(g.aligned.period, step); on && g.aligned.period > 0 {
		exact = g.aligned.mass
	}
	// Each claim that is moved to the cells gains a variance of about step²/6.
	n := t.envelope.Moments()
	blur := step * math.Sqrt(max(1, (n.Mean+n.Variance/n.Mean)*(1-exact))/6)
	all, shown := inCells(1)+epsilon*min(1, t.expected), inCells(exact)
	for _, c := range g.periodicities {
		// The square root allows for the amounts that have fewer claims than is usual.
		if height := math.Sqrt(min(1, (inCells(c.mass)-shown)/all)); 2*math.Pi*blur >= c.period && height > rare {
			r.periodicities = append(r.periodicities, unresolvedPeriodicity{c, math.Log(min(1, (c.mass-zero)/(1-zero))), height})
		}
	}
	if r.periodicities != nil {
		for _, group := range t.groups {
			s, tail := group.severity, rare/max(1, t.expected)
			r.largest = max(r.largest, s.InverseSurvival(tail), -s.Quantile(tail))
		}
	}
	return r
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
