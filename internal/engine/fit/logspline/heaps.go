package logspline

import (
	"maps"
	"math"
	"slices"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/sample"
)

// Where some totals were rounded further than the rest, they heap on round amounts. Each then
// stands for an interval, and its repeats are no sign of an atom.

const (
	// leastExcess is how many times as common as others like it an amount must be, to be a heap or an atom.
	leastExcess = 2
	// Rounding to a unit blurs an amount of over finestHeap units less than the cells do. It makes
	// amounts repeat up to mostUnits.
	finestHeap, mostUnits = 256, 1e6
)

// near counts the periods that would be rounded to y. Those halfway to the next multiple of unit count half.
func (t *tally) near(y, unit float64) float64 {
	if y < unit/2 {
		return 0
	}
	lo, hi := y-unit/2, y+unit/2
	return t.between(lo, hi) - (t.between(lo, lo)+t.between(hi, hi))/2
}

// roundUnits returns 1, 2, 2.5 and 5 times the powers of 10, from 5 times the totals' own unit up to
// the largest total.
func roundUnits(own, largest float64) (units []float64) {
	for power := int(math.Floor(math.Log10(own))); own > 0; power++ {
		for _, digits := range [...]float64{1, 2, 2.5, 5} {
			switch unit := digits * math.Pow10(power); {
			case unit > largest*(1+sample.Tolerance):
				return units
			case unit > 4*own && sample.IsWhole(unit/own):
				units = append(units, unit)
			}
		}
	}
	return nil
}

// divides reports whether a unit is large enough to matter at y, and divides it.
func divides(unit, y float64) bool { return y > 0 && y <= mostUnits*unit && sample.IsWhole(y/unit) }

// lastUnrounded returns the largest total that is no multiple of unit, if all above it were rounded,
// and otherwise +Inf. Round claims would not do that: a period that has one has other claims as
// often as any period, and they would make its total uneven.
func (t *tally) lastUnrounded(unit float64) float64 {
	const leastAmounts, chance = 3, 1e-3 // Fewer amounts may be limits.
	row, amounts := len(t.Totals)-1, 0
	for ; row >= 0 && divides(unit, t.Totals[row]); amounts++ {
		row = t.FirstRowOf(t.Totals[row]) - 1
	}
	if amounts < leastAmounts || row < 0 || t.Totals[row] > finestHeap*unit {
		return math.Inf(1)
	}
	last := t.Totals[row]
	round := t.N - t.upToRow(row+1)
	uneven := t.Nonzeros - round
	for y := unit; y < last; y += unit {
		uneven -= t.between(y, y)
	}
	if math.Pow(1-uneven/t.N, round) > chance {
		return math.Inf(1)
	}
	return last
}

// heap is what rounding explains at one amount.
type heap struct {
	width    float64 // A density f puts f × width on the exact amount.
	periods  float64 // So many of the sample's periods are expected there.
	interval float64 // The unit to which they were rounded, or 0.
	share    float64 // The part of such totals that is rounded to it.
}

// heaping judges y by other amounts that are as round. Those for which skip is true are no evidence.
func (t *tally) heaping(y float64, skip func(amount float64) bool) heap {
	// A unit counts as one of rounding from leastHeaped periods on, and a share is taken of fewestSeen at least.
	const leastHeaped, fewestSeen = 4, 20
	h := heap{width: t.unit}
	for i, unit := range t.roundUnits {
		if !divides(unit, y) {
			continue
		}
		heaped, all := t.heapsLike(y, unit, func(peer float64) bool {
			return slices.ContainsFunc(t.roundUnits[i+1:], func(rounder float64) bool { return divides(rounder, peer) }) || skip(peer)
		})
		share, whole := heaped/max(all, fewestSeen), y+unit/2 > t.allRoundFrom[i]
		if whole {
			share = 1
		} else if heaped == 0 {
			continue
		}
		if whole || heaped >= leastHeaped && unit*share >= leastExcess*h.width {
			h.interval, h.share = unit, share
		}
		// The periods that might have been rounded to y are read off the next multiples of the unit.
		// Those after them bound that, in case one of the next is an atom.
		next := func(k float64) float64 { return max(t.near(y-k*unit, unit), t.near(y+k*unit, unit)) }
		periods := min(next(1), 2*next(2)) * share
		// The next multiples may all be sums of an atom at y. The odds of a round total then fall
		// as totals grow, which under rounding they do not.
		if share < 1 {
			periods = min(periods, leastExcess*(t.near(y, unit)-t.between(y, y)+1)*share/(1-share))
		}
		h.width, h.periods = max(h.width, unit*share), max(h.periods, periods)
	}
	return h
}

// heapsLike counts the periods at other amounts that are multiples of unit, and
// all periods within half a unit of those. Larger totals are rounded at least as often, and are
// sums of atoms less often, so it looks up before it looks down. It leaves out the largest heap,
// which may be an atom.
func (t *tally) heapsLike(y, unit float64, skip func(float64) bool) (heaped, all float64) {
	const leastPeers, leastPeriods, reach = 6, 60, 40
	var peers, largest, aroundLargest float64
	for _, direction := range []float64{1, -1} {
		for k := 1.0; k <= reach && (peers < leastPeers || all < leastPeriods); k++ {
			peer := y + direction*k*unit
			if peer < unit/2 || peer > t.Largest+unit {
				break
			}
			around := t.near(peer, unit)
			if around == 0 || skip(peer) {
				continue
			}
			at := t.between(peer, peer)
			if peers, heaped, all = peers+1, heaped+at, all+around; at > largest {
				largest, aroundLargest = at, around
			}
		}
	}
	return heaped - largest, all - aroundLargest
}

// heaps returns the interval that each rounded total stands for.
func (t *tally) heaps(skip func(float64) bool) map[float64]fit.Interval {
	intervals := map[float64]fit.Interval{}
	for _, unit := range t.roundUnits {
		for k := max(1, math.Floor(t.Smallest/unit)); k <= finestHeap && k*unit <= t.Largest; k++ {
			row := t.FirstRowOf(k * unit)
			if row == len(t.Totals) || !sample.SameAmount(t.Totals[row], k*unit) {
				continue
			}
			if _, seen := intervals[t.Totals[row]]; !seen {
				intervals[t.Totals[row]] = t.roundedFrom(t.Totals[row], t.heaping(k*unit, skip))
			}
		}
	}
	maps.DeleteFunc(intervals, func(_ float64, in fit.Interval) bool { return in[0] == in[1] })
	return intervals
}

// ofRounding is the log-likelihood of which totals were rounded, with a free share at each heap, less
// one for each. Added to that of the densities at the totals, times step, it gives one of probabilities.
func (t *tally) ofRounding(heaps map[float64]fit.Interval, step float64) (sum float64) {
	for _, y := range slices.Sorted(maps.Keys(heaps)) {
		in := heaps[y]
		at, all := t.between(y, y), t.between(in[0], in[1])
		sum += at*math.Log(at/all*(in[1]-in[0])/step) - 1
		if at < all {
			sum += (all - at) * math.Log1p(-at/all)
		}
	}
	return sum
}

// roundedFrom returns the totals that were rounded to y. Often only those above some amount were,
// and the lowest heap is then too small for its whole interval. If a share ρ is rounded, a heap of
// H periods comes from the upper part that still has H (1 - ρ)/ρ periods in it. That part reaches down to y at least.
func (t *tally) roundedFrom(y float64, h heap) fit.Interval {
	const shortfall = 3 // Standard errors.
	in := fit.Interval{y - h.interval/2, y + h.interval/2}
	at, all, below := t.between(y, y), t.near(y, h.interval), y-h.interval
	if h.interval == 0 || at >= all*h.share-shortfall*math.Sqrt(all*h.share*(1-h.share)) ||
		below > 0 && t.between(below, below)*all > t.near(below, h.interval)*at/2 {
		return in
	}
	left := at * (1 - h.share) / h.share
	for row := t.Above(in[1]) - 1; row >= 0 && t.Totals[row] > in[0]; row-- {
		if !sample.SameAmount(t.Totals[row], y) {
			if left -= t.Weights[row]; left < 0 {
				in[0] = min(t.Totals[row], y)
				break
			}
		}
	}
	return in
}
