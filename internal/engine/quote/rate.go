package quote

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/fit/counts"
	"decompound/internal/engine/quote/trend"
	"decompound/internal/engine/sample"
)

// scoringSteps linearize a likelihood about the posterior mean of the step before, as in penalized
// quasi-likelihood (Breslow and Clayton 1993).
const scoringSteps = 3

// rateOfCounts fits the course of the rate to each year's number of claims, which has dispersion
// times the Poisson variance. With a stated trend the rate is the trended sample's average.
func rateOfCounts(ctx context.Context, years []year, claims []float64, dispersion float64, prior trend.Prior, stated *float64) (c course, rate float64, err error) {
	c, err = fitCourse(ctx, func(about []float64) []trend.Observation {
		series := make([]trend.Observation, len(years))
		for i, y := range years {
			expected := claims[i] + 0.5
			if about != nil {
				expected = math.Exp(about[i]) * y.exposure
			}
			series[i] = trend.Observation{Time: y.time, Value: math.Log(expected/y.exposure) + claims[i]/expected - 1, Variance: dispersion / expected}
		}
		return series
	}, scoringSteps, prior, stated)
	if !c.stated {
		return c, math.Exp(c.level + c.noise()*c.noise()/2), err
	}
	exposure := 0.0
	for _, y := range years {
		exposure += y.exposure / c.toCover(y.time)
	}
	return c, floats.Sum(claims) / exposure, err
}

// zerosShowRate reports whether enough totals are 0 to follow the rate through the years.
func (h *history) zerosShowRate() bool {
	const leastEachYear = 3
	return h.Zeros >= leastEachYear*float64(len(h.years))
}

// rateOfZeros fits the course of the rate to which totals are 0. A period with the Poisson mean μ
// has the score μ/(exp μ - 1) in log μ if it has claims and -μ if not, and the information μ²/(exp μ - 1).
func rateOfZeros(ctx context.Context, h *history, years []year, prior trend.Prior, stated *float64) (course, error) {
	const buckets = 64 // Of exposure. The error is of the second order in their width.
	type pool struct {
		counts.Periods
		zeros float64
	}
	lo, hi := math.Inf(1), 0.0
	for r := range h.rows() {
		lo, hi = min(lo, r.exposure), max(hi, r.exposure)
	}
	bucket, pools := sample.LogBuckets(lo, hi, buckets), make([][buckets]pool, len(h.years))
	for r := range h.rows() {
		p := &pools[r.year][bucket(r.exposure)]
		if p.Add(r.exposure*years[r.year].exposure/h.years[r.year].exposure, r.weight); r.total == 0 {
			p.zeros += r.weight
		}
	}
	return fitCourse(ctx, func(about []float64) []trend.Observation {
		series := make([]trend.Observation, len(h.years))
		for i, y := range years {
			var periods, zeros, score, information float64
			for _, p := range pools[i] {
				periods, zeros = periods+p.Weight, zeros+p.zeros
			}
			rate := -math.Log((zeros+0.5)/(periods+1)) * periods / y.exposure
			if about != nil {
				rate = math.Exp(about[i])
			}
			for _, p := range pools[i] {
				if mean := rate * p.Exposure; p.Weight > 0 {
					odds := mean / math.Expm1(mean)
					score, information = score+(p.Weight-p.zeros)*odds-p.zeros*mean, information+p.Weight*mean*odds
				}
			}
			information = max(information, 1/unknown)
			series[i] = trend.Observation{Time: y.time, Value: math.Log(rate) + min(max(score/information, -1), 1), Variance: 1 / information}
		}
		return series
	}, scoringSteps, prior, stated)
}

// ofYear returns the rate that a year had, its own noise included, over the rate expected in the year of cover.
func (c *course) ofYear(y int, time float64) float64 {
	if c.posterior == nil {
		return 1 / c.toCover(time)
	}
	value := c.posterior.Actual[y] - c.level - c.noise()*c.noise()/2
	if c.stated {
		value += c.drift * time
	}
	return math.Exp(value)
}
