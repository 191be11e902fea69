package compound

import (
	"cmp"
	"math"
	"sync"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

// pricer makes targets for the figures of one total, and settles them.
type pricer struct {
	solver
	model      Model
	exactCells int // maxCells for a table that is exact.
	tolerance  float64
	grossSD    float64
	given      *Lattice
	grid       *extent // The caller's, if its length is given.
	panjer     bool
	progress   parallel.Progress
	warnings   diag.Warnings
	// recent holds the last few sequences, from which later targets may be read.
	recent []*sequence

	// lo, hi and mean are those of the total that is priced, which is the discretized
	// one if stepped.
	stepped      bool
	lo, hi, mean float64
	// beyond returns an amount past which no probability is left in a float.
	beyond func() float64
}

func newPricer(model Model, query Query, o Options) *pricer {
	t := newTotal(model)
	t.findSingleClaims()
	var effort effort
	if model.continuousParts() > forecastPieces {
		_, effort = model.forecast(query, o)
	} else {
		effort = t.forecast(query, o)
	}
	if o.room > 0 {
		effort.maxCells, effort.exactCells = min(effort.maxCells, o.room), min(effort.exactCells, o.room)
	}
	p := &pricer{
		solver:     solver{total: t, maxCells: effort.maxCells, wantsPoints: len(query.At) > 0},
		model:      model,
		grossSD:    o.grossSD,
		exactCells: effort.exactCells,
		tolerance:  cmp.Or(o.Tolerance, DefaultTolerance),
		given:      o.Lattice,
		panjer:     o.Panjer,
		progress:   o.Progress,
		stepped:    o.Lattice != nil && !o.Lattice.Extrapolate && len(t.groups) > 0,
		mean:       t.moments.Mean,
	}
	p.lo, p.hi = t.bounds(func(g *group) (lo, hi float64) {
		if !p.stepped {
			return g.severity.Support()
		}
		first, last := g.severity.DiscretizedSupport(o.Lattice.Rule, o.Lattice.Step)
		return first * o.Lattice.Step, last * o.Lattice.Step
	})
	if p.stepped {
		p.mean = t.meanOn(o.Lattice.lattice())
	}
	p.beyond = sync.OnceValue(func() float64 {
		if t.heavyTailed() || p.given != nil {
			return inf
		}
		_, hi := t.reach(underflow / 1e10)
		return hi
	})
	return p
}

// outOfReach spares the search for a light tail where it has underflowed.
func (p *pricer) outOfReach(x float64) bool {
	const far = 100
	return x > far*(math.Abs(p.mean)+math.Sqrt(p.moments.Variance)) && x > p.beyond()
}

// quantile returns a target, which is already done if the total is certain, or
// is 0 that often.
func (p *pricer) quantile(level float64, varOnly bool) *quantileTarget {
	q := &quantileTarget{
		tracked: open(p.tolerance, math.NaN()), total: p.total, level: level,
		varOnly: varOnly || p.mean == inf, valueAtRisk: unknown, tailValue: unknown,
	}
	if p.mean == inf {
		q.tailValue = exactly(inf)
	}
	const slack = 1 + 32*epsilon
	isZero := math.Exp(p.logZero)*slack >= level
	if level > 0.5 {
		isZero = -math.Expm1(p.logZero) <= (1-level)*slack+epsilon/4
	}
	switch {
	case p.lo == p.hi:
		q.valueAtRisk, q.tailValue, q.state.at, q.state.miss = exactly(tidy(p.lo)), exactly(tidy(p.lo)), p.lo, 0
	case isZero && p.oneSided && (!p.stepped || p.given.Rule != law.Density):
		q.valueAtRisk, q.tailValue, q.state.at, q.state.miss = exactly(0), exactly(p.mean/(1-level)), 0, 0
	}
	return q
}

// quantileOf returns a target for the quantile of an increasing payoff of the total,
// which is the payoff of the total's quantile.
func (p *pricer) quantileOf(f law.Payoff, level float64) *quantileTarget {
	if len(f) == 1 && f[0].Slope > 0 && f.At(0) == 0 {
		return p.quantile(level, false)
	}
	q := p.quantile(level, true)
	if q.payoff = f; !q.state.done() && len(f) == 1 && f[0].Slope == 0 {
		q.valueAtRisk, q.state.miss = exactly(0), 0 // Any total pays the same.
	}
	return q
}

// point returns a target, which is already done if x is at or past an end of the total.
func (p *pricer) point(x float64, w want) *pointTarget {
	t := &pointTarget{tracked: open(p.tolerance, x), x: x, want: w, point: point{unknown, unknown, unknown, unknown}}
	settle := func(cdf, survival, mass, density float64) {
		t.point, t.state.miss = point{exactly(cdf), exactly(survival), exactly(mass), exactly(density)}, 0
	}
	slack := 4 * snap * math.Abs(x)
	smooth := !p.hasAtoms && !p.stepped && x != 0
	switch {
	case x == 0 && p.oneSided && !p.stepped:
		settle(math.Exp(p.logZero), -math.Expm1(p.logZero), math.Exp(p.logZero), p.densityAtZero())
		t.survival.err = p.zeroRoundOff()
	case x < p.lo-slack:
		settle(0, 1, 0, 0)
	case p.lo == p.hi && x <= p.hi+slack:
		settle(1, 0, 1, 0)
	case x <= p.lo && smooth && p.onePart:
		settle(0, 1, 0, product(p.singleWeight, p.groups[0].severity.Density(x)))
	case x > p.hi+slack || x >= p.hi && smooth || x >= p.hi-slack && w == wantSurvival || p.outOfReach(x):
		settle(1, 0, 0, 0)
	case x >= p.hi-slack && w == wantAll:
		t.want = wantMass
	}
	return t
}

// layer returns a target for E min((S - from)+, to - from), which is already done if
// the total cannot be in the layer.
func (p *pricer) layer(from, to float64) *layerTarget {
	if to >= p.hi || p.outOfReach(to) {
		to = inf
	}
	t := &layerTarget{tracked: open(p.tolerance, from), estimate: unknown, from: from, to: to, belowOnly: p.mean == inf}
	switch {
	case from >= p.hi || from >= to || p.outOfReach(from):
		t.estimate = exactly(0)
	case to <= p.lo:
		t.estimate = exactly(to - from)
	case to == inf && (from <= p.lo || p.mean == inf):
		t.estimate = exactly(p.mean - from)
	case to < inf:
		t.state.at = to
	}
	if t.estimate.err == 0 {
		t.state.miss = 0
	}
	return t
}

// shortfall returns a target for E(x - S)+, for a total that has no lower bound.
func (p *pricer) shortfall(x float64) *layerTarget {
	t := &layerTarget{tracked: open(p.tolerance, x), estimate: unknown, from: -inf, to: x, belowOnly: true}
	if x >= p.hi || p.outOfReach(x) {
		t.estimate, t.state.miss = exactly(x-p.mean), 0
	}
	return t
}
