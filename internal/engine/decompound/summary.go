package decompound

import (
	"math"
	"strconv"

	"decompound/internal/engine/diag"
)

// summary is what can be learned from a sample without allocating. Every figure
// is weighted, and covers only the rows that are used.
type summary struct {
	rows        int     // Rows, before equal ones are merged.
	nonzeroRows int     // Those of them whose total is not 0.
	n           float64 // Periods.
	zeros       float64 // Periods whose total is 0.
	nonzeros    float64 // The other periods.
	exposed     float64 // Sum of the exposures; n without that column.
	amount      float64 // Sum of the totals.
	claims      float64 // Sum of the recorded counts.

	smallest, largest float64 // Extreme sizes |y| of the totals that are not 0.
	largestRow        int     // The caller's row that holds largest.
	negativeRow       int     // The caller's first row with a negative total, or -1.

	lattice

	hasExposures, hasCounts bool
}

// summarize reads a checked sample.
func summarize(s *Sample) summary {
	blocks := scan(s, summarizeBlock)
	m := blocks[0]
	for i, b := range blocks[1:] {
		m.add(&b, (i+1)*scanRows)
	}
	return m
}

// add takes in the summary of the rows from first on.
func (m *summary) add(b *summary, first int) {
	m.rows += b.rows
	m.nonzeroRows += b.nonzeroRows
	m.zeros += b.zeros
	m.nonzeros += b.nonzeros
	m.exposed += b.exposed
	m.amount += b.amount
	m.claims += b.claims
	m.n, m.smallest = m.zeros+m.nonzeros, min(m.smallest, b.smallest)
	if b.largest > m.largest {
		m.largest, m.largestRow = b.largest, first+b.largestRow
	}
	if m.negativeRow < 0 && b.negativeRow >= 0 {
		m.negativeRow = first + b.negativeRow
	}
}

func summarizeBlock(s *Sample) summary {
	m := summary{negativeRow: -1, hasExposures: s.Exposures != nil, hasCounts: s.Counts != nil}
	weights, exposures, counts := s.Weights, s.Exposures, s.Counts
	smallest := sizeRank(math.Inf(1))
	for i, y := range s.Totals {
		w, t := entry(weights, i, 1), entry(exposures, i, 1)
		if w == 0 || t == 0 {
			continue
		}
		nonzero := indicator(sizeRank(y) < sizeRank(0))
		m.rows++
		m.nonzeroRows += nonzero
		m.nonzeros += w * float64(nonzero)
		m.zeros += w * float64(1-nonzero)
		m.exposed += w * t
		m.claims += w * entry(counts, i, 0)
		m.amount += w * y
		smallest = min(smallest, sizeRank(y))
		if y < 0 {
			if y = -y; m.negativeRow < 0 {
				m.negativeRow = i
			}
		}
		if y > m.largest {
			m.largest, m.largestRow = y, i
		}
	}
	m.n, m.smallest = m.zeros+m.nonzeros, math.Float64frombits((smallest+1)>>1)
	return m
}

// mean is the sample's mean total for one unit of exposure.
func (m *summary) mean() float64 { return m.amount / m.exposed }

// ratePerPeriod is the Poisson rate that gives the share of zeros, if the periods are alike.
func (m *summary) ratePerPeriod() float64 { return math.Log1p(m.nonzeros / m.zeros) }

// check refuses a sample from which no method can learn.
func (m *summary) check() error {
	switch {
	case m.rows == 0 && m.hasExposures:
		return diag.Invalid("/exposures", "no row has both a positive exposure and a positive weight; send at least one")
	case m.rows == 0:
		return diag.Invalid("/weights", "every weight is 0; give at least one row a positive weight")
	case m.n > maxPeriods:
		return diag.Invalid("/weights", "the weights add up to %g periods, and the most is %g; a weight is a number of periods", m.n, float64(maxPeriods))
	case m.nonzeroRows == 0:
		return diag.Uncomputable("all_zero", "/totals", "every total is 0, which says nothing of the size of a claim; send periods that had claims too")
	}
	return nil
}

// warnDropped tells of the rows that are left out for having no exposure.
func warnDropped(s *Sample, ws *diag.Warnings) {
	dropped, withClaims := 0, 0
	for i, t := range s.Exposures {
		if t == 0 && s.weight(i) > 0 {
			dropped++
			if s.Totals[i] != 0 || s.count(i) > 0 {
				withClaims++
			}
		}
	}
	if dropped > 0 {
		ws.Doubt("rows_dropped", "rows with zero exposure were left out: %d in all, of which %d had claims", dropped, withClaims)
	}
}

func rowPointer(column string, row int) string { return "/" + column + "/" + strconv.Itoa(row) }
