package parametric

import (
	"cmp"
	"context"
	"math"
	"slices"

	"decompound/internal/engine/sample"
)

// guess is a rate, and what the totals then say of one claim.
type guess struct {
	logRate float64
	logMean float64 // Of a claim.
	// meanLog is the mean of log(total / count), which a heavy tail does not sway, and
	// typical the geometric mean of the counts.
	meanLog float64
	typical int
}

func (p *problem) guessAt(logRate float64) guess {
	c := p.countsAt(logRate)
	var amount, claims, logCount, logTotal float64
	for _, q := range p.search {
		w, count := q.weight/p.periods, c.usualCount(q)
		amount, claims = amount+w*math.Exp(q.logTotal), claims+w*count
		logTotal, logCount = logTotal+w*q.logTotal, logCount+w*math.Log(count)
	}
	return guess{logRate, math.Log(amount / claims), logTotal - logCount, int(min(math.Round(math.Exp(logCount)), maxCount))}
}

// guesses returns one for each plausible rate: that of the zeros, and if they are few, those at
// which claims with various coefficients of variation cv would give the spread of the totals.
func (p *problem) guesses() []guess {
	const enoughZeros = 5
	if !p.freeRate {
		return []guess{p.guessAt(0)}
	}
	all := []guess{p.guessAt(p.startingLogRate())}
	if p.zeros >= enoughZeros {
		return all
	}
	// The variance of log(total / exposure) is about (1 + cv²) / mean count.
	mean, variance := 0.0, 0.0
	for _, q := range p.search {
		mean += q.weight / p.periods * (q.logTotal - q.logExposure)
	}
	for _, q := range p.search {
		variance += q.weight / p.periods * math.Exp(q.logExposure) * math.Pow(q.logTotal-q.logExposure-mean, 2)
	}
	for _, secondMoment := range []float64{1.1, 2, 5} {
		all = append(all, p.guessAt(math.Log(min(secondMoment/variance, maxMeanCount))))
	}
	return all
}

// startingLogRate is that of the rate that the zeros give. If there is none, it supposes half a
// period that is 0.
func (p *problem) startingLogRate() float64 {
	rate := sample.RateFromZeros(cmp.Or(p.zeroExposure, 0.5), func(yield func(exposure, periods float64) bool) {
		for _, q := range p.search {
			if !yield(math.Exp(q.logExposure), q.weight) {
				return
			}
		}
	})
	return min(max(math.Log(rate), minLogRate), math.Log(maxMeanCount))
}

// multistart takes the best of the guesses for each shape as a start, and maximizes from the
// likeliest few of those. It returns the local maximum with the highest logMarginal.
func (s *likelihood) multistart(ctx context.Context, guesses []guess, shapes []float64, runs int) (iterate, error) {
	o := s.on(ctx, s.search)
	var starts []iterate
	for _, shape := range shapes {
		// On a tabulated shape, a start needs one table of each count, not six.
		logShape := shapeSpacing * math.Round(math.Log(shape)/shapeSpacing)
		logShape = min(max(logShape, math.Log(s.minShape)), math.Log(s.maxShape))
		best := iterate{value: math.Inf(-1)}
		for _, g := range guesses {
			for _, logScale := range s.startingScales(g, logShape) {
				x := s.coordinates(parameters{logScale, logShape, g.logRate})
				if value := o.value(x); best.x == nil || value > best.value {
					best = iterate{x: x, value: value}
				}
			}
		}
		starts = append(starts, best)
	}
	slices.SortStableFunc(starts, func(a, b iterate) int { return cmp.Compare(b.value, a.value) })
	var mostProbable iterate
	for i, start := range starts[:min(runs, len(starts))] {
		optimum, err := o.maximize(ctx, start.x)
		if err != nil {
			return optimum, err
		}
		if i == 0 || o.logMarginal(optimum) > o.logMarginal(mostProbable) {
			mostProbable = optimum
		}
	}
	return mostProbable, nil
}

// startingScales match the mean of the logarithm, and the mean if there is one.
func (s *likelihood) startingScales(g guess, logShape float64) []float64 {
	scales := []float64{g.meanLog}
	if s.sumTables != nil {
		scales[0] += math.Log(float64(g.typical)) - s.sumTables.sums(logShape)(g.typical).centre
	}
	if logMean := s.logMean(math.Exp(logShape)); !math.IsInf(logMean, 1) {
		scales = append(scales, g.logMean-logMean)
	}
	return scales
}
