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
	pool        cells   // The claims of the last class.
	first, last int     // The range of the cells of all classes.
	above       float64 // The share of all claims that lies past them.
	trimmed     float64 // The expected number of claims in the tails that are negligible.
	complete    bool    // The cut took nothing off.
	left, right tailBound
	floor, sd   float64
}

// claimsFor discretizes the claims that can occur in a total of at most top cells.
// A claim is too large if it exceeds top by more than the other claims can make up
// for. That depends on their law, so the cut is moved until it is just high enough.
func (s *solver) claimsFor(ctx context.Context, o tableSpec, top float64) (cutClaims, error) {
	const (
		firstTry = 1 << 17
		growth   = 8
		spare    = 1.125 // A lower cut lowers the floor too.
	)
	rare := max(min(1e-18, o.accuracy/1e4), 1e-305)
	cl := cutClaims{trimming: trimming{lattice: o.lattice, negligible: rare / max(1, s.expected), maxCells: s.maxCells}}
	smallest := inf
	for _, g := range s.groups {
		lo, _ := g.severity.Support()
		smallest = min(smallest, math.Floor(lo/o.step))
	}
	cut := max(1, min(top, max(0, smallest)+float64(min(firstTry, s.maxCells/2))))
	for first := true; ; first = false {
		cl.cut = int(cut)
		median, err := s.bound(ctx, &cl, o.at/o.step)
		if err != nil {
			return cl, err
		}
		// The others are one claim fewer, which takes no more than a median off the floor.
		needed := top - cl.floor + max(0, median) + 1
		if s.oneSided && spare*needed > top { // No more can count, and so few fewer would gain nothing.
			needed = top
		}
		// The larger the claims that are kept, the less a heavy tail can be tilted.
		if lowered := math.Ceil(spare * needed); first && lowered > 0 && spare*lowered < float64(cl.last) {
			cut = lowered
			continue
		}
		if cl.complete = cl.last < cl.cut; cl.complete || needed <= cut {
			return cl, nil
		}
		raised := min(needed, growth*cut+firstTry)
		if limit := float64(cl.first + s.maxCells - 1); cl.above < 1 && cut < limit {
			raised = min(raised, limit)
		}
		if cut = raised; !(cut < maxCell) {
			return cl, errTooFine
		}
	}
}

// bound discretizes the claims, sets the bounds on the tails of the total, and returns
// the largest of the classes' median claims.
func (s *solver) bound(ctx context.Context, cl *cutClaims, at float64) (median float64, err error) {
	var kept, all []bucketed
	cl.first, cl.last, cl.above, cl.trimmed, median = maxCell, -maxCell, 0, 0, -inf
	for _, c := range s.classes {
		if cl.pool, err = cl.pooled(ctx, c); err != nil {
			return 0, err
		}
		pool := cl.pool
		cl.first, cl.last, cl.above = min(cl.first, pool.first), max(cl.last, pool.last()), cl.above+c.expected/s.expected*pool.above
		cl.trimmed += c.expected * pool.trimmed
		buckets := histogram(pool)
		kept = append(kept, bucketed{c.count, buckets})
		// In the left tail, large claims count as if they were just past the cut.
		if past := float64(pool.last() + 1); pool.above > 0 {
			buckets = append(slices.Clip(buckets), bucket{past, past, pool.above, past, 0})
		}
		all, median = append(all, bucketed{c.count, buckets}), max(median, medianOf(buckets))
	}
	mean, sd := spreadOf(kept)
	gentlest, past := 0.25/max(1, sd, float64(cl.last-cl.first+1), math.Abs(at-mean)), float64(cl.last+1)
	lo, hi := s.bounds(func(g *group) (float64, float64) {
		first, last := g.severity.DiscretizedSupport(cl.rule, cl.step)
		return min(first, past), min(last, past)
	})
	cl.left, cl.right = newTailBound(all, -1, gentlest, -lo), newTailBound(kept, 1, gentlest, hi)
	cl.floor, cl.sd = -cl.left.reach(cl.negligible), sd
	return median, nil
}

func medianOf(buckets []bucket) (median float64) {
	below := 0.0
	for _, b := range buckets {
		if median, below = b.hi, below+b.mass; below >= 0.5 {
			break
		}
	}
	return median
}
