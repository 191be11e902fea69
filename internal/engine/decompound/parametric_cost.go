package decompound

import (
	"math"
	"slices"

	"decompound/internal/engine/decompound/parametric"
	"decompound/internal/engine/diag"
)

// maxMixedCounts limits a table of counts, each entry of which is a term of every row.
const maxMixedCounts = 1024

func planParametric(m *summary, o *Options) (fit, refit Cost, err error) {
	for i, name := range o.Families {
		if !slices.Contains(parametric.Families(), name) {
			return fit, refit, diag.Invalid(rowPointer("families", i), "there is no such family; use one of %v", parametric.Families())
		}
	}
	terms := min(10+4*claimsPerTotal(m, o), 80)
	if f := o.Frequency; f != nil {
		if _, err := f.Scaled(1); err != nil && m.hasExposures {
			return fit, refit, diag.Under("/exposures", err)
		}
		if f.Family() == "table" && !m.hasCounts {
			if terms = float64(len(f.Params())); terms > maxMixedCounts {
				return fit, refit, diag.TooLarge("/frequency/pmf", "this table has %g entries, and method parametric takes at most %d; send a named family",
					terms, maxMixedCounts)
			}
		}
	}
	const (
		nanosPerRow, nanosPerTerm, nanosPerPoint, nanosForTables = 150, 50, 3000, 2e8
		mostPoints, evaluations, refitEvaluations                = 700, 120, 30
		bytesPerFamily, bytesPerRow, lists                       = 16 << 20, 400, 6
	)
	names := chosenFamilies(o)
	families, points, tables := float64(len(names)), float64(max(len(o.At), quantilePoints)), 0.0
	for _, name := range names {
		if parametric.Tabulated(name) {
			tables += nanosForTables
		}
	}
	evaluation := min(float64(m.nonzeroRows), mostPoints) * terms * nanosPerTerm
	reading := float64(m.rows)*nanosPerRow + points*nanosPerPoint
	// Rows are condensed, but never across recorded counts.
	held := min(float64(m.nonzeroRows), 1<<16)
	if m.hasCounts {
		held = min(float64(m.nonzeroRows), max(held, 256*math.Sqrt(m.claims)))
	}
	fit = costOf(reading+tables+families*evaluations*evaluation, families*bytesPerFamily+held*bytesPerRow)
	return fit.plus(writingCost(lists * points)), costOf(reading+refitEvaluations*evaluation, bytesPerFamily+held*bytesPerRow), nil
}
