// Package table reads a sample from a file as people save them: CSV, TSV, xlsx,
// JSON records, or a zip of one. Where a file can be read in two ways, it names
// the option that settles it.
//
// A file is read in three steps. Its first rows give the layout: the header and
// the role of each column. One pass gathers those columns of all rows, and drops
// notes and sums. Then the dates say what the rows are, and a list of claims is
// summed into periods.
package table

import (
	"bytes"
	"context"
	"fmt"

	"decompound/internal/engine/diag"
	"decompound/internal/handlers/table/grid"
)

// Table is a sample and an account of how it was read.
type Table struct {
	// Parallel arrays, with an entry for each period or policy. Those without a source are nil.
	Totals, Weights, Exposures, ClaimCounts []float64
	// Times is the middle of each row's period, in years.
	Times []float64
	// Claims is a listing's amounts, in the order of the rows. None is zero.
	Claims []float64

	// Columns names the source of each array.
	Columns Columns
	// Available lists all columns. One without a name goes by its position.
	Available []string

	Format, Encoding, Sheet string
	Rows                    int    // Those of the file that were used.
	RowsAs                  string // "periods" or "claims".
	Period, From, To        string // Empty where the dates do not tell.
	Sums                    Sums
	Lines                   Lines
	Warnings                diag.Warnings
}

// Columns is the file's names for the parts of a sample. Where several columns
// give one part, as a year and a month do, commas join their names.
type Columns struct{ Totals, Weights, Exposures, ClaimCounts, Times string }

// Sums adds up the rows that take part in a fit, each as often as its weight says.
type Sums struct {
	Totals                 float64
	Exposures, ClaimCounts *float64
}

// ColumnsError is a refusal that another choice of columns may resolve.
type ColumnsError struct {
	Available []string
	Err       error
}

func (e *ColumnsError) Error() string { return e.Err.Error() }
func (e *ColumnsError) Unwrap() error { return e.Err }

// UTF8 returns data without a byte-order mark, converted if it is UTF-16 or
// UTF-32. Anything else is returned as it is.
func UTF8(data []byte) []byte { return grid.UTF8(data) }

// IsRecords reports whether a file that starts with head is a JSON array of
// records, or JSON Lines.
func IsRecords(head []byte) bool { return grid.StartsRecords(UTF8(head)) }

const oleMagic = "\xd0\xcf\x11\xe0"

func startsWith(data []byte, prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }

// Read reads a file, and leaves data unchanged. Its errors are [diag.Error]s,
// the context's, or those of [Options.Reserve].
func Read(ctx context.Context, data []byte, options Options) (*Table, error) {
	o, err := options.settle()
	if err != nil {
		return nil, err
	}
	return readFile(ctx, data, o, true)
}

func readFile(ctx context.Context, data []byte, o *settings, mayUnzip bool) (*Table, error) {
	switch {
	case startsWith(data, oleMagic):
		return nil, grid.Unreadable("the file is an old .xls workbook, or has a password; save it as .xlsx without a password, or as CSV")
	case !grid.IsArchive(data):
		return readText(ctx, data, o)
	}
	a, err := grid.OpenArchive(data, o.maxUnpacked())
	switch {
	case err != nil:
		return nil, err
	case a.IsDocument():
		return readWorkbook(ctx, data, a, o)
	case !mayUnzip:
		return nil, grid.Unreadable("the zip file holds another; send the table itself")
	}
	if data, err = unzipTable(a, o); err != nil {
		return nil, err
	}
	return readFile(ctx, data, o, false)
}

// previewMemory bounds what the first rows of a text of this size take, with the
// tables that excelize sets up.
func previewMemory(size int64) int64 {
	const fixed, perByte, most = 4 << 20, 1 << 10, 64 << 20
	return fixed + min(perByte*size, most)
}

// refuse is [diag.Invalid] with a code that a client can act on.
func refuse(code, pointer, format string, args ...any) error {
	return &diag.Error{Kind: diag.KindInvalid, Code: code, Pointer: pointer, Message: fmt.Sprintf(format, args...)}
}
