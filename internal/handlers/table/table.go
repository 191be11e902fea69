// Package table reads a sample from a CSV, TSV or xlsx file as people save
// them. Where a file can be read in two ways, it names the option that
// settles it.
package table

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"

	"decompound/internal/engine/diag"
)

// Options settle what a file leaves open. The zero value recognizes what it
// can and has no limits to speak of.
type Options struct {
	// Columns, by name or by position from 1. All but Totals may be "none".
	Totals, Weights, Exposures, ClaimCounts string

	Sheet   string
	Decimal string // "point" or "comma".
	Missing string // "zero" or "drop".

	MaxRows     int
	MaxUnpacked int64 // Bytes in a workbook, once unpacked.
}

func (o Options) maxRows() int       { return cmp.Or(o.MaxRows, math.MaxInt32) }
func (o Options) maxUnpacked() int64 { return cmp.Or(o.MaxUnpacked, math.MaxInt32) }

// Table is a sample and an account of how it was read.
type Table struct {
	// Parallel arrays. Those without a column are nil.
	Totals, Weights, Exposures, ClaimCounts []float64

	// Columns names the source of each array.
	Columns struct{ Totals, Weights, Exposures, ClaimCounts string }
	// Available lists all columns. One without a name goes by its position.
	Available []string

	Format, Encoding, Sheet string
	Rows                    int
	Warnings                diag.Warnings

	lines []int32
}

// Line returns the line of the file, from 1, on which row i starts, or 0 if
// there is no such row.
func (t *Table) Line(i int) int {
	if i < 0 || i >= len(t.lines) {
		return 0
	}
	return int(t.lines[i])
}

// ColumnsError is a refusal that another choice of columns may resolve.
type ColumnsError struct {
	Available []string
	Err       error
}

func (e *ColumnsError) Error() string { return e.Err.Error() }
func (e *ColumnsError) Unwrap() error { return e.Err }

const (
	zipMagic = "PK\x03\x04"
	oleMagic = "\xd0\xcf\x11\xe0"
)

func startsWith(data []byte, prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }

// Read reads a workbook or delimited text. It leaves data
// unchanged. Its errors are [diag.Error]s, or the context's.
func Read(ctx context.Context, data []byte, o Options) (*Table, error) {
	if o.Decimal != "" && decimalMarks[o.Decimal] == 0 {
		return nil, diag.Invalid("", "decimal must be point or comma")
	}
	if o.Missing != "" && o.Missing != missingZero && o.Missing != missingDrop {
		return nil, diag.Invalid("", "missing must be zero or drop")
	}
	switch {
	case startsWith(data, zipMagic):
		return readWorkbook(ctx, data, o)
	case startsWith(data, oleMagic):
		return nil, unreadable("the file is an old .xls workbook, or has a password; save it as .xlsx without a password, or as CSV")
	}
	return readText(ctx, data, o)
}

// refuse is [diag.Invalid] with a code that a client can act on.
func refuse(code, pointer, format string, args ...any) error {
	return &diag.Error{Kind: diag.KindInvalid, Code: code, Pointer: pointer, Message: fmt.Sprintf(format, args...)}
}

func unreadable(format string, args ...any) error {
	return refuse("unreadable_file", "", format, args...)
}
