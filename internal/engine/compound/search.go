package compound

import (
	"context"
	"math"
	"slices"
	"strconv"

	"decompound/internal/engine/law"
)

// quantileSearch finds a quantile of f(S) for a payoff that falls somewhere, as the net
// of a franchise does. That is no function of a quantile of S, so it bisects on the
// payment y, with P(f(S) <= y) summed over the intervals of totals that pay so little.
type quantileSearch struct {
	*pricer
	payoff law.Payoff
	level  float64
	lo, hi float64 // The quantile is above lo, and at most hi.
	// atLo and atHi bound the distance of the cdf from the level there.
	atLo, atHi float64
}

// searchShare is the part of the tolerance that is left to each probability, and to
// the last step of the bisection.
const searchShare = 16

// searchQuantile returns the quantile, and a bound on the change in the tail value over
// the values that it may have.
func (p *pricer) searchQuantile(ctx context.Context, f law.Payoff, level float64) (valueAtRisk estimate, tailValueShift float64, err error) {
	lo, hi := p.reach(min(level, 1-level) / 4)
	q := quantileSearch{pricer: p, payoff: f, level: level, atLo: 1, atHi: 1}
	q.lo, q.hi = f.Range(max(lo, p.lo, -hugeAmount), min(hi, p.hi, hugeAmount))
	if atom, err := q.amongAtoms(ctx); atom || err != nil {
		return exactly(q.hi), 0, err
	}
	if err := q.bisect(ctx); err != nil {
		return unknown, inf, err
	}
	slack := 4 * snap * math.Abs(q.hi) // An amount this near to an atom is read as the atom.
	y := shortestWithin(q.lo, q.hi+slack)
	width := max(y-q.lo, q.hi+slack-y)
	return estimate{value: y, err: width}, width * min(1, max(q.atLo, q.atHi)) / (1 - level), nil
}

// excess estimates P(f(S) <= y) - level, or P(f(S) < y) - level, from the smaller tail.
func (q *quantileSearch) excess(ctx context.Context, y float64, inclusive bool) (estimate, error) {
	payments, sign, base := interval{-inf, y, false, inclusive}, 1.0, -q.level
	if q.level > 0.5 {
		payments, sign, base = interval{y, inf, !inclusive, false}, -1, 1-q.level
	}
	var ps points
	event := ps.event(q.pricer, q.payoff, payments)
	for _, t := range ps {
		t.state.tighten(searchShare)
	}
	err := q.settle(ctx, ps.targets())
	return event.probability().scaled(sign).plus(exactly(base)), err
}

// narrow moves an end of the bracket to y, unless the error hides which it should be.
// Among atoms, a cdf that agrees with the level to a negligible doubt reaches it.
func (q *quantileSearch) narrow(ctx context.Context, y float64) (moved bool, err error) {
	e, err := q.excess(ctx, y, true)
	doubt := e.err + epsilon*q.level
	switch tie := !q.continuous && doubt < negligibleDoubt*min(q.level, 1-q.level); {
	case e.value >= doubt || tie && e.value >= -doubt:
		q.hi, q.atHi = y, math.Abs(e.value)+e.err
	case e.value < -doubt:
		q.lo, q.atLo = y, math.Abs(e.value)+e.err
	default:
		return false, err
	}
	return true, err
}

// amongAtoms narrows the bracket to neighbouring payments that are atoms whatever the
// claims, and reports whether the upper one is the quantile.
func (q *quantileSearch) amongAtoms(ctx context.Context) (found bool, err error) {
	atoms := []float64{q.payoff.At(0)}
	for _, s := range q.payoff {
		if s.Slope == 0 {
			atoms = append(atoms, s.Start)
		}
	}
	slices.Sort(atoms)
	for len(atoms) > 0 && err == nil {
		i := len(atoms) / 2
		if atoms[i] >= q.lo && atoms[i] <= q.hi {
			_, err = q.narrow(ctx, atoms[i])
		}
		if q.hi <= atoms[i] {
			atoms = atoms[:i]
		} else {
			atoms = atoms[i+1:]
		}
	}
	if err != nil {
		return false, err
	}
	e, err := q.excess(ctx, q.hi, false)
	return e.value+e.err < 0, err
}

func (q *quantileSearch) bisect(ctx context.Context) error {
	const maxSteps = 1000 // Enough to come down from hugeAmount.
	resolution := q.tolerance / searchShare
	if !q.continuous {
		resolution = snap
	}
	for range maxSteps {
		mid, least := q.lo+(q.hi-q.lo)/2, max(resolution, snap)*max(math.Abs(q.lo), math.Abs(q.hi))
		if q.hi-q.lo <= least {
			return nil
		}
		moved, err := q.narrow(ctx, mid)
		if err != nil {
			return err
		}
		if moved {
			continue
		}
		// The cdf is within its error of the level, so step out to where it is not.
		for distance := least; err == nil && (mid-distance > q.lo || mid+distance < q.hi); distance *= 2 {
			for _, y := range [...]float64{mid - distance, mid + distance} {
				if err == nil && y > q.lo && y < q.hi {
					_, err = q.narrow(ctx, y)
				}
			}
		}
		return err
	}
	return nil
}

// shortestWithin returns the decimal with the fewest digits near the middle of [lo, hi].
func shortestWithin(lo, hi float64) float64 {
	mid := lo + (hi-lo)/2
	for digits := 1; digits < 17; digits++ {
		if x, err := strconv.ParseFloat(strconv.FormatFloat(mid, 'g', digits, 64), 64); err == nil && x > lo && x <= hi {
			return x
		}
	}
	return mid
}
