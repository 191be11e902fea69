package logspline

import (
	"math"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
)

// Cost estimates that of [Maximize] and of one [Fit.Refit]. The times are rough fits to the
// benchmarks. known is the count law, or nil.
func Cost(m *sample.Summary, known *law.Frequency) (first, refit fit.Cost) {
	const (
		nanosPerRow, passes                     = 25, 8
		nanosPerOctave, evaluations             = 60_000, 60
		refitShare                              = 0.02
		bytesPerCell, bytesPerRow, bytesBesides = 1200, 100, 8 << 20
	)
	claims := m.ClaimsPerTotal(known)
	octaves := min(math.Log2(m.Largest/m.Smallest)+2, float64(m.NonzeroRows))
	classes, cells := 1.0, min(max(leastCells, 32*claims), mostCells)
	if m.HasCounts || m.HasExposures {
		classes = min(classesPerRoot*math.Sqrt(claims), maxClasses, float64(m.NonzeroRows))
	}
	search := nanosPerOctave * evaluations * octaves * (1 + classes/2) * cells / leastCells
	rows := float64(m.Rows) * nanosPerRow
	// Any octave may need the most cells, but only one is worked on at a time.
	bytes := bytesBesides + mostCells*bytesPerCell + min(2*float64(m.NonzeroRows), octaves*mostClassCells)*bytesPerRow + octaves*mostCells*16
	return fit.CostOf(passes*rows+search, bytes), fit.CostOf(2*rows+refitShare*search, bytes)
}
