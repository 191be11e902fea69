package table

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"decompound/internal/engine/diag"
)

// zeroResidue sets to zero what is left when equal floats are subtracted: amounts
// under 1e-9 of the largest and under half a cent, which are 2^16 times smaller
// than all others. Amounts that are merely small have no such gap above them.
func (b *body) zeroResidue() {
	const relative, halfCent, gap = 1e-9, 0.005, 16
	amounts := b.columns[0].values
	exponent := func(x float64) int { return int(math.Float64bits(x) >> 52 & 0x7ff) }
	var (
		seen    [1 << 11]bool
		largest float64
	)
	for _, x := range amounts {
		seen[exponent(x)] = true
		if size := math.Abs(x); size > largest {
			largest = size
		}
	}
	bound := min(relative*largest, halfCent)
	top := exponent(bound)
	for top > 0 && (!seen[top] || slices.Contains(seen[top+1:top+gap], true)) {
		top--
	}
	if top == 0 {
		return
	}
	var residue tally
	for i, x := range amounts {
		if x != 0 && exponent(x) <= top && math.Abs(x) < bound {
			amounts[i] = 0
			residue.add(1, int(b.lines[i]))
		}
	}
	if residue.count > 0 {
		b.warnings.Note("residue_zeroed", "%s has an amount under a billionth of the largest, which is residue of arithmetic and was read as zero%s", b.place(residue.line), residue.others())
	}
}

// settleNegative zeroes or drops the negative amounts, as the caller chose.
func (b *body) settleNegative() error {
	if b.options.Negative == "" && b.options.Use.Negatives {
		return nil
	}
	c := b.columns[0]
	var (
		negative tally
		sum      float64
		row      = -1 // In the sample.
	)
	for i, x := range c.values {
		if b.kinds[i] == droppedRow {
			continue
		}
		if row++; !(x < 0) || b.weight(i) == 0 {
			continue
		}
		switch b.options.Negative {
		case asZero:
			c.values[i] = 0
		case dropRow:
			b.kinds[i] = droppedRow
		default:
			return diag.Invalid(fmt.Sprintf("/totals/%d", row), "%s, column %q: the amount %.10g is negative; set negative=zero to read such amounts as no claim, or negative=drop to leave their rows out%s",
				b.place(int(b.lines[i])), c.name, x, b.options.Use.NegativesAdvice)
		}
		negative.add(1, int(b.lines[i]))
		sum += x
	}
	if negative.count > 0 {
		done := map[string]string{asZero: "read as zero", dropRow: "left out"}[b.options.Negative]
		b.warnings.Note("negative_amounts", "%s has a negative amount and was %s%s; together they are %.10g", b.place(negative.line), done, negative.others(), sum)
	}
	return nil
}

// weight is how often row i enters a fit: never, if it has no exposure.
func (b *body) weight(i int) float64 {
	weight := 1.0
	for _, c := range b.columns[1:] {
		if c.role == weights {
			weight = c.values[i]
		} else if c.role == exposures && c.values[i] == 0 {
			return 0
		}
	}
	return weight
}

var errMisfit = errors.New("its values do not fit")

// dropMisfits leaves out the tentative columns that the whole file does not bear out.
func (b *body) dropMisfits() {
	amounts := b.columns[0].values
	b.columns = slices.DeleteFunc(b.columns, func(c *column) bool {
		for i := 0; c.tentative && c.fault == nil && i < len(amounts); i++ {
			x := c.values[i]
			if b.kinds[i] != droppedRow && (x < 0 || c.role == claimCounts && (x != math.Trunc(x) || x == 0 && amounts[i] != 0)) {
				c.fault = fmt.Errorf("%s has %.10g in it; correct the cell", b.place(int(b.lines[i])), x)
			}
		}
		switch {
		case c.role != exposures || !c.tentative:
		case c.fault != nil:
			b.warnings.Doubt("exposure_unused", "column %q may be the exposure, but was not used, since %v", c.name, c.fault)
		case !slices.ContainsFunc(c.values, func(x float64) bool { return x != c.values[0] }):
			return c.values[0] != 1 // Equal rows need no unit.
		default:
			b.warnings.Note("column_assumed", "column %q was read as each row's exposure, and the rate is per unit of it; exposures_column=none leaves it out", c.name)
		}
		return c.fault != nil
	})
}
