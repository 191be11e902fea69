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
