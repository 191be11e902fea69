package likelihood

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	maxIterations = 400
	// An ascent has stalled in round-off if so many steps in a row neither raise the
	// likelihood nor lower the gap.
	maxStalledSteps = 12

	// The damping is relative to the scaling. At leastDamping a step is Newton's own up to
	// round-off, and at mostDamping it is too short to go on.
	firstDamping, leastDamping, mostDamping = 0.1, 1e-14, 1e8
	// smallFace is the size of support up to which the active-set method, which is robust
	// but takes a Hessian product for each coordinate, is always used.
	smallFace = 24
	// maxDrop is the most by which one step may divide a row's probability. A Newton
	// step on log q at most doubles q, so a larger drop takes many steps to undo.
	maxDrop = 100
	// roundOff is the relative noise of a log-likelihood.
	roundOff = 1e-14
)

// ascent goes from one start to a local maximum.
type ascent struct {
	*quadratic
	value, gap float64
	iterations int
	shortened  bool // Whether the last Newton step was not taken in full.

	trial    []float64
	previous []float64 // The rows' probabilities at x.
	// blockProducts is what block pivoting took when it was last used.
	blockProducts int
}

func newAscent(s *objective) *ascent {
	return &ascent{quadratic: newQuadratic(s), trial: s.vector(s.size), previous: s.vector(len(s.cell))}
}

// begin moves to x, which it keeps, and reports whether the sample is possible there.
func (c *ascent) begin(ctx context.Context, x []float64) (ok bool, err error) {
	c.x, c.damping, c.iterations, c.blockProducts, c.exact = x, firstDamping, 0, 0, false
	c.gap, c.shortened = math.Inf(1), false
	clear(c.previous)
	copy(c.trial, x)
	if ok, err = c.accept(ctx, -math.MaxFloat64); ok || err != nil || !c.affordsExact() {
		return ok, err
	}
	c.exact = true
	return c.accept(ctx, -math.MaxFloat64)
}

// accept moves to trial if its log-likelihood is at least least.
func (c *ascent) accept(ctx context.Context, least float64) (ok bool, err error) {
	value, err := c.evaluate(ctx, c.trial)
	if err != nil || !(value >= least) || c.droppedTooFar() {
		return false, err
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

// droppedTooFar reports whether the last evaluation left some row far less likely than
// it was, and than its share of the periods with claims.
func (c *ascent) droppedTooFar() bool {
	for j := range c.classes {
		class := &c.classes[j]
		for i := class.from; i < class.to; i++ {
			if q := c.probability[i] * maxDrop; q < c.previous[i] && q*c.periods < c.weight[i]*class.count.Survival(0) {
				return true
			}
		}
	}
	return false
}

// restore evaluates x again, after trials that failed.
func (c *ascent) restore(ctx context.Context) error {
	copy(c.trial, c.x)
	_, err := c.accept(ctx, math.Inf(-1))
	return err
}

// noise is the round-off of the log-likelihood: a smaller change means nothing.
func (c *ascent) noise() float64 { return roundOff * (math.Abs(c.value) + c.normalizer*c.rate) }

// stepEM multiplies each coordinate by its factor g, which is the expected number of claims there
// given the totals over that expected without them. That never lowers the likelihood.
func (c *ascent) stepEM(ctx context.Context) error {
	for k, x := range c.x {
		c.trial[k] = x * max(0, 1+c.gradient[k]/c.normalizer)
	}
	if ok, err := c.accept(ctx, c.value-c.noise()); ok || err != nil {
		return err
	}
	return c.restore(ctx)
}

// iterate takes Newton steps until the KKT gap is within tolerance, or it can go no
// further.
func (c *ascent) iterate(ctx context.Context, tolerance float64) error {
	// EM corrects at once a coordinate that is wrong by a large factor. Newton steps
	// only double one that is too small, and overshoot one that is too large.
	const farGap, overshootGap = 1, 0.5
	// Near the maximum the scaling hardly changes.
	const nearGap, rescaleEvery = 0.1, 6
	highest, leastGap, stalled := c.value, c.gap, 0
	for ; c.gap > tolerance && c.iterations < maxIterations && stalled < maxStalledSteps && !c.spent() && c.damping < mostDamping; c.iterations++ {
		if c.gap > farGap || c.gap > overshootGap && c.shortened {
			if err := c.stepEM(ctx); err != nil {
				return err
			}
		}
		if c.prepareInformation(); c.gap > nearGap || c.iterations%rescaleEvery == 0 {
			c.rescale()
		}
		if err := c.propose(ctx, tolerance); err != nil {
			return err
		}
		if err := c.lineSearch(ctx); err != nil {
			return err
		}
		if stalled++; c.value > highest+c.noise() || c.gap < leastGap {
			highest, leastGap, stalled = max(highest, c.value), min(leastGap, c.gap), 0
		}
	}
	return nil
}

// propose maximizes the quadratic model, by whichever method promises fewer Hessian products. It
// is an inexact Newton step: the accuracy asked for tightens with the gap, which keeps convergence
// quadratic. The damping rises until the model is concave and promises a gain.
func (c *ascent) propose(ctx context.Context, tolerance float64) error {
	for c.damping < mostDamping && !c.spent() {
		c.reset()
		if face := supportSize(c.x); face <= min(max(smallFace, c.blockProducts), maxFace, maxColumnCells/c.size/2) {
			return c.solveByActiveSet(ctx, c.normalizer*max(tolerance/4, min(c.gap, 0.01)*min(c.gap, 0.01)))
		}
		needed, err := c.solveByBlocks(ctx, min(0.1, max(c.gap, tolerance/c.gap/4)))
		c.blockProducts = c.products
		if err != nil || needed == 0 && c.gain() > 0 {
			return err
		}
		c.damping = max(4*c.damping, 2*needed)
	}
	c.reset()
	return nil
}

// lineSearch halves the step until it meets Armijo's condition of sufficient increase. It adapts
// the damping as Levenberg-Marquardt does: up after a shortened step, and down by more the nearer
// the actual gain came to the predicted one.
func (c *ascent) lineSearch(ctx context.Context) error {
	const (
		halvings   = 6
		sufficient = 1e-3 // Of the predicted gain.
	)
	before, gain := c.value, c.gain()
	for i, share := 0, 1.0; i < halvings && gain > 0; i, share = i+1, share/2 {
		floats.AddScaledTo(c.trial, c.x, share, c.step)
		ok, err := c.accept(ctx, before+sufficient*share*gain-c.noise())
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if c.shortened = i > 0; err != nil || !ok { // The trial's rate may be too high to expand.
			continue
		}
		switch {
		case c.shortened:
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

func supportSize(x []float64) (positive int) {
	for _, v := range x {
		positive += indicator(v > 0)
	}
	return positive
}
