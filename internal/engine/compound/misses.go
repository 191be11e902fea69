package compound

import (
	"math"

	"decompound/internal/engine/diag"
)

// misses counts the figures that are not within the tolerance, and keeps the worst.
type misses struct {
	count  int
	name   string
	where  float64
	factor float64 // Its error over the error allowed.
}

func (m *misses) note(name string, where float64, s convergence) {
	if s.done() {
		return
	}
	if m.count++; s.miss > m.factor {
		m.name, m.where, m.factor = name, where, s.miss
	}
}

// check notes an estimate that was put together from several targets.
func (m *misses) check(name string, where, tolerance float64, e estimate) {
	s := convergence{tolerance: tolerance}
	if math.IsInf(e.value, 0) {
		return
	}
	s.miss = s.relative(e, 0).miss()
	m.note(name, where, s)
}

func (m *misses) warn(ws *diag.Warnings, onGivenLattice bool) {
	const code = "tolerance_not_met"
	switch {
	case m.count == 0:
	case m.factor == inf:
		ws.Doubt(code, "%d of the figures could not be computed to the tolerance, and %s %g could not be computed at all within the limits; it is null", m.count, m.name, m.where)
	case onGivenLattice:
		ws.Doubt(code, "%d of the figures may have lost digits to round-off; the worst is %s %g, with %.2g times the error allowed", m.count, m.name, m.where, m.factor)
	default:
		ws.Doubt(code, "%d of the figures could not be computed to the tolerance; the worst is %s %g, with %.2g times the error allowed; go by the error beside each figure, or give a larger tolerance", m.count, m.name, m.where, m.factor)
	}
}
