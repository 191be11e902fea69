package compound

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/law"
)

// focus is what a table must give: the amounts from lo to hi, with an absolute
// error of at most accuracy in the cdf at one of them.
type focus struct {
	lo, at, hi float64
	accuracy   float64
	throughout bool // The accuracy holds at all of them.
	belowOnly  bool
	// plain keeps the whole law in the cells, the totals of one claim included.
	plain bool
}

// order is the request for a table.
type order struct {
	lattice
	focus
	unit    float64 // The density may jump at its multiples. It may be 0.
	stepped bool    // See [table].
	panjer  bool
}

// solver makes the tables of one total.
type solver struct {
	*total
	maxCells int

	work     float64 // The cells transformed so far.
	obstacle string  // Why Panjer's recursion was not used for some table.
}

// margin is the number of cells that a table holds beyond its amounts.
const margin = stencil + 2

// smallTable is a number of cells that takes well under a millisecond.
const smallTable = 1 << 12

// solve returns errTooFine if the table needs too many cells.
func (s *solver) solve(ctx context.Context, o order) (*table, error) {
	top := math.Ceil(o.hi / o.step)
	if !(math.Abs(top) < maxCell) {
		return nil, errTooFine
	}
	cl, err := s.claimsFor(ctx, o, top+margin)
	if err != nil {
		return nil, err
	}
	t := &table{lattice: o.lattice, hi: top * o.step, floor: cl.floor * o.step, sd: cl.sd * o.step, stepped: o.stepped}
	d := demand{o.focus, s.maxCells, s.expected}
	d.lo, d.at, d.hi, d.belowOnly = o.lo/o.step-margin, o.at/o.step, top+margin, o.belowOnly || o.rule == law.Density
	recurse := o.panjer && s.canRecurse(cl.pool, d)
	if !s.continuous && top-cl.floor < smallTable {
		d.accuracy /= 1e6 // It costs little to tell a level from a nearby step of the cdf.
	}
	if recurse {
		t.window = window{side: fromBelow, near: tailBound{end: 0}, roundOff: panjerRoundOff(s.expected, d.hi)}
	} else if t.window, err = planWindow(d, cl.left, cl.right); err != nil {
		return nil, err
	}
	count := t.setRange(d, cl.pool.above == 0 && cl.complete)

	reach := inf
	if s.oneSided && t.hi < inf {
		reach = t.hi
	}
	if !o.stepped && !o.plain {
		t.weight = s.loneClaim()
	}
	census := o.census(s.total, reach, t.weight)
	if !s.continuous && !census.stray {
		t.stepped, t.weight = true, 0
	}
	if period := o.unit / o.step; period >= margin && period < maxCell {
		t.period = int(math.Round(period))
	}
	if !t.stepped {
		t.smeared = census.smeared
	}

	all := func(g *group) (cells, error) {
		if len(s.groups) == 1 {
			return cl.pool, nil
		}
		return cl.claims(ctx, g.severity)
	}
	var tr *transformer
	compute := func(source claimSource, calibrate bool) ([]float64, error) {
		s.work += float64(max(t.size, count))
		if recurse {
			c, _ := source(&s.groups[0]) // One group is already discretized.
			return panjer(ctx, s.envelope, c, count-1)
		}
		if tr == nil {
			tr = newTransformer(&t.window)
		}
		return tr.solve(ctx, s.total, source, count, calibrate)
	}
	mass, err := compute(all, true)
	if err != nil {
		return nil, err
	}
	if t.stepped && !s.continuous {
		t.atoms = newMeasure(mass)
	} else if err := s.separate(t, mass, cl.pool, census.aligned, func() ([]float64, error) {
		return compute(func(g *group) (cells, error) {
			c, err := all(g)
			return o.atomsWithin(c, g.severity), err
		}, false)
	}); err != nil {
		return nil, err
	}
	t.mean = s.meanOn(o.lattice)
	if t.side == fromAbove {
		err = s.countLargeClaims(t, all)
	}
	return t, err
}

// setRange sets the amounts that the table covers, and returns the number of its
// cells. complete says that no claim was cut.
func (t *table) setRange(d demand, complete bool) int {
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

// separate splits mass into the table's atoms, its spread, and the totals of one
// claim. Atoms other than 0 take a solution of their own.
func (s *solver) separate(t *table, mass []float64, claims cells, aligned bool, solveAtoms func() ([]float64, error)) (err error) {
	// add adds weight times c to the masses of the table's cells.
	add := func(dst []float64, c cells, weight float64) {
		for j, p := range c.mass {
			if i := int(t.side)*(c.first+j) - t.edge; i >= 0 && i < len(dst) {
				dst[i] += weight * p
			}
		}
	}
	if t.weight > 0 {
		t.known = s.groups[0].severity
		add(mass, claims, -t.weight)
	}
	var atoms []float64
	if aligned {
		if atoms, err = solveAtoms(); err != nil {
			return err
		}
		if t.weight > 0 {
			add(atoms, t.atomsWithin(claims, t.known), -t.weight)
		}
	} else if zero := -t.edge; zero >= 0 && zero < len(mass) {
		atoms = make([]float64, zero+1)
		if atoms[zero] = math.Exp(s.logZero); t.weight > 0 {
			atoms[zero] -= t.weight * t.known.Mass(0)
		}
	}
	floats.Sub(mass[:len(atoms)], atoms)
	t.atoms, t.spread = newMeasure(atoms), newMeasure(mass)
	return nil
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
	for i := range s.groups {
		g := &s.groups[i]
		c, err := source(g)
		if err != nil {
			return err
		}
		kept, large, largeError := t.claimMeans(g.severity, c)
		for _, count := range g.counts {
			t.large.add(count, c.above, kept, large)
		}
		t.large.meanError += g.expected * largeError
		if t.weight > 0 { // The known part has its own large claims.
			t.large.chance -= t.weight * c.above
			t.large.amount -= t.weight * large
		}
	}
	t.large.roundOff = roundOffFor(s.expected+100, 0)
	return nil
}

// canRecurse reports whether Panjer's recursion can meet the demand, and notes why not.
func (s *solver) canRecurse(c cells, d demand) bool {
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
