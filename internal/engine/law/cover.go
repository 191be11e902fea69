package law

import (
	"cmp"
	"slices"
)

// Cover is the terms of a contract. It pays Share min(max(x - Deductible, 0), Limit),
// without the floor at 0 unless HasDeductible. Start from [FullCover].
type Cover struct {
	HasDeductible bool
	Deductible    float64
	Limit         float64 // +Inf for none.
	Share         float64
}

// FullCover returns the terms that pay every claim as it is.
func FullCover() Cover { return Cover{Limit: inf, Share: 1} }

// NewCover returns the given terms, each of which may be nil.
func NewCover(deductible, limit, share *float64) (Cover, error) {
	c := FullCover()
	var limitErr error
	if deductible != nil {
		c.HasDeductible, c.Deductible = true, *deductible
	}
	if limit != nil {
		c.Limit, limitErr = *limit, checkRange("limit", *limit, 0, maxMagnitude)
	}
	if share != nil {
		c.Share = *share
	}
	return c, cmp.Or(checkRange("deductible", c.Deductible, 0, maxMagnitude), limitErr, checkRange("share", c.Share, 0, 1))
}

// Pay returns the payment on a claim x.
func (c Cover) Pay(x float64) float64 {
	if c.Share == 0 {
		return 0
	}
	if c.HasDeductible {
		x = max(x-c.Deductible, 0)
	}
	return c.Share * min(x, c.Limit)
}

// Covered returns the law of the payment on one claim. Claims that pay nothing
// stay in it, as an atom at 0.
func (s Severity) Covered(c Cover) Severity {
	if c == FullCover() {
		return s
	}
	var pieces []piece
	values, masses := make([]float64, len(s.points.values)), s.points.masses
	for i, v := range s.points.values {
		values[i] = c.Pay(v)
	}
	masses = slices.Clip(masses)
	for _, l := range s.pieces {
		if l = l.covered(c); l.lo < l.hi {
			pieces = append(pieces, l)
		} else {
			values, masses = append(values, l.lo), append(masses, l.weight)
		}
	}
	var d description
	if pieces == nil {
		d.name = "discrete"
	}
	return newSeverity(d, newAtoms(values, masses), pieces)
}
