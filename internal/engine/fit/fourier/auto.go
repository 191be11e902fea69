package fourier

import (
	"context"
	"math"
)

// limit is what stops the search for a cutoff while the transform is still alive. It
// is 0 if nothing does.
type limit int

const (
	// singularity: the path cannot be trusted further.
	singularity limit = iota + 1
	// resolution: the grid, or the lattice of the totals, has no finer waves.
	resolution
)

// survey is a path long enough to show where noise takes over, and Auto's choice.
type survey struct {
	*path
	choice choice
	// ceiling is the highest cutoff that any rule may choose.
	ceiling float64
}

// noisePrice is what a frequency's |z|² must be worth, in variances, for it to be
// kept. Two would make the estimate of the error unbiased; more guards against runs
// of noise.
const noisePrice = 3

// finestChoice is the highest cutoff that a rule considers. The transform of an atom or
// a pole never dies out, so the search must end by itself, for about the work that plan
// foresees. It ends well past the cutoff of a density with a jump, which is near √n over
// the size of a claim, and never before spareIntervals.
func (p *problem) finestChoice() float64 {
	const margin, spareIntervals = 16, 1 << 13
	finest := max(margin*math.Sqrt(p.claimed)/p.typicalClaim(), spareIntervals*maxTurn/p.largest)
	if p.step > 0 {
		finest = math.Pi / p.step
	}
	return min(finest, finestCutoff(p.bulk))
}

// survey lengthens the path until the best cutoff lies well inside it.
func (p *problem) survey(ctx context.Context) (*survey, error) {
	const growth, lookAhead, alive = 8, 3, 0.25
	finest := p.finestChoice()
	// A blur as wide as the totals themselves is the least that is worth reporting.
	coarsest := min(0.5/p.bulk, finest)
	for top := min(2*growth/p.median, finest); ; top = min(growth*top, finest) {
		t, err := p.givenPath(ctx, top)
		if err != nil {
			return nil, err
		}
		best, stopped := t.leastError(), t.trusted < len(t.z)
		if !stopped && top < finest && lookAhead*best > len(t.z) {
			continue
		}
		s := &survey{path: t, choice: choice{cutoff: max(t.du*float64(best), coarsest)}, ceiling: finest}
		if stopped {
			s.ceiling = max(t.trustedCutoff(), coarsest)
		}
		switch {
		case stopped && best >= t.trusted*9/10-1 && abs2(t.z[best]) > alive*alive:
			s.choice.limit = singularity
		case !stopped && lookAhead*best > (lookAhead-1)*len(t.z):
			s.choice.limit = resolution
		}
		return s, nil
	}
}

// leastError returns the trusted frequency at which to stop. By Parseval's identity,
// keeping u changes the integrated squared error by variance - |true z|², which
// 2 variance - |z|² estimates.
func (t *path) leastError() int {
	best, least, sum := 0, 0.0, 0.0
	for k := 1; k < t.trusted; k++ {
		if sum += noisePrice*t.variance[k] - abs2(t.z[k]); sum < least {
			best, least = k, sum
		}
	}
	return best
}

// scale returns the spread of a claim as the transform sees it: 1/u where |z| first
// falls to exp(-1/2). That is the standard deviation of a normal law, and exists for
// any tail.
func (s *survey) scale() float64 {
	for k, z := range s.z {
		if u := s.du * float64(k); k > 0 && u < s.choice.cutoff && abs2(z) <= 1/math.E {
			return 1 / u
		}
	}
	return 1 / s.choice.cutoff
}
