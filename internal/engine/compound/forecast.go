package compound

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"decompound/internal/engine/law"
	"decompound/internal/engine/series"
)

// effort is a forecast of the work on a query, and the limits that follow from it.
type effort struct {
	cells      float64 // Of all transforms together.
	maxCells   int     // Of one in a sequence.
	exactCells int     // Of one that is exact.
}

// forecastPieces is the most continuous laws whose moments a forecast finds. Each can
// take a millisecond or more of quadrature.
const forecastPieces = 8

// forecast returns the effort for a model, and the total that it was made from. In a
// model of many continuous laws, a few stand in for the others.
func (m Model) forecast(query Query, o Options) (*total, effort) {
	all := m.continuousParts()
	if all <= forecastPieces {
		t := newTotal(m)
		return t, t.forecast(query, o)
	}
	standIns, seen, picked := slices.Clone(m), 0, 0
	var standIn law.Severity
	for i, p := range m {
		pieces := p.Severity.ContinuousParts()
		if pieces == 0 {
			continue
		}
		if i == 0 || p.Severity != m[i-1].Severity {
			seen += pieces
		}
		if due := (seen*forecastPieces + all - 1) / all; due > picked {
			standIn, picked = p.Severity.Sampled(due-picked), due
		}
		standIns[i].Severity = standIn
	}
	t := newTotal(standIns)
	t.standsFor = m
	return t, t.forecast(query, o)
}

// forecast guesses the cells that a query takes, and allows each table some multiple of that.
func (t *total) forecast(query Query, o Options) effort {
	const (
		headroom      = 32 // How far the forecast may be exceeded.
		ample         = 1 << 19
		mostSequences = 4
		longestTable  = 20   // Seconds.
		farTail       = 1e-7 // Past it, a quantile takes longer tables.
	)
	allowed := max(minCells, cmp.Or(o.MaxCells, defaultMaxCells))
	limitFor := func(cells float64, most int) int {
		return min(most, series.Size(int(min(max(ample, headroom*cells), float64(most)))))
	}
	if len(t.groups) == 0 {
		return effort{0, minCells, max(minCells, o.GridCells)}
	}
	span := t.roughSpan(query, o)
	if l := o.Lattice; l != nil {
		cells := 2 * max(span/l.Step, float64(l.Cells))
		if l.Extrapolate {
			cells *= 2
		}
		most := series.Size(allowed)
		if l.Cells > 0 { // Figures off the caller's grid get some more cells, but not any number.
			most = min(2*most, max(2*ample, 4*series.Size(l.Cells)))
		}
		limit := limitFor(cells, most)
		cells = min(cells, float64(limit))
		// One long transform has both cores, so a cell takes a quarter of its time in a sequence.
		return effort{cells/4 + t.panjerCells(o, cells/2), limit, limit}
	}
	allowed = max(minCells, int(min(float64(allowed), longestTable/t.secondsPerCell())))
	cells, exact := t.sequenceCells(cmp.Or(o.Tolerance, DefaultTolerance), span)
	e := effort{maxCells: limitFor(cells, min(allowed, defaultMaxCells))}
	e.cells, e.exactCells = 3*min(cells, float64(e.maxCells)), max(e.maxCells, min(allowed, 2*series.Size(o.GridCells)))
	if !t.continuous { // Off a lattice, few figures share a sequence.
		e.cells *= float64(min(max(1, len(query.Levels)+len(query.At)), mostSequences))
	}
	if exact < 4*float64(allowed) {
		e.maxCells = limitFor(exact, min(allowed, defaultMaxCells))
		e.cells, e.exactCells = min(exact, float64(allowed)), max(limitFor(exact, allowed), min(allowed, 2*series.Size(o.GridCells)))
	}
	if pairs := t.listedPairs(); pairs < float64(e.maxCells/cellsPerPair) {
		e.cells = min(e.cells, cellsPerPair*pairs)
	}
	if slices.ContainsFunc(query.Levels, func(level float64) bool { return min(level, 1-level) < farTail }) {
		e.cells *= 8
	}
	e.cells += t.panjerCells(o, e.cells/8)
	if o.cutsTotal() {
		e.cells *= 3
	}
	return e
}

// listedPairs bounds the additions that it takes to list the values of a discrete part.
func (t *total) listedPairs() float64 {
	if t.continuous || !t.onePart {
		return inf
	}
	values, _ := t.groups[0].severity.Atoms()
	_, most := t.count.Window(epsilon)
	atoms := float64(len(values))
	return atoms * combin.GeneralizedBinomial(float64(most)+atoms, atoms)
}

// panjerCells returns the cells of a transform that take as long as the recursion.
func (t *total) panjerCells(o Options, cells float64) float64 {
	const termsPerCell = 200
	if !o.Panjer {
		return 0
	}
	return min(cells*cells, 2*maxPanjerTerms) / termsPerCell
}

// roughSpan guesses the length of the longest table, from one large claim and the
// spread of the others.
func (t *total) roughSpan(query Query, o Options) float64 {
	const deviations = 12
	tail := 0.005
	for _, level := range query.Levels {
		tail = min(tail, 1-level)
	}
	if o.GridCells > 0 {
		tail = min(tail, heavyTail)
	}
	var large, mean, variance float64
	for _, g := range t.groups {
		size := g.severity.InverseSurvival(min(0.5*g.severity.Survival(0), tail/t.expected))
		if !t.oneSided {
			size = max(size, -g.severity.Quantile(min(0.5, tail/t.expected)))
		}
		m := g.severity.Moments()
		if m.Variance > size*size || m.Mean > size {
			m.Mean = g.severity.LimitedMean(size)
			m.Variance = math.Abs(m.Mean) * size
		}
		for _, count := range g.counts {
			part := compoundMoments(count.Moments(), m)
			mean, variance = mean+part.Mean, variance+part.Variance
		}
		large = max(large, size)
	}
	t.standsFor.eachSeverity(func(s law.Severity) { // A law that was left out may reach further.
		for growth := 4.0; large > 0 && large < hugeAmount && s.Survival(large) > 4*tail/t.expected; growth *= 2 {
			large *= growth
		}
	})
	sd := math.Sqrt(variance)
	floor, top := mean-deviations*sd/2, mean+deviations*sd/2+large
	if t.oneSided && (floor < 0 || o.Panjer) || t.logZero > -40 && floor > 0 {
		floor = 0
	}
	// A light tail ends the table soon, wherever the amounts lie.
	amounts, furthest := slices.Concat(query.Retentions, query.At, []float64{top}), 8*math.Abs(top)
	if c := o.Aggregate; c != nil && c.Limit < inf {
		amounts = append(amounts, c.Deductible+c.Limit)
	}
	if o.Lattice != nil && t.heavyTailed() {
		furthest = inf
	}
	top = min(slices.Max(amounts), furthest)
	if span := top - floor; span > 0 {
		return span
	}
	return inf
}

// sequenceCells guesses the length of the last transform of a sequence, and that of an
// exact one, which is infinite if there is none.
func (t *total) sequenceCells(tolerance, span float64) (cells, exact float64) {
	strictness := DefaultTolerance / tolerance
	// The step must resolve the usual claim, over a window of some standard deviations.
	const fewClaimsCells, cellsPerDeviation = 8192, 140
	deviation := math.Sqrt(t.expected + t.countVariance()) // In mean claims.
	if m := t.groups[0].severity.Moments(); t.heavyTailed() && m.Mean < inf {
		const widest = 8
		deviation *= min(widest, math.Sqrt(1+m.Variance/(m.Mean*m.Mean)))
	}
	cells = math.Pow(strictness, 0.25) * (fewClaimsCells + cellsPerDeviation*deviation)
	if t.singular() {
		cells *= 4 * math.Pow(strictness, 0.15)
	}
	// Nearly constant claims give a periodicity, whose peaks must be resolved.
	if m := t.groups[0].severity.Moments(); t.onePart && t.continuous && 4*m.Variance*max(t.expected, 4) < m.Mean*m.Mean {
		cells = max(cells, 64*span/math.Sqrt(m.Variance))
	}
	unit, common := law.CommonStep(t.allBreakpoints(), maxDivisions)
	switch {
	case !t.continuous && common:
		return max(cells, 16/tolerance), 3 * span / unit
	case t.hasAtoms && (!common || span/unit > finestUnit):
		return max(cells, 16/tolerance), inf
	case common && span/unit < finestUnit:
		cells = max(cells, 64*span/unit)
	}
	return cells, inf
}
