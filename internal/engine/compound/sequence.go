package compound

import (
	"math"

	"decompound/internal/engine/law"
)

// sequenceLength is the number of tables that an error estimate takes.
const sequenceLength = 4

// sequence is tables of one total, each with half the step of the one before.
type sequence struct {
	tables []*table
	// gain is Richardson's factor: 1/(2^α - 1) for an error of order step^α.
	gain float64
	// fixed says that the steps are the caller's, so that their error is not counted.
	fixed bool
	// unresolved is what the finest table is too coarse to show.
	unresolved unresolved
	// singular says that the density of the claims is unbounded where they start.
	singular bool
}

// secondOrder is the gain for an error of order step².
const secondOrder = 1.0 / 3

// alone returns the sequence that takes a table at its word.
func alone(t *table) *sequence { return &sequence{tables: []*table{t}, fixed: true} }

func (l *sequence) finest() *table { return l.tables[len(l.tables)-1] }

// push adds a table. One that is exact needs no others.
func (l *sequence) push(t *table) {
	if l.fixed = t.stepped; l.fixed {
		l.tables = nil
	}
	l.tables = append(l.tables[max(0, len(l.tables)+1-sequenceLength):len(l.tables):len(l.tables)], t)
}

// amounts returns the range that all tables hold.
func (l *sequence) amounts() (lo, hi float64) {
	lo, hi = -inf, inf
	for _, t := range l.tables {
		lo, hi = max(lo, t.lo), min(hi, t.hi)
	}
	return lo, hi
}

func (l *sequence) holds(from, to float64) bool {
	lo, hi := l.amounts()
	return lo <= from && to <= hi
}

// combine extrapolates a figure that read takes from each table.
func (l *sequence) combine(read func(i int) (value, noise float64)) estimate {
	var e estimate
	var extrapolated [sequenceLength]float64
	var previous, previousNoise float64
	n := len(l.tables)
	for i := range n {
		value, noise := read(i)
		e.value, e.noise = value, noise
		if i > 0 {
			e.value, e.noise = value+l.gain*(value-previous), noise+l.gain*(noise+previousNoise)
		}
		if value == inf { // Only what is known without a grid can be.
			return exactly(inf)
		}
		extrapolated[i], previous, previousNoise = e.value, value, noise
	}
	switch {
	case l.fixed:
	case n < sequenceLength:
		e.err = inf
	default:
		e.err = remainder(math.Abs(extrapolated[2]-extrapolated[1]), math.Abs(extrapolated[3]-extrapolated[2]), e.noise)
	}
	if e.err += e.noise; math.IsNaN(e.value + e.err) {
		return unknown
	}
	return e
}

// remainder bounds what a sequence has still to go, from its last two moves. The
// last may be small by chance, so order 2 is the most that it is believed. Below
// order 1, the moves to come are summed as a geometric series.
func remainder(before, last, noise float64) float64 {
	const (
		safety  = 2
		slowest = 32
	)
	if last <= noise || last <= before/2 {
		return safety * max(last, before/4)
	}
	return safety * last * min(slowest, last/max(0, before-last))
}

// point is the law of the total at one amount.
type point struct{ cdf, survival, mass, density estimate }

func (l *sequence) point(x float64) point {
	var r [sequenceLength]reading
	for i, t := range l.tables {
		r[i] = t.read(x)
	}
	t, finest := l.finest(), r[len(l.tables)-1]
	var p point
	small, large := &p.cdf, &p.survival
	if finest.survival < finest.cdf {
		small, large = large, small
	}
	*small = l.combine(func(i int) (float64, float64) {
		if small == &p.cdf {
			return r[i].cdf, r[i].noise
		}
		return r[i].survival, r[i].noise
	})
	smoothing, unseen := l.unresolved.at(x), l.unseen(x, finest)
	small.err += unseen + smoothing.shift*math.Abs(finest.gridDensity)
	*large = estimate{1 - small.value, small.err + epsilon, small.noise + epsilon}

	p.mass = estimate{finest.mass, finest.massNoise, finest.massNoise}
	if !l.fixed {
		p.mass.err += finest.offLatticeMass
	}
	if t.continuous {
		p.density = l.combine(func(i int) (float64, float64) { return r[i].density, r[i].noise / l.tables[i].span(x) })
		p.density.err += smoothing.height*math.Abs(finest.gridDensity) + unseen/t.span(x)
	}
	return p
}

// unseen bounds the error in the cdf from what lies within a few cells, on which
// all tables could agree.
func (l *sequence) unseen(x float64, finest reading) float64 {
	if l.fixed {
		return 0
	}
	return max(finest.rough, l.finest().graininess(x)) + l.jump(x)
}

// jump returns the mass that lies too near to the end of a smooth piece for the
// cells to say on which side of x it is.
func (l *sequence) jump(x float64) float64 {
	const near = 3 // Cells.
	t, cell := l.finest(), 0.0
	if t.period > 0 {
		cell = math.Round(x/t.step/float64(t.period)) * float64(t.period)
	}
	position, _ := law.Cell(x, t.step)
	if math.Abs(position-cell) > near || position == cell && l.singular {
		return 0
	}
	end := cell * t.step
	return math.Abs(l.combine(func(i int) (float64, float64) {
		t := l.tables[i]
		u, cell := t.index(end), math.Round(end/t.step)
		return float64(t.side) * (t.smoothIn(t.spread, u, cell+0.5).before - t.smoothIn(t.spread, u, cell-0.5).before), 0
	}).value)
}

// layer estimates what [table.layer] returns.
func (l *sequence) layer(from, to float64) estimate {
	e := l.combine(func(i int) (float64, float64) { return l.tables[i].layer(from, to) })
	for _, x := range [...]float64{from, to} {
		if !math.IsInf(x, 0) {
			area, _ := l.unseenArea(x)
			e.err += area
		}
	}
	return e
}

// unseenArea is unseen for the integral of the cdf up to x.
func (l *sequence) unseenArea(x float64) (area float64, finest reading) {
	t := l.finest()
	finest = t.read(x)
	return l.unseen(x, finest)*t.step*max(1, t.blur) + l.unresolved.at(x).area*math.Abs(finest.gridDensity), finest
}
