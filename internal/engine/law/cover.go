package law

import (
	"cmp"
	"slices"

	"decompound/internal/engine/diag"
)

// Cover is the terms of a contract. It pays Share min(max(x - Deductible, 0), Limit),
// without the floor at 0 unless HasDeductible. Start from [FullCover].
type Cover struct {
	HasDeductible bool
	Deductible    float64
	Limit         float64 // +Inf for none.
	Share         float64
	// Franchise pays an amount above the deductible from 0: Share min(x, Limit).
	Franchise bool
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

// AsFranchise returns the terms with their deductible made a franchise.
func (c Cover) AsFranchise() (Cover, error) {
	if !c.HasDeductible {
		return c, diag.Invalid("/franchise", "a franchise needs a deductible; give one, or leave franchise out")
	}
	c.Franchise = true
	return c, nil
}

// Pay returns the payment on a claim x.
func (c Cover) Pay(x float64) float64 {
	switch excess := difference(x, c.Deductible); {
	case c.Share == 0 || c.HasDeductible && excess <= 0:
		return 0
	case !c.Franchise:
		x = excess
	}
	return c.Share * min(x, c.Limit)
}

// Payoff returns [Cover.Pay] as a function that can be combined with others.
func (c Cover) Payoff() (f Payoff) {
	if c.Share == 0 {
		return Proportional(0)
	}
	most := c.Share * c.Limit
	paying := Segment{From: -inf, To: c.Limit, Start: -inf, End: most, Slope: c.Share}
	switch {
	case c.HasDeductible && c.Franchise:
		paying.From, paying.To, paying.Start = c.Deductible, max(c.Deductible, c.Limit), c.Share*c.Deductible
	case c.HasDeductible:
		paying.From, paying.To, paying.Start, paying.intercept = c.Deductible, c.Deductible+c.Limit, 0, -c.Share*c.Deductible
	}
	return f.extended(level(-inf, paying.From, 0)).extended(paying).extended(level(paying.To, inf, most))
}

// Covered returns the law of the payment on one claim. Claims that pay nothing
// stay in it, as an atom at 0. It is [Severity.Mapped], but where the payment does not
// jump it clamps each piece, which keeps the closed forms of its family.
func (s Severity) Covered(c Cover) Severity {
	switch {
	case c == FullCover():
		return s
	case c.Franchise:
		return s.Mapped(c.Payoff())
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
	return derivedSeverity(newAtoms(values, masses), pieces)
}
