package quote

import (
	"math"
	"slices"
	"sort"
)

// inflated is the single claims in the money of the year of cover, and the floor that each had to
// pass. Both are in increasing order. Without a threshold there are no floors.
type inflated struct{ amounts, floors []float64 }

func inflateClaims(h *history, size *course, t threshold, limit float64) (c inflated) {
	c.amounts = make([]float64, 0, len(h.SingleClaims))
	for r := range h.rows() {
		factor := size.toCover(r.time)
		for _, x := range r.claims {
			c.amounts = append(c.amounts, inflate(x, factor, limit))
			if t.amount > 0 {
				c.floors = append(c.floors, inflate(min(x, t.floor(r.year)), factor, limit))
			}
		}
	}
	slices.Sort(c.amounts)
	slices.Sort(c.floors)
	return c
}

// enoughAtRisk claims fix a hazard to a tenth of itself.
const enoughAtRisk = 100

// start is the floor from which enough claims could have been seen. Under it, one claim would stand for too many.
func (c inflated) start() float64 {
	if c.floors == nil {
		return 0
	}
	return c.floors[min(len(c.floors)/5, enoughAtRisk)]
}

// law returns that of the claims from the start on.
//
// Each year's floor is inflated with its claims, so the small claims are missing from the early
// years. The product-limit estimator for left truncation allows for that (Lynden-Bell 1971): the
// hazard at a claim is 1 over the number of claims as large whose floor it reaches.
func (c inflated) law() points {
	// Fewer claims at risk would leave the larger ones next to no mass (Lai and Ying 1991).
	const leastAtRisk = 5
	amounts, floors := c.amounts[sort.SearchFloat64s(c.amounts, c.start()):], c.floors
	ps, survival := make(points, len(amounts)), 1.0
	for i, x := range amounts {
		for len(floors) > 0 && floors[0] <= x {
			floors = floors[1:]
		}
		mass := survival / float64(max(len(ps)-i-len(floors), min(leastAtRisk, len(ps)-i)))
		ps[i], survival = point{x, mass, mass * mass}, survival-mass
	}
	return ps.distinct()
}

// hazard returns the likeliest α with which the survival function falls like x^-α over the smallest
// claims, and their number. It is that number over the log distance that all claims cover there, from their own floors.
func (c inflated) hazard(limit float64) (alpha, events float64) {
	const most = 10
	n := len(c.amounts)
	top, distance := c.amounts[min(n-1, max(enoughAtRisk, n/10))], 0.0
	for i, x := range c.amounts {
		if distance += math.Log(min(x, top) / min(c.floors[i], top)); x <= top && x < limit {
			events++
		}
	}
	if !(distance > 0) {
		return 0, 1
	}
	return min(most, events/distance), max(events, 1)
}

// extendedDown continues the claims from a floor, as a Pareto law with the given hazard. It goes
// well under the threshold, as a draw may inflate them further.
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

// newcomers are the book's claims that inflation has carried over the threshold. The counts of the
// history lack them, so their number comes from the claim law.
type newcomers struct {
	// They lie under the floor, which is that of the years on which the rate rests.
	floor float64
	// sd is that of the logarithm of the book's count, from their error.
	sd float64
	// unseen is the share of the book's claims that lie under the floors of all years.
	unseen float64
}

// aboveThreshold continues the claims under the threshold, and returns the years with their exposures
// times the share of the book's claims that they would have recorded. What inflation carries over
// the threshold is then not taken for a trend in the rate as well. Only the drift is used, as the rest
// of the size's course is mostly noise, which the counts would inherit.
func (e *experience) aboveThreshold(h *history, o *Options) []year {
	// A lognormal law that is cut near its median leaves its Pareto continuation by about this, times the hazard
	// and the square of the log distance.
	const bend = 0.3
	c, least := e.inflated, e.threshold.amount
	var events float64
	e.hazard, events = c.hazard(e.limit)
	e.claims = e.claims.extendedDown(c.start(), least, e.hazard)
	all := e.claims.from(min(least, e.largest)).sum().mass // Deflation may leave no claim above the threshold.
	above := func(x float64) float64 { return e.claims.from(min(x, e.largest)).sum().mass / all }
	years, floor := slices.Clone(h.years), 0.0
	for i, y := range years {
		floor = e.threshold.floor(i) * math.Exp(-e.size.drift*y.time)
		years[i].exposure *= above(floor)
	}
	if o.FrequencyTrend != nil { // The rate is then the average of all years, and otherwise about that of the last.
		floor = c.floors[len(c.floors)/2]
	}
	unseen := max(0, math.Log(c.floors[0]/least))
	e.newcomers = newcomers{floor, math.Hypot(math.Log(above(floor))/math.Sqrt(events), bend*e.hazard*unseen*unseen), 1 - above(c.floors[0])}
	return years
}

// draw changes the mass of the newcomers by a standard normal error. It returns the factor on the book's count.
func (n newcomers) draw(s *severity, threshold, z float64) float64 {
	book := s.body.from(threshold)
	own := book[:len(book)-len(book.from(n.floor))]
	if n.sd == 0 || len(own) == 0 {
		return 1
	}
	share := own.sum().mass / (book.sum().mass + s.tail.mass)
	factor := max(0.01, 1+math.Expm1(n.sd*z)/share)
	for i := range len(s.body) - len(book) + len(own) {
		s.body[i].mass *= factor
	}
	return 1 + share*(factor-1)
}
