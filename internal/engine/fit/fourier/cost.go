package fourier

import (
	"cmp"
	"math"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

const (
	// maxTableEntries limits a table of counts, whose generating function takes a
	// step for each entry.
	maxTableEntries = 10_000
	// maxSimulatedClaims limits E(N | N > 0) under the rule that draws every claim.
	maxSimulatedClaims = 1000
)

// size is what the cost of a fit depends on, besides its options.
type size struct {
	Rows     int     // Rows whose total is not 0.
	Nonzeros float64 // Their periods.
	// Largest and Typical are sizes |total|.
	Largest, Typical float64
	Step             float64 // The lattice of the totals, or 0.
}

// likelyCutoff is the finest on a lattice. Otherwise it is that of a density with a jump,
// the roughest that is common, and grows like √n.
func (s size) likelyCutoff() float64 {
	if s.Step > 0 {
		return math.Pi / s.Step
	}
	return 2 * math.Sqrt(s.Nonzeros) / s.Typical
}

// work is an estimate of the time on one core, and a bound on memory.
type work struct {
	Nanoseconds, Bytes float64
	Numbers            float64 // In the estimate.
}

// plan applies the limits, and estimates the cost of a fit and of a refit at its cutoff.
// The constants are rough costs, to be compared with BenchmarkFourier of package engine.
func plan(s size, o options) (fit, refit work, err error) {
	const (
		nanosPerRow, bytesPerRow           = 40, 16
		nanosPerInterval, bytesPerInterval = 2000, 1000
		nanosPerEntry, nanosPerWave        = 30, 4
		nanosPerCell, bytesPerCell         = 600, 200
		nanosPerPoint, nanosPerDraw        = 100, 150
		searchStages                       = 3
	)
	entries, claims := 0.0, o.Frequency.Mean()/o.Frequency.Survival(0)
	if o.Frequency.Family() == "table" {
		entries = float64(len(o.Frequency.Params()))
	}
	switch {
	case o.Cutoff > 0 && o.Rule != "":
		err = diag.Invalid("/cutoff_rule", "cutoff_rule chooses a cutoff, but cutoff is given too; leave one of them out")
	case entries > maxTableEntries:
		err = diag.TooLarge("/frequency/pmf", "this table has %g entries, and method fourier takes at most %d; send a named family", entries, maxTableEntries)
	case o.Rule == Simulation && claims > maxSimulatedClaims:
		err = diag.TooLarge("/cutoff_rule", "the rule simulation draws every claim, and takes at most %d in a period on average; use the rule auto", maxSimulatedClaims)
	}

	cutoff := cmp.Or(o.Cutoff, s.likelyCutoff())
	rows, intervals := float64(s.Rows), float64(intervalsFor(cutoff*s.Largest))
	steps := max(cellsPerClaim*claims/s.Typical, cellsPerRadian*cutoff) * s.Largest
	cells := min(evenCells*math.Log1p(steps/evenCells), maxModelCells)
	points := float64(len(o.At))
	if o.At == nil {
		points = min(max(intervals*maxPhaseStep, minPoints), maxDefaultPoints)
	}
	pass := rows*nanosPerRow + intervals*(nanosPerInterval+entries*nanosPerEntry)
	refit = work{
		Nanoseconds: pass + cells*nanosPerCell + points*nanosPerPoint,
		Bytes:       rows*bytesPerRow + maxIntervals*bytesPerInterval + 2*maxModelCells*bytesPerCell,
		Numbers:     3*points + 2*cells,
	}
	fit = refit
	if o.Cutoff == 0 {
		fit.Nanoseconds += searchStages * pass
	}
	switch o.Rule {
	case Adaptive:
		fit.Nanoseconds += 2*refit.Nanoseconds + points*(intervals+math.Pow(float64(candidates(s.Nonzeros)), 2))*nanosPerWave
	case Simulation:
		fit.Nanoseconds += simulatedCutoffs * (refit.Nanoseconds + simulatedSamples*simulatedTotals*(1+claims)*nanosPerDraw)
		fit.Bytes *= float64(min(parallel.Cores, simulatedCutoffs))
	}
	return fit, refit, err
}
