package compound

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/law"
)

// filler computes the masses of one table.
type filler struct {
	solver     *solver
	table      *table
	claims     cutClaims
	count      int // The table's cells.
	recurse    bool
	calibrated bool // The window has been held to a transform.
}

// all is the source of whole claims.
func (f *filler) all(ctx context.Context) claimSource {
	return func(g *group) (cells, error) {
		if len(f.solver.groups) == 1 {
			return f.claims.pool, nil
		}
		return f.claims.claims(ctx, g.severity)
	}
}

// atoms is the source of the claims' atoms: those on the lattice, or all.
func (f *filler) atoms(ctx context.Context, offLattice bool) claimSource {
	return func(g *group) (cells, error) {
		c, err := f.all(ctx)(g)
		return f.table.atomsWithin(c, g.severity, offLattice), err
	}
}

// compound returns the masses of the totals made of the source's claims alone, less the
// singles, which the table knows without a grid. The first call must be for whole claims.
// The claims lie on the multiples of stride. The masses take the memory of spare, if it suits.
func (f *filler) compound(ctx context.Context, source claimSource, stride int, spare []float64) (mass, singles []float64, err error) {
	s, t := f.solver, f.table
	s.work += float64(max(t.size, f.count))
	if t.weight > 0 {
		singles = make([]float64, f.count)
	}
	counted := func(g *group) (cells, error) {
		claims, err := source(g)
		for j := 0; j < len(claims.mass) && singles != nil; j++ {
			if i := int(t.side)*(claims.first+j) - t.edge; i >= 0 && i < len(singles) {
				singles[i] += g.single * claims.mass[j]
			}
		}
		return claims, err
	}
	if f.recurse {
		var claims cells
		if claims, err = counted(&s.groups[0]); err == nil {
			mass, err = panjer(ctx, s.count, claims, f.count-1)
		}
	} else {
		if len(spare) < f.count || len(spare) > 2*f.count {
			spare = make([]float64, f.count)
		}
		mass = spare[:f.count]
		err = t.window.solve(ctx, mass, s.total, counted, stride, !f.calibrated)
		f.calibrated = true
	}
	if err == nil && singles != nil {
		floats.Sub(mass, singles)
	}
	return mass, singles, err
}

// masses sets the table's atoms, spread and offLattice.
func (f *filler) masses(ctx context.Context, placement atomPlacement) error {
	s, t := f.solver, f.table
	if t.weight > 0 {
		t.known = s.single
	}
	var spare []float64
	if !placement.aligned && !placement.smeared && t.side == fromBelow { // Nothing reads the claims again.
		spare = f.claims.pool.mass
	}
	mass, singles, err := f.compound(ctx, f.all(ctx), 1, spare)
	if err != nil {
		return err
	}
	t.singles = newMeasure(singles)
	if t.stepped && !s.continuous {
		t.atoms = newMeasure(mass)
		return nil
	}
	var atoms []float64
	if placement.aligned {
		if atoms, _, err = f.compound(ctx, f.atoms(ctx, false), t.atomStride(s.total, f.claims.last, max(1, t.size/4)), nil); err != nil {
			return err
		}
	} else if zero := -t.edge; zero >= 0 && zero < len(mass) {
		atoms = make([]float64, zero+1)
		if atoms[zero] = math.Exp(s.logZero); t.weight > 0 {
			atoms[zero] -= t.weight * t.known.Mass(0)
		}
	}
	floats.Sub(mass[:len(atoms)], atoms)
	t.atoms, t.spread = newMeasure(atoms), newMeasure(mass)
	switch {
	case !placement.smeared || t.stepped || t.rule != law.Moment:
	case !s.continuous:
		t.offLattice = t.spread
	case s.wantsPoints:
		offLattice, _, err := f.compound(ctx, f.atoms(ctx, true), 1, nil)
		if err != nil {
			return err
		}
		floats.Sub(offLattice[:len(atoms)], atoms)
		t.offLattice = newMeasure(offLattice)
	}
	return nil
}
