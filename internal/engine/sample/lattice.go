package sample

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/law"
)

// These rules of thumb say when a lattice is coarse. Larger values keep more samples exactly
// on their lattice, at the cost of thinly filled cells and longer fits.
const (
	// A lattice is coarse if the median total is within coarseSteps steps.
	coarseSteps = 200
	// One of up to maxCrowdedSteps steps is coarse too if its steps hold crowdedPeriods
	// periods each. Without that bound, cents would be one in any sample that is large enough.
	crowdedPeriods, maxCrowdedSteps = 5, 1 << 16
	// Up to shortSteps steps, only those below the median need to be so crowded.
	shortSteps = 1 << 13
	// Past fineSteps steps to the median, totals may be rounded from a density.
	fineSteps = 32

	// Tolerance is the relative distance at which a total is still on a
	// lattice point. It allows for amounts that were converted and printed.
	Tolerance = 1e-10
)

// Lattice is what the totals have in common.
type Lattice struct {
	Unit float64 // The largest step that divides them all, or 0 if none was found.
	// Step is the unit if it is coarse, and otherwise 0. Counts and a few round amounts
	// have a coarse lattice, on which a free probability for each point can be estimated.
	// Money in cents has a unit too, but far too many points for that.
	Step float64
	Fine bool // The median total is past 32 units, as it may be on a coarse lattice too.
}

func findLattice(s *Columns, m *Summary) Lattice {
	unit := commonStep(s, m.Smallest, max(coarseSteps, maxCrowdedSteps*m.Smallest/m.Largest))
	if unit == 0 {
		return Lattice{}
	}
	steps, medianBound := m.Largest/unit, float64(coarseSteps)
	if steps <= min(max(shortSteps, m.Nonzeros/crowdedPeriods), maxCrowdedSteps) {
		medianBound = max(medianBound, m.Nonzeros/2/crowdedPeriods)
	}
	l := Lattice{Unit: unit, Fine: !medianIsWithin(s, m, (fineSteps+0.5)*unit)}
	if !l.Fine || medianIsWithin(s, m, (medianBound+0.5)*unit) || isClustered(s, m, unit) {
		l.Step = unit
	}
	return l
}

// medianIsWithin reports whether half of the totals that are not 0 are at most reach in size.
func medianIsWithin(s *Columns, m *Summary, reach float64) bool {
	periodsWithin := func(block *Columns) (periods float64) {
		weights, exposures := block.Weights, block.Exposures
		for i, y := range block.Totals {
			if entry(exposures, i, 1) > 0 {
				periods += entry(weights, i, 1) * float64(indicator(sizeRank(y) <= sizeRank(reach)))
			}
		}
		return periods
	}
	return m.Largest <= reach || floats.Sum(scan(s, periodsWithin)) >= m.Nonzeros/2
}

// isClustered reports whether the totals repeat a few amounts, as sums of fixed
// settlements do: the occupied steps are crowded, and fewer than those in a mean total.
func isClustered(s *Columns, m *Summary, unit float64) bool {
	if m.Largest > maxCrowdedSteps*unit {
		return false
	}
	seen := [maxCrowdedSteps/64 + 1]uint64{1} // A bit for each step; 0 is not counted.
	spare := min(m.Nonzeros/crowdedPeriods, m.Amount/m.Nonzeros/unit)
	for i, y := range s.Totals {
		if !s.used(i) {
			continue
		}
		if k := uint(math.Abs(y)/unit + 0.5); seen[k/64]&(1<<(k%64)) == 0 {
			seen[k/64] |= 1 << (k % 64)
			if spare--; spare < 0 {
				return false
			}
		}
	}
	return true
}

// commonStep returns the largest step that divides every total, or 0 if the
// smallest total would span more than maxParts of them.
func commonStep(s *Columns, smallest, maxParts float64) float64 {
	// The first block nearly always shows the step, and the others only confirm it.
	guess := commonParts(s.block(0), smallest, 1, maxParts)
	parts := guess
	if guess <= maxParts && len(s.Totals) > scanRows {
		for i, needed := range scan(s, func(block *Columns) float64 { return commonParts(block, smallest, guess, maxParts) }) {
			if needed != guess && parts <= maxParts {
				parts = commonParts(s.block(i), smallest, parts, maxParts)
			}
		}
	}
	if parts > maxParts {
		return 0
	}
	return Tidy(smallest / parts)
}

// commonParts returns the least multiple of parts for which smallest/parts divides
// every total, or a number above maxParts.
func commonParts(s *Columns, smallest, parts, maxParts float64) float64 {
	return Precision.Divisions(s.Totals, smallest, parts, maxParts, func(i int) bool { return !s.used(i) })
}

// Precision is that of the totals.
var Precision = law.Precision{Relative: Tolerance, Cells: 0.5}

// IsWhole reports whether r is a whole number, within [Tolerance].
func IsWhole(r float64) bool {
	_, ok := Precision.Whole(r)
	return ok
}

// Tidy drops the round-off in the last digits of x, so that 0.3/3 is 0.1.
func Tidy(x float64) float64 {
	if x == math.Trunc(x) && x < 1e15 {
		return x
	}
	var digits [32]byte
	tidied, _ := strconv.ParseFloat(string(strconv.AppendFloat(digits[:0], x, 'e', 14, 64)), 64)
	return tidied
}

// WrittenUnit returns the lattice's unit, or else the largest power of 10 that divides the
// totals, such as a cent, or 0. No total may be negative.
func (s *Sample) WrittenUnit() float64 {
	if s.Unit > 0 {
		return s.Unit
	}
	const digits = 8 // With more, any number is whole within the tolerance.
	positive, finest := s.Totals[s.Above(0):], math.Log10(s.Quantile(0.5))-digits
	for power := math.Floor(math.Log10(s.Smallest) + Tolerance); power > finest; power-- {
		unit := math.Pow10(int(power))
		if !slices.ContainsFunc(positive, func(y float64) bool { return !IsWhole(y / unit) }) {
			return unit
		}
	}
	return 0
}
