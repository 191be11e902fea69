package fourier

import (
	"context"
	"math"
)

// limit is what stops the search for a cutoff before |z| has decayed to its noise. It
// is 0 if nothing does.
type limit int

const (
	// singularity: the path cannot be trusted further.
	singularity limit = iota + 1
	// resolution: the grid, or the lattice of the totals, resolves no higher frequency.
	resolution
)

// cutoffSearch is a path long enough to show where noise takes over, and Auto's choice.
type cutoffSearch struct {
	*path
	choice choice
	// ceiling is the highest cutoff that any rule may choose.
	ceiling float64
}

// variancePenalty is how many times its variance a frequency's |z|² must be for it to be kept. Two
// would make the estimate of the error unbiased. More guards against runs of noise, at the cost of
// some smoothing. It was chosen with the study.
const variancePenalty = 3

// finestChoice is the highest cutoff that a rule considers. The transform of an atom or
// a pole never dies out, so the search must end by itself, for about the work that plan
// foresees. It ends well past the cutoff of a density with a jump, which is near √n over
// the size of a claim, and never before spareIntervals.
func (p *problem) finestChoice() float64 {
	const margin, spareIntervals = 16, 1 << 13
	finest := max(margin*math.Sqrt(p.withClaims)/p.typicalClaim(), spareIntervals*maxPhaseStep/p.largest)
	if p.step > 0 {
		finest = math.Pi / p.step
	}
	return min(finest, finestCutoff(p.bulk))
}

// searchCutoff lengthens the path by the factor growth until it reaches lookAhead times the best
// cutoff, or can go no further. A singularity counts as the limit only if the best cutoff lies
// just before it and |z| is still large there.
func (p *problem) searchCutoff(ctx context.Context) (*cutoffSearch, error) {
	const growth, lookAhead, largeModulus = 8, 3, 0.25
	finest := p.finestChoice()
	// A blur as wide as the totals themselves is the least that is worth reporting.
	coarsest := min(0.5/p.bulk, finest)
	for top := min(2*growth/p.median, finest); ; top = min(growth*top, finest) {
		t, err := p.conditionalPath(ctx, top)
		if err != nil {
			return nil, err
		}
		best, stopped := t.leastError(), t.trusted < len(t.z)
		if !stopped && top < finest && lookAhead*best > len(t.z) {
			continue
		}
		s := &cutoffSearch{path: t, choice: choice{cutoff: max(t.du*float64(best), coarsest)}, ceiling: finest}
		if stopped {
			s.ceiling = max(t.trustedCutoff(), coarsest)
		}
		switch {
		case stopped && best >= t.trusted*9/10-1 && abs2(t.z[best]) > largeModulus*largeModulus:
			s.choice.limit = singularity
		case !stopped && lookAhead*best > (lookAhead-1)*len(t.z):
			s.choice.limit = resolution
		}
		return s, nil
	}
}

// leastError returns the trusted frequency at which to stop. By Parseval's identity,
// keeping u changes the integrated squared error by variance - |true z|², which
// 2 variance - |z|² estimates without bias, since E|z|² = |true z|² + variance. The cutoff
// minimizes the running sum of that, with variancePenalty in place of 2.
func (t *path) leastError() int {
	best, least, sum := 0, 0.0, 0.0
	for k := 1; k < t.trusted; k++ {
		if sum += variancePenalty*t.variance[k] - abs2(t.z[k]); sum < least {
			best, least = k, sum
		}
	}
	return best
}

// scale returns the spread of a claim as the transform sees it: 1/u where |z| first
// falls to exp(-1/2). That is the standard deviation of a normal law, and exists for
// any tail.
func (s *cutoffSearch) scale() float64 {
	for k, z := range s.z {
		if u := s.du * float64(k); k > 0 && u < s.choice.cutoff && abs2(z) <= 1/math.E {
			return 1 / u
		}
	}
	return 1 / s.choice.cutoff
}
