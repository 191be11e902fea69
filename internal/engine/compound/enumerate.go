package compound

import (
	"cmp"
	"context"
	"math"
	"slices"

	"decompound/internal/engine/law"
)

// cellsPerPair is the cells of a transform that cost as much as adding two atoms.
const cellsPerPair = 4

// enumerator lists the values that a total of discrete claims can take. That is exact
// whether or not they share a lattice, but only a few small claims allow it.
type enumerator struct {
	top        float64 // Sums past it are left out.
	negligible float64 // So are those less likely than this.
	budget     int     // The pairs of atoms that may still be added.
	dropped    float64 // The probability of the unlikely sums.
}

// enumerate returns the table of a discrete total, or errTooFine if that takes more
// additions than the budget. span is about the length of the table.
func (t *total) enumerate(ctx context.Context, f region, span float64, budget int) (*table, error) {
	const roundOff = 64 * epsilon
	if f.accuracy < roundOff/100 {
		return nil, errTooFine
	}
	e := enumerator{top: inf, negligible: min(f.accuracy, epsilon) / 1e4, budget: budget}
	if t.oneSided {
		e.top = f.hi * (1 + 4*snap)
	}
	sum := []weighted{{0, 1}}
	for _, g := range t.groups {
		for _, count := range g.counts {
			part, ok := e.part(count, g.severity)
			if ok {
				sum, ok = e.convolve(sum, part, 1)
			}
			if !ok || ctx.Err() != nil {
				return nil, cmp.Or(ctx.Err(), errTooFine)
			}
		}
	}
	// What is left stands anywhere past the table.
	values, masses := append(amountsOf(sum), 2*math.Abs(f.hi)+span), make([]float64, len(sum)+1)
	var listed compensated
	for i, a := range sum {
		masses[i] = a.weight
		listed.add(a.weight)
	}
	masses[len(sum)] = max(0, 1-listed.sum)
	known, err := law.NewDiscrete(values, masses)
	if err != nil { // The amounts are out of range.
		return nil, errTooFine
	}
	step := span / (8 * coarseCells)
	w := window{side: fromBelow, edge: int(max(-maxCell, min(0, math.Floor(values[0]/step)))), near: tailBound{end: inf}, leak: e.dropped}
	w.roundOff = roundOff + roundOffFor(t.expected, 0)
	return &table{
		lattice: lattice{step, law.Moment}, window: w, lo: -inf, hi: f.hi, floor: f.hi - span,
		stepped: true, known: known, weight: 1, mean: t.moments.Mean,
	}, nil
}

// part lists Σ P(N = n) X^{*n}.
func (e *enumerator) part(count law.Frequency, s law.Severity) (sum []weighted, ok bool) {
	values, masses := s.Atoms()
	var claim []weighted
	for i := 0; i < len(values) && values[i] <= e.top; i++ {
		claim = append(claim, weighted{values[i], masses[i]})
	}
	power := []weighted{{0, 1}}
	for n := 0; len(power) > 0; n++ {
		if p := count.PMF(n); p > 0 {
			for _, a := range power {
				sum = append(sum, weighted{a.amount, p * a.weight})
			}
		}
		more := count.Survival(n)
		if more < e.negligible {
			e.dropped += more
			break
		}
		if power, ok = e.convolve(power, claim, more); !ok {
			return nil, false
		}
	}
	return merged(sum), true
}

// convolve adds two lists in increasing order. The sums will be used with
// probability at most use.
func (e *enumerator) convolve(a, b []weighted, use float64) (sums []weighted, ok bool) {
	const overhead = 8
	e.budget -= overhead
	for _, x := range a {
		fit, _ := slices.BinarySearchFunc(b, e.top-x.amount, func(y weighted, room float64) int { return cmp.Or(cmp.Compare(y.amount, room), -1) })
		if e.budget -= fit; e.budget < 0 {
			return nil, false
		}
		for _, y := range b[:fit] {
			if p := x.weight * y.weight; p*use >= e.negligible {
				sums = append(sums, weighted{sumOf(x.amount, y.amount), p})
			} else {
				e.dropped += p * use
			}
		}
	}
	return merged(sums), e.budget >= 0
}

// sumOf is a + b, or 0 if they cancel but for round-off.
func sumOf(a, b float64) float64 {
	if math.Abs(a+b) <= snap*math.Abs(a) {
		return 0
	}
	return a + b
}

// merged sorts the atoms, and joins those that differ by round-off.
func merged(atoms []weighted) []weighted {
	slices.SortFunc(atoms, func(a, b weighted) int { return cmp.Compare(a.amount, b.amount) })
	kept := atoms[:0]
	for _, a := range atoms {
		if n := len(kept) - 1; n >= 0 && a.amount-kept[n].amount <= snap/8*math.Abs(a.amount) {
			kept[n].weight += a.weight
		} else {
			kept = append(kept, a)
		}
	}
	return kept
}
