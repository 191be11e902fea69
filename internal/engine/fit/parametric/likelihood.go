package parametric

import (
	"context"
	"math"

	"decompound/internal/engine/law"
)

// parameters are a model of the totals, in the problem's units.
type parameters struct{ logScale, logShape, logRate float64 }

// likelihood is that of one family, in the coordinates of the search: the location of log(total),
// and then the log shape and the log rate where they are free.
//
// The totals fix their own location far better than the scale of a claim, which must move with the
// shape and the rate to keep it. In these coordinates the parameters are more nearly orthogonal,
// so Newton's method needs fewer steps.
type likelihood struct {
	*problem
	*family
	// typical is the count at which the location is taken.
	typical int
}

func (s *likelihood) hasShape() bool { return s.minShape < s.maxShape }

// scaleAtLocationZero returns the log scale that puts the logarithm of a typical total at 0, up to
// a constant. It takes off what the shape adds, E log(sum of typical unit claims), and what a free
// rate adds, log E(N | N > 0). A family with closed forms has unit claims of mean 1 at every
// shape.
func (s *likelihood) scaleAtLocationZero(logShape, logRate float64) float64 {
	logScale := 0.0
	if s.sumTables != nil {
		logScale -= s.sumTables.sums(logShape)(s.typical).centre
	}
	if s.freeRate {
		logScale -= logRate - math.Log(-math.Expm1(-math.Exp(logRate)))
	}
	return logScale
}

func (s *likelihood) coordinates(p parameters) []float64 {
	x := []float64{p.logScale - s.scaleAtLocationZero(p.logShape, p.logRate)}
	if s.hasShape() {
		x = append(x, p.logShape)
	}
	if s.freeRate {
		x = append(x, p.logRate)
	}
	return x
}

func (s *likelihood) parametersAt(x []float64) (p parameters) {
	if s.hasShape() {
		p.logShape = x[1]
	}
	if s.freeRate {
		p.logRate = x[len(x)-1]
	}
	p.logScale = x[0] + s.scaleAtLocationZero(p.logShape, p.logRate)
	return p
}

// minLogRate is below any rate that weights and exposures can imply.
const minLogRate = -150

// on returns the objective for one set of points.
func (s *likelihood) on(ctx context.Context, points []point) objective {
	o := objective{
		value: func(x []float64) float64 { return s.logLikelihood(ctx, points, s.parametersAt(x)) / s.periods },
		lower: []float64{math.Inf(-1)}, upper: []float64{math.Inf(1)},
		periods: s.periods,
	}
	if s.hasShape() {
		o.lower, o.upper = append(o.lower, math.Log(s.minShape)), append(o.upper, math.Log(s.maxShape))
	}
	if s.freeRate {
		o.lower, o.upper = append(o.lower, minLogRate), append(o.upper, math.Log(maxMeanCount))
	}
	return o
}

// logLikelihood leaves out the problem's constant. It is NaN once ctx has ended.
func (s *likelihood) logLikelihood(ctx context.Context, points []point, p parameters) float64 {
	m := mixture{countLaw: s.countsAt(p.logRate), sum: s.sums(p.logShape)}
	sum := 0.0
	if s.freeRate {
		sum = -m.mean * s.zeroExposure
	}
	for _, q := range points {
		if ctx.Err() != nil {
			return math.NaN()
		}
		sum += q.weight * m.at(q, p.logScale)
	}
	return sum
}

// sums returns the density of a sum of unit claims, for each count.
func (f *family) sums(logShape float64) func(count int) logDensity {
	if f.sumTables == nil {
		return func(count int) logDensity { return f.sum(math.Exp(logShape), float64(count)) }
	}
	laws := f.sumTables.sums(logShape)
	return func(count int) logDensity { return laws(count).density }
}

// model returns the claim law and the free rate in the caller's units.
func (s *likelihood) model(x []float64) (severity law.Severity, rate float64, err error) {
	p := s.parametersAt(x)
	severity, err = s.severity(math.Exp(p.logShape), p.logScale+math.Log(s.unit))
	if s.freeRate {
		rate = math.Exp(p.logRate) / s.unitExposure
	}
	return severity, rate, err
}
