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
	// From manyClaims in a period, the totals split into claims in many ways by chance.
	// That makes many maxima, so random starts are tried for up to exploringWork.
	manyClaims    = 2
	randomStarts  = 24
	exploringWork = 5e8

	// contamination is the share of a start that is spread over other cells, since EM cannot raise
	// a coordinate from 0. More of it would blur what sets the starts apart.
	contamination = 0.003
)

// summary is the statistics that the starts are made from. Censored totals count as one cell past
// the threshold.
type summary struct {
	totals   []float64 // The law of the rows' totals.
	perClaim []float64 // The same, each total divided by its expected count.
	lowest   float64   // The least of those ratios.
	claims   float64   // The expected count of a row.
	mean     float64   // The total for one unit of exposure.
	// dispersion is variance over mean, which for Poisson counts is E X² / E X.
	dispersion float64
}

// claims is the mean count of a period that has some.
func (c *class) claims() float64 { return max(1, c.count.Mean()/max(c.count.Survival(0), impossible)) }

// summarize describes the rows under the current count laws.
func (s *objective) summarize() summary {
	k := summary{totals: make([]float64, s.tail+1), perClaim: make([]float64, s.tail+1), lowest: math.Inf(1)}
	for _, c := range s.classes {
		claims := c.claims()
		for i := c.from; i < c.to; i++ {
			y, share := s.cell[i], s.weight[i]/s.periods
			k.mean += s.weight[i] * float64(y) / s.exposure
			k.claims += share * claims
			k.totals[y] += share
			k.lowest = min(k.lowest, float64(y)/claims)
			whole, part := math.Modf(float64(y) / claims)
			k.perClaim[int(whole)] += share * (1 - part)
			k.perClaim[min(int(whole)+1, s.tail)] += share * part
		}
	}
	squares := k.mean * k.mean * s.zeroExposure
	for _, c := range s.classes {
		for i := c.from; i < c.to; i++ {
			residual := float64(s.cell[i]) - k.mean*c.exposure
			squares += s.weight[i] * residual * residual / c.exposure
		}
	}
	k.dispersion = max(1, squares/(s.periods+s.zeroPeriods)/k.mean)
	return k
}

// startingRate is the rate that the zeros give, with at least half a period of them.
func (s *objective) startingRate() float64 {
	return sample.RateFromZeros(max(s.zeroExposure, s.exposure/(2*s.periods+2)), func(yield func(exposure, periods float64) bool) {
		for _, c := range s.classes {
			if !yield(c.exposure, floats.Sum(s.weight[c.from:c.to])) {
				return
			}
		}
	})
}

// starts yields intensities on the cells, the most promising first: the plug-in estimate,
// geometric and narrow laws that match moments of the totals, the totals taken as claims, and,
// where periods have many claims, periodic and random laws.
func (s *objective) starts(ctx context.Context) iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		rate := 1.0
		if s.freeRate {
			rate = s.startingRate()
			s.setRate(rate)
		}
		k := s.summarize()
		claim := k.mean * s.exposure / s.periods / k.claims
		try := func(pmf []float64) bool { return yield(s.blend(k, pmf, contamination)) }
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
		} else if !yield(s.blend(k, s.geometric(k.lowest), 1)) || !try(k.perClaim) {
			return
		}
		if !try(peak(s.tail, claim)) || (s.freeRate || k.claims < manyClaims) && !try(k.totals) {
			return
		}
		perPeriod := max(1, k.mean*s.exposure/s.periods/claim)
		if perPeriod < manyClaims {
			return
		}
		for _, pmf := range s.periodicLaws(k.totals, claim, perPeriod) {
			if !try(pmf) {
				return
			}
		}
		rng := parallel.Rand(0, 0)
		for i := 0; i < randomStarts && s.work < exploringWork; i++ {
			if !try(sparse(rng, s.tail, claim)) {
				return
			}
		}
	}
}

// blend returns an intensity whose claim law is pmf, but for what makes every total
// possible. In a share of the periods, one claim more makes up what the others are
// expected to fall short by. A free rate is set to keep the mean total.
func (s *objective) blend(k summary, pmf []float64, share float64) []float64 {
	claim, rate := mean(pmf), 1.0
	if s.freeRate {
		rate = k.mean / claim
		s.setRate(rate)
		k.claims = max(1, rate*s.exposure/s.periods)
	}
	start := make([]float64, len(pmf))
	for y, p := range pmf {
		start[y] = p + contamination*(contamination/float64(s.tail)+k.perClaim[y])/k.claims
	}
	if start[0] = 0; s.zeroClaims {
		start[0] = max(pmf[0], contamination)
	}
	for _, c := range s.classes {
		others := int(min((c.claims()-1)*claim, float64(s.tail)))
		for i := c.from; i < c.to; i++ {
			y, mass := s.cell[i], s.weight[i]/s.periods/k.claims
			if start[y] += contamination * mass; y > others {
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
