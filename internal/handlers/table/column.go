package table

import (
	"decompound/internal/engine/diag"
	"decompound/internal/handlers/table/spelling"
)

// sighting is a cell that a message can point to. Line 0 is none.
type sighting struct {
	line int
	text string
}

// column gathers the values of one role. A missing value is NaN.
type column struct {
	role role
	// tentative is set if only its values, or a rare name, gave the column its role.
	// A fault then leaves the column out, and does not refuse the file.
	tentative bool
	fault     error
	index     int
	name      string
	values    []float64

	// undecided holds, for each row, the mark in a value like 1,234, or 0.
	undecided      []byte
	firstUndecided sighting
	// point and comma are the first cells that can only be read with that mark.
	point, comma         sighting
	currency, otherMoney string
}

func (c *column) add(n spelling.Number, cell []byte, line int) {
	var undecided byte
	switch {
	case n.TwoWays:
		undecided = n.Mark
		c.firstUndecided.note(cell, line)
	case n.Mark != 0:
		c.proof(n.Mark).note(cell, line)
	}
	if n.Currency != "" && n.Currency != c.currency {
		c.currency, c.otherMoney = n.Currency, c.currency
	}
	c.values, c.undecided = append(c.values, n.Value), append(c.undecided, undecided)
}

func (s *sighting) note(cell []byte, line int) {
	if s.line == 0 {
		*s = sighting{line, spelling.Shorten(cell)}
	}
}

func (c *column) proof(mark byte) *sighting {
	if mark == '.' {
		return &c.point
	}
	return &c.comma
}

// provenMark returns the decimal mark that the columns agree on, or 0.
func provenMark(columns ...*column) byte {
	var point, comma bool
	for _, c := range columns {
		point, comma = point || c.point.line != 0, comma || c.comma.line != 0
	}
	switch {
	case point == comma:
		return 0
	case point:
		return '.'
	}
	return ','
}

// settleDecimals gives values like 1,234 the meaning that the option, their
// column or the other columns prove, in that order.
func (b *body) settleDecimals(c *column) error {
	mark := b.options.mark
	if mark != 0 {
		if against := c.proof(spelling.OtherMark(mark)); against.line != 0 {
			return refuse("ambiguous_decimal", c.role.pointer(), "%s: %q in column %q is not a number under decimal=%s", b.place(against.line), against.text, c.name, b.options.Decimal)
		}
	} else if c.point.line != 0 && c.comma.line != 0 {
		return diag.Invalid(c.role.pointer(), "column %q mixes decimal points and commas; %s has %q; %s has %q; write them all one way",
			c.name, b.place(c.point.line), c.point.text, b.place(c.comma.line), c.comma.text)
	} else if mark = provenMark(c); mark == 0 {
		mark = provenMark(b.columns...)
	}
	first := c.firstUndecided
	if first.line == 0 {
		return nil
	}
	if mark == 0 {
		if !b.presumesPoint(c) {
			return refuse("ambiguous_decimal", c.role.pointer(), "%s: %q in column %q can be read with a decimal mark or with a thousands separator; set decimal=point or decimal=comma to say which is the decimal mark",
				b.place(first.line), first.text, c.name)
		}
		if mark = '.'; b.delimiter != ',' && !c.tentative {
			b.warnings.Doubt("decimal_assumed", "the point in values such as %q in column %q was read as a decimal point; if it separates thousands, set decimal=comma", first.text, c.name)
		}
	}
	for i, seen := range c.undecided {
		if seen == spelling.OtherMark(mark) {
			c.values[i] = spelling.InThousands(c.values[i])
		}
	}
	return nil
}

// presumesPoint reports whether 1.234 may be taken at face value. Semicolons,
// and numbers kept as text in a workbook, hint at a decimal comma.
func (b *body) presumesPoint(c *column) bool {
	for _, seen := range c.undecided {
		if seen == ',' {
			return false
		}
	}
	return b.delimiter != ';' && b.isNative == nil
}
