package decompound

import (
	"cmp"
	"math"

	"decompound/internal/engine/decompound/likelihood"
	"decompound/internal/engine/diag"
)

func (rule likelihoodRule) plan(m *summary, o *Options) (fit, refit Cost, err error) {
	if m.hasExposures && o.Frequency != nil {
		if _, err := o.Frequency.Scaled(1); err != nil {
			return fit, refit, diag.Under("/exposures", err)
		}
	}
	claims := claimsPerTotal(m, o)
	terms := convolutions(m, o, claims)
	most, likely, err := rule.foreseeCells(m, o, claims, mostCells(o, terms))
	if err != nil {
		return fit, refit, err
	}
	smooth := rule.smoothsBy(o, m.step == 0 || o.Step != 0 && !isWhole(m.step/o.Step))
	const usualClasses = 32 // Of rows that share a count law.
	rows := float64(m.nonzeroRows)
	if smooth || !m.hasExposures {
		rows = min(rows, likely*min(terms*terms, usualClasses))
	}

	// Where few periods have a single claim, there are more starts and longer climbs.
	const nanosPerCell, nanosPerRow, nanosToStart, nanosToBin = 2500, 300, 30_000, 60
	climb := math.Pow(terms, 0.8)*(likely*nanosPerCell+rows*nanosPerRow) + nanosToStart
	climbs := 1.0
	switch alone := m.nonzeros * math.Exp(-(claims - 1)); {
	case smooth:
		climbs = smoothnessLevels * min(math.Sqrt(claims), 4)
	case claims > 2:
		climbs = 30
	case alone < 100:
		climbs = 4
	}
	binning, search := float64(m.rows)*nanosToBin, min(climbs*climb, float64(likelihood.MaxTime))
	const lists = 11
	bytes := likelihoodBytes(m, o, most, claims)
	return costOf(2*binning+search, bytes).plus(writingCost(lists * likely)).plus(costOf(0, float64(writingCost(lists*most).Memory))),
		costOf(binning+min(climb*min(claims, 4), search), bytes), nil
}

// foreseeCells returns a bound on the cells of the layout, and their likely number.
func (rule likelihoodRule) foreseeCells(m *summary, o *Options, claims float64, limit int) (most, likely float64, err error) {
	if step := cmp.Or(o.Step, m.step); step > 0 {
		cells, err := cellsOfStep(m, o, step, limit)
		return float64(cells), float64(cells), err
	}
	const meanOverTypical = 2
	claim := m.amount / m.nonzeros / claims / meanOverTypical
	most = float64(min(limit, crowdedCells))
	if m.hidesRate(o) {
		return most, min(most, usualCells), nil
	}
	if 8*claims*leastFineness < usualCells {
		most = min(most, usualCells)
	}
	return most, min(most, cmp.Or(o.Threshold, m.largest)/claim*rule.fineness(o, m.nonzeros, claims)), nil
}

// likelihoodBytes bounds the memory of one search.
func likelihoodBytes(m *summary, o *Options, cells, claims float64) float64 {
	const bytesPerCell, bytesPerTermCell, bytesPerRow, columnBytes, margin = 1500, 64, 200, 1 << 25, 8
	held := min(margin*convolutions(m, o, claims)*(cells+margin), likelihood.MaxTermCells)
	rows := min(float64(m.rows), cells+2)
	if m.hasExposures || m.hasCounts {
		classes := float64(maxBuckets)
		if m.step > 0 || m.hasCounts || m.hidesRate(o) {
			classes = exactExposures
		}
		rows = min(float64(m.nonzeroRows)+exactExposures, float64(m.rows), (cells+2)*classes)
		if m.hidesRate(o) {
			held = min(likelihood.MaxTermCells, margin*cells*cells)
		}
	}
	return cells*bytesPerCell + held*bytesPerTermCell + rows*bytesPerRow + min(8*cells*cells, columnBytes)
}
