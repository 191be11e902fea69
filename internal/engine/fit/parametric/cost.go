package parametric

import (
	"math"
	"slices"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/sample"
)

// maxMixedCounts limits a table of counts, each entry of which is a term of every row.
const maxMixedCounts = 1024

// Plan implements [fit.Estimator].
func (e Estimator) Plan(m *sample.Summary, o fit.Options) (first, refit fit.Cost, err error) {
	for i, name := range e.Families {
		if !slices.Contains(familyNames(), name) {
			return first, refit, diag.Invalid(diag.Entry("families", i), "there is no such family; use one of %v", familyNames())
		}
	}
	terms := min(10+4*m.ClaimsPerTotal(o.Frequency), 80)
	if f := o.Frequency; f != nil {
		if _, err := f.Scaled(1); err != nil && m.HasExposures {
			return first, refit, diag.Under("/exposures", err)
		}
		if f.Family() == "table" && !m.HasCounts {
			if terms = float64(len(f.Params())); terms > maxMixedCounts {
				return first, refit, diag.TooLarge("/frequency/pmf", "this table has %g entries, and method parametric takes at most %d; send a named family",
					terms, maxMixedCounts)
			}
		}
	}
	const (
		// These are rough costs, to be compared with BenchmarkParametric of package engine.
		nanosPerRow, nanosPerTerm, nanosPerPoint, nanosForTables = 150, 50, 3000, 2e8
		mostPoints, evaluations, refitEvaluations                = 700, 120, 30
		bytesPerFamily, bytesPerRow, lists                       = 16 << 20, 400, 6
	)
	names := e.families()
	families, points, tables := float64(len(names)), float64(max(len(e.At), quantilePoints)), 0.0
	for _, name := range names {
		if isTabulated(name) {
			tables += nanosForTables
		}
	}
	evaluation := min(float64(m.NonzeroRows), mostPoints) * terms * nanosPerTerm
	reading := float64(m.Rows)*nanosPerRow + points*nanosPerPoint
	// Rows are condensed, but never across recorded counts.
	held := min(float64(m.NonzeroRows), 1<<16)
	if m.HasCounts {
		held = min(float64(m.NonzeroRows), max(held, 256*math.Sqrt(m.Claims)))
	}
	first = fit.CostOf(reading+tables+families*evaluations*evaluation, families*bytesPerFamily+held*bytesPerRow)
	return first.Plus(fit.WritingCost(lists * points)), fit.CostOf(reading+refitEvaluations*evaluation, bytesPerFamily+held*bytesPerRow), nil
}
