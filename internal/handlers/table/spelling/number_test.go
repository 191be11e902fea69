package spelling

import (
	"math"
	"strconv"
	"strings"
	"testing"
)

var spellings = map[string]Number{
	"0":                   {},
	"007":                 {Value: 7},
	"+5":                  {Value: 5},
	"12.5":                {Value: 12.5, Mark: '.'},
	"12,5":                {Value: 12.5, Mark: ','},
	".5":                  {Value: 0.5, Mark: '.'},
	"5.":                  {Value: 5, Mark: '.'},
	"0,123":               {Value: 0.123, Mark: ','},
	"1234,567":            {Value: 1234.567, Mark: ','},
	"1,234":               {Value: 1.234, Mark: ',', TwoWays: true},
	"-123.456":            {Value: -123.456, Mark: '.', TwoWays: true},
	"1,234,567":           {Value: 1234567, Mark: '.'},
	"1.234.567":           {Value: 1234567, Mark: ','},
	"12,34,567.5":         {Value: 1234567.5, Mark: '.'},
	"1'234.50":            {Value: 1234.5, Mark: '.'},
	"1\u202f234":          {Value: 1234},
	"1e5":                 {Value: 1e5},
	"1,5E-03":             {Value: 0.0015, Mark: ','},
	"0.30000000000000004": {Value: 0.30000000000000004, Mark: '.'},
	"$14,500.00":          {Value: 14500, Mark: '.', Currency: "$"},
	"$1,234":              {Value: 1234, Mark: '.', Currency: "$"},
	"€1,234":              {Value: 1.234, Mark: ',', TwoWays: true, Currency: "€"},
	"1 234,50 €":          {Value: 1234.5, Mark: ',', Currency: "€"},
	"CHF 12.-":            {Value: 12, Currency: "CHF"},
	"12 kr.":              {Value: 12, Currency: "kr."},
	"-$5":                 {Value: -5, Currency: "$"},
	"$ (5)":               {Value: -5, Currency: "$"},
	"($5)":                {Value: -5, Currency: "$"},
	"−5":                  {Value: -5},
	"5-":                  {Value: -5},
	"-":                   {},
	"—":                   {},
	"$ -":                 {Currency: "$"},
	"- €":                 {Currency: "€"},
	`="12"`:               {Value: 12},
	"'12":                 {Value: 12},
}

func TestParseNumber(t *testing.T) {
	for cell, want := range spellings {
		if got, ok := ParseNumber([]byte(cell)); !ok || got != want {
			t.Errorf("%q: got %+v, %v; want %+v", cell, got, ok, want)
		}
	}
	for _, cell := range []string{
		"", "$", "()", "--5", "-+5", "5,", "1,23,4", "1.2.3", "1,234 567,8.9", "12 34", "0 109", "1234,567.8", "5%", "1.2k", "P123", "e5", "1e", "1e999",
		"Inf", "NaN", "0x10", "1_000", "2024-01-02", "01.02.2024", "12:30", "1/2", "#DIV/0!", "$5 €",
	} {
		if got, ok := ParseNumber([]byte(cell)); ok {
			t.Errorf("%q was read as %v", cell, got.Value)
		}
	}
}

// FuzzNumber holds ParseNumber to strconv wherever both read a cell.
func FuzzNumber(f *testing.F) {
	for cell := range spellings {
		f.Add(cell)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		got, ok := ParseNumber([]byte(cell))
		if ok && (math.IsNaN(got.Value) || math.IsInf(got.Value, 0)) {
			t.Fatalf("got %v", got.Value)
		}
		want, err := strconv.ParseFloat(cell, 64)
		if err == nil && len(cell) < 100 && strings.Trim(cell, "0123456789.eE+-") == "" && !strings.ContainsAny(cell, "xX_") && (!ok || got.Value != want) {
			t.Fatalf("got %v, %v; want %v", got.Value, ok, want)
		}
	})
}
