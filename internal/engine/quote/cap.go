package quote

import (
	"math"
	"slices"
	"sort"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/sample"
)

// leastAtCap claims of the largest amount make it a cap, unless the next amount is more common.
const leastAtCap = 3

// capOf returns the largest of some sorted amounts if it is a cap, and else +Inf.
func capOf(amounts []float64) float64 {
	// last returns the number of times that the last amount repeats, and the amounts before those.
	last := func(amounts []float64) (int, []float64) {
		if len(amounts) == 0 {
			return 0, nil
		}
		first := sort.SearchFloat64s(amounts, amounts[len(amounts)-1]*(1-sample.Tolerance))
		return len(amounts) - first, amounts[:first]
	}
	claims, rest := last(amounts)
	if next, _ := last(rest); claims >= max(leastAtCap, next) {
		return amounts[len(amounts)-1]
	}
	return math.Inf(1)
}

// findCap returns the cap of the single claims, or +Inf. One that rises nearly every year is indexed,
// so it inflates like any claim and is no cap. One that has moved in any other way is doubted.
func findCap(h *history, coarse bool) (limit float64, ws diag.Warnings) {
	years := h.smallAmounts()
	limit = capOf(slices.Sorted(slices.Values(slices.Concat(years...))))
	var caps []float64
	for _, amounts := range years {
		if own := capOf(amounts); own < math.Inf(1) {
			caps = append(caps, own)
		}
	}
	switch caps = slices.CompactFunc(caps, sample.SameAmount); {
	case coarse || !slices.ContainsFunc(caps, func(own float64) bool { return !sample.SameAmount(own, limit) }):
	case slices.IsSorted(caps) && len(caps) >= max(leastYears, len(years)/2+1):
		ws.Note("cap_moved", "each year's claims pile up at its largest amount, from %s to %s, so that is taken to be indexed, and inflates like any claim",
			spell(caps[0]), spell(caps[len(caps)-1]))
		return math.Inf(1), ws
	default:
		own := caps[slices.IndexFunc(caps, func(own float64) bool { return !sample.SameAmount(own, limit) })]
		ws.Doubt("cap_moved", "the claims of some years pile up at a limit of %s that others do not have, and the book mixes them, so the price of anything above it is off; "+
			"send only the years with next year's limit, or cut all claims to the lowest one", spell(own))
	}
	return limit, ws
}

// inflate carries a claim to the year of cover. A cap is not inflated, and holds a claim that was at it.
func inflate(x, factor, limit float64) float64 {
	if x >= limit {
		return limit
	}
	return min(x*factor, limit)
}
