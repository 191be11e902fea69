package likelihood

import (
	"iter"
	"math"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/parallel"
)

const (
	// With crowded claims in a period or more, arithmetic accidents among the totals
	// make many maxima, and random starts are tried for up to exploringWork.
	crowded       = 2
	randomStarts  = 24
	exploringWork = 1e9
)

// sketch is what the starts are drawn from. Censored totals count as one cell past
// the threshold.
type sketch struct {
	totals []float64 // The law of a positive total.
	shrunk []float64 // The same, each total divided by its expected count.
	mean   float64   // The total for one unit of exposure.
	// dispersion is variance over mean, which for Poisson counts is E X² / E X.
	dispersion float64
}

// sketch summarizes the rows under the current count laws.
func (s *surface) sketch() sketch {
	k := sketch{totals: make([]float64, s.tail+1), shrunk: make([]float64, s.tail+1)}
	for _, c := range s.classes {
		claims := max(1, c.count.Mean()/max(c.count.Survival(0), impossible))
		for i := c.from; i < c.to; i++ {
			y, share := s.cell[i], s.weight[i]/s.periods
			k.mean += s.weight[i] * float64(y) / s.exposure
			k.totals[y] += share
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
	periods := s.periods + s.idleExposure*s.periods/(s.exposure-s.idleExposure)
	k.dispersion = max(1, squares/periods/k.mean)
	return k
}

// rateFromZeros is the Poisson rate under which the share of totals that are 0 is
// most likely. It allows for half a period more of them, so that it is finite.
func (s *surface) rateFromZeros() float64 {
	idle := max(s.idleExposure, s.exposure/(2*s.periods+2))
	rate := s.periods / s.exposure
	for range 30 {
		claims := 0.0
		for _, c := range s.classes {
			claims += floats.Sum(s.weight[c.from:c.to]) * rate * c.exposure / -math.Expm1(-rate*c.exposure)
		}
		rate = claims / (s.exposure - s.idleExposure + idle)
	}
	return rate
}

// starts yields intensities on the cells, the most promising first.
func (s *surface) starts() iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		rate := 1.0
		if s.freeRate {
			rate = s.rateFromZeros()
			s.setRate(rate)
		}
		k := s.sketch()
		claim := k.mean * s.exposure / s.expectedClaims()
		try := func(pmf []float64) bool { return yield(s.blend(k, pmf)) }
		if !try(geometric(s.tail, claim)) {
			return
		}
		if s.freeRate {
			// Geometric claims of mean m have the dispersion 2m - 1, and equal ones m.
			if claim = k.dispersion; !try(geometric(s.tail, (claim+1)/2)) {
				return
			}
		} else if !try(k.shrunk) {
			return
		}
		if !try(peak(s.tail, claim)) || !try(k.totals) {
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

// expectedClaims is the number of claims in the table's rows, knowing only that
// each has some.
func (s *surface) expectedClaims() (claims float64) {
	for _, c := range s.classes {
		claims += floats.Sum(s.weight[c.from:c.to]) * max(1, c.count.Mean()/max(c.count.Survival(0), impossible))
	}
	return claims
}

// blend returns an intensity that keeps the mean total and has, but for a little,
// the claim law pmf. That little makes every total possible.
func (s *surface) blend(k sketch, pmf []float64) []float64 {
	const little = 0.003
	rate, perPeriod := 1.0, s.expectedClaims()/s.periods
	if s.freeRate {
		claim := 0.0
		for y, p := range pmf {
			claim += float64(y) * p
		}
		rate = k.mean / claim
		perPeriod = max(1, rate*s.exposure/s.periods)
	}
	start := make([]float64, len(pmf))
	for y, p := range pmf {
		start[y] = rate * (p + little*(k.totals[y]+little/float64(s.tail)+k.shrunk[y])/perPeriod)
	}
	start[0] = rate * max(pmf[0], little)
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
