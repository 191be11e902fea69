package table

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"decompound/internal/engine/diag"
)

// openBook is a workbook and the work done on it. A small file can stand for a
// vast grid, since gaps and repeated strings take no room.
type openBook struct {
	*excelize.File
	work int // Rows, cells, and bytes of text.
}

const maxWork = 1 << 28

func readWorkbook(ctx context.Context, data []byte, o Options) (t *Table, err error) {
	a, err := openArchive(data, o)
	if err != nil {
		return nil, err
	}
	texts, err := a.inspect(ctx)
	if err != nil {
		return nil, err
	}
	defer func() {
		// excelize indexes by numbers from the file, and panics on some damaged ones.
		if recover() != nil {
			t, err = nil, errDamaged
		}
	}()
	// With equal limits nothing is unpacked to disk.
	file, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: o.maxUnpacked(), UnzipXMLSizeLimit: o.maxUnpacked()})
	if err != nil {
		return nil, errDamaged
	}
	defer file.Close()
	book := &openBook{File: file}

	sheet, l, err := chooseSheet(ctx, book, o)
	if err != nil {
		return nil, err
	}
	rows, err := openSheet(ctx, book, sheet)
	if err != nil {
		return nil, err
	}
	if t, err = readBody(source{rows: rows, delimiter: sheetCells, isNative: texts.isNative}, l, o); err != nil {
		return nil, err
	}
	t.Format, t.Sheet = "xlsx", sheet
	return t, nil
}

// chooseSheet takes the sheet that was asked for, or the only visible one with
// a column named as totals, or else the only one with numbers.
func chooseSheet(ctx context.Context, book *openBook, o Options) (string, *layout, error) {
	sheets := book.GetSheetList()
	if len(sheets) == 0 {
		return "", nil, errDamaged
	}
	if o.Sheet != "" {
		at := slices.IndexFunc(sheets, func(s string) bool { return strings.EqualFold(strings.TrimSpace(s), strings.TrimSpace(o.Sheet)) })
		if position, err := strconv.Atoi(o.Sheet); at == absent && err == nil && position >= 1 && position <= len(sheets) {
			at = position - 1
		}
		if at == absent {
			return "", nil, refuse("ambiguous_sheet", "", "there is no sheet %q; the sheets are %s", shorten(o.Sheet), quoteAll(sheets))
		}
		l, err := sheetLayout(ctx, book, sheets[at], o)
		return sheets[at], l, err
	}

	var (
		best       []string
		bestRank   = noNumbers
		bestLayout *layout
		bestErr    = errNoRows
	)
	for _, sheet := range sheets {
		if visible, _ := book.GetSheetVisible(sheet); !visible {
			continue
		}
		l, err := sheetLayout(ctx, book, sheet, o)
		if ctx.Err() != nil {
			return "", nil, ctx.Err()
		}
		if err == errSprawling {
			return "", nil, err
		}
		if rank := rankSheet(l, err); rank > bestRank {
			best, bestRank, bestLayout, bestErr = []string{sheet}, rank, l, err
		} else if rank == bestRank && rank > unfit {
			best = append(best, sheet)
		}
	}
	if len(best) > 1 {
		return "", nil, refuse("ambiguous_sheet", "", "several sheets could hold the sample: %s; choose one with sheet", quoteAll(best))
	}
	if bestErr != nil {
		return "", nil, bestErr
	}
	return best[0], bestLayout, nil
}

// How likely a sheet is to be the one that was meant.
const (
	noNumbers = iota
	unfit     // It lacks a column that was asked for, or cannot be read.
	someNumbers
	namedTotals
)

func rankSheet(l *layout, err error) int {
	columns, listed := errors.AsType[*ColumnsError](err)
	switch {
	case err == errNoRows || err == nil && len(l.body) == 0:
		return noNumbers
	case err != nil && diag.Code(err) != "ambiguous_columns":
		return unfit
	case err == nil && l.named, listed && slices.ContainsFunc(columns.Available, func(name string) bool { return recognize(name) == totals }):
		return namedTotals
	}
	return someNumbers
}

func sheetLayout(ctx context.Context, book *openBook, sheet string, o Options) (*layout, error) {
	rows, err := openSheet(ctx, book, sheet)
	if err != nil {
		return nil, err
	}
	first, err := preview(rows)
	if err != nil {
		return nil, err
	}
	return findLayout(first, sheetCells, o)
}

// sheetReader yields a sheet's stored values, not their rounded display.
type sheetReader struct {
	ctx  context.Context
	book *openBook
	rows *excelize.Rows
	row  row
}

func openSheet(ctx context.Context, book *openBook, sheet string) (*sheetReader, error) {
	rows, err := book.Rows(sheet)
	if _, isChart := errors.AsType[excelize.ErrSheetNotExist](err); isChart {
		return nil, errNoRows
	}
	if err != nil {
		return nil, errDamaged
	}
	return &sheetReader{ctx: ctx, book: book, rows: rows}, nil
}

func (s *sheetReader) next() (row, error) {
	if err := s.ctx.Err(); err != nil {
		return row{}, err
	}
	if !s.rows.Next() {
		if s.rows.Error() != nil {
			return row{}, errDamaged
		}
		return row{}, io.EOF
	}
	cells, err := s.rows.Columns(excelize.Options{RawCellValue: true})
	if s.row.line++; s.row.line > excelize.TotalRows {
		return row{}, diag.TooLarge("", "the sheet has more than Excel's %d rows; save it as CSV", excelize.TotalRows)
	}
	if err != nil {
		return row{}, errDamaged
	}
	if len(cells) > maxColumns {
		return row{}, errTooWide
	}
	s.row.cells = s.row.cells[:0]
	const perRow, perCell = 16, 4
	s.book.work += perRow + perCell*len(cells)
	for _, cell := range cells {
		s.book.work += len(cell)
		s.row.cells = append(s.row.cells, trim([]byte(cell[:min(len(cell), longestNumber+1)])))
	}
	if s.book.work > maxWork {
		return row{}, errSprawling
	}
	return s.row, nil
}
