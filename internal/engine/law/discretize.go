package law

import (
	"context"
	"math"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

// Discretization is a rule that moves amounts to the points k × step.
type Discretization string

const (
	// Rounding sends ((k - ½) step, (k + ½) step] to k.
	Rounding Discretization = "rounding"
	// Floor sends [k step, (k + 1) step) to k.
	Floor Discretization = "floor"
	// Ceiling sends ((k - 1) step, k step] to k.
	Ceiling Discretization = "ceiling"
	// Moment shares each amount between its two neighbours, keeping the mean.
	Moment Discretization = "moment"
	// Density gives k the mass step × density, and half of that at an end of the
	// support. Its masses need not sum to 1.
	Density Discretization = "density"
)

// Outside is the mass of a discretized law on either side of a range of cells.
type Outside struct{ Below, Above float64 }

// blockCells is the size of the pieces of work: large enough to amortize setting
// one up, small enough to share among cores.
const blockCells = 1 << 14

// Discretize overwrites dst[i] with the mass that rule gives to (first + i) × step.
// Nothing is renormalized: what falls outside dst is returned. The only errors are
// those of ctx and of [Severity.CheckRule].
func (s Severity) Discretize(ctx context.Context, dst []float64, rule Discretization, step float64, first int) (Outside, error) {
	if err := s.CheckRule(rule); err != nil {
		return Outside{}, err
	}
	if len(s.pieces) == 0 { // A book of policies can hold a great many such laws.
		clear(dst)
		return addAtoms(dst, s.points, rule, step, float64(first)), ctx.Err()
	}
	parts := s.onLattice(rule, step)
	err := parallel.Blocks(ctx, len(dst), blockCells, func(lo, hi int) {
		clear(dst[lo:hi])
		for _, p := range parts {
			if ctx.Err() == nil {
				p.addCells(dst[lo:hi], float64(first+lo))
			}
		}
	})
	if err != nil {
		return Outside{}, err
	}
	out := addAtoms(dst, s.atoms(), rule, step, float64(first))
	for _, p := range parts {
		if err := ctx.Err(); err != nil {
			return Outside{}, err
		}
		o := p.outside(float64(first), float64(first+len(dst)-1))
		out.Below += p.weight * o.Below
		out.Above += p.weight * o.Above
	}
	return out, nil
}

// CheckRule refuses the [Density] rule for a law with atoms or an unbounded density.
func (s Severity) CheckRule(rule Discretization) error {
	if rule != Density {
		return nil
	}
	smooth := len(s.atoms().values) == 0
	for _, l := range s.pieces {
		g, isPareto := l.continuousFamily.(generalizedPareto)
		smooth = smooth && l.density(l.lo) < inf && !(isPareto && g.shape < -1)
	}
	if !smooth {
		return diag.Invalid("/discretization", "the density discretization needs a severity with a bounded density and no atoms; use rounding or moment")
	}
	return nil
}

// DiscretizedMean returns the mean of the whole discretized law, however far it
// reaches past any grid.
func (s Severity) DiscretizedMean(rule Discretization, step float64) float64 {
	if rule == Moment || s.Mean() == inf {
		return s.Mean()
	}
	mean := s.atoms().sum(func(x float64) float64 {
		cell, _ := rule.place(x, step)
		return cell * step
	})
	for _, p := range s.onLattice(rule, step) {
		mean += p.weight * p.mean()
	}
	return mean
}

// place returns the cell of an atom at x, and the fraction that goes to the next.
func (rule Discretization) place(x, step float64) (cell, spill float64) {
	position, _ := Cell(x, step)
	switch rule {
	case Rounding:
		halves, _ := Cell(x, step/2)
		return math.Ceil((halves - 1) / 2), 0
	case Ceiling:
		return math.Ceil(position), 0
	case Floor:
		return math.Floor(position), 0
	}
	return math.Floor(position), position - math.Floor(position)
}

func addAtoms(dst []float64, a *atoms, rule Discretization, step, first float64) Outside {
	var below, above accumulator
	add := func(i, mass float64) {
		switch {
		case i < 0:
			below.add(mass)
		case i < float64(len(dst)):
			dst[int(i)] += mass
		default:
			above.add(mass)
		}
	}
	for i, x := range a.values {
		cell, spill := rule.place(x, step)
		add(cell-first, a.masses[i]*(1-spill))
		if spill > 0 {
			add(cell-first+1, a.masses[i]*spill)
		}
	}
	return Outside{below.value(), above.value()}
}
