package compound

import (
	"context"
	"math"

	"decompound/internal/engine/law"
)

// region is what a table must give: the amounts from lo to hi, with an absolute
// error of at most accuracy in the cdf at one of them.
type region struct {
	lo, at, hi float64
	accuracy   float64
	throughout bool // The accuracy holds at all of them.
	belowOnly  bool
	// plain keeps the whole law in the cells, the totals of one claim included.
	plain bool
}

// tableSpec is the request for a table.
type tableSpec struct {
	lattice
	region
	unit    float64 // The density may jump at its multiples. It may be 0.
	stepped bool    // See [table].
	panjer  bool
}

// solver makes the tables of one total.
type solver struct {
	*total
	maxCells    int
	wantsPoints bool // Masses and densities will be read.

	work     float64 // The cells transformed so far.
	obstacle string  // Why Panjer's recursion was not used for some table.
}

// margin is the number of cells that a table holds beyond its amounts.
const margin = stencil + 2

// solve returns errTooFine if the table needs too many cells.
func (s *solver) solve(ctx context.Context, o tableSpec) (*table, error) {
	top := math.Ceil(o.hi / o.step)
	if !(math.Abs(top) < maxCell) {
		return nil, errTooFine
	}
	cl, err := s.claimsFor(ctx, o, top+margin)
	if err != nil {
		return nil, err
	}
	t := &table{lattice: o.lattice, hi: top * o.step, floor: cl.floor * o.step, sd: cl.sd * o.step, stepped: o.stepped, continuous: s.continuous}
	d := windowSpec{o.region, s.maxCells, s.expected}
	d.lo, d.at, d.hi, d.belowOnly = o.lo/o.step-margin, o.at/o.step, top+margin, o.belowOnly || o.rule == law.Density
	recurse := o.panjer && s.canRecurse(cl.pool, d)
	if recurse {
		t.window = window{side: fromBelow, near: tailBound{end: 0}, roundOff: panjerRoundOff(s.expected, d.hi)}
	} else if t.window, err = planWindow(d, cl.left, cl.right); err != nil {
		return nil, err
	}
	t.leak += cl.trimmed
	count := t.setRange(d, cl.above == 0 && cl.complete)

	reach := inf
	if s.oneSided && t.hi < inf {
		reach = t.hi + o.step // A claim up to there gives a part of its mass to the last cell.
	}
	if !o.stepped && !o.plain && s.singleWeight > epsilon*o.accuracy { // Rarer ones are not worth keeping apart.
		t.weight = s.singleWeight
	}
	placement := o.placeAtoms(s.total, reach, t.weight > 0)
	if !s.continuous && !placement.someOff {
		t.stepped, t.weight = true, 0
	}
	if placement.smeared {
		t.blur = s.blur(placement.moved)
	}
	if period := o.unit / o.step; period >= margin && period < maxCell {
		t.period = int(math.Round(period))
	}

	fill := filler{solver: s, table: t, claims: cl, count: count, recurse: recurse}
	if err := fill.masses(ctx, placement); err != nil {
		return nil, err
	}
	t.mean = s.meanOn(o.lattice)
	if t.side == fromAbove {
		err = s.countLargeClaims(t, fill.all(ctx))
	}
	return t, err
}

// setRange sets the amounts that the table covers, and returns the number of its
// cells. complete says that no claim was cut.
func (t *table) setRange(d windowSpec, complete bool) int {
	if t.side == fromBelow {
		t.lo = -inf
		return max(1, int(d.hi)-t.edge+1)
	}
	// Far down, the untilting magnifies the round-off past any use.
	last := float64(t.edge + t.size - 1)
	if t.tilt > 0 {
		last = min(last, max(math.Ceil(-d.lo), math.Floor((-math.Log(t.roundOff)-t.cumulant)/t.tilt)))
	}
	if t.lo = (margin - last) * t.step; complete {
		t.hi = inf
	}
	return int(last) - t.edge + 1
}

// meanOn returns the mean of the discretized total.
func (t *total) meanOn(l lattice) float64 {
	if l.rule == law.Moment {
		return t.moments.Mean
	}
	mean := 0.0
	for _, g := range t.groups {
		mean += g.expected * g.severity.DiscretizedMean(l.rule, l.step)
	}
	return mean
}

func (s *solver) countLargeClaims(t *table, source claimSource) error {
	singleAmount := 0.0
	for i := range s.groups {
		g := &s.groups[i]
		c, err := source(g)
		if err != nil {
			return err
		}
		kept, large := t.claimMeans(g.severity, c)
		for _, count := range g.counts {
			t.large.add(count, c.above, kept, large)
		}
		if t.weight > 0 { // The known part has its own large claims.
			t.large.single += g.single * c.above
			singleAmount += g.single * large
		}
	}
	t.large.chance, t.large.amount = t.large.chance-t.large.single, t.large.amount-singleAmount
	t.large.roundOff = roundOffFor(s.expected+100, 0)
	return nil
}

// canRecurse reports whether Panjer's recursion can meet d, and notes why not.
func (s *solver) canRecurse(c cells, d windowSpec) bool {
	const ordinaryAccuracy = 1e-14
	obstacle := panjerObstacle(s.total, c, int(max(0, d.hi)), s.maxCells)
	if obstacle == "" && d.accuracy < ordinaryAccuracy {
		obstacle = "it cannot resolve probabilities so far into a tail"
	}
	if obstacle != "" {
		s.obstacle = obstacle
		return false
	}
	return true
}

func panjerRoundOff(claims, cells float64) float64 {
	return roundOffFor(claims+math.Sqrt(max(0, cells)), 0)
}
