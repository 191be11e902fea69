package compound

import (
	"cmp"
	"context"
	"math"
	"slices"

	"decompound/internal/engine/law"
)

const (
	// coarseCells is the number of cells across the first table of a sequence.
	coarseCells = 128
	// maxPasses bounds the number of sequences for one list of targets.
	maxPasses = 400
	// maxTables bounds the number of tables in one pass.
	maxTables = 64
	// manyClaims is a mean count past which coarse tables may be blurred.
	manyClaims = 1000
	// maxZooms is enough to close in on any float, at two digits a time.
	maxZooms = 300
)

// settle works on the targets until each is done or can get no better. Each pass
// serves the first open target, and whichever others its tables happen to suit.
func (p *pricer) settle(ctx context.Context, targets []target) error {
	pass := p.refine
	if p.given != nil {
		pass = p.solveGiven
	}
	pending := stillOpen(targets)
	slices.SortStableFunc(pending, largestFirst)
	for _, l := range slices.Backward(p.recent) {
		if l == nil { // That pass gave none.
			continue
		}
		if err := readAll(ctx, pending, l); err != nil {
			return err
		}
		pending = stillOpen(pending)
	}
	count := len(pending)
	for passes := 0; len(pending) > 0 && passes < maxPasses; passes++ {
		p.limitWork()
		p.forgetLongTables()
		served, err := pass(ctx, pending)
		if err != nil {
			return err
		}
		pending = slices.DeleteFunc(pending[1:], func(t target) bool { return t.convergence().done() || served(t) })
		p.progress.Report(1 - float64(len(pending))/float64(count))
	}
	return nil
}

// largestFirst is the order in which to settle targets. Quantiles lead, since it is not known
// where they lie. Those under a limit come last, since the tables for the limit will hold them.
func largestFirst(a, b target) int {
	rank := func(t target) (kind int, size float64) {
		q, ok := t.(*quantileTarget)
		switch {
		case !ok:
			return 1, t.convergence().at
		case q.exhaustedAt() < inf:
			return 0, q.level
		}
		return 2, q.level
	}
	kindA, sizeA := rank(a)
	kindB, sizeB := rank(b)
	return cmp.Or(cmp.Compare(kindB, kindA), cmp.Compare(sizeB, sizeA))
}

// offer lets the targets read a sequence, and keeps it for later ones. It replaces the
// one that the same pass offered before.
func (p *pricer) offer(ctx context.Context, targets []target, l *sequence) error {
	p.recent[len(p.recent)-1] = new(*l)
	return readAll(ctx, targets, l)
}

// forgetLongTables makes room for a pass, in memory and in recent.
func (p *pricer) forgetLongTables() {
	const kept, longest = 4, 1 << 15
	p.recent = slices.DeleteFunc(p.recent, func(l *sequence) bool {
		return l == nil || max(l.finest().size, len(l.finest().atoms.mass), len(l.finest().spread.mass)) > longest || l.finest().listed()
	})
	p.recent = append(p.recent[max(0, len(p.recent)+1-kept):], nil)
}

// limitWork lowers the limit on cells as the work mounts, so that the whole takes no
// more than a few of the longest sequences.
func (p *pricer) limitWork() {
	const sequences = 3
	if p.given == nil && p.work > sequences*2*float64(p.exactCells) {
		halve := func(cells int) int { return max(cells/2, min(cells, 4*minCells)) }
		p.work, p.maxCells, p.exactCells = 0, halve(p.maxCells), halve(p.exactCells)
	}
}

// locate closes in on a target with coarse tables, until their step is no more than
// finest. It returns what later tables must give, and their length.
func (p *pricer) locate(ctx context.Context, lead target, finest float64) (f region, span float64, err error) {
	f = lead.start()
	span = max(math.Abs(f.hi), math.Abs(f.lo))
	if !p.oneSided {
		lo, hi := p.reach(0.01)
		span = max(span, min(hugeAmount, hi-lo))
	}
	step, sd := powerOfTwo(span/coarseCells), inf
	for zooms := 0; zooms < maxZooms && step > max(finest, underflow); zooms++ {
		t, err := p.solve(ctx, tableSpec{lattice: lattice{step, law.Moment}, region: f})
		if err == errTooFine && sd == inf && span < hugeAmount { // The total reaches further than it seemed to.
			span, step = 16*span, 16*step
			continue
		} else if err == errTooFine {
			break
		} else if err != nil {
			return f, 0, err
		}
		next, moved := lead.aim(t, f)
		previous := span
		f, span = next, max(t.span(next.hi), step)
		// With many claims, the rounding to a coarse step can be most of the spread.
		blurred := p.expected > manyClaims && t.sd < 0.9*sd && t.size <= p.maxCells/16
		switch sd = t.sd; {
		case f.at >= hugeAmount:
			return f, span, nil
		case blurred:
			step = min(step/2, powerOfTwo(span/coarseCells))
		case moved && p.expected > manyClaims:
			step = min(step, powerOfTwo(span/coarseCells))
		case moved || span < previous/3:
			step = powerOfTwo(span / coarseCells)
		default:
			return f, span, nil
		}
	}
	return f, span, nil
}

// powerOfTwo returns the largest power of two that is at most x.
func powerOfTwo(x float64) float64 {
	_, exponent := math.Frexp(x)
	return math.Ldexp(1, exponent-1)
}

// refine halves the step until the first target is done, and those near it too. It
// returns a test for the targets on which another pass would do no better.
func (p *pricer) refine(ctx context.Context, targets []target) (served func(target) bool, err error) {
	lead := targets[0]
	f, span, err := p.locate(ctx, lead, 0)
	if err != nil {
		return nil, err
	}
	reach := inf
	if p.oneSided {
		reach = f.hi + span/4
	}
	g, err := findFineStructure(ctx, p.total, reach, span)
	if err != nil {
		return nil, err
	}
	o := tableSpec{lattice: lattice{powerOfTwo(span / coarseCells), law.Moment}, region: f, unit: g.aligned.period, panjer: p.panjer}
	if o.unit > 0 {
		o.step = o.unit * powerOfTwo(span/coarseCells/o.unit)
	}
	l := &sequence{gain: secondOrder, singular: p.singular()}
	spare := 2 // The halvings that the others may have once the first is done.
	outOfCells := false
	near := func(t target) bool {
		s := t.convergence()
		return len(l.tables) > 0 && s.improvable && s.miss < inf && l.finest().span(s.at) > span/4
	}
	for tries, calm := 0, 0; tries < maxTables && o.step > underflow; o.step, tries, calm = o.step/2, tries+1, calm+1 {
		t, err := p.nextTable(ctx, o, &g, span)
		if outOfCells = err == errTooFine; outOfCells {
			break
		} else if err != nil {
			return nil, err
		}
		l.push(t)
		l.unresolved = g.unresolvedAt(p.total, t.step)
		if l.fixed || len(l.tables) == sequenceLength {
			if err := p.offer(ctx, targets, l); err != nil {
				return nil, err
			}
		}
		var moved bool
		if o.region, moved = lead.aim(t, o.region); moved {
			calm = -1
		}
		span = max(t.span(o.hi), t.step)
		s := lead.convergence()
		if t.stepped { // It is exact, so only a better window can improve on it.
			if o.step, l.tables = 2*o.step, nil; s.done() || !moved && (s.miss < inf || calm > 0) {
				break
			}
			continue
		}
		if s.done() || !s.improvable && s.miss < inf && calm >= sequenceLength {
			if spare--; spare < 0 && s.done() || !slices.ContainsFunc(targets, func(t target) bool { return !t.convergence().done() && near(t) }) {
				break
			}
		}
	}
	// Only a target that ran out of cells with the first would do so again. One much
	// nearer the floor can have a shorter table of its own, without the large claims.
	height := func(t target) float64 { return max(0, t.convergence().at-l.finest().floor) }
	return func(t target) bool {
		return outOfCells && !lead.convergence().done() && near(t) && height(t) >= height(lead)/2
	}, nil
}

// nextTable returns the table that o asks for, or an exact one if there is a way to it.
// Ways that fail are struck from g.
func (p *pricer) nextTable(ctx context.Context, o tableSpec, g *fineStructure, span float64) (*table, error) {
	const (
		quickCells    = 1 << 16 // A lattice this short is quicker than a list.
		longestListed = 1 << 20
	)
	cells := span / g.exact
	if g.listable && cells > min(quickCells, float64(p.exactCells)/2) && !p.panjer {
		if t, err := p.enumerate(ctx, o.region, span, min(longestListed, p.maxCells/cellsPerPair)); err != errTooFine {
			return t, err
		}
		g.listable = false
	}
	if cells < float64(p.exactCells) {
		exact, roomy := o, p.solver
		exact.step, roomy.maxCells = g.exact, p.exactCells
		t, err := roomy.solve(ctx, exact)
		if p.work, p.obstacle = roomy.work, roomy.obstacle; err != errTooFine && (err != nil || t.stepped) {
			return t, err
		}
		g.exact = 0
	}
	return p.solve(ctx, o)
}

func readAll(ctx context.Context, targets []target, l *sequence) error {
	for _, t := range targets {
		if err := ctx.Err(); err != nil {
			return err
		}
		t.convergence().improvable = false
		t.read(l)
	}
	return nil
}

func stillOpen(targets []target) []target {
	return slices.DeleteFunc(slices.Clone(targets), func(t target) bool { return t.convergence().done() })
}

// singular reports whether the claims' density is unbounded where they start.
func (t *total) singular() bool {
	return slices.ContainsFunc(t.groups, func(g group) bool { return g.severity.StartsUnbounded() })
}
