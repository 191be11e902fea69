package logspline

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/sample"
)

// tally answers how many periods have their totals in a range.
type tally struct {
	*sample.Sample
	unit         float64 // That in which the totals are written, or 0.
	roundUnits   []float64
	allRoundFrom []float64 // For each of them, see [tally.lastUnrounded].
	before       []float64 // The periods before each block of rows.
}

const tallyBlock = 64

func newTally(s *sample.Sample) *tally {
	t := &tally{Sample: s, before: []float64{0}}
	for block := range slices.Chunk(s.Weights, tallyBlock) {
		t.before = append(t.before, t.before[len(t.before)-1]+floats.Sum(block))
	}
	t.setUnit(s.WrittenUnit())
	return t
}

func (t *tally) setUnit(unit float64) {
	t.unit, t.roundUnits, t.allRoundFrom = unit, roundUnits(unit, t.Largest), nil
	for _, round := range t.roundUnits {
		t.allRoundFrom = append(t.allRoundFrom, t.lastUnrounded(round))
	}
}

func (t *tally) upToRow(row int) float64 {
	return t.before[row/tallyBlock] + floats.Sum(t.Weights[row-row%tallyBlock:row])
}

// between counts the periods with totals from lo to hi, both included.
func (t *tally) between(lo, hi float64) float64 {
	return t.upToRow(t.Above(hi*(1+sample.Tolerance))) - t.upToRow(t.FirstRowOf(lo))
}
