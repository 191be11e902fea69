package npmle

import (
	"cmp"
	"math"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/likelihood"
	"decompound/internal/engine/fit/logspline"
	"decompound/internal/engine/sample"
)

// The times here are rough fits to this package's benchmarks.

// Plan implements [fit.Estimator].
func (t Truncated) Plan(m *sample.Summary, o fit.Options) (first, refit fit.Cost, err error) {
	return plainCost(m, options{o, t.Step, t.Threshold})
}

// Plan implements [fit.Estimator]. The summary does not always tell which kind of fit is made.
func (e Estimator) Plan(m *sample.Summary, common fit.Options) (first, refit fit.Cost, err error) {
	o := options{common, e.Step, e.Threshold}
	if first, refit, err = plainCost(m, o); err != nil { // The limits on the cells hold for either kind.
		return first, refit, err
	}
	onLattice := m.Step > 0
	if e.Step > 0 {
		onLattice = sample.IsWhole(m.Smallest/e.Step) && sample.IsWhole(m.Largest/e.Step)
	}
	plain, smooth := onLattice, !onLattice || e.Step == 0 && m.Largest > 2*manyCells*m.Step
	if e.Smooth != nil {
		plain, smooth = !*e.Smooth, *e.Smooth
	}
	if plain {
		first, refit, err = plainCost(m, e.uncensored(m, o))
	} else {
		first.Time, refit.Time = 0, 0
	}
	if smooth {
		once, again := logspline.Cost(m, common.Frequency)
		const lists = 8
		first, refit = first.Plus(once).Plus(fit.WritingCost(lists*usualCells)), refit.Plus(again)
	}
	return first, refit, err
}

func plainCost(m *sample.Summary, o options) (first, refit fit.Cost, err error) {
	if known := o.Frequency; m.HasExposures && (known != nil || o.Family != nil) {
		if known == nil {
			probe, _ := o.Family(0.5) // The caller has checked the family.
			known = &probe
		}
		if _, err := sample.CountOver(*known, 1); err != nil {
			return first, refit, diag.Under("/exposures", err)
		}
	}
	claims := m.ClaimsPerTotal(o.Frequency)
	terms := convolutions(m, o, claims)
	most, likely, err := expectedCells(m, o, claims, mostCells(m, o))
	if err != nil {
		return first, refit, err
	}
	const usualClasses = 32 // Of rows that share a count law.
	rows := float64(m.NonzeroRows)
	if !m.HasExposures {
		rows = min(rows, likely*min(terms*terms, usualClasses))
	}

	// The convolutions share transforms, so the time grows more slowly than their number.
	const nanosPerCell, nanosPerRow, nanosToStart, nanosToBin = 2500, 300, 30_000, 60
	ascent := math.Pow(terms, 0.8)*(likely*nanosPerCell+rows*nanosPerRow) + nanosToStart
	// Where few periods have a single claim, there are more starts.
	ascents := 1.0
	switch alone := m.Nonzeros * math.Exp(-(claims - 1)); {
	case o.Family != nil && m.RateUnobserved(nil):
		ascents = 200
	case claims > 2:
		ascents = 30
	case alone < 100:
		ascents = 4
	}
	binning, search := float64(m.Rows)*nanosToBin, min(ascents*ascent, float64(likelihood.MaxTime))
	const lists = 11
	bytes := likelihoodBytes(m, o, most, claims)
	first = fit.CostOf(2*binning+search, bytes+float64(fit.WritingCost(lists*most).Memory)).Plus(fit.WritingCost(lists * likely))
	return first, fit.CostOf(binning+min(ascent*min(claims, 4), search), bytes), nil
}

// expectedCells returns a bound on the cells of the layout, and their likely number.
func expectedCells(m *sample.Summary, o options, claims float64, limit int) (most, likely float64, err error) {
	if step := cmp.Or(o.Step, m.Step); step > 0 {
		cells, err := cellsOfStep(m, o, step, limit)
		return float64(cells), float64(cells), err
	}
	const meanOverTypical = 2
	claim := m.Amount / m.Nonzeros / claims / meanOverTypical
	most = float64(min(limit, finestCells))
	if m.RateUnobserved(o.Frequency) {
		return most, min(most, usualCells), nil
	}
	if 8*claims*leastFineness < usualCells {
		most = min(most, usualCells)
	}
	return most, min(most, cmp.Or(o.Threshold, m.Largest)/claim*cellsPerClaim(m.Nonzeros)), nil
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
