package likelihood

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
)

const (
	// maxWork is the multiplications in MaxTime, at 5e9 a second.
	maxWork = 5e10
	// Once a maximum is known, other starts may use up to otherStartsShare of that.
	otherStartsShare = 0.4
	// A fit gets leastShare of it, however much earlier ones have spent.
	leastShare = 0.1
	// The search ends once enoughHits starts have come within sameMaximum of the best
	// log-likelihood.
	enoughHits, sameMaximum = 10, 1e-7
)

var errImpossible = diag.Uncomputable("impossible", "/totals",
	"some total is all but impossible with so many claims, whatever their size; check frequency, exposures and claim_counts against the totals, or set a smaller step")

// Maximize returns the highest of the maxima that it reaches from several starts,
// since the likelihood is not concave. A fit that did not converge is no error.
func Maximize(ctx context.Context, p *Problem, o Options) (*Fit, error) {
	objective, err := newObjective(p)
	if err != nil {
		return nil, err
	}
	defer objective.workspace.recycle()
	s := search{
		ascent: newAscent(objective), shapeCount: len(p.Shapes), tolerance: cmp.Or(o.Tolerance, Tolerance),
		budget: max(1-o.Spent, leastShare) * maxWork, otherStartsBudget: (otherStartsShare - o.Spent) * maxWork,
	}
	if o.Start != nil {
		if err := s.try(ctx, s.warmStart(o)); err != nil {
			return nil, err
		}
	}
	if s.best == nil || o.Explore && !s.done() {
		for start := range s.starts(ctx) {
			if err := s.try(ctx, s.approximate(start)); err != nil {
				return nil, err
			}
			if s.done() {
				break
			}
		}
	}
	if s.best == nil {
		return nil, errImpossible
	}
	s.best.Effort = o.Spent + s.work/maxWork
	return s.best, nil
}

// search keeps the best of several ascents.
type search struct {
	*ascent
	shapeCount                int
	tolerance                 float64
	budget, otherStartsBudget float64 // In work.

	best *Fit
	hits int // The starts that led to best.
}

// limit is the work after which no other start is worth trying.
func (s *search) limit() float64 {
	if s.best != nil && s.best.Converged {
		return s.otherStartsBudget
	}
	return s.budget
}

func (s *search) done() bool {
	return s.best != nil && (s.work >= s.limit() || s.hits == enoughHits || s.isWellIdentified(s.best))
}

// try ascends from x, unless the sample is impossible there.
func (s *search) try(ctx context.Context, x []float64) error {
	if ok, err := s.begin(ctx, x); !ok {
		return err
	}
	if err := s.stepEM(ctx); err != nil {
		return err
	}
	s.allowance = s.limit()
	if err := s.iterate(ctx, s.tolerance); err != nil {
		return err
	}
	margin := sameMaximum + s.noise()
	isHigher := func() bool { return s.best == nil || s.value > s.best.LogLikelihood+margin }
	if s.spent() && isHigher() { // The best ascent so far may use the whole budget.
		s.allowance = s.budget
		if err := s.iterate(ctx, s.tolerance); err != nil {
			return err
		}
	}
	switch {
	case isHigher():
		s.best, s.hits = s.fit(), 1
	case s.value >= s.best.LogLikelihood-margin:
		if s.hits++; !s.best.Converged && s.gap < s.best.Gap {
			s.best = s.fit()
		}
	}
	return nil
}

// isWellIdentified reports whether so many periods have a single claim that they show the claim
// law directly, which makes a second maximum unlikely. Lower bounds would save more starts, and
// miss more maxima.
func (s *objective) isWellIdentified(f *Fit) bool {
	const leastAlone, leastAloneShare = 100, 0.15
	return f.Converged && floats.Sum(f.Alone) > max(leastAlone, leastAloneShare*s.periods)
}

// fit describes the point that the last ascent reached. Claims and Alone are posterior means, as
// in the E-step: p_k score_k, and Σ w_i π_i(1) p_k/q_i over the rows with the total k.
func (s *search) fit() *Fit {
	fit := &Fit{
		Rate: s.rate, PMF: slices.Clone(s.pmf.mass), Mixing: s.x[:s.shapeCount],
		Claims: make([]float64, s.tail+1), Alone: make([]float64, s.tail+1),
		LogLikelihood: s.value, Gap: s.gap, Converged: s.gap <= s.tolerance, Iterations: s.iterations,
	}
	floats.Scale(1/s.rate, fit.Mixing)
	for k, score := range s.score {
		fit.Claims[k] = fit.PMF[k] * max(score, 0)
	}
	for _, class := range s.classes {
		single := class.count.PMF(1)
		for i := class.from; i < class.to; i++ {
			fit.Alone[s.cell[i]] += s.weight[i] * single * fit.PMF[s.cell[i]] / s.probability[i]
		}
	}
	return fit
}
