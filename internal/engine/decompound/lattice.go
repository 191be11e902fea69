package decompound

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
)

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

	// latticeTolerance is the relative distance at which a total is still on a
	// lattice point. It allows for amounts that were converted and printed.
	latticeTolerance = 1e-10
)

// lattice is what the totals have in common.
type lattice struct {
	unit float64 // The largest step that divides them all, or 0 if none was found.
	step float64 // The unit if it is coarse for the sample, and otherwise 0.
	fine bool    // There is a unit, and the median total is past fineSteps of them.
}

func findLattice(s *Sample, m *summary) lattice {
	unit := commonStep(s, m.smallest, max(coarseSteps, maxCrowdedSteps*m.smallest/m.largest))
	if unit == 0 {
		return lattice{}
	}
	steps, median := m.largest/unit, float64(coarseSteps)
	if steps <= min(max(shortSteps, m.nonzeros/crowdedPeriods), maxCrowdedSteps) {
		median = max(median, m.nonzeros/2/crowdedPeriods)
	}
	l := lattice{unit: unit, fine: !medianIsWithin(s, m, (fineSteps+0.5)*unit)}
	if !l.fine || medianIsWithin(s, m, (median+0.5)*unit) || isClustered(s, m, unit) {
		l.step = unit
	}
	return l
}

// medianIsWithin reports whether half of the totals that are not 0 are at most reach in size.
func medianIsWithin(s *Sample, m *summary, reach float64) bool {
	periodsWithin := func(block *Sample) (periods float64) {
		weights, exposures := block.Weights, block.Exposures
		for i, y := range block.Totals {
			if entry(exposures, i, 1) > 0 {
				periods += entry(weights, i, 1) * float64(indicator(sizeRank(y) <= sizeRank(reach)))
			}
		}
		return periods
	}
	return m.largest <= reach || floats.Sum(scan(s, periodsWithin)) >= m.nonzeros/2
}

// isClustered reports whether the totals repeat a few amounts, as sums of fixed
// settlements do: the occupied steps are crowded, and fewer than those in a mean total.
func isClustered(s *Sample, m *summary, unit float64) bool {
	if m.largest > maxCrowdedSteps*unit {
		return false
	}
	seen := [maxCrowdedSteps/64 + 1]uint64{1} // A bit for each step; 0 is not counted.
	spare := min(m.nonzeros/crowdedPeriods, m.amount/m.nonzeros/unit)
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
func commonStep(s *Sample, smallest, maxParts float64) float64 {
	// The first block nearly always shows the step, and the others only confirm it.
	guess := commonParts(s.block(0), smallest, 1, maxParts)
	parts := guess
	if guess <= maxParts && len(s.Totals) > scanRows {
		for i, needed := range scan(s, func(block *Sample) float64 { return commonParts(block, smallest, guess, maxParts) }) {
			if needed != guess && parts <= maxParts {
				parts = commonParts(s.block(i), smallest, parts, maxParts)
			}
		}
	}
	if parts > maxParts {
		return 0
	}
	return tidy(smallest / parts)
}

// commonParts returns the least multiple of parts for which smallest/parts divides
// every total, or a number above maxParts.
func commonParts(s *Sample, smallest, parts, maxParts float64) float64 {
	perUnit := parts / smallest
	for i, y := range s.Totals {
		r := math.Abs(y) * perUnit
		if isWhole(r) || !s.used(i) {
			continue
		}
		if parts *= denominator(r, maxParts/parts); parts > maxParts {
			break
		}
		perUnit = parts / smallest
	}
	return parts
}

// denominator returns the least d that makes d r whole, found among the
// convergents of r's continued fraction, or a number above limit.
func denominator(r, limit float64) float64 {
	previous, d := 0.0, 1.0
	for rest := r - math.Floor(r); d <= limit && !isWhole(d*r); {
		whole, fraction := math.Modf(1 / rest)
		previous, d, rest = d, whole*d+previous, fraction
	}
	return d
}

func isWhole(r float64) bool { return math.Abs(r-math.RoundToEven(r)) <= latticeTolerance*r }

// tidy drops the round-off in the last digits of x, so that 0.3/3 is 0.1.
func tidy(x float64) float64 {
	if x == math.Trunc(x) && x < 1e15 {
		return x
	}
	var digits [32]byte
	tidied, _ := strconv.ParseFloat(string(strconv.AppendFloat(digits[:0], x, 'e', 14, 64)), 64)
	return tidied
}

// grid returns step, 2 step, ..., cells step. A step that is a short decimal gives
// short decimals: 0.3, and not 0.30000000000000004.
func grid(step float64, cells int) []float64 {
	units, scale := step, 1.0
	for s := 1.0; s <= 1e9; s *= 10 {
		if u := math.Round(step * s); u/s == step {
			units, scale = u, s
			break
		}
	}
	x := make([]float64, cells)
	for k := range x {
		x[k] = float64(k+1) * units / scale
	}
	return x
}

// cells returns how many cells of width step reach the threshold, or the largest
// total if threshold is 0. More than limit are refused, naming the cause.
func (m *summary) cells(step, threshold float64, limit int) (int, error) {
	if threshold == 0 {
		cells := max(1, math.Round(m.largest/step))
		if cells > float64(limit) {
			return 0, diag.TooLarge(rowPointer("totals", m.largestRow),
				"the total %g is %.4g steps of %g, and this method takes at most %d; correct it if it is a mistake, or set a threshold or a larger step",
				m.largest, cells, step, limit)
		}
		return int(cells), nil
	}
	cells := math.Floor(threshold / step * (1 + latticeTolerance))
	switch {
	case cells < 1:
		return 0, diag.Invalid("/threshold", "threshold %g is less than one step of %g; it is in the unit of the totals, so raise it", threshold, step)
	case cells > float64(limit):
		return 0, diag.TooLarge("/threshold", "threshold %g is %.4g steps of %g, and this method takes at most %d; lower it or set a larger step",
			threshold, cells, step, limit)
	}
	return int(cells), nil
}
