package compound

import (
	"cmp"
	"math"

	"decompound/internal/engine/series"
)

const (
	defaultMaxCells = 1 << 22
	// minCells is room for the shortest ladder.
	minCells = 1 << 14
)

// cellLimit returns the length of the longest transform.
func (o Options) cellLimit(t *total) int {
	limit := max(minCells, cmp.Or(o.MaxCells, defaultMaxCells))
	if o.Lattice != nil {
		return series.Size(limit) * 2
	}
	const longestTable = 20 // Seconds.
	return max(minCells, int(min(float64(limit), longestTable/t.secondsPerCell())))
}

// secondsPerCell estimates the time that a table takes, on two cores.
func (t *total) secondsPerCell() float64 {
	seconds := 40e-9
	for _, g := range t.groups {
		seconds += 3e-9 * float64(g.severity.ContinuousParts())
		if !t.onePart && g.severity.ContinuousParts() > 0 {
			seconds += 20e-9
		}
	}
	if t.envelope.Family() == "table" {
		seconds += 1e-9 * float64(len(t.envelope.Params()))
	}
	return seconds
}

// Cost estimates the time that [Price] takes on two cores, and bounds its memory.
func Cost(model Model, query Query, o Options) (seconds float64, bytes int64) {
	t := newTotal(model)
	limit := o.cellLimit(t)
	cells := min(float64(limit), 2e4*math.Pow(1e-6/cmp.Or(o.Tolerance, defaultTolerance), 0.25))
	return 1e-3 + 2*cells*t.secondsPerCell(), int64(limit) * 80
}
