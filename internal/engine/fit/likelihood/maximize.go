package likelihood

import (
	"cmp"
	"context"
	"slices"

	"decompound/internal/engine/diag"
)

const (
	// maxWork is the multiplications in MaxTime, at 5e9 a second.
	maxWork = 5e10
	// Once a maximum is known, other starts may use up to otherStartsShare of that.
	otherStartsShare = 0.4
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
	s := search{ascent: newAscent(objective), tolerance: cmp.Or(o.Tolerance, Tolerance)}
	if o.Start != nil {
		if err := s.try(ctx, s.coordinates(o.Start)); err != nil {
			return nil, err
		}
	}
	if s.best == nil {
		for start := range s.starts(ctx) {
			if err := s.try(ctx, s.coordinates(start)); err != nil {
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
	return s.best, nil
}

// search keeps the best of several ascents.
type search struct {
	*ascent
	tolerance float64

	best *Fit
	hits int // The starts that led to best.
}

// limit is the work after which no other start is worth trying.
func (s *search) limit() float64 {
	if s.best != nil && s.best.Converged {
		return otherStartsShare * maxWork
	}
	return maxWork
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
		s.allowance = maxWork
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
// miss more maxima: in simulated small samples another start won in 3 of 13,000 that had 6 to 10
// such periods for each cell, and in none of 13,000 that had more.
func (s *objective) isWellIdentified(f *Fit) bool {
	const enough, enoughPerCell, leastShare = 100, 12, 0.15
	return f.Converged && f.Alone > max(min(enough, enoughPerCell*float64(s.size)), leastShare*s.periods)
}

// fit describes the point that the last ascent reached. Alone is Σ w π(1) p(y)/q(y) over the rows.
func (s *search) fit() *Fit {
	fit := &Fit{
		Rate: s.rate, PMF: slices.Clone(s.pmf.mass),
		LogLikelihood: s.value, Gap: s.gap, Converged: s.gap <= s.tolerance, Iterations: s.iterations,
	}
	for _, class := range s.classes {
		single := class.count.PMF(1)
		for i := class.from; i < class.to; i++ {
			fit.Alone += s.weight[i] * single * fit.PMF[s.cell[i]] / s.probability[i]
		}
	}
	return fit
}
