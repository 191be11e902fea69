package table

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

type sheet struct {
	name string
	rows [][]any
}

// workbook hides the sheets whose names start with a dot, and displays every
// number without decimals.
func workbook(sheets ...sheet) string {
	book := excelize.NewFile()
	rounded, _ := book.NewStyle(&excelize.Style{NumFmt: 3})
	for _, s := range sheets {
		book.NewSheet(s.name)
		book.SetColStyle(s.name, "A:D", rounded)
		for i, cells := range s.rows {
			book.SetSheetRow(s.name, fmt.Sprint("A", i+1), &cells)
		}
		book.SetSheetVisible(s.name, s.name[0] != '.')
	}
	b, err := book.WriteToBuffer()
	if err != nil {
		panic(err)
	}
	return b.String()
}

// withSheetXML returns a workbook whose one sheet has the given rows.
func withSheetXML(rows string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for _, part := range emptyBook.File {
		if part.Name != firstSheet {
			w.Copy(part)
		}
	}
	part, _ := w.Create(firstSheet)
	io.WriteString(part, "<worksheet><sheetData>"+rows)
	w.Close()
	return b.String()
}

const (
	firstSheet = "xl/worksheets/sheet1.xml"
	sheetEnd   = "</sheetData></worksheet>"
	twoRows    = `<row r="1"><c r="A1" t="inlineStr"><is><t>total</t></is></c></row><row r="2"><c r="A2"><v>1.5</v></c></row>`
)

var (
	emptyBook = func() *zip.Reader {
		data := workbook()
		r, _ := zip.NewReader(strings.NewReader(data), int64(len(data)))
		return r
	}()
	cleanRows = [][]any{{"policy", "total", "exposure"}, {"A", 0, 1}, {"B", 14500, 0.5}, {"C", 1234.5, 0.25}}
	notes     = sheet{"Notes", [][]any{{"Total paid, by policy"}, {"Year", 2024}}}
	summary   = sheet{"Summary", [][]any{{"Figure", "Value"}, {"Policies", 3}}}
)

func TestWorkbooksGiveTheCleanSample(t *testing.T) {
	other := [][]any{{"total"}, {7}}
	for name, c := range map[string]struct {
		sheets  []sheet
		options Options
	}{
		"one sheet":    {sheets: []sheet{{"Data", cleanRows}}},
		"notes first":  {sheets: []sheet{notes, summary, {"Data", cleanRows}}},
		"hidden sheet": {sheets: []sheet{{".Old", other}, {"Data", cleanRows}}},
		"by name":      {[]sheet{{"Old", other}, {"Data", cleanRows}}, Options{Sheet: "data"}},
		"by position":  {[]sheet{{"Old", other}, {"Data", cleanRows}}, Options{Sheet: "3"}},
		"by column":    {[]sheet{{"Old", other}, {"Data", cleanRows}}, Options{Exposures: "exposure"}},
		"report": {sheets: []sheet{{"Data", [][]any{
			{"Motor claims"}, {}, {nil, "Policy", "Total\npaid", "Exposure"}, {nil, "A", "-", 1}, {}, {nil, "B", 14500, 0.5, nil, "large"}, {nil, "C", 1234.5, 0.25}, {nil, "Total", 15734.5},
		}}}},
		"text among numbers": {[]sheet{{"Data", [][]any{{"total", "exposure"}, {0, 1}, {"14.500", 0.5}, {"1.234,50 €", 0.25}}}}, Options{Decimal: "comma"}},
	} {
		t.Run(name, func(t *testing.T) {
			got := mustRead(t, workbook(c.sheets...), c.options)
			if !slices.Equal(got.Totals, cleanTotals) || !slices.Equal(got.Exposures, cleanExposures) || got.Format != "xlsx" || got.Sheet != "Data" {
				t.Errorf("got %+v", got)
			}
		})
	}
}

func TestWorkbookTellsNumbersFromText(t *testing.T) {
	got := mustRead(t, workbook(sheet{"Data", [][]any{{"total"}, {1.234}}}), Options{})
	if !slices.Equal(got.Totals, []float64{1.234}) || len(got.Warnings) > 0 {
		t.Errorf("got %+v", got)
	}
	wantRefusal(t, workbook(sheet{"Data", [][]any{{"total"}, {"1.234"}}}), Options{}, "ambiguous_decimal", "row 2")
}

func TestWorkbookRefusals(t *testing.T) {
	both := workbook(sheet{"2023", cleanRows}, sheet{"2024", cleanRows})
	wantRefusal(t, both, Options{}, "ambiguous_sheet", `"2023", "2024"`)
	wantRefusal(t, both, Options{Sheet: "2025"}, "ambiguous_sheet", `"2025"`, `"2023", "2024"`)
	wantRefusal(t, both, Options{Totals: "payd"}, "unknown_column", `"total"`)
	wantRefusal(t, both[:len(both)/2], Options{}, "unreadable_file", "damaged")
	wantRefusal(t, workbook(), Options{}, "no_rows")
	wantRefusal(t, workbook(sheet{"Data", [][]any{{"id", "total"}, {"A", 1}, {}, {"B"}}}), Options{}, "missing_value", "row 4")
	wantRefusal(t, withSheetXML(strings.Repeat(" ", 2<<20)), Options{MaxUnpacked: 1 << 20}, "too_large", "unpacks")
}

func TestBrokenSheetIsNotReadInPart(t *testing.T) {
	if got := mustRead(t, withSheetXML(twoRows+sheetEnd), Options{}); got.Rows != 1 {
		t.Errorf("got %+v", got)
	}
	for _, rest := range []string{``, `<row r="3"><c r="A3"><v>2`, `<<row r="3"><c r="A3"><v>2</v></c></row>` + sheetEnd} {
		wantRefusal(t, withSheetXML(twoRows+rest), Options{}, "unreadable_file", "damaged")
	}
}

func TestSmallWorkbookCannotStandForAVastGrid(t *testing.T) {
	long := append(slices.Repeat([]any{0}, 1000), strings.Repeat("x", 30_000))
	wantRefusal(t, workbook(sheet{"Data", [][]any{long}}), Options{}, "too_large", "too much text")
}
