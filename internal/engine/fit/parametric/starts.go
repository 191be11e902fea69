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

// guesses returns one for each plausible rate.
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

// explore climbs from the likeliest few of the starts that the guesses and shapes give,
// and returns the weightiest summit.
func (s *surface) explore(ctx context.Context, guesses []guess, shapes []float64, climbs int) (summit, error) {
	o := s.on(ctx, s.search)
	var starts []summit
	for _, shape := range shapes {
		// On a shape of the atlas, a start needs one table of each count, not six.
		logShape := shapeSpacing * math.Round(math.Log(shape)/shapeSpacing)
		logShape = min(max(logShape, math.Log(s.minShape)), math.Log(s.maxShape))
		best := summit{value: math.Inf(-1)}
		for _, g := range guesses {
			for _, logScale := range s.startingScales(g, logShape) {
				x := s.coordinates(parameters{logScale, logShape, g.logRate})
				if value := o.value(x); best.x == nil || value > best.value {
					best = summit{x: x, value: value}
				}
			}
		}
		starts = append(starts, best)
	}
	slices.SortStableFunc(starts, func(a, b summit) int { return cmp.Compare(b.value, a.value) })
	var weightiest summit
	for i, start := range starts[:min(climbs, len(starts))] {
		top, err := o.climb(ctx, start.x)
		if err != nil {
			return top, err
		}
		if i == 0 || o.logMass(top) > o.logMass(weightiest) {
			weightiest = top
		}
	}
	return weightiest, nil
}

// startingScales match the mean of the logarithm, and the mean if there is one.
func (s *surface) startingScales(g guess, logShape float64) []float64 {
	scales := []float64{g.meanLog}
	if s.atlas != nil {
		scales[0] += math.Log(float64(g.typical)) - s.atlas.sums(logShape)(g.typical).centre
	}
	if logMean := s.logMean(math.Exp(logShape)); !math.IsInf(logMean, 1) {
		scales = append(scales, g.logMean-logMean)
	}
	return scales
}
