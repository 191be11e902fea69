package compound

import (
	"context"
	"math"
	"slices"
)

// cutClaims is the claims that matter to a table, and what they say about the total.
// All is in cells.
type cutClaims struct {
	trimming
	pool        cells
	complete    bool // The cut took nothing off.
	left, right tailBound
	floor, sd   float64
}

// claimsFor discretizes the claims that can occur in a total of at most top cells.
// A claim is too large if it exceeds top by more than the other claims can make up
// for. That depends on their law, so the cut is raised until it is high enough.
func (s *solver) claimsFor(ctx context.Context, o tableSpec, top float64) (cutClaims, error) {
	const (
		firstTry = 1 << 17
		growth   = 8
	)
	rare := max(min(1e-18, o.accuracy/1e4), 1e-305)
	cl := cutClaims{trimming: trimming{lattice: o.lattice, negligible: rare / max(1, s.expected), maxCells: s.maxCells}}
	smallest := inf
	for _, g := range s.groups {
		lo, _ := g.severity.Support()
		smallest = min(smallest, math.Floor(lo/o.step))
	}
	cut := max(1, min(top, max(0, smallest)+float64(min(firstTry, s.maxCells/2))))
	for {
		cl.cut = int(cut)
		var err error
		if cl.pool, err = cl.pooled(ctx, s.total); err != nil {
			return cl, err
		}
		median := s.bound(&cl, o.at/o.step)
		// The others are one claim fewer, which takes no more than a median off the floor.
		needed := top - cl.floor + max(0, median) + 1
		if s.oneSided {
			needed = min(needed, top)
		}
		if cl.complete = cl.pool.last() < cl.cut; cl.complete || needed <= cut {
			return cl, nil
		}
		raised := min(needed, growth*cut+firstTry)
		if limit := float64(cl.pool.first + s.maxCells - 1); cl.pool.above < 1 && cut < limit {
			raised = min(raised, limit)
		}
		if cut = raised; !(cut < maxCell) {
			return cl, errTooFine
		}
	}
}

// bound sets the bounds on the tails of the total, and returns the median claim.
func (s *solver) bound(cl *cutClaims, at float64) (median float64) {
	pool := cl.pool
	kept := histogram(pool)
	mean, sd := spreadOf(s.envelope, kept)
	gentlest := 0.25 / max(1, sd, float64(len(pool.mass)), math.Abs(at-mean))

	// In the left tail, large claims count as if they were just past the cut.
	past := float64(pool.last() + 1)
	all := kept
	if pool.above > 0 {
		all = append(slices.Clip(kept), bucket{past, past, pool.above, past, 0})
	}
	lo, hi := s.bounds(func(g *group) (float64, float64) {
		first, last := g.severity.DiscretizedSupport(cl.rule, cl.step)
		return min(first, past), min(last, past)
	})
	cl.left = newTailBound(s.envelope, all, -1, gentlest, -lo)
	cl.right = newTailBound(s.envelope, kept, 1, gentlest, hi)
	cl.floor, cl.sd = -cl.left.reach(cl.negligible), sd

	below := 0.0
	for _, b := range all {
		if median, below = b.hi, below+b.mass; below >= 0.5 {
			break
		}
	}
	return median
}
