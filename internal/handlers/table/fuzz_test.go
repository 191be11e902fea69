package table

import (
	"bytes"
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"decompound/internal/engine/diag"
)

// checkOutcome requires a sound table or a short refusal.
func checkOutcome(t *testing.T, data []byte, o Options) {
	o.MaxRows, o.MaxUnpacked = 1000, 1<<20
	if PeakMemory(data, o) <= 0 {
		t.Error("the memory bound is not positive")
	}
	got, err := Read(t.Context(), data, o)
	if err != nil {
		if diag.Code(err) == "" || len(err.Error()) > 32<<10 || !utf8.ValidString(err.Error()) {
			t.Fatalf("unfit error %q", err)
		}
		return
	}
	if got.Rows < 1 || got.Rows > o.MaxRows || got.Totals == nil || !slices.IsSorted(got.lines) || got.Line(0) < 1 {
		t.Fatalf("got %+v", got)
	}
	for _, values := range [][]float64{got.Totals, got.Weights, got.Exposures, got.ClaimCounts} {
		if values != nil && len(values) != got.Rows || slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
			t.Fatalf("got %+v", got)
		}
	}
}

func FuzzRead(f *testing.F) {
	for i, form := range savedForms {
		f.Add([]byte(form.file), "", uint8(i))
	}
	f.Add([]byte("0\n\n1,5\nNA\n"), "1", uint8(3))
	f.Fuzz(func(t *testing.T, data []byte, totals string, choice uint8) {
		checkOutcome(t, data, Options{
			Totals:  totals,
			Decimal: []string{"", "point", "comma"}[choice%3],
			Missing: []string{"", "zero", "drop"}[choice/3%3],
		})
	})
}

// FuzzSheet varies the XML, since a changed byte of a workbook only breaks its checksum.
func FuzzSheet(f *testing.F) {
	f.Add(twoRows + sheetEnd)
	f.Add(`<row><c t="s"><v>0</v></c><c r="C1" s="1"><f>A1</f><v>2</v></c></row><row r="9"><c t="b"><v>1</v></c></row>` + sheetEnd)
	f.Fuzz(func(t *testing.T, rows string) { checkOutcome(t, []byte(withSheetXML(rows)), Options{}) })
}

// FuzzNumber holds parseNumber to strconv wherever both read a cell.
func FuzzNumber(f *testing.F) {
	for cell := range spellings {
		f.Add(cell)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		got, ok := parseNumber([]byte(cell))
		if ok && (math.IsNaN(got.value) || math.IsInf(got.value, 0)) {
			t.Fatalf("got %v", got.value)
		}
		want, err := strconv.ParseFloat(cell, 64)
		if err == nil && len(cell) < 100 && strings.Trim(cell, "0123456789.eE+-") == "" && !strings.ContainsAny(cell, "xX_") && (!ok || got.value != want) {
			t.Fatalf("got %v, %v; want %v", got.value, ok, want)
		}
	})
}

// FuzzScanner requires the cells that encoding/csv writes to be read back.
func FuzzScanner(f *testing.F) {
	f.Add("a,b", "\"c\"\r\n", " d ")
	f.Fuzz(func(t *testing.T, a, b, c string) {
		records := [][]string{{a, b, c}, {c, a}}
		var text bytes.Buffer
		csv.NewWriter(&text).WriteAll(records)
		s := scanner{ctx: t.Context(), text: text.Bytes(), delimiter: ','}
		for _, want := range records {
			got, err := s.next()
			same := func(cell []byte, want string) bool {
				return strings.ReplaceAll(string(cell), `""`, `"`) == string(trim([]byte(want)))
			}
			if err != nil || !slices.EqualFunc(got.cells, want, same) {
				t.Fatalf("got %q, %v; want %q", got.cells, err, want)
			}
		}
		if _, err := s.next(); err != io.EOF {
			t.Fatalf("got %v after the last row", err)
		}
	})
}
