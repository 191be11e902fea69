package table

import (
	"fmt"
	"math"
	"slices"
)

// settleMissing zeroes or drops the missing values, as the caller chose. It
// never guesses, because the share of zeros decides the rate.
func (b *body) settleMissing() error {
	var dropped tally
	for i, line := range b.lines {
		for _, c := range b.columns {
			switch {
			case !math.IsNaN(c.values[i]) || b.kinds[i] == droppedRow:
			case c.tentative && c.role == claimCounts:
				if c.values[i] = 0; b.options.Missing != asZero {
					c.fault = errMisfit
				}
			case b.options.Missing == dropRow:
				b.kinds[i] = droppedRow
				dropped.add(1, int(line))
			case c.fault != nil:
			case c.tentative:
				c.fault = fmt.Errorf("%s has no value in it; fill it in, or set missing=drop to leave such rows out", b.place(int(line)))
			case c.role == weights || c.role == exposures:
				return refuse("missing_value", c.role.pointer(), "%s has no value in column %q; fill it in, set missing=drop to leave such rows out, or set %s=none",
					b.place(int(line)), c.name, c.role.option())
			case b.options.Missing == asZero:
				c.values[i] = 0
			default:
				return b.missingAmount(c, int(line))
			}
		}
	}
	if dropped.count > 0 {
		b.warnings.Note("rows_dropped", "%s has an empty or NA value and was left out%s", b.place(dropped.line), dropped.others())
	}
	if b.blanks.count > 0 {
		// A file that writes its zeros out does not mean zero by a blank line.
		if !slices.Contains(b.columns[0].values, 0) {
			return b.missingAmount(b.columns[0], b.blanks.line)
		}
		b.warnings.Doubt("rows_dropped", "%s is blank and was left out%s; if blank means no claims, set missing=zero", b.place(b.blanks.line), b.blanks.others())
	}
	return nil
}

func (b *body) missingAmount(c *column, line int) error {
	return refuse("missing_value", c.role.pointer(), "%s has an empty or NA value in column %q; set missing=zero if that means no claims, or missing=drop if it is unknown: the rate depends on which",
		b.place(line), c.name)
}
