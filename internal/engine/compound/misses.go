package compound

import (
	"fmt"
	"math"

	"decompound/internal/engine/diag"
)

// visibleError is the error past which a figure that misses the tolerance is in doubt.
// It is absolute for a probability. For an amount it is relative to the larger of that
// amount and the total's standard deviation.
const visibleError = 1e-4

// misses counts the figures that are not within the tolerance, and keeps the worst.
type misses struct {
	count int
	worst miss
}

type miss struct {
	figure  string
	factor  float64 // Its error over the error allowed, or +Inf if it is withheld.
	visible bool
}

// add takes note of a figure, if factor is above 1. where is its level or amount, or NaN.
func (m *misses) add(figure string, where, factor float64, visible bool) {
	if factor <= 1 {
		return
	}
	if !math.IsNaN(where) {
		figure = fmt.Sprintf("%s %g", figure, where)
	}
	m.merge(misses{1, miss{figure, factor, visible}}, "")
}

// merge adds the misses of other, whose figures get the suffix.
func (m *misses) merge(other misses, suffix string) {
	m.count += other.count
	if w := other.worst; w.visible && !m.worst.visible || w.visible == m.worst.visible && w.factor > m.worst.factor {
		m.worst = miss{w.figure + suffix, w.factor, w.visible}
	}
}

// probability checks a probability against the tolerance.
func (m *misses) probability(figure string, where, tolerance float64, e estimate) {
	m.add(figure, where, e.miss(tolerance, 0), !(e.err <= visibleError))
}

// miss returns the error over the tolerance times the value, or times floor if that is more.
func (e estimate) miss(tolerance, floor float64) float64 {
	if math.IsInf(e.value, 0) {
		return 0
	}
	return (&convergence{tolerance: tolerance}).relative(e, floor).miss()
}

// visible reports whether the error of an amount shows beside it and the standard deviation sd.
func (e estimate) visible(sd float64) bool {
	if !(sd < inf) {
		sd = 0
	}
	return e.miss(visibleError, sd) > 1
}

func (m *misses) warn(ws *diag.Warnings, onGivenLattice bool) {
	const code = "tolerance_not_met"
	switch w := m.worst; {
	case m.count == 0:
	case !w.visible && w.factor == inf:
		ws.Note(code, "%d of the figures missed the tolerance, by errors too small to show beside the total's spread; %s is null, since that loss is itself too small to show", m.count, w.figure)
	case !w.visible:
		ws.Note(code, "%d of the figures missed the tolerance, by errors below %g of their own size or of the total's spread; the worst is %s, with %.2g times the error allowed; the error beside each figure holds", m.count, visibleError, w.figure, w.factor)
	case w.factor == inf:
		ws.Doubt(code, "%d of the figures could not be computed to the tolerance, and %s could not be computed at all within the limits; it is null", m.count, w.figure)
	case onGivenLattice:
		ws.Doubt(code, "%d of the figures may have lost digits to round-off; the worst is %s, with %.2g times the error allowed", m.count, w.figure, w.factor)
	default:
		ws.Doubt(code, "%d of the figures could not be computed to the tolerance; the worst is %s, with %.2g times the error allowed; go by the error beside each figure, or give a larger tolerance", m.count, w.figure, w.factor)
	}
}
