package grid

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strconv"

	"github.com/xuri/excelize/v2"

	"decompound/internal/engine/diag"
	"decompound/internal/handlers/table/calendar"
	"decompound/internal/handlers/table/spelling"
)

// Workbook is an xlsx file and the work done on it. A small file can stand for a
// vast grid, since gaps and repeated strings take no room.
//
// excelize indexes by numbers from the file, and panics on some damaged ones:
// use a Workbook only within [WithWorkbook].
type Workbook struct {
	file  *excelize.File
	texts textNumbers
	work  int // Rows, cells, and bytes of text.
}

const maxWork = 1 << 28

// ErrNoCells is for a sheet that is a chart.
var ErrNoCells = errors.New("the sheet has no cells")

// WithWorkbook calls read with the workbook in data, whose archive is a.
func WithWorkbook(ctx context.Context, data []byte, a Archive, maxUnpacked int64, read func(*Workbook) error) (err error) {
	texts, err := a.inspect(ctx)
	if err != nil {
		return err
	}
	defer func() {
		if recover() != nil {
			err = errDamaged
		}
	}()
	// With equal limits nothing is unpacked to disk.
	file, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxUnpacked, UnzipXMLSizeLimit: maxUnpacked})
	if err != nil {
		return errDamaged
	}
	defer file.Close()
	if len(file.GetSheetList()) == 0 {
		return errDamaged
	}
	return read(&Workbook{file: file, texts: texts})
}

// Sheets lists the names of the sheets.
func (w *Workbook) Sheets() []string { return w.file.GetSheetList() }

// IsVisible reports whether a sheet is not hidden.
func (w *Workbook) IsVisible(sheet string) bool {
	visible, _ := w.file.GetSheetVisible(sheet)
	return visible
}

// IsNative reports whether a cell is stored as a number, or reads like one.
func (w *Workbook) IsNative(_ int, cell []byte) bool {
	_, err := strconv.ParseFloat(string(cell), 64)
	return err == nil && !w.texts[string(cell)]
}

// Serial is the notation of the workbook's dates, which it stores as numbers.
func (w *Workbook) Serial() calendar.Notation {
	if props, err := w.file.GetWorkbookProps(); err == nil && props.Date1904 != nil && *props.Date1904 {
		return calendar.Serial1904
	}
	return calendar.Serial
}

// DateColumns returns the columns in which a few of the given rows have numbers
// that are displayed as dates. A stream of stored values does not show that.
func (w *Workbook) DateColumns(sheet string, sample []Row) (columns []int) {
	const mostRows, widest = 8, 256
	rows, err := w.file.Rows(sheet)
	if err != nil {
		return nil
	}
	line := 0
	for i := len(sample) / (2 * mostRows); i < len(sample); i += 1 + len(sample)/mostRows {
		stored := sample[i]
		for line < stored.Line && rows.Next() {
			line++
		}
		if len(stored.Cells) > widest {
			continue
		}
		displayed, _ := rows.Columns() // An error recurs when the sheet is read.
		for column, text := range displayed {
			if cell := []byte(text); spelling.IsNumber(stored.Cell(column)) && !spelling.IsNumber(cell) && calendar.Parse(cell).IsDate() {
				columns = append(columns, column)
			}
		}
	}
	return columns
}

// Sheet yields a sheet's stored values, not their rounded display.
type Sheet struct {
	ctx  context.Context
	book *Workbook
	rows *excelize.Rows
	row  Row
}

// Open returns a reader of a sheet, or [ErrNoCells].
func (w *Workbook) Open(ctx context.Context, sheet string) (*Sheet, error) {
	rows, err := w.file.Rows(sheet)
	if _, isChart := errors.AsType[excelize.ErrSheetNotExist](err); isChart {
		return nil, ErrNoCells
	}
	if err != nil {
		return nil, errDamaged
	}
	return &Sheet{ctx: ctx, book: w, rows: rows}, nil
}

func (s *Sheet) Next() (Row, error) {
	if err := s.ctx.Err(); err != nil {
		return Row{}, err
	}
	if !s.rows.Next() {
		if s.rows.Error() != nil {
			return Row{}, errDamaged
		}
		return Row{}, io.EOF
	}
	cells, err := s.rows.Columns(excelize.Options{RawCellValue: true})
	if s.row.Line++; s.row.Line > excelize.TotalRows {
		return Row{}, diag.TooLarge("", "the sheet has more than Excel's %d rows; save it as CSV", excelize.TotalRows)
	}
	if err != nil {
		return Row{}, errDamaged
	}
	if len(cells) > MaxColumns {
		return Row{}, errTooWide
	}
	s.row.Cells = s.row.Cells[:0]
	const perRow, perCell = 16, 4
	s.book.work += perRow + perCell*len(cells)
	for _, cell := range cells {
		s.book.work += len(cell)
		s.row.Cells = append(s.row.Cells, spelling.Trim([]byte(cell[:min(len(cell), spelling.LongestNumber+1)])))
	}
	if s.book.work > maxWork {
		return Row{}, ErrSprawling
	}
	return s.row, nil
}
