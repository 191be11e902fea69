package fourier

import (
	"context"
	"math"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
)

// Rule is a way to choose the cutoff.
type Rule string

const (
	// Auto minimizes an estimate of the integrated squared error.
	Auto Rule = "auto"
	// Adaptive is the paper's rule (14), which chooses for each point.
	Adaptive Rule = "adaptive"
	// Simulation is the paper's search (18).
	Simulation Rule = "simulation"
)

// sortedTotals is totals in increasing order, not all 0, with positive weights.
type sortedTotals struct {
	Totals, Weights []float64
	// Step is the lattice on which the totals lie, or 0.
	Step float64
}

// options are the count law, which must allow claims, and the caller's choices.
type options struct {
	Frequency law.Frequency
	Cutoff    float64   // Used as given; 0 leaves it to Rule.
	Rule      Rule      // Empty means Auto.
	Symmetric bool      // Use only the real part of φ.
	At        []float64 // Where to evaluate; nil for a grid over the claims.
	Seed      uint64    // For Simulation.
}

// estimate is the raw estimate along X, and a proper law made from it.
type estimate struct {
	X, Density, CDF []float64
	// Cutoff is that of CDF and Severity, and of Density but under Adaptive, where
	// it is the largest that the rule chooses across the claims.
	Cutoff   float64
	Severity law.Severity
	Warnings diag.Warnings
	// unidentified says that the totals do not determine the claim law.
	unidentified bool
}

// estimateDensity estimates the law of one claim.
func estimateDensity(ctx context.Context, s sortedTotals, o options) (*estimate, error) {
	p := newProblem(s, o)
	c, err := p.choose(ctx)
	if err != nil {
		return nil, err
	}
	conditional, err := p.conditionalPath(ctx, c.cutoff)
	if err != nil {
		return nil, err
	}
	raw, err := p.rawPath(ctx, conditional)
	if err != nil {
		return nil, err
	}
	e := &estimate{X: o.At, Cutoff: c.cutoff}
	if e.Severity, err = p.model(conditional); err != nil {
		return nil, err
	}
	if e.X == nil {
		e.X = p.defaultPoints(e.Severity, c.cutoff)
	}
	e.CDF = raw.cdf(0).along(e.X)
	if c.pointwise == nil {
		e.Density = raw.density().along(e.X)
	} else if e.Density, _, err = c.pointwise.along(ctx, e.X); err != nil {
		return nil, err
	}
	p.warn(c, raw, e)
	return e, nil
}

// choice is a cutoff and how it came about.
type choice struct {
	cutoff float64
	// limit says what kept the cutoff from being higher, other than noise.
	limit limit
	// pointwise, if set, gives the density its own cutoff at each point.
	pointwise *adaptive
}

func (p *problem) choose(ctx context.Context) (choice, error) {
	if p.Cutoff > 0 {
		lowest, highest := minCutoff/p.largest, finestCutoff(p.most)
		if p.Cutoff < lowest || p.Cutoff > highest {
			return choice{}, diag.Invalid("/cutoff", "cutoff is a frequency, in radians per unit of the totals, and for these totals it must be "+
				"from %.3g to %.3g; change it, or leave it out to have it chosen", lowest, highest)
		}
		return choice{cutoff: p.Cutoff}, nil
	}
	s, err := p.searchCutoff(ctx)
	switch {
	case err != nil:
		return choice{}, err
	case p.Rule == Adaptive:
		return p.chooseAdaptively(ctx, s)
	case p.Rule == Simulation:
		return p.chooseBySimulation(ctx, s)
	}
	return s.choice, nil
}

// defaultPoints returns a grid over nearly all claims, with two points or more to
// each swing of the estimate where its size allows.
func (p *problem) defaultPoints(severity law.Severity, cutoff float64) []float64 {
	const outside = 1e-3
	margin := 1 / cutoff
	lo, hi := severity.Quantile(outside)-margin, severity.InverseSurvival(outside)+margin
	if p.positive {
		lo = max(lo, 0)
	}
	x := make([]float64, int(min(max(math.Round((hi-lo)*cutoff), minPoints), maxDefaultPoints)))
	for i := range x {
		x[i] = lo + (hi-lo)*float64(i)/float64(len(x)-1)
	}
	return x
}

// minPoints and maxDefaultPoints bound the length of X when At is nil.
const (
	minPoints        = 256
	maxDefaultPoints = 2048
)
