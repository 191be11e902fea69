package law

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"

	"decompound/internal/engine/parallel"
)

// Severity is the law of one claim: some atoms, and some continuous laws that
// cover terms may have cut. Make one with a constructor. Slices that its methods
// return must not be changed.
type Severity struct{ *severity }

type severity struct {
	description
	points *atoms // Without the atoms at the edges of the pieces.
	pieces []piece
	lo, hi float64 // The support.

	atomsOnce   sync.Once
	allAtoms    *atoms
	momentsOnce sync.Once
	hasMoments  atomic.Bool
	moments     Moments
	meanError   float64
}

// description is how a severity was made.
type description struct {
	name       string
	params     []float64
	components []Severity
	depth      int         // Of nested mixtures.
	adjustment *Adjustment // Nil for none.
}

func newSeverity(d description, points *atoms, pieces []piece) Severity {
	s := &severity{description: d, points: points, pieces: pieces, lo: inf, hi: -inf}
	if v := points.values; len(v) > 0 {
		s.lo, s.hi = v[0], v[len(v)-1]
	}
	for _, l := range pieces {
		s.lo, s.hi = min(s.lo, l.lo), max(s.hi, l.hi)
	}
	return Severity{s}
}

// derivedSeverity returns a law that has no family, unless it is discrete.
func derivedSeverity(points *atoms, pieces []piece) Severity {
	var d description
	if pieces == nil {
		d.name = "discrete"
	}
	return newSeverity(d, points, pieces)
}

func newContinuous(name string, base continuousFamily, params ...float64) Severity {
	return newSeverity(description{name: name, params: params}, noAtoms, []piece{wholePiece(base)})
}

// Family returns the name of the family, such as "inverse_gaussian". It is empty
// for an integrated tail, and for a law under cover terms unless that is discrete.
func (s Severity) Family() string { return s.name }

// Params returns the arguments of the family's constructor; for a mixture, the
// probabilities of its components. A discrete law has [Severity.Atoms] instead.
func (s Severity) Params() []float64 { return s.params }

// Components returns the parts of a mixture.
func (s Severity) Components() []Severity { return s.components }

// ContinuousParts returns the number of continuous laws in s, to which the cost of
// evaluating it is proportional. It is 0 for a purely discrete law.
func (s Severity) ContinuousParts() int { return len(s.pieces) }

// Atoms returns the amounts that have positive probability, in increasing order.
func (s Severity) Atoms() (values, masses []float64) {
	a := s.atoms()
	return a.values, a.masses
}

func (s Severity) atoms() *atoms {
	s.atomsOnce.Do(func() {
		s.allAtoms = s.points
		var values, masses []float64
		for _, l := range s.pieces {
			if below, above := l.edgeMasses(); below+above > 0 {
				values, masses = append(values, l.lo, l.hi), append(masses, l.weight*below, l.weight*above)
			}
		}
		if values != nil {
			s.allAtoms = newAtoms(append(values, s.points.values...), append(masses, s.points.masses...))
		}
	})
	return s.allAtoms
}

// Mass returns P(X = x).
func (s Severity) Mass(x float64) float64 {
	values, masses := s.Atoms()
	if i, found := slices.BinarySearch(values, x); found {
		return masses[i]
	}
	return 0
}

// Support returns the bounds of the amounts, which may be infinite.
func (s Severity) Support() (lo, hi float64) { return s.lo, s.hi }

// Kinks returns, in increasing order, the points at which the density of the
// continuous part is not smooth: finite ends of supports and pieces, and cusps.
func (s Severity) Kinks() []float64 {
	var kinks []float64
	for _, l := range s.pieces {
		kinks = append(kinks, l.kinks()...)
	}
	slices.Sort(kinks)
	return slices.Compact(kinks)
}

// Tails returns P(X <= x) and P(X > x).
func (s Severity) Tails(x float64) (cdf, survival float64) {
	cdf, survival = s.points.tails(x)
	for i := range s.pieces {
		l := &s.pieces[i]
		lower, upper := l.tails(x)
		cdf += l.weight * lower
		survival += l.weight * upper
	}
	if cdf < survival {
		return cdf, 1 - cdf
	}
	return 1 - survival, survival
}

// CDF returns P(X <= x).
func (s Severity) CDF(x float64) float64 {
	cdf, _ := s.Tails(x)
	return cdf
}

// Survival returns P(X > x).
func (s Severity) Survival(x float64) float64 {
	_, survival := s.Tails(x)
	return survival
}

// Density returns the density of the continuous part. At a jump it is the limit
// from the right, which may be +Inf.
func (s Severity) Density(x float64) float64 {
	return s.overPieces(func(l *piece) float64 { return l.density(x) })
}

// StartsUnbounded reports whether the density is infinite where some piece starts.
func (s Severity) StartsUnbounded() bool {
	return slices.ContainsFunc(s.pieces, func(l piece) bool { return l.density(l.lo) == inf })
}

func (s Severity) overPieces(f func(l *piece) float64) float64 {
	sum := 0.0
	for i := range s.pieces {
		sum += s.pieces[i].weight * f(&s.pieces[i])
	}
	return sum
}

// Quantile returns the smallest x with CDF(x) >= p. It costs 64 evaluations.
func (s Severity) Quantile(p float64) float64 { return s.invert(p, 1-p, roundOff*p) }

// InverseSurvival returns the smallest x with Survival(x) <= q.
func (s Severity) InverseSurvival(q float64) float64 { return s.invert(1-q, q, roundOff*q) }

// invert finds the point with tails p and q. An atom whose cdf falls short by no
// more than slack counts as reaching p.
func (s Severity) invert(p, q, slack float64) float64 {
	lo, hi := s.Support()
	if q <= 0 {
		return hi
	}
	reaches := func(x, slack float64) bool {
		cdf, survival := s.Tails(x)
		if p < q {
			return cdf >= p-slack
		}
		return survival <= q+slack
	}
	x := hi // Under a limit it often is, which spares the search.
	if hi == inf || reaches(math.Nextafter(hi, -inf), 0) {
		x = firstFloat(lo, hi, func(x float64) bool { return reaches(x, 0) })
	}
	a := s.atoms()
	if i := a.upTo(math.Nextafter(x, -inf)); i > 0 && reaches(a.values[i-1], slack) {
		return a.values[i-1]
	}
	return x
}

// Moments returns the mean and the central moments.
func (s Severity) Moments() Moments {
	s.momentsOnce.Do(func() { s.mixPieces(func(i int) Moments { return s.pieces[i].moments() }) })
	return s.moments
}

// Prepare finds the moments ahead of their use, on all cores. For thousands of pieces
// under cover terms that takes seconds, so it stops if ctx ends.
func (s Severity) Prepare(ctx context.Context) error {
	if len(s.pieces) < 2 || s.hasMoments.Load() {
		s.Moments()
		return nil
	}
	parts := make([]Moments, len(s.pieces))
	err := parallel.For(ctx, len(parts), func(i int) error {
		parts[i] = s.pieces[i].moments()
		return nil
	})
	if err == nil {
		s.momentsOnce.Do(func() { s.mixPieces(func(i int) Moments { return parts[i] }) })
	}
	return err
}

// mixPieces sets the moments, given those of each piece.
func (s Severity) mixPieces(ofPiece func(i int) Moments) {
	// The closed forms and the quadrature are tested to well within this.
	const accuracy = 1e-11
	var weights []float64
	var parts []Moments
	if len(s.points.values) > 0 {
		weights, parts = append(weights, s.points.total()), append(parts, s.points.moments())
		s.meanError = roundOff * s.points.sum(math.Abs)
	}
	for i, l := range s.pieces {
		m := ofPiece(i)
		weights, parts = append(weights, l.weight), append(parts, m)
		size := math.Abs(m.Mean)
		if l.lo < 0 && m.Variance < inf {
			size += math.Sqrt(m.Variance)
		}
		_, paying := l.tailsAt(l.from)
		s.meanError += l.weight * (accuracy*size + roundOff*math.Abs(l.share*l.shift)*paying)
	}
	if s.moments = parts[0]; len(parts) > 1 {
		s.moments = mixMoments(weights, parts)
	}
	s.hasMoments.Store(true)
}

// MeanError bounds the numerical error of [Severity.Mean].
func (s Severity) MeanError() float64 {
	s.Moments()
	return s.meanError
}

// Mean returns E X.
func (s Severity) Mean() float64 { return s.Moments().Mean }

// StopLoss returns E(X - d)+, which is +Inf if the mean is.
func (s Severity) StopLoss(d float64) float64 {
	return s.points.stopLoss(d) + s.overPieces(func(l *piece) float64 { return l.stopLoss(d) })
}

// LimitedMean returns E min(X, d).
func (s Severity) LimitedMean(d float64) float64 {
	return min(d, s.points.limitedMean(d)+s.overPieces(func(l *piece) float64 { return l.limitedMean(d) }))
}

// MGFAbscissa returns the supremum of the r with E exp(r X) finite: 0 for a heavy tail.
func (s Severity) MGFAbscissa() float64 {
	abscissa := inf
	for _, l := range s.pieces {
		abscissa = min(abscissa, l.abscissa())
	}
	return abscissa
}

// TailIndex returns the α with which P(X > x) falls like x^-α, or +Inf if it falls
// faster than any power.
func (s Severity) TailIndex() float64 {
	index := inf
	for _, l := range s.pieces {
		if p, ok := l.continuousFamily.(powerTailed); ok && l.hi == inf {
			index = min(index, p.tailIndex())
		}
	}
	return index
}

// MGFMinusOne returns E exp(r X) - 1 for r >= 0, which may be +Inf.
func (s Severity) MGFMinusOne(r float64) float64 {
	return s.points.sum(func(x float64) float64 { return math.Expm1(r * x) }) +
		s.overPieces(func(l *piece) float64 { return l.mgfMinusOne(r) })
}

// DrawEffort returns about how many plain draws one call of [Severity.Rand] is worth.
func (s Severity) DrawEffort() float64 {
	const perPiece, inversion = 0.03, 4 / leastAccepted // To pass over it, and to invert a cdf.
	return 1 + perPiece*float64(len(s.pieces)) + s.overPieces(func(l *piece) float64 {
		if t, ok := l.continuousFamily.(truncated); ok {
			return min(1/t.mass, inversion) - 1
		}
		return 0
	})
}

// Rand draws a claim. Under a very heavy tail it can overflow to +Inf.
func (s Severity) Rand(rng *rand.Rand) float64 {
	if len(s.pieces) == 1 && len(s.points.values) == 0 {
		return s.pieces[0].rand(rng)
	}
	u := rng.Float64()
	for i := range s.pieces {
		l := &s.pieces[i]
		if u -= l.weight; u < 0 {
			return l.rand(rng)
		}
	}
	if len(s.points.values) == 0 { // The weights fell short of 1 by round-off.
		return s.pieces[0].rand(rng)
	}
	return s.points.at(u)
}
