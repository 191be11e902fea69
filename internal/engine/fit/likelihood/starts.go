package likelihood

import (
	"context"
	"iter"
	"math"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

const (
	// With crowded claims in a period or more, arithmetic accidents among the totals
	// make many maxima, and random starts are tried for up to exploringWork.
	crowded       = 2
	randomStarts  = 24
	exploringWork = 5e8

	// little is the share of a start that is kept for what it does not expect.
	little = 0.003
)

// sketch is what the starts are drawn from. Censored totals count as one cell past
// the threshold.
type sketch struct {
	totals []float64 // The law of the rows' totals.
	shrunk []float64 // The same, each total divided by its expected count.
	lowest float64   // The least of those ratios.
	claims float64   // The expected count of a row.
	mean   float64   // The total for one unit of exposure.
	// dispersion is variance over mean, which for Poisson counts is E X² / E X.
	dispersion float64
}

// claims is the mean count of a period that has some.
func (c *class) claims() float64 { return max(1, c.count.Mean()/max(c.count.Survival(0), impossible)) }

// sketch summarizes the rows under the current count laws.
func (s *surface) sketch() sketch {
	k := sketch{totals: make([]float64, s.tail+1), shrunk: make([]float64, s.tail+1), lowest: math.Inf(1)}
	for _, c := range s.classes {
		claims := c.claims()
		for i := c.from; i < c.to; i++ {
			y, share := s.cell[i], s.weight[i]/s.periods
			k.mean += s.weight[i] * float64(y) / s.exposure
			k.claims += share * claims
			k.totals[y] += share
			k.lowest = min(k.lowest, float64(y)/claims)
			whole, part := math.Modf(float64(y) / claims)
			k.shrunk[int(whole)] += share * (1 - part)
			k.shrunk[min(int(whole)+1, s.tail)] += share * part
		}
	}
	squares := k.mean * k.mean * s.idleExposure
	for _, c := range s.classes {
		for i := c.from; i < c.to; i++ {
			residual := float64(s.cell[i]) - k.mean*c.exposure
			squares += s.weight[i] * residual * residual / c.exposure
		}
	}
	k.dispersion = max(1, squares/(s.periods+s.idlePeriods)/k.mean)
	return k
}

// startingRate is the rate that the zeros give, with at least half a period of them.
func (s *surface) startingRate() float64 {
	return sample.RateFromZeros(max(s.idleExposure, s.exposure/(2*s.periods+2)), func(yield func(exposure, periods float64) bool) {
		for _, c := range s.classes {
			if !yield(c.exposure, floats.Sum(s.weight[c.from:c.to])) {
				return
			}
		}
	})
}

// starts yields intensities on the cells, the most promising first.
func (s *surface) starts(ctx context.Context) iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		rate := 1.0
		if s.freeRate {
			rate = s.startingRate()
			s.setRate(rate)
		}
		k := s.sketch()
		claim := k.mean * s.exposure / s.periods / k.claims
		try := func(pmf []float64) bool { return yield(s.blend(k, pmf, little)) }
		if pmf := s.plugIn(ctx, k.totals); pmf != nil && !try(pmf) {
			return
		}
		if !try(s.geometric(claim)) {
			return
		}
		if s.freeRate {
			// Geometric claims of mean m have the dispersion 2m - 1, and equal ones m.
			if claim = k.dispersion; !try(s.geometric((claim + 1) / 2)) {
				return
			}
		} else if !yield(s.blend(k, s.geometric(k.lowest), 1)) || !try(k.shrunk) {
			return
		}
		if !try(peak(s.tail, claim)) || (s.freeRate || k.claims < crowded) && !try(k.totals) {
			return
		}
		perPeriod := max(1, k.mean*s.exposure/s.periods/claim)
		if perPeriod < crowded {
			return
		}
		for _, pmf := range s.periodicLaws(k.totals, claim, perPeriod) {
			if !try(pmf) {
				return
			}
		}
		rng := parallel.Rand(0, 0)
		for i := 0; i < randomStarts && s.shapes == nil && s.work < exploringWork; i++ {
			if !try(sparse(rng, s.tail, claim)) {
				return
			}
		}
	}
}

// blend returns an intensity whose claim law is pmf, but for what makes every total
// possible. In a share of the periods, one claim more makes up what the others are
// expected to fall short by. A free rate is set to keep the mean total.
func (s *surface) blend(k sketch, pmf []float64, share float64) []float64 {
	claim, rate := mean(pmf), 1.0
	if s.freeRate {
		rate = k.mean / claim
		s.setRate(rate)
		k.claims = max(1, rate*s.exposure/s.periods)
	}
	start := make([]float64, len(pmf))
	for y, p := range pmf {
		start[y] = p + little*(little/float64(s.tail)+k.shrunk[y])/k.claims
	}
	if start[0] = 0; s.zeroClaims {
		start[0] = max(pmf[0], little)
	}
	for _, c := range s.classes {
		others := int(min((c.claims()-1)*claim, float64(s.tail)))
		for i := c.from; i < c.to; i++ {
			y, mass := s.cell[i], s.weight[i]/s.periods/k.claims
			if start[y] += little * mass; y > others {
				start[y-others] += share * mass
			}
		}
	}
	if !s.censored {
		start[s.tail] = 0
	}
	floats.Scale(rate, start)
	return start
}

// warmStart returns the coordinates of the caller's start.
func (s *surface) warmStart(o Options) []float64 {
	start := make([]float64, s.tail+1)
	copy(start, o.Start)
	x := s.approximate(start)
	floats.ScaleTo(x[:len(o.Mixing)], floats.Sum(start), o.Mixing)
	return x
}
