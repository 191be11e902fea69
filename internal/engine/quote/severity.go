package quote

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/law"
	"decompound/internal/engine/quote/rough"
	"decompound/internal/engine/tail"
)

// severity is a claim law: points up to a threshold, and any generalized Pareto tail above it. Its
// masses need not add up to 1.
type severity struct {
	body   points
	tail   point // Its amount is the threshold. Its mass is 0 if there is no tail.
	excess tail.Generalized
}

// tailClaims is how many of n claims go into the tail: 4√n, but no more than a fifth unless that is
// under 2√n. Half as many leave a layer at the largest claim with a tenth more error, and more than
// a fifth bring in the bias of the body.
func tailClaims(n float64) float64 { return min(4*math.Sqrt(n), max(n/5, 2*math.Sqrt(n)), n/2) }

// splitTail parts the largest claims from the body. There is no tail if they are too few, or too much
// alike, to have a shape. The threshold lies halfway
// between two amounts, which corrects for rounding.
func splitTail(ps points, floor float64) (s severity, largest points) {
	const leastInTail, leastAmounts = 5, 4
	most := tailClaims(ps.from(floor).claims())
	first, claims := len(ps), 0.0
	for ; first > 1 && ps[first-2].amount >= floor && claims+ps[first-1].claims() <= most+0.5; first-- {
		claims += ps[first-1].claims()
	}
	distinct := 0.0
	for _, p := range ps[first:] {
		distinct += min(p.claims(), 1)
	}
	if claims < leastInTail-0.5 || distinct < leastAmounts-0.5 {
		return severity{body: ps}, nil
	}
	s = severity{body: ps[:first], tail: ps[first:].sum()}
	s.tail.amount = (ps[first-1].amount + ps[first].amount) / 2
	return s, ps[first:]
}

// fitTail returns the posterior of the excesses of the largest claims, which together say as much
// as so many single ones.
func fitTail(ctx context.Context, largest points, threshold, claims float64) (*tail.Posterior, error) {
	const mostPoints = 128
	excesses := make(points, len(largest))
	for i, p := range largest {
		excesses[i] = point{amount: p.amount - threshold, mass: p.mass}
	}
	var amounts, weights []float64
	all := excesses.sum().mass
	for _, p := range excesses.condensed(mostPoints, nil) {
		amounts, weights = append(amounts, p.amount), append(weights, claims*p.mass/all)
	}
	return tail.FitGeneralized(ctx, amounts, weights)
}

// reweighted returns a draw of the Bayesian bootstrap (Rubin 1981): each claim gets an exponential weight.
func (s severity) reweighted(rng *rand.Rand) severity {
	draw := func(p point) point {
		if k := p.claims(); k > 0 {
			p.mass *= distuv.Gamma{Alpha: k, Beta: k, Src: rng}.Rand()
		}
		return p
	}
	body := make(points, len(s.body))
	for i, p := range s.body {
		body[i] = draw(p)
	}
	return severity{body, draw(s.tail), s.excess}
}

// scaled returns the law of factor × claim, given that it reaches the floor, and with masses that
// add up to 1.
func (s severity) scaled(factor, floor, limit float64) severity {
	body := make(points, len(s.body))
	for i, p := range s.body {
		body[i] = point{amount: inflate(p.amount, factor, limit), mass: p.mass}
	}
	s.tail.amount, s.excess.Scale = s.tail.amount*factor, s.excess.Scale*factor
	if s.body = body.from(floor); len(s.body) == 0 && s.tail.mass == 0 {
		s.body = points{{amount: floor, mass: 1}}
	}
	if short := floor - s.tail.amount; short > 0 && s.tail.mass > 0 { // The excess over a higher threshold has the same shape.
		s.tail.amount, s.excess.Scale = floor, s.excess.Scale+max(s.excess.Shape, 0)*short
	}
	all := s.body.sum().mass + s.tail.mass
	for i := range s.body {
		s.body[i].mass /= all
	}
	s.tail.mass /= all
	return s
}

// law returns the law of a severity whose masses add up to 1.
func (s severity) law() (law.Severity, error) {
	amounts, masses := make([]float64, len(s.body)), make([]float64, len(s.body))
	for i, p := range s.body {
		amounts[i], masses[i] = p.amount, p.mass/(1-s.tail.mass)
	}
	body, err := law.NewDiscrete(amounts, masses)
	if err != nil || s.tail.mass == 0 {
		return body, err
	}
	large, err := law.NewGeneralizedPareto(s.excess.Shape, s.excess.Scale, s.tail.amount)
	if err != nil {
		return large, err
	}
	return law.NewMixture([]law.Severity{body, large}, []float64{1 - s.tail.mass, s.tail.mass})
}

// rough cuts the tail into slices of equal hazard, each at its mean, and also at the increasing
// joints. The slices are thin as far as a book of so many claims is likely to reach.
func (s severity) rough(expectedClaims float64, joints []float64) rough.Law {
	const thin, thick, unlikely, furthest = 0.04, 0.5, 1e-4, 16
	atoms := make([]rough.Atom, len(s.body), len(s.body)+512)
	for i, p := range s.body {
		atoms[i] = rough.Atom{Amount: p.amount, Mass: p.mass}
	}
	if s.tail.mass == 0 {
		return rough.New(atoms, math.Inf(1))
	}
	reach := math.Log(max(1, expectedClaims*s.tail.mass) / unlikely)
	hazardAt := func(x float64) float64 { return s.excess.Hazard(max(0, x-s.tail.amount)) }
	for lo := 0.0; lo < math.Inf(1); {
		hi := math.Inf(1)
		if lo < reach {
			hi = lo + thin
		} else if lo < reach+furthest {
			hi = lo + thick
		}
		for len(joints) > 0 && hazardAt(joints[0]) <= lo+1e-9 {
			joints = joints[1:]
		}
		if len(joints) > 0 {
			hi = min(hi, hazardAt(joints[0]))
		}
		mean := s.excess.MeanBetween(lo, hi)
		if math.IsInf(mean, 1) { // The tail index says so, and any large amount will do.
			mean = s.excess.Excess(lo + 1)
		}
		atoms = append(atoms, rough.Atom{Amount: s.tail.amount + mean, Mass: -s.tail.mass * math.Exp(-lo) * math.Expm1(lo-hi)})
		lo = hi
	}
	return rough.New(atoms, 1/max(s.excess.Shape, 0))
}
