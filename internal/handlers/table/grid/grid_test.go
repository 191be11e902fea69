package grid

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"io"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"

	"decompound/internal/handlers/table/spelling"
)

// FuzzScanner requires the cells that encoding/csv writes to be read back.
func FuzzScanner(f *testing.F) {
	f.Add("a,b", "\"c\"\r\n", " d ")
	f.Fuzz(func(t *testing.T, a, b, c string) {
		records := [][]string{{a, b, c}, {c, a}}
		var text bytes.Buffer
		csv.NewWriter(&text).WriteAll(records)
		s := NewScanner(t.Context(), text.Bytes(), ',')
		for _, want := range records {
			got, err := s.Next()
			same := func(cell []byte, want string) bool {
				return strings.ReplaceAll(string(cell), `""`, `"`) == string(spelling.Trim([]byte(want)))
			}
			if err != nil || !slices.EqualFunc(got.Cells, want, same) {
				t.Fatalf("got %q, %v; want %q", got.Cells, err, want)
			}
		}
		if _, err := s.Next(); err != io.EOF {
			t.Fatalf("got %v after the last row", err)
		}
	})
}

// FuzzRecords requires the values that encoding/json reads to be read, and what it refuses to be refused.
func FuzzRecords(f *testing.F) {
	f.Add(`[{"a": 1.5, "b": "x\"y"}, {"b": null, "c": {"d": [1, "]"]}}]`)
	f.Add("{\"a\": 1}\n{\"a\": \"\\u00e9\"}\n")
	f.Fuzz(func(t *testing.T, text string) {
		if !StartsRecords([]byte(text)) {
			return
		}
		records, err := OpenRecords(t.Context(), []byte(text))
		var want []map[string]json.RawMessage
		if text[skipSpace([]byte(text), 0)] == '[' && json.Unmarshal([]byte(text), &want) == nil && !slices.ContainsFunc(want, func(m map[string]json.RawMessage) bool { return m == nil }) && err != nil {
			t.Fatal(err)
		}
		if err != nil {
			return
		}
		header, _ := records.Next()
		for i := range records.Count {
			r, err := records.Next()
			if err != nil || r.Line != i+1 || len(r.Cells) != len(header.Cells) {
				t.Fatalf("record %d is %+v, %v", i+1, r, err)
			}
			for column, key := range header.Cells {
				if want == nil || bytes.ContainsRune(key, '.') || len(key) >= spelling.LongestNumber {
					continue
				}
				if value := want[i][string(key)]; spelling.IsNumber(value) && utf8.Valid([]byte(text)) && !bytes.Equal(value, r.Cells[column]) {
					t.Fatalf("%q of record %d is %q, want %q", key, i+1, r.Cells[column], value)
				}
			}
		}
		if _, err := records.Next(); err != io.EOF {
			t.Fatalf("got %v after the last record", err)
		}
	})
}

func TestGapBeforeAFarCellCountsAsWork(t *testing.T) {
	file := excelize.NewFile()
	if err := file.SetCellInt("Sheet1", "XFD1", 1); err != nil {
		t.Fatal(err)
	}
	sheet, err := (&Workbook{file: file, work: maxWork - MaxColumns}).Open(t.Context(), "Sheet1")
	if err == nil {
		_, err = sheet.Next()
	}
	if err != ErrSprawling {
		t.Errorf("got %v", err)
	}
}
