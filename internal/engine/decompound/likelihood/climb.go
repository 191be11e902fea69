package likelihood

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	maxIterations = 400
	// maxWork is the multiplications in MaxTime.
	maxWork = 1e11

	firstDamping, leastDamping, mostDamping = 0.1, 1e-14, 1e8
	// smallFace is the support up to which the active-set method is always used.
	smallFace = 24
	// collapse is the most by which one step may divide a row's probability. Newton
	// steps could only double it again.
	collapse = 100
	// roundOff is the relative noise of a log-likelihood.
	roundOff = 1e-14
)

// climber ascends from one start to a local maximum.
type climber struct {
	*model
	value, gap float64
	iterations int

	trial    []float64
	previous []float64 // The rows' probabilities at x.
	// blockProducts is what block pivoting took when it was last used.
	blockProducts int
}

func newClimber(s *surface) *climber {
	return &climber{model: newModel(s), trial: make([]float64, s.size), previous: make([]float64, len(s.cell))}
}

// begin moves to x, which it keeps, and reports whether the sample is possible there.
func (c *climber) begin(ctx context.Context, x []float64) (ok bool, err error) {
	c.x, c.damping, c.iterations, c.blockProducts, c.exact = x, firstDamping, 0, 0, false
	c.gap = math.Inf(1)
	clear(c.previous)
	copy(c.trial, x)
	if ok, err = c.accept(ctx, -math.MaxFloat64); ok || err != nil || !c.affordsExact() {
		return ok, err
	}
	c.exact = true
	return c.accept(ctx, -math.MaxFloat64)
}

// accept moves to trial if its log-likelihood is at least least.
func (c *climber) accept(ctx context.Context, least float64) (ok bool, err error) {
	value, err := c.evaluate(ctx, c.trial)
	if err != nil || !(value >= least) {
		return false, err
	}
	for i, q := range c.probability {
		if q*collapse < c.previous[i] && q*collapse*c.periods < c.weight[i] {
			return false, nil
		}
	}
	needsExact := c.needsExact(c.gap)
	if needsExact && !c.exact {
		c.exact = true
		ok, err = c.accept(ctx, least)
		c.exact = ok
		return ok, err
	}
	copy(c.x, c.trial)
	copy(c.previous, c.probability)
	c.exact = needsExact
	c.value, c.gap = value, c.differentiate(c.x)
	return true, nil
}

// restore evaluates x again, after trials that failed.
func (c *climber) restore(ctx context.Context) error {
	copy(c.trial, c.x)
	_, err := c.accept(ctx, math.Inf(-1))
	return err
}

func (c *climber) noise() float64 { return roundOff * (math.Abs(c.value) + c.unit*c.rate) }

// expectAndMaximize takes a step of EM, which never lowers the likelihood.
func (c *climber) expectAndMaximize(ctx context.Context) error {
	for k, x := range c.x {
		c.trial[k] = x * max(0, 1+c.gradient[k]/c.unit)
	}
	if ok, err := c.accept(ctx, c.value-c.noise()); ok || err != nil {
		return err
	}
	return c.restore(ctx)
}

// climb takes Newton steps until the KKT gap is within tolerance, or it can go no
// further.
func (c *climber) climb(ctx context.Context, tolerance float64) error {
	// EM corrects at once a coordinate that is wrong by a large factor.
	const farGap = 1
	// Near the maximum the scaling hardly changes.
	const nearGap, rescaleEvery = 0.1, 6
	for ; c.gap > tolerance && c.iterations < maxIterations && c.work < maxWork && c.damping < mostDamping; c.iterations++ {
		if c.gap > farGap {
			if err := c.expectAndMaximize(ctx); err != nil {
				return err
			}
		}
		if c.curve(); c.gap > nearGap || c.iterations%rescaleEvery == 0 {
			c.rescale()
		}
		if err := c.propose(ctx, tolerance); err != nil {
			return err
		}
		if err := c.lineSearch(ctx); err != nil {
			return err
		}
	}
	return nil
}

// propose maximizes the quadratic model, by whichever method promises to be cheaper.
func (c *climber) propose(ctx context.Context, tolerance float64) error {
	for c.damping < mostDamping && c.work < maxWork {
		c.reset()
		if face := support(c.x); face <= min(max(smallFace, c.blockProducts), maxFace, maxColumnCells/c.size/2) {
			return c.solveByPivots(ctx, c.unit*max(tolerance/4, min(c.gap, 0.01)*min(c.gap, 0.01)))
		}
		needed, err := c.solveByBlocks(ctx, min(0.1, max(c.gap, tolerance/c.gap/10)))
		c.blockProducts = c.products
		if err != nil || needed == 0 && c.gain() > 0 {
			return err
		}
		c.damping = max(4*c.damping, 2*needed)
	}
	c.reset()
	return nil
}

// lineSearch takes as much of the step as pays, and adapts the damping.
func (c *climber) lineSearch(ctx context.Context) error {
	const (
		halvings   = 6
		sufficient = 1e-3 // Of the promised gain.
	)
	before, gain := c.value, c.gain()
	for i, share := 0, 1.0; i < halvings && gain > 0; i, share = i+1, share/2 {
		floats.AddScaledTo(c.trial, c.x, share, c.step)
		ok, err := c.accept(ctx, before+sufficient*share*gain-c.noise())
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil || !ok { // The trial's rate may be too high to expand.
			continue
		}
		switch {
		case i > 0:
			c.damping *= 2 / share
		case c.value-before > gain*0.9-c.noise():
			c.damping = max(c.damping*min(max(c.gap, 1e-3), 0.03), leastDamping)
		case c.value-before > gain/2-c.noise():
			c.damping = max(c.damping/10, leastDamping)
		}
		return nil
	}
	c.damping *= 1 << halvings
	return c.restore(ctx)
}

func support(x []float64) int { return floats.Count(func(v float64) bool { return v > 0 }, x) }
