package quote

import (
	"math"
	"slices"
	"sort"

	"decompound/internal/engine/sample"
)

// point is claims of one amount. Their mass is a sum of weights, and squares the sum of the squares
// of those weights, which is 0 for claims that were not observed.
type point struct{ amount, mass, squares float64 }

// claims is the number of equally weighted claims that would say as much (Kish 1965).
func (p point) claims() float64 {
	if p.squares == 0 {
		return 0
	}
	return p.mass * p.mass / p.squares
}

func (p *point) add(other point) {
	p.mass, p.squares = p.mass+other.mass, p.squares+other.squares
	p.amount += (other.amount - p.amount) * other.mass / p.mass
}

// points are in increasing order.
type points []point

func (ps points) sum() (all point) {
	for _, p := range ps {
		all.add(p)
	}
	return all
}

// claims is the number of claims behind the points.
func (ps points) claims() (all float64) {
	for _, p := range ps {
		all += p.claims()
	}
	return all
}

// distinct joins equal amounts.
func (ps points) distinct() points {
	return ps.merged(func(x float64) [2]float64 { return [2]float64{x} })
}

// from returns the points at or above x.
func (ps points) from(x float64) points {
	return ps[sort.Search(len(ps), func(i int) bool { return ps[i].amount >= x*(1-sample.Tolerance) }):]
}

// merged joins the neighbours that have the same key, at their mean.
func (ps points) merged(key func(amount float64) [2]float64) (out points) {
	var last [2]float64
	for _, p := range ps {
		if k := key(p.amount); len(out) > 0 && k == last {
			out[len(out)-1].add(p)
		} else {
			out, last = append(out, p), k
		}
	}
	return out
}

// condensed returns about so many points at most, evenly spaced in the logarithm. None holds claims
// from both sides of a joint, or at it, so that the mean of a payoff with those joints stays exact.
func (ps points) condensed(most int, joints []float64) points {
	const widest = 1e6 // The ratio of the largest amount to those that are as good as 0.
	if len(ps) <= most {
		return ps
	}
	top := ps[len(ps)-1].amount
	bottom := max(ps[1].amount, top/widest)
	width := math.Log(top/bottom) / float64(most)
	return ps.merged(func(x float64) [2]float64 {
		side, at := slices.BinarySearch(joints, x)
		if at || x == 0 {
			return [2]float64{math.Inf(-1), x}
		}
		return [2]float64{math.Floor(math.Log(max(x, bottom)/bottom) / width), float64(side)}
	})
}

// leastAtCap claims of the largest amount make it a cap, unless the next amount is more common.
const leastAtCap = 3

// findCap returns the largest of the single claims if it is a cap, and else +Inf.
func findCap(singles *sample.Sample) float64 {
	first := singles.FirstRowOf(singles.Largest)
	claims, _ := singles.AmountAt(first)
	if claims >= leastAtCap && (first == 0 || claims >= singles.Weights[first-1]) {
		return singles.Largest
	}
	return math.Inf(1)
}

// inflate carries a claim to the year of cover. A cap is not inflated, and holds a claim that was at it.
func inflate(x, factor, limit float64) float64 {
	if x >= limit {
		return limit
	}
	return min(x*factor, limit)
}

// inflatedClaims returns the law of the single claims in the money of the year of cover, and those claims in increasing order.
//
// Each year's floor is inflated with its claims, so the small claims are missing from the early
// years. The product-limit estimator for left truncation allows for that (Lynden-Bell 1971): the
// hazard at a claim is 1 over the number of claims as large whose floor it reaches.
func inflatedClaims(h *history, size *course, t threshold, limit float64) (ps points, inflated []float64) {
	// Fewer claims at risk would leave the larger ones next to no mass (Lai and Ying 1991).
	const leastAtRisk = 5
	inflated = make([]float64, 0, len(h.SingleClaims))
	var floors []float64
	for r := range h.rows() {
		factor := size.toCover(r.time)
		for _, x := range r.claims {
			inflated = append(inflated, inflate(x, factor, limit))
			if t.amount > 0 {
				floors = append(floors, inflate(min(x, t.floor(r.year)), factor, limit))
			}
		}
	}
	slices.Sort(inflated)
	slices.Sort(floors)
	ps, survival := make(points, len(inflated)), 1.0
	for i, x := range inflated {
		for len(floors) > 0 && floors[0] <= x {
			floors = floors[1:]
		}
		mass := survival / float64(max(len(ps)-i-len(floors), min(leastAtRisk, len(ps)-i)))
		ps[i], survival = point{x, mass, mass * mass}, survival-mass
	}
	return ps.distinct(), inflated
}

// hazardAtStart returns the α with which the survival function falls like x^-α over the smallest
// fifth of the claims.
func (ps points) hazardAtStart() float64 {
	const share, most = 0.2, 10
	all, below := ps.sum().mass, 0.0
	for i, p := range ps[:len(ps)-1] {
		if below += p.mass; below >= share*all && i > 0 && ps[0].amount > 0 {
			return min(most, -math.Log1p(-below/all)/math.Log(ps[i+1].amount/ps[0].amount))
		}
	}
	return 0
}

// extendedDown continues the claims from the lowest floor that they were seen above, as a Pareto
// law with the given hazard. It goes well under the threshold, as a draw may inflate them further.
func (ps points) extendedDown(floor, threshold, hazard float64) points {
	const step, under = 0.02, 2 // In the logarithm.
	all, top := ps.sum().mass, math.Log(floor/threshold)
	var below points
	for k := -math.Round(under / step); k*step < top && hazard > 0; k++ {
		lo, hi := k*step, min((k+1)*step, top)
		if mass := all * (math.Exp(hazard*(top-lo)) - math.Exp(hazard*(top-hi))); mass > 0 {
			below = append(below, point{amount: threshold * math.Exp((lo+hi)/2), mass: mass})
		}
	}
	return append(below, ps...)
}
