package logspline

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"decompound/internal/engine/sample"
)

// An amount may repeat by chance, since amounts are written in some unit; because totals were
// rounded to it; because it is a sum of atoms; or because it is an atom. This file finds the last.

const (
	// Up to maxAtoms are all fitted. Where there are more, as with hundreds of prices, the density
	// stands for them, and only up to maxStandingOut that are far commoner than their neighbours are atoms.
	maxAtoms, maxStandingOut = 64, 32
	// The mass of an atom that is seen in under leastPeriods is mostly noise. It is left in the density,
	// unless it has leastShare of the claims or of the money.
	leastPeriods, leastShare = 10, 0.01
	// examined is the most repeats that are looked at.
	examined = 512
	// falseAtom is the chance that a sample without atoms is given a candidate.
	falseAtom = 0.01
	// keptAtom is the chance below which the rest of the model does not explain a repeat.
	keptAtom = 1e-3
	// neighbours is how many distinct amounts on each side show what is usual near one.
	neighbours = 8
)

// repeat is an amount that several periods have as their total.
type repeat struct {
	amount, periods float64
	mass            float64 // A guess of its probability as a claim.
}

// candidates returns the likely atoms in increasing order, given what the count law expects.
func (t *tally) candidates(e *expectation) []repeat {
	found := t.repeats()
	slices.SortFunc(found, func(a, b repeat) int { return cmp.Compare(a.amount, b.amount) })
	// By Panjer's recursion, sums put λ Σ (a/y) p(a) n(y - a) periods at y, where n counts the periods
	// at an amount. For counts that are not Poisson, λ is taken to fit the periods with two claims.
	var atoms []repeat
	rate := 2 * (e.atLeast[1] - e.atLeast[2]) / max(e.alone, 1)
	for _, r := range found {
		ofSums, within := 0.0, slack(t.unit, r.amount, 2)
		for _, a := range atoms {
			// As in newSums, a sum is the total that is nearest to it, and no other.
			if rest := r.amount - a.amount; rest > within {
				if b, ok := nearestTotal(t.Sample, rest, within); ok && sample.SameAmount(t.NearestTotal(a.amount+b), r.amount) {
					ofSums += rate * a.amount / r.amount * a.mass * t.between(b, b)
				}
			}
		}
		if mathext.GammaIncReg(r.periods, ofSums) < keptAtom {
			r.mass = (r.periods - ofSums) / max(e.alone, r.periods)
			atoms = append(atoms, r)
		}
	}
	seldom := func(r repeat) bool {
		return r.periods < leastPeriods && r.mass < leastShare && r.periods*r.amount < leastShare*t.Amount
	}
	// Where many are near the limit of what can be seen, they are only the lucky ones of a longer list of prices.
	const fewFaint, faintShare = 5, 0.05
	faint := 0
	for _, r := range atoms {
		if r.periods < 2*leastPeriods && r.mass < faintShare {
			faint++
		}
	}
	if len(atoms) <= maxAtoms && faint <= max(fewFaint, len(atoms)/3) {
		return slices.DeleteFunc(atoms, seldom)
	}
	return t.standingOut(atoms, seldom)
}

// standingOut returns those of a list of prices that are far commoner than the median of their neighbours in it.
func (t *tally) standingOut(prices []repeat, seldom func(repeat) bool) (atoms []repeat) {
	for i, r := range prices {
		var periods []float64
		for _, near := range prices[max(0, i-neighbours):min(len(prices), i+neighbours+1)] {
			periods = append(periods, near.periods)
		}
		if slices.Sort(periods); !seldom(r) && t.rare(r, periods[(len(periods)-1)/2]) {
			atoms = append(atoms, r)
		}
	}
	atoms = t.mostImportant(atoms, maxStandingOut)
	slices.SortFunc(atoms, func(a, b repeat) int { return cmp.Compare(a.amount, b.amount) })
	return atoms
}

// importance adds a repeat's share of the periods with claims to its share of the money.
func (t *tally) importance(r repeat) float64 { return r.periods * (1/t.Nonzeros + r.amount/t.Amount) }

func (t *tally) mostImportant(repeats []repeat, most int) []repeat {
	slices.SortStableFunc(repeats, func(a, b repeat) int { return cmp.Compare(t.importance(b), t.importance(a)) })
	return repeats[:min(len(repeats), most)]
}

// repeats returns the most important amounts that repeat beyond chance and beyond heaping.
func (t *tally) repeats() (found []repeat) {
	for row, least := t.Above(0), 0.0; row < len(t.Totals); {
		r := repeat{amount: t.Totals[row]}
		if r.periods, row = t.AmountAt(row); r.periods >= 2 && t.importance(r) > least {
			found = append(found, r)
		}
		if len(found) == 8*examined {
			found = t.mostImportant(found, 4*examined)
			least = t.importance(found[len(found)-1])
		}
	}
	found = slices.DeleteFunc(found, func(r repeat) bool {
		periods, span := t.around(r.amount)
		return len(periods) > 0 && !(t.rare(r, t.unit*floats.Sum(periods)/span) && t.rare(r, t.heaping(r.amount, func(float64) bool { return false }).periods))
	})
	return t.mostImportant(found, examined)
}

// rare applies Bonferroni's rule: any of the m totals could have been the first of a repeat, and
// drawn the others as a Poisson count with the given mean.
func (t *tally) rare(r repeat, mean float64) bool {
	return r.periods > leastExcess*mean && t.Nonzeros*mathext.GammaIncReg(r.periods-1, mean) < falseAtom
}

// around returns the periods at each of the distinct positive amounts next to y, and the range that those span.
func (t *tally) around(y float64) (periods []float64, span float64) {
	lo, hi := y, y
	for row := t.FirstRowOf(y); len(periods) < neighbours && row > 0 && t.Totals[row-1] > 0; row = t.FirstRowOf(lo) {
		lo = t.Totals[row-1]
		periods = append(periods, t.between(lo, lo))
	}
	for range neighbours {
		if row := t.Above(hi * (1 + sample.Tolerance)); row < len(t.Totals) {
			hi = t.Totals[row]
			periods = append(periods, t.between(hi, hi))
		}
	}
	return periods, hi - lo
}
