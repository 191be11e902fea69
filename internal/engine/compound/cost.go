package compound

import "decompound/internal/engine/law"

const (
	defaultMaxCells = 1 << 22
	// minCells is room for the shortest sequence.
	minCells = 1 << 14
	// bytesPerCell bounds what a table holds for each cell of its transform: two
	// buffers and their scratch, the claims, and the masses.
	bytesPerCell = 64
	// bytesPerSequenceCell adds the smeared atoms, and the coarser tables.
	bytesPerSequenceCell         = 120
	bytesPerFigure, bytesPerAtom = 1 << 10, 128
)

// Cost estimates the time that [Price] takes on two cores, and bounds its memory.
// The time is a guess from the shape of the model, good to a factor of a few.
func Cost(model Model, query Query, o Options) (seconds float64, bytes int64) {
	const (
		perLevel, perRetention, perPoint = 250e-6, 15e-6, 5e-6
		perAtom                          = 400e-9
		perGridCell                      = 120e-9 // Most of it is writing the cell.
		bytesPerGridCell                 = 64
	)
	t, e := model.forecast(query, o)
	atoms, laws := model.atoms(), model.continuousParts()
	reading := perLevel*float64(len(query.Levels)) + perRetention*float64(len(query.Retentions)) + perPoint*float64(len(query.At))
	if o.Lattice != nil && !o.Lattice.Extrapolate || !t.continuous {
		reading /= sequenceLength
	} else if t.onePart {
		reading *= 1 + float64(laws)/4
	}
	grid := min(float64(o.GridCells), max(e.cells, shownCells))
	seconds = 1e-3 + e.cells*t.secondsPerCell() + reading + perAtom*float64(atoms) + perGridCell*grid + t.secondsPerTable()*o.tables()
	tables := bytesPerCell * e.exactCells
	if o.Lattice == nil || o.Lattice.Extrapolate {
		tables = max(tables, bytesPerSequenceCell*e.maxCells)
	}
	return seconds, int64(tables + bytesPerFigure*(query.figures()+len(model)) + bytesPerAtom*atoms + bytesPerGridCell*min(o.GridCells, e.exactCells))
}

// secondsPerCell estimates the time for one cell of a transform.
func (t *total) secondsPerCell() float64 {
	seconds := 45e-9
	t.eachSeverity(func(s law.Severity) {
		seconds += 1e-9 * float64(s.ContinuousParts())
		if values, _ := s.Atoms(); !t.onePart && (s.ContinuousParts() > 0 || len(values) > 1) {
			seconds += 20e-9
		}
	})
	for _, c := range t.classes {
		if c.count.Family() == "table" {
			seconds += 1e-9 * float64(len(c.count.Params()))
		}
	}
	seconds += 40e-9 * float64(len(t.classes)-1) // A logarithm for each.
	return seconds
}

// eachSeverity visits those of the total, or of the model that it stands for.
func (t *total) eachSeverity(visit func(s law.Severity)) {
	if t.standsFor != nil {
		t.standsFor.eachSeverity(visit)
		return
	}
	for _, g := range t.groups {
		visit(g.severity)
	}
}

// secondsPerTable estimates the time for a table, however short.
func (t *total) secondsPerTable() (seconds float64) {
	t.eachSeverity(func(s law.Severity) {
		laws := s.ContinuousParts()
		if seconds += 200e-6 * float64(laws); laws > 0 && s.Family() == "" && !t.hasAtoms {
			seconds += 1e-3 // An integrated tail may need quadrature.
		}
	})
	for _, g := range t.groups {
		seconds += 1e-6 * float64(len(g.counts))
	}
	return seconds + 200e-6*float64(len(t.classes)-1) // Each has its own bounds on the tails.
}

// tables estimates how many tables a query takes.
func (o Options) tables() float64 {
	switch {
	case o.Lattice != nil:
		return 3
	case o.cutsTotal():
		return 60
	}
	return 16
}

// cutsTotal reports whether the aggregate terms do more than scale the total.
func (o Options) cutsTotal() bool {
	return o.Aggregate != nil && (o.Aggregate.HasDeductible || o.Aggregate.Limit < inf)
}
