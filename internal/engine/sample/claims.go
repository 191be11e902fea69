package sample

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
)

// sumClaims checks the single claims against the other columns, and returns each row's total.
func (c *Columns) sumClaims() ([]float64, error) {
	switch {
	case c.Counts == nil:
		return nil, diag.Invalid("/claim_counts", "claims needs claim_counts, which says how many of them each period has; give 0 for a period without any")
	case c.Weights != nil:
		return nil, diag.Invalid("/weights", "weights cannot be used with claims; send a row for each period")
	case c.Totals != nil && len(c.Totals) != len(c.Counts):
		return nil, c.checkLength("claim_counts", c.Counts)
	}
	totals := make([]float64, len(c.Counts))
	if err := (&Columns{Totals: totals, Counts: c.Counts}).checkCounts(); err != nil {
		return nil, err
	}
	if sum := floats.Sum(c.Counts); sum != float64(len(c.SingleClaims)) {
		return nil, diag.Invalid("/claims", "claims has %d entries but claim_counts adds up to %.0f; send every claim, in the order of the rows", len(c.SingleClaims), sum)
	}
	if i := slices.IndexFunc(c.SingleClaims, func(x float64) bool { return x != 0 && !(x >= minMagnitude && x <= MaxMagnitude) }); i >= 0 {
		return nil, diag.Invalid(diag.Entry("claims", i), "the claim %g is out of range; it must be 0 or from %g to %g", c.SingleClaims[i], minMagnitude, MaxMagnitude)
	}
	rest := c.SingleClaims
	for i, k := range c.Counts {
		totals[i], rest = floats.Sum(rest[:int(k)]), rest[int(k):]
		// A total and its claims may each have been rounded to a cent, or to a few digits.
		const halfCent, digits = 0.005, 1e-3
		if c.Totals != nil && !(math.Abs(c.Totals[i]-totals[i]) <= (k+1)*halfCent+digits*totals[i]) {
			return nil, diag.Invalid(diag.Entry("totals", i), "row %d has the total %.12g, but its %g claims add up to %.12g; "+
				"put claims in the order of the rows, or leave totals out", i, c.Totals[i], k, totals[i])
		}
	}
	return totals, nil
}

// singles returns a row for each claim, with the weight of its period, or 0 if that is not used.
func (c *Columns) singles() Columns {
	out := Columns{Totals: c.SingleClaims}
	if c.Weights == nil && !slices.Contains(c.Exposures, 0) {
		return out
	}
	out.Weights = make([]float64, 0, len(c.SingleClaims))
	for i, k := range c.Counts {
		for range int(k) {
			out.Weights = append(out.Weights, c.Weight(i)*float64(indicator(c.used(i))))
		}
	}
	return out
}

// takeTotalClaims checks the number of all claims against the rows, and puts it in the summary.
func (r *Rows) takeTotalClaims() error {
	switch total := r.TotalClaims; {
	case total == 0:
	case r.HasCounts:
		recorded := 0.0
		for i, k := range r.Counts {
			recorded += r.Weight(i) * k
		}
		if math.Abs(recorded-total) > 0.5 {
			return diag.Invalid("/total_claims", "total_claims is %.12g but claim_counts adds up to %.12g; correct it, or leave it out", total, recorded)
		}
	case !(total >= r.Nonzeros*(1-Tolerance) && total <= maxCount*r.Nonzeros):
		return diag.Invalid("/total_claims", "total_claims is %.12g, but each of the %.12g totals that are not 0 has from 1 to %g claims; correct it", total, r.Nonzeros, maxCount)
	default:
		r.Claims = total
	}
	return nil
}
