package compound

import (
	"cmp"
	"context"
	"math"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
)

// Grid is the law of the total on a lattice: PMF[k] belongs to Start + k Step.
type Grid struct {
	Step, Start float64
	PMF         []float64
	TailMass    float64 // The probability off the grid.
}

const (
	// gridAccuracy bounds the error in the cdf along a grid.
	gridAccuracy = 1e-9
	// gridTail is the probability on either side of a grid whose length is not given.
	gridTail = 1e-6
	// heavyTail replaces gridTail where the tail is too long to show.
	heavyTail = 1e-3
	// shownCells is about the length of a grid whose step is not given.
	shownCells = 1 << 12
)

// extent is the cells of a grid.
type extent struct {
	lattice
	first, count int
}

func (e extent) region() region {
	end := float64(e.first+e.count-1) * e.step
	return region{lo: float64(e.first) * e.step, at: end, hi: end, accuracy: gridAccuracy, belowOnly: true, plain: true}
}

func (e extent) holds(x float64) bool {
	f := e.region()
	return x <= f.hi+e.step/2 && (x >= f.lo-e.step/2 || e.first == 0)
}

// roughQuantiles returns quantiles to a small part of the total's spread, or those of
// the discretized total on the caller's lattice.
func (p *pricer) roughQuantiles(ctx context.Context, levels ...float64) ([]float64, error) {
	rough := *p
	rough.panjer, rough.progress, rough.wantsPoints, rough.recent = false, nil, false, nil
	if rough.tolerance = 0.01; p.moments.Variance < p.mean*p.mean {
		rough.tolerance = max(DefaultTolerance, 0.01*math.Sqrt(p.moments.Variance)/math.Abs(p.mean))
	}
	quantiles, targets := make([]*quantileTarget, len(levels)), make([]target, len(levels))
	for i, level := range levels {
		quantiles[i] = rough.quantile(level, true)
		targets[i] = quantiles[i]
	}
	err := rough.settle(ctx, targets)
	amounts := make([]float64, len(levels))
	for i, q := range quantiles {
		if amounts[i] = q.valueAtRisk.value; err == nil && q.valueAtRisk.err == inf {
			err = errTooFine
		}
	}
	return amounts, err
}

// givenExtent places the caller's grid. It starts at 0 unless claims can be negative,
// or the total lies so far out that most of it would be missed.
func (p *pricer) givenExtent(ctx context.Context) (extent, error) {
	const reach = 4 // Standard deviations.
	e := extent{p.given.lattice(), 0, p.given.Cells}
	length, sd := float64(e.count)*e.step, math.Sqrt(p.moments.Variance)
	if len(p.groups) == 0 || p.oneSided && (p.moments.Mean+reach*sd < length || p.expected < 1) {
		return e, nil
	}
	start, err := p.roughQuantiles(ctx, gridTail)
	if err == nil && (!p.oneSided || start[0] > length/2) {
		e.first = int(math.Floor(start[0] / e.step))
	}
	return e, err
}

// chosenExtent returns a grid that holds all but the far tails, if it can.
func (p *pricer) chosenExtent(ctx context.Context, maxCount int) (extent, error) {
	const tooLong = 8
	e := extent{lattice: lattice{1, law.Moment}, count: 1}
	if p.given != nil {
		e.lattice = p.given.lattice()
	}
	if len(p.groups) == 0 {
		return e, nil
	}
	some := -math.Expm1(p.logZero)
	levels := []float64{gridTail, 1 - max(heavyTail*some, 4*epsilon)}
	if !p.heavyTailed() {
		levels = append(levels, 1-max(gridTail*some, 4*epsilon))
	}
	if p.oneSided && p.expected < 10 && p.lo == 0 {
		levels[0] = levels[1] // The grid starts at 0 anyway.
	}
	ends, err := p.gridEnds(ctx, maxCount, levels)
	if err != nil {
		return e, err
	}
	lo, hi := ends[0], ends[len(ends)-1]
	if p.oneSided && (lo < ends[1]/2 || levels[0] == levels[1]) {
		lo = 0
	}
	if hi-lo > tooLong*(ends[1]-lo) {
		hi = ends[1]
	}
	if p.given == nil {
		span := max(hi-lo, math.Abs(hi)*1e-9, underflow)
		g, err := findFineStructure(ctx, p.total, inf, span)
		if err != nil {
			return e, err
		}
		unit := cmp.Or(g.aligned.period, 1)
		e.step = unit * powerOfTwo(2*span/float64(max(1, min(shownCells, maxCount-2)))/unit)
		if (hi-lo)/g.exact < float64(maxCount) {
			e.step = g.exact
		}
	}
	if !(math.Abs(lo/e.step) < maxCell) {
		return e, errTooFine
	}
	first, _ := law.Cell(lo, e.step)
	last, _ := law.Cell(hi, e.step)
	e.first = int(math.Floor(first))
	e.count = int(max(1, min(math.Ceil(last)-float64(e.first)+1, float64(maxCount))))
	return e, nil
}

// gridEnds is roughQuantiles for the ends of a grid. A heavy tail may reach much further
// than maxCount of the caller's cells, and is then not followed on them.
func (p *pricer) gridEnds(ctx context.Context, maxCount int, levels []float64) ([]float64, error) {
	if p.given == nil || !p.heavyTailed() {
		return p.roughQuantiles(ctx, levels...)
	}
	free := newPricer(p.model, Query{Levels: levels}, Options{})
	ends, err := free.roughQuantiles(ctx, levels...)
	length := float64(maxCount) * p.given.Step
	switch {
	case err == nil && levels[0] == levels[1] && ends[1] > length:
		return ends, nil
	case err == nil && ends[1]-ends[0] > length:
		start, err := p.roughQuantiles(ctx, levels[0])
		return append(start, ends[1]), err
	}
	return p.roughQuantiles(ctx, levels...)
}

// gridFrom reads the cells of a grid from a stepped table. If that is nil, it makes one.
func (p *pricer) gridFrom(ctx context.Context, e extent, t *table) (*Grid, error) {
	g := &Grid{Step: e.step, Start: tidy(float64(e.first) * e.step), PMF: make([]float64, e.count)}
	if len(p.groups) == 0 {
		g.PMF[0] = 1
		return g, nil
	}
	if t == nil {
		var err error
		if t, err = p.solve(ctx, tableSpec{lattice: e.lattice, region: e.region(), stepped: true, panjer: p.panjer}); err != nil {
			return nil, err
		}
	}
	var sum compensated
	for k := range g.PMF {
		i := e.first + k - t.edge
		mass := t.atoms.at(i) + t.spread.at(i)
		sum.add(mass)
		g.PMF[k] = max(0, min(mass, 1))
	}
	g.TailMass = max(0, min(1-sum.sum, 1))
	return g, nil
}

// prepareGrid computes the caller's grid, if its length is given, and offers it to the
// targets. It returns the grid to show, if one is asked for.
func (p *pricer) prepareGrid(ctx context.Context, targets []target, shown int) (grid *Grid, err error) {
	defer func() {
		if err == errTooFine {
			err = diag.TooLarge("/cells", "the grid needs more cells than the limit allows; give a larger step, or fewer cells")
		}
	}()
	if p.given != nil {
		if err := p.checkGiven(ctx); err != nil {
			return nil, err
		}
	}
	var e extent
	var stepped *table
	switch {
	case p.given != nil && p.given.Cells > 0:
		if e, err = p.givenExtent(ctx); err != nil {
			return nil, err
		}
		if p.grid = &e; len(p.groups) == 0 {
			break
		}
		l, err := p.givenSequence(ctx, e.region())
		if err != nil {
			return nil, err
		}
		stepped = l.tables[0]
		if err := readAll(ctx, stillOpen(targets), l); err != nil {
			return nil, err
		}
	case shown > 0:
		if e, err = p.chosenExtent(ctx, shown); err != nil {
			return nil, err
		}
	}
	if shown == 0 {
		return nil, nil
	}
	return p.gridFrom(ctx, e, stepped)
}
