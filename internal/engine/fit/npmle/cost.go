package npmle

import (
	"cmp"
	"math"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/likelihood"
	"decompound/internal/engine/sample"
)

// Plan implements [fit.Estimator].
func (e Estimator) Plan(m *sample.Summary, common fit.Options) (first, refit fit.Cost, err error) {
	o := options{common, e}
	if m.HasExposures && o.Frequency != nil {
		if _, err := o.Frequency.Scaled(1); err != nil {
			return first, refit, diag.Under("/exposures", err)
		}
	}
	claims := m.ClaimsPerTotal(o.Frequency)
	terms := convolutions(m, o, claims)
	most, likely, err := foreseeCells(m, o, claims, mostCells(o, terms))
	if err != nil {
		return first, refit, err
	}
	smooth := o.smooths(m.Step == 0 || o.Step != 0 && !sample.IsWhole(m.Step/o.Step))
	const usualClasses = 32 // Of rows that share a count law.
	rows := float64(m.NonzeroRows)
	if smooth || !m.HasExposures {
		rows = min(rows, likely*min(terms*terms, usualClasses))
	}

	// Where few periods have a single claim, there are more starts and longer climbs.
	const nanosPerCell, nanosPerRow, nanosToStart, nanosToBin = 2500, 300, 30_000, 60
	climb := math.Pow(terms, 0.8)*(likely*nanosPerCell+rows*nanosPerRow) + nanosToStart
	climbs := 1.0
	switch alone := m.Nonzeros * math.Exp(-(claims - 1)); {
	case smooth:
		climbs = smoothnessLevels * min(math.Sqrt(claims), 4)
	case claims > 2:
		climbs = 30
	case alone < 100:
		climbs = 4
	}
	binning, search := float64(m.Rows)*nanosToBin, min(climbs*climb, float64(likelihood.MaxTime))
	const lists = 11
	bytes := likelihoodBytes(m, o, most, claims)
	return fit.CostOf(2*binning+search, bytes).Plus(fit.WritingCost(lists * likely)).Plus(fit.CostOf(0, float64(fit.WritingCost(lists*most).Memory))),
		fit.CostOf(binning+min(climb*min(claims, 4), search), bytes), nil
}

// foreseeCells returns a bound on the cells of the layout, and their likely number.
func foreseeCells(m *sample.Summary, o options, claims float64, limit int) (most, likely float64, err error) {
	if step := cmp.Or(o.Step, m.Step); step > 0 {
		cells, err := cellsOfStep(m, o, step, limit)
		return float64(cells), float64(cells), err
	}
	const meanOverTypical = 2
	claim := m.Amount / m.Nonzeros / claims / meanOverTypical
	most = float64(min(limit, crowdedCells))
	if m.RateUnobserved(o.Frequency) {
		return most, min(most, usualCells), nil
	}
	if 8*claims*leastFineness < usualCells {
		most = min(most, usualCells)
	}
	return most, min(most, cmp.Or(o.Threshold, m.Largest)/claim*cellsPerClaim(o, m.Nonzeros, claims)), nil
}

// likelihoodBytes bounds the memory of one search.
func likelihoodBytes(m *sample.Summary, o options, cells, claims float64) float64 {
	const bytesPerCell, bytesPerTermCell, bytesPerRow, columnBytes, margin = 1500, 64, 200, 1 << 25, 8
	held := min(margin*convolutions(m, o, claims)*(cells+margin), likelihood.MaxTermCells)
	rows := min(float64(m.Rows), cells+2)
	if m.HasExposures || m.HasCounts {
		classes := float64(maxBuckets)
		if m.Step > 0 || m.HasCounts || m.RateUnobserved(o.Frequency) {
			classes = exactExposures
		}
		rows = min(float64(m.NonzeroRows)+exactExposures, float64(m.Rows), (cells+2)*classes)
		if m.RateUnobserved(o.Frequency) {
			held = min(likelihood.MaxTermCells, margin*cells*cells)
		}
	}
	return cells*bytesPerCell + held*bytesPerTermCell + rows*bytesPerRow + min(8*cells*cells, columnBytes)
}
