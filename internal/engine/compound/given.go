package compound

import (
	"context"
	"math"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
)

// Lattice is a discretization that the caller has chosen.
type Lattice struct {
	Step float64
	Rule law.Discretization
	// Cells is the length of the grid, or 0 for as long as the figures need.
	Cells int
	// Extrapolate combines Step and half of it by Richardson's rule.
	Extrapolate bool
}

func (l *Lattice) lattice() lattice { return lattice{l.Step, l.Rule} }

// givenSequence returns the caller's one or two tables.
func (p *pricer) givenSequence(ctx context.Context, f region) (*sequence, error) {
	o := tableSpec{lattice: p.given.lattice(), region: f, stepped: !p.given.Extrapolate, panjer: p.panjer}
	o.plain = true
	l, count := &sequence{gain: secondOrder, fixed: true}, 1
	if p.given.Extrapolate {
		count, o.unit = 2, p.givenUnit()
	}
	if o.rule == law.Floor || o.rule == law.Ceiling {
		l.gain = 1
	}
	for range count {
		t, err := p.solve(ctx, o)
		if err != nil {
			return nil, err
		}
		l.tables, o.step = append(l.tables, t), o.step/2
	}
	return l, nil
}

// givenUnit returns the common step of the claims' atoms and kinks, if that is a
// multiple of the caller's step.
func (p *pricer) givenUnit() float64 {
	unit, _ := law.CommonStep(p.allBreakpoints(), maxDivisions)
	if _, on := law.Cell(unit, p.given.Step); !on {
		return 0
	}
	return unit
}

// solveGiven is a pass on the caller's lattice.
func (p *pricer) solveGiven(ctx context.Context, targets []target) (served func(target) bool, err error) {
	lead := targets[0]
	f := lead.start()
	if _, unlocated := lead.(*quantileTarget); unlocated {
		if f, _, err = p.locate(ctx, lead, p.given.Step); err != nil {
			return nil, err
		}
	}
	const longestTables = 12 // The work allowed to one query.
	for tries := 0; tries < maxTables && p.work < longestTables*float64(p.maxCells); tries++ {
		l, err := p.givenSequence(ctx, f)
		if err == errTooFine {
			if p.given.Cells > 0 || lead.convergence().miss < inf {
				break
			}
			return nil, p.stepTooFine()
		} else if err != nil {
			return nil, err
		}
		if err := p.offer(ctx, targets, l); err != nil {
			return nil, err
		}
		next, moved := lead.aim(l.finest(), f)
		if s := lead.convergence(); s.done() || !moved && (s.miss < inf || next == f) {
			break
		}
		f = next
	}
	return func(target) bool { return false }, nil
}

func (p *pricer) stepTooFine() error {
	return diag.TooLarge("/step", "at a step of %g the figures need more cells than the limit allows; give a larger step, or leave step out to have one chosen", p.given.Step)
}

// checkGiven warns where the caller's lattice is known to mislead.
func (p *pricer) checkGiven(ctx context.Context) error {
	l := p.given
	if l.Extrapolate && (p.singular() || len(p.allBreakpoints()) > 0 && p.givenUnit() == 0) {
		p.warnings.Doubt("extrapolation_doubtful", "extrapolation assumes a smooth density, but this one is unbounded or has atoms or edges between the cells, so the gain may be small; leave step out to get figures with their errors")
	}
	for _, g := range p.groups {
		if err := g.severity.CheckRule(l.Rule); err != nil {
			return err
		}
		if l.Rule != law.Density {
			continue
		}
		var cell [1]float64
		outside, err := g.severity.Discretize(ctx, cell[:], l.Rule, l.Step, 0)
		if err != nil {
			return err
		}
		sum := outside.Below + cell[0] + outside.Above
		switch drift := math.Abs(sum-1) * max(1, g.expected); {
		case !(drift < 0.5):
			return diag.Uncomputable("unstable", "/discretization", "the density discretization gives the claims a total probability of %.6g at this step; use a smaller step, or rounding", sum)
		case drift > DefaultTolerance:
			p.warnings.Doubt("mass_not_kept", "the density discretization gives the claims a total probability of %.10g, which distorts tail figures; use a smaller step, or rounding", sum)
		}
	}
	return nil
}
