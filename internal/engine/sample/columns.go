package sample

import (
	"math"
	"slices"

	"decompound/internal/engine/diag"
)

const (
	// MaxMagnitude and minMagnitude bound amounts, so that their cubes are floats.
	MaxMagnitude = 1e90
	minMagnitude = 1e-90
	// maxPeriods keeps whole numbers of periods exact.
	maxPeriods = 1 << 53
	// exposureRange bounds an exposure, a weight and their reciprocals.
	exposureRange = 1e15
	// maxCount is far more claims than any period holds, and fits an int32.
	maxCount = 1e9
)

// Columns is parallel columns with one entry for each period or policy. All but
// Totals may be nil. The columns are never modified.
type Columns struct {
	Totals    []float64
	Weights   []float64 // How many periods the row stands for.
	Exposures []float64 // The length of the period.
	Counts    []float64 // The recorded number of claims.
	Times     []float64 // The middle of the period, in years. Merging drops them.

	// SingleClaims, if known, are the amounts of all claims, in the order of the rows. They need
	// Counts, and Totals may then be nil.
	SingleClaims []float64
	// TotalClaims is the number of claims in the whole sample, or 0 if that is unknown.
	TotalClaims float64
}

// Weight is the number of periods that row i stands for.
func (s *Columns) Weight(i int) float64 { return entry(s.Weights, i, 1) }

// Exposure is the length of the periods of row i: 1 without that column.
func (s *Columns) Exposure(i int) float64 { return entry(s.Exposures, i, 1) }

// Count is the recorded number of claims of row i: 0 without that column.
func (s *Columns) Count(i int) float64 { return entry(s.Counts, i, 0) }

// used reports whether row i takes part in the fit.
func (s *Columns) used(i int) bool { return s.Weight(i) > 0 && s.Exposure(i) > 0 }

func entry(column []float64, i int, absent float64) float64 {
	if column == nil {
		return absent
	}
	return column[i]
}

// sizeRank orders amounts by size, but puts 0 last. Zeros come at random among the
// totals, and a loop that branches on them takes three times as long.
func sizeRank(y float64) uint64 { return math.Float64bits(y)<<1 - 1 }

// indicator compiles to code without a branch.
func indicator(b bool) int {
	if b {
		return 1
	}
	return 0
}

// Check refuses an empty sample, columns of unequal length and values out of
// range. It accepts negative totals.
func (s *Columns) Check() error {
	if s.Totals == nil {
		return diag.Invalid("/totals", "totals is missing; send one total for each period, zeros included")
	}
	if len(s.Totals) == 0 {
		return diag.Invalid("/totals", "totals is empty; send one total for each period, zeros included")
	}
	outOfRange := func(y float64) bool { return !(math.Abs(y) <= MaxMagnitude) || sizeRank(y) < sizeRank(minMagnitude) }
	anyOutOfRange := func(block *Columns) bool { return slices.ContainsFunc(block.Totals, outOfRange) }
	if slices.Contains(scan(&Columns{Totals: s.Totals}, anyOutOfRange), true) {
		i := slices.IndexFunc(s.Totals, outOfRange)
		return diag.Invalid(diag.Entry("totals", i), "the total %g is out of range; its size must be 0 or from %g to %g, so change the unit",
			s.Totals[i], minMagnitude, MaxMagnitude)
	}
	if err := s.checkScale("weights", s.Weights); err != nil {
		return err
	}
	if err := s.checkScale("exposures", s.Exposures); err != nil {
		return err
	}
	if err := s.checkLength("times", s.Times); err != nil {
		return err
	}
	if i := slices.IndexFunc(s.Times, func(t float64) bool { return !(math.Abs(t) <= MaxMagnitude) }); i >= 0 {
		return diag.Invalid(diag.Entry("times", i), "the time %g is out of range; give it in years, such as 2019.5", s.Times[i])
	}
	return s.checkCounts()
}

func (s *Columns) checkLength(name string, column []float64) error {
	if column != nil && len(column) != len(s.Totals) {
		return diag.Invalid("/"+name, "%s has %d entries but totals has %d; send one for each total", name, len(column), len(s.Totals))
	}
	return nil
}

func (s *Columns) checkScale(name string, column []float64) error {
	for i, v := range column {
		if v != 0 && !(v >= 1/exposureRange && v <= exposureRange) {
			return diag.Invalid(diag.Entry(name, i), "%s cannot hold %g; each must be 0 or a positive number from %g to %g",
				name, v, 1/exposureRange, exposureRange)
		}
	}
	return s.checkLength(name, column)
}

func (s *Columns) checkCounts() error {
	if err := s.checkLength("claim_counts", s.Counts); err != nil {
		return err
	}
	for i, c := range s.Counts {
		switch {
		case !(c >= 0 && c <= maxCount) || c != math.Trunc(c):
			return diag.Invalid(diag.Entry("claim_counts", i), "the claim count %g is not a whole number from 0 to %g; correct the row", c, maxCount)
		case c == 0 && s.Totals[i] != 0:
			return diag.Invalid(diag.Entry("claim_counts", i),
				"row %d has the total %g but a claim count of 0; correct the row, or leave claim_counts out", i, s.Totals[i])
		}
	}
	return nil
}
