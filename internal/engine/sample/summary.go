package sample

import (
	"math"
	"slices"

	"decompound/internal/engine/diag"
)

// Summary is what can be learned from the columns without allocating. Every figure is
// weighted, and covers only the rows with a positive weight and exposure.
type Summary struct {
	Rows        int     // Rows, before equal ones are merged.
	NonzeroRows int     // Those of them whose total is not 0.
	N           float64 // Periods.
	Zeros       float64 // Periods whose total is 0.
	Nonzeros    float64 // The other periods.
	Exposed     float64 // Sum of the exposures; N without that column.
	Amount      float64 // Sum of the totals.
	Claims      float64 // Sum of the recorded counts, or TotalClaims, or 0.

	Smallest, Largest float64 // Extreme sizes |y| of the totals that are not 0.
	LargestRow        int     // The caller's row that holds Largest.
	NegativeRow       int     // The caller's first row with a negative total, or -1.

	Lattice

	HasExposures, HasCounts bool
}

// Rows is checked columns, still in the caller's order.
type Rows struct {
	Columns
	Summary
	// Singles has a row for each of the SingleClaims, or is nil.
	Singles *Rows
}

// Read checks and summarizes the columns. It refuses those from which no method can learn.
func Read(c Columns) (*Rows, error) {
	if c.SingleClaims != nil {
		var err error
		if c.Totals, err = c.sumClaims(); err != nil {
			return nil, err
		}
	}
	if err := c.Check(); err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(c.Exposures, func(t float64) bool { return t != 1 }) {
		c.Exposures = nil
	}
	return newRows(c)
}

func newRows(c Columns) (r *Rows, err error) {
	r = &Rows{Columns: c, Summary: summarize(&c)}
	if err := r.Summary.check(); err != nil {
		return nil, err
	}
	if err := r.takeTotalClaims(); err != nil {
		return nil, err
	}
	r.Lattice = findLattice(&r.Columns, &r.Summary)
	if c.SingleClaims != nil {
		r.Singles, err = newRows(c.singles())
	}
	return r, err
}

// summarize reads a checked sample.
func summarize(s *Columns) Summary {
	blocks := scan(s, summarizeBlock)
	m := blocks[0]
	for i, b := range blocks[1:] {
		m.add(&b, (i+1)*scanRows)
	}
	return m
}

// add takes in the summary of the rows from first on.
func (m *Summary) add(b *Summary, first int) {
	m.Rows += b.Rows
	m.NonzeroRows += b.NonzeroRows
	m.Zeros += b.Zeros
	m.Nonzeros += b.Nonzeros
	m.Exposed += b.Exposed
	m.Amount += b.Amount
	m.Claims += b.Claims
	m.N, m.Smallest = m.Zeros+m.Nonzeros, min(m.Smallest, b.Smallest)
	if b.Largest > m.Largest {
		m.Largest, m.LargestRow = b.Largest, first+b.LargestRow
	}
	if m.NegativeRow < 0 && b.NegativeRow >= 0 {
		m.NegativeRow = first + b.NegativeRow
	}
}

func summarizeBlock(s *Columns) Summary {
	m := Summary{NegativeRow: -1, HasExposures: s.Exposures != nil, HasCounts: s.Counts != nil}
	weights, exposures, counts := s.Weights, s.Exposures, s.Counts
	smallest := sizeRank(math.Inf(1))
	for i, y := range s.Totals {
		w, t := entry(weights, i, 1), entry(exposures, i, 1)
		if w == 0 || t == 0 {
			continue
		}
		nonzero := indicator(sizeRank(y) < sizeRank(0))
		m.Rows++
		m.NonzeroRows += nonzero
		m.Nonzeros += w * float64(nonzero)
		m.Zeros += w * float64(1-nonzero)
		m.Exposed += w * t
		m.Claims += w * entry(counts, i, 0)
		m.Amount += w * y
		smallest = min(smallest, sizeRank(y))
		if y < 0 {
			if y = -y; m.NegativeRow < 0 {
				m.NegativeRow = i
			}
		}
		if y > m.Largest {
			m.Largest, m.LargestRow = y, i
		}
	}
	m.N, m.Smallest = m.Zeros+m.Nonzeros, math.Float64frombits((smallest+1)>>1)
	return m
}

// check refuses a sample from which no method can learn.
func (m *Summary) check() error {
	switch {
	case m.Rows == 0 && m.HasExposures:
		return diag.Invalid("/exposures", "no row has both a positive exposure and a positive weight; send at least one")
	case m.Rows == 0:
		return diag.Invalid("/weights", "every weight is 0; give at least one row a positive weight")
	case m.N > maxPeriods:
		return diag.Invalid("/weights", "the weights add up to %g periods, and the most is %g; a weight is a number of periods", m.N, float64(maxPeriods))
	case m.NonzeroRows == 0:
		return diag.Uncomputable("all_zero", "/totals", "every total is 0, which says nothing of the size of a claim; send periods that had claims too")
	}
	return nil
}

// Mean is the mean total for one unit of exposure.
func (m *Summary) Mean() float64 { return m.Amount / m.Exposed }

// Dropped tells of the rows that are left out for having no exposure.
func (r *Rows) Dropped() (ws diag.Warnings) {
	dropped, withClaims := 0, 0
	for i, t := range r.Exposures {
		if t == 0 && r.Weight(i) > 0 {
			dropped++
			if r.Totals[i] != 0 || r.Count(i) > 0 {
				withClaims++
			}
		}
	}
	const message = "rows with zero exposure were left out: %d in all, of which %d had claims"
	if withClaims > 0 {
		ws.Doubt("rows_dropped", message+"; the rate and the prices lack those claims, so correct their exposures", dropped, withClaims)
	} else if dropped > 0 {
		ws.Note("rows_dropped", message, dropped, withClaims)
	}
	return ws
}
