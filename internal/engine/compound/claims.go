package compound

import (
	"context"
	"errors"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/law"
)

// errTooFine says that a table would need more cells than are allowed.
var errTooFine = errors.New("compound: the step is too fine")

// maxCell keeps the fraction of a cell meaningful in a float.
const maxCell = 1 << 46

// lattice is a step, and the rule that moves claims to its multiples.
type lattice struct {
	step float64
	rule law.Discretization
}

// cells is a measure on the cells first, first + 1, ...
type cells struct {
	first int
	mass  []float64
	above float64 // The mass past the last cell.
	// trimmed is the mass of the tails that were left out as negligible. Some may be in above.
	trimmed float64
}

func (c cells) last() int { return c.first + len(c.mass) - 1 }

// every returns the masses at the multiples of stride, as cells that are so much wider.
func (c cells) every(stride int) cells {
	if stride == 1 {
		return c
	}
	skipped := -c.first & (stride - 1)
	wide := cells{first: (c.first + skipped) / stride, mass: make([]float64, max(1, (len(c.mass)-skipped+stride-1)/stride))}
	for i := skipped; i < len(c.mass); i += stride {
		wide.mass[i/stride] = c.mass[i]
	}
	return wide
}

// trimming says which cells of a severity to keep.
type trimming struct {
	lattice
	cut        int     // No cell past this one.
	negligible float64 // Nor tails that hold less than this.
	maxCells   int
}

// span returns the cells to keep. There is always one.
func (tr trimming) span(s law.Severity) (first, last int, err error) {
	lo, hi := s.DiscretizedSupport(tr.rule, tr.step)
	last = int(max(-maxCell, min(hi, float64(tr.cut))))
	first = min(last, int(min(maxCell, max(lo, -maxCell))))
	if last-first > shortClaims {
		first += sort.Search(last-first, func(i int) bool { return s.CDF(float64(first+i+1)*tr.step) > tr.negligible })
		last = first + sort.Search(last-first, func(i int) bool { return s.Survival(float64(first+i)*tr.step) <= tr.negligible })
	}
	if last-first >= tr.maxCells || first == -maxCell {
		return 0, 0, errTooFine
	}
	return first, last, nil
}

// claims discretizes a severity.
func (tr trimming) claims(ctx context.Context, s law.Severity) (cells, error) {
	first, last, err := tr.span(s)
	if err != nil {
		return cells{}, err
	}
	c := cells{first: first, mass: make([]float64, last-first+1)}
	outside, err := s.Discretize(ctx, c.mass, tr.rule, tr.step, first)
	if c.above, c.trimmed = outside.Above, outside.Below; last < tr.cut {
		c.trimmed += outside.Above
	}
	return c, err
}

// pooled returns the law of a claim drawn at random from the parts of a class.
func (tr trimming) pooled(ctx context.Context, of class) (cells, error) {
	if len(of.groups) == 1 {
		return tr.claims(ctx, of.groups[0].severity)
	}
	first, last := maxCell, -maxCell
	for _, g := range of.groups {
		lo, hi, err := tr.span(g.severity)
		if err != nil {
			return cells{}, err
		}
		first, last = min(first, lo), max(last, hi)
	}
	if last-first >= tr.maxCells {
		return cells{}, errTooFine
	}
	pool := cells{first: first, mass: make([]float64, last-first+1)}
	for _, g := range of.groups {
		c, err := tr.claims(ctx, g.severity)
		if err != nil {
			return cells{}, err
		}
		share := g.expected / of.expected
		floats.AddScaled(pool.mass[c.first-first:][:len(c.mass)], share, c.mass)
		pool.above, pool.trimmed = pool.above+share*c.above, pool.trimmed+share*c.trimmed
	}
	return pool, nil
}

// atomsWithin returns the part of c that stands for the atoms of s on the lattice and,
// if offLattice is set, for the others under the [law.Moment] rule.
func (l lattice) atomsWithin(c cells, s law.Severity, offLattice bool) cells {
	kept := cells{first: c.first, mass: make([]float64, len(c.mass))}
	add := func(k, mass float64) {
		if k >= float64(c.first) && k <= float64(c.last()) {
			kept.mass[int(k)-c.first] += mass
		}
	}
	values, masses := s.Atoms()
	for i, v := range values {
		if position, on := law.Cell(v, l.step); on || offLattice {
			k := math.Floor(position)
			add(k, masses[i]*(k+1-position))
			add(k+1, masses[i]*(position-k))
		}
	}
	return kept
}

// atomStride returns the largest power of two, up to most, whose multiples hold all atoms that
// are on the lattice and not past the given cell.
func (l lattice) atomStride(t *total, last, most int) int {
	union := most
	for _, g := range t.groups {
		values, _ := g.severity.Atoms()
		for i := 0; i < len(values) && union&1 == 0; i++ {
			if cell, on := law.Cell(values[i], l.step); on && cell <= float64(last) && cell > -maxCell {
				union |= int(cell)
			}
		}
	}
	return union & -union
}

// atomPlacement says how the atoms of the claims lie on a lattice.
type atomPlacement struct {
	aligned bool    // Some atom other than 0 is on it.
	someOff bool    // Some atom is off it.
	moved   float64 // The share of the claims that are not on it.
	smeared bool    // Some atom of the total lies between the cells that hold it.
}

// placeAtoms examines the atoms up to the given amount. apart says that the totals of
// one claim are kept out of the cells.
func (l lattice) placeAtoms(t *total, upTo float64, apart bool) (c atomPlacement) {
	var logAll, logAligned, singles float64
	for _, g := range t.groups {
		var on, off float64
		values, masses := g.severity.Atoms()
		for i, v := range values {
			if v > upTo {
				break
			}
			if _, aligned := law.Cell(v, l.step); aligned {
				on, c.aligned = on+masses[i], c.aligned || v != 0
			} else {
				off, c.someOff = off+masses[i], true
			}
		}
		for _, f := range g.counts {
			logAll, logAligned = logAll+logPGF(f, min(1, on+off)), logAligned+logPGF(f, min(1, on))
		}
		c.moved += g.expected / t.expected * (1 - on)
		if apart {
			singles += g.single * off
		}
	}
	c.smeared = c.someOff && math.Exp(logAll)-math.Exp(logAligned)-singles > 4*epsilon*math.Exp(logAll)+underflow
	return c
}

// tidy returns the short decimal that x is but for round-off, or else x.
func tidy(x float64) float64 {
	if size, ok := law.CommonStep([]float64{x}, 1); ok {
		return math.Copysign(size, x)
	}
	return 0
}
