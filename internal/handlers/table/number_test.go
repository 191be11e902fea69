package table

import "testing"

var spellings = map[string]number{
	"0":                   {},
	"007":                 {value: 7},
	"+5":                  {value: 5},
	"12.5":                {value: 12.5, mark: '.'},
	"12,5":                {value: 12.5, mark: ','},
	".5":                  {value: 0.5, mark: '.'},
	"5.":                  {value: 5, mark: '.'},
	"0,123":               {value: 0.123, mark: ','},
	"1234,567":            {value: 1234.567, mark: ','},
	"1,234":               {value: 1.234, mark: ',', twoWays: true},
	"-123.456":            {value: -123.456, mark: '.', twoWays: true},
	"1,234,567":           {value: 1234567, mark: '.'},
	"1.234.567":           {value: 1234567, mark: ','},
	"12,34,567.5":         {value: 1234567.5, mark: '.'},
	"1'234.50":            {value: 1234.5, mark: '.'},
	"1\u202f234":          {value: 1234},
	"1e5":                 {value: 1e5},
	"1,5E-03":             {value: 0.0015, mark: ','},
	"0.30000000000000004": {value: 0.30000000000000004, mark: '.'},
	"$14,500.00":          {value: 14500, mark: '.', currency: "$"},
	"$1,234":              {value: 1234, mark: '.', currency: "$"},
	"€1,234":              {value: 1.234, mark: ',', twoWays: true, currency: "€"},
	"1 234,50 €":          {value: 1234.5, mark: ',', currency: "€"},
	"CHF 12.-":            {value: 12, currency: "CHF"},
	"12 kr.":              {value: 12, currency: "kr."},
	"-$5":                 {value: -5, currency: "$"},
	"$ (5)":               {value: -5, currency: "$"},
	"($5)":                {value: -5, currency: "$"},
	"−5":                  {value: -5},
	"5-":                  {value: -5},
	"-":                   {},
	"—":                   {},
	"$ -":                 {currency: "$"},
	"- €":                 {currency: "€"},
	`="12"`:               {value: 12},
	"'12":                 {value: 12},
}

func TestParseNumber(t *testing.T) {
	for cell, want := range spellings {
		if got, ok := parseNumber([]byte(cell)); !ok || got != want {
			t.Errorf("%q: got %+v, %v; want %+v", cell, got, ok, want)
		}
	}
	for _, cell := range []string{
		"", "$", "()", "--5", "-+5", "5,", "1,23,4", "1.2.3", "1,234 567,8.9", "12 34", "0 109", "1234,567.8", "5%", "1.2k", "P123", "e5", "1e", "1e999",
		"Inf", "NaN", "0x10", "1_000", "2024-01-02", "01.02.2024", "12:30", "1/2", "#DIV/0!", "$5 €",
	} {
		if got, ok := parseNumber([]byte(cell)); ok {
			t.Errorf("%q was read as %v", cell, got.value)
		}
	}
}
