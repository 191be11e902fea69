package table

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"decompound/internal/engine/diag"
	"decompound/internal/handlers/table/grid"
	"decompound/internal/handlers/table/heading"
	"decompound/internal/handlers/table/spelling"
)

func readWorkbook(ctx context.Context, data []byte, a grid.Archive, o *settings) (t *Table, err error) {
	held, sheets := a.WorkbookMemory()
	if err := o.reserve(held + previewMemory(sheets)); err != nil {
		return nil, err
	}
	err = grid.WithWorkbook(ctx, data, a, o.maxUnpacked(), func(book *grid.Workbook) error {
		sheet, l, err := chooseSheet(ctx, book, o)
		if err != nil {
			return err
		}
		s := sheetSource(book)
		s.capacity = int(min(sheets/int64(len("<row/>")), excelize.TotalRows))
		if s.rows, err = book.Open(ctx, sheet); err != nil {
			return err
		}
		if t, err = readBody(s, l, o); err == nil {
			t.Sheet = sheet
		}
		return err
	})
	return t, err
}

func sheetSource(book *grid.Workbook) source {
	return source{format: "xlsx", lineName: "row", isNative: book.IsNative, serial: book.Serial()}
}

// chooseSheet takes the sheet that was asked for, or the only visible one with
// a column named as totals, or else the only one with numbers.
func chooseSheet(ctx context.Context, book *grid.Workbook, o *settings) (string, *layout, error) {
	sheets := book.Sheets()
	if o.Sheet != "" {
		at := slices.IndexFunc(sheets, func(s string) bool { return strings.EqualFold(strings.TrimSpace(s), strings.TrimSpace(o.Sheet)) })
		if position, err := strconv.Atoi(o.Sheet); at == absent && err == nil && position >= 1 && position <= len(sheets) {
			at = position - 1
		}
		if at == absent {
			return "", nil, refuse("ambiguous_sheet", "", "there is no sheet %q; the sheets are %s", spelling.Shorten(o.Sheet), spelling.QuoteAll(sheets))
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
		if !book.IsVisible(sheet) {
			continue
		}
		l, err := sheetLayout(ctx, book, sheet, o)
		if ctx.Err() != nil {
			return "", nil, ctx.Err()
		}
		if err == grid.ErrSprawling {
			return "", nil, err
		}
		if rank := rankSheet(l, err); rank > bestRank {
			best, bestRank, bestLayout, bestErr = []string{sheet}, rank, l, err
		} else if rank == bestRank && rank > unfit {
			best = append(best, sheet)
		}
	}
	if len(best) > 1 {
		return "", nil, refuse("ambiguous_sheet", "", "several sheets could hold the sample: %s; choose one with sheet", spelling.QuoteAll(best))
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
	case err == nil && l.named, listed && slices.ContainsFunc(columns.Available, func(name string) bool { return heading.Read(name).Kind == heading.Amount }):
		return namedTotals
	}
	return someNumbers
}

func sheetLayout(ctx context.Context, book *grid.Workbook, sheet string, o *settings) (*layout, error) {
	rows, err := book.Open(ctx, sheet)
	if err == grid.ErrNoCells {
		return nil, errNoRows
	} else if err != nil {
		return nil, err
	}
	first, err := grid.Preview(rows)
	if err != nil {
		return nil, err
	}
	s := sheetSource(book)
	s.shownAsDates = book.DateColumns(sheet, grid.WithNumbers(first))
	return findLayout(first, s, o)
}
