package likelihood

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
)

// The search ends once enoughArrivals starts have reached the sameHeight.
const enoughArrivals, sameHeight = 10, 1e-7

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
	var best *Fit
	arrivals := 0 // The starts that led to best.
	try := func(x []float64) error {
		fit, err := c.fitFrom(ctx, p, x, tolerance)
		switch {
		case fit == nil:
		case best == nil || fit.LogLikelihood > best.LogLikelihood+sameHeight:
			best, arrivals = fit, 1
		case fit.LogLikelihood >= best.LogLikelihood-sameHeight:
			if arrivals++; fit.Converged && !best.Converged {
				best = fit
			}
		}
		return err
	}
	if o.Start != nil {
		if err := try(s.warmStart(o)); err != nil {
			return nil, err
		}
	}
	settled := func() bool {
		return s.work > maxWork || best != nil && (s.leavesNoDoubt(best) || arrivals == enoughArrivals)
	}
	if best == nil || o.Explore && !settled() {
		for start := range s.starts(ctx) {
			if err := try(s.approximate(start)); err != nil {
				return nil, err
			}
			if settled() {
				break
			}
		}
	}
	if best == nil {
		return nil, errImpossible
	}
	best.Effort = s.work / maxWork
	return best, nil
}

// leavesNoDoubt reports whether so many periods have a single claim that they pin
// down the claim law, which leaves no room for a second maximum.
func (s *surface) leavesNoDoubt(f *Fit) bool {
	const leastAlone, leastShare = 100, 0.15
	return f.Converged && floats.Sum(f.Alone) > max(leastAlone, leastShare*s.periods)
}

// fitFrom climbs from x. It returns nil if the sample is impossible there.
func (c *climber) fitFrom(ctx context.Context, p *Problem, x []float64, tolerance float64) (*Fit, error) {
	if ok, err := c.begin(ctx, x); !ok {
		return nil, err
	}
	if err := c.expectAndMaximize(ctx); err != nil {
		return nil, err
	}
	if err := c.climb(ctx, tolerance); err != nil {
		return nil, err
	}
	fit := &Fit{
		Rate: c.rate, PMF: slices.Clone(c.pmf.mass), Mixing: c.x[:len(p.Shapes)],
		Claims: make([]float64, c.tail+1), Alone: make([]float64, c.tail+1),
		LogLikelihood: c.value, Gap: c.gap, Converged: c.gap <= tolerance, Iterations: c.iterations,
	}
	floats.Scale(1/c.rate, fit.Mixing)
	for k, score := range c.score {
		fit.Claims[k] = fit.PMF[k] * max(score, 0)
	}
	for _, class := range c.classes {
		single := class.count.PMF(1)
		for i := class.from; i < class.to; i++ {
			fit.Alone[c.cell[i]] += c.weight[i] * single * fit.PMF[c.cell[i]] / c.probability[i]
		}
	}
	return fit, nil
}
