package likelihood

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
)

// settlingSteps of EM come before the first Newton step.
const settlingSteps = 4

var errImpossible = diag.Uncomputable("impossible", "/totals",
	"some total is all but impossible with so many claims, whatever their size; check frequency, exposures and claim_counts against the totals, or set a smaller step")

// Maximize returns the highest of the maxima that it reaches from several starts,
// since the likelihood is not concave. A fit that did not converge is no error.
func Maximize(ctx context.Context, p *Problem, o Options) (*Fit, error) {
	s, err := newSurface(p)
	if err != nil {
		return nil, err
	}
	c, tolerance := newClimber(s), cmp.Or(o.Tolerance, Tolerance)
	if o.Start != nil {
		if fit, err := c.fitFrom(ctx, p, s.warmStart(o.Start), tolerance); fit != nil || err != nil {
			return fit, err
		}
	}
	var best *Fit
	for start := range s.starts() {
		fit, err := c.fitFrom(ctx, p, start, tolerance)
		if err != nil {
			return nil, err
		}
		if fit != nil && (best == nil || fit.beats(best)) {
			best = fit
		}
	}
	if best == nil {
		return nil, errImpossible
	}
	return best, nil
}

// beats prefers the likelier fit, and between equals the one that converged.
func (f *Fit) beats(other *Fit) bool {
	const equal = 1e-7
	if lead := f.LogLikelihood - other.LogLikelihood; lead > equal || lead < -equal {
		return lead > 0
	}
	return f.Converged && !other.Converged
}

// fitFrom climbs from an intensity on the cells. It returns nil if the sample is
// impossible there.
func (c *climber) fitFrom(ctx context.Context, p *Problem, start []float64, tolerance float64) (*Fit, error) {
	if ok, err := c.begin(ctx, c.approximate(start)); !ok {
		return nil, err
	}
	if err := c.expectAndMaximize(ctx, settlingSteps); err != nil {
		return nil, err
	}
	if err := c.climb(ctx, tolerance); err != nil {
		return nil, err
	}
	fit := &Fit{
		Rate: c.rate, PMF: slices.Clone(c.pmf.mass), Claims: make([]float64, c.tail+1), Mixing: c.x[:len(p.Shapes)],
		LogLikelihood: c.value, Gap: c.gap, Converged: c.gap <= tolerance, Iterations: c.iterations,
	}
	floats.Scale(1/c.rate, fit.Mixing)
	for k, score := range c.score {
		fit.Claims[k] = fit.PMF[k] * max(score, 0)
	}
	return fit, nil
}
