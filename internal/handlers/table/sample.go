package table

// finish turns the cells that were gathered into a sample.
func (b *body) finish() (*Table, error) {
	for _, c := range b.columns {
		if err := b.settleDecimals(c); err != nil && !c.tentative {
			return nil, err
		} else if err != nil {
			c.fault = err
		}
		if c.otherMoney != "" {
			b.warnings.Doubt("mixed_currencies", "column %q has amounts in both %s and %s; they were read as one currency", c.name, c.otherMoney, c.currency)
		}
	}
	if len(b.lines) == 0 {
		return nil, errNoRows
	}
	b.zeroResidue()
	b.markSums()
	b.compact()
	if err := b.settleMissing(); err != nil {
		return nil, err
	}
	b.dropMisfits()
	tl := b.newTimeline()
	if err := tl.settle(); err != nil {
		return nil, err
	}
	if err := b.settleNegative(); err != nil {
		return nil, err
	}
	tl.compact()
	switch {
	case len(b.lines) == 0:
		return nil, errNoRows
	case len(b.lines) > b.options.maxRows():
		return nil, b.tooManyRows()
	}
	b.reportNotes()
	if b.looksTallied() {
		b.warnings.Doubt("weights_unused", "the totals rise from 0 as in a frequency table, but each row was read as one period; if another column counts the periods, name it with weights_column")
	}
	t := b.table()
	if err := tl.arrange(t); err != nil {
		return nil, err
	}
	t.Sums = t.sum()
	if t.RowsAs == asClaims {
		t.withhold(b.options.Use)
	}
	t.Warnings = b.warnings
	return t, nil
}

// table returns the rows as they stand.
func (b *body) table() *Table {
	t := &Table{Available: b.layout.names, Format: b.format, Rows: len(b.lines), RowsAs: asPeriods, Lines: newLines(b.lineName, b.lines)}
	values := [roles]*[]float64{&t.Totals, &t.Weights, &t.Exposures, &t.ClaimCounts}
	names := [roles]*string{&t.Columns.Totals, &t.Columns.Weights, &t.Columns.Exposures, &t.Columns.ClaimCounts}
	for _, c := range b.columns {
		*values[c.role], *names[c.role] = c.values, c.name
	}
	return t
}

// withhold takes from a summed listing what the computation cannot use.
func (t *Table) withhold(use Use) {
	if use.Counts {
		t.Totals = t.ClaimCounts
	}
	if use.Counts || use.NoClaimCounts {
		t.ClaimCounts, t.Claims = nil, nil
	}
}

// sum adds up the arrays as they stand.
func (t *Table) sum() Sums {
	// Kahan's summation keeps the cents of ten million amounts.
	sum := func(values []float64) *float64 {
		if values == nil {
			return nil
		}
		var sum, lost float64
		for i, x := range values {
			if x == 0 || t.Exposures != nil && t.Exposures[i] == 0 {
				continue
			}
			if t.Weights != nil {
				x *= t.Weights[i]
			}
			next := sum + (x - lost)
			sum, lost = next, next-sum-(x-lost)
		}
		return &sum
	}
	return Sums{*sum(t.Totals), sum(t.Exposures), sum(t.ClaimCounts)}
}
