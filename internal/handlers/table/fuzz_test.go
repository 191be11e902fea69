package table

import (
	"math"
	"slices"
	"testing"
	"unicode/utf8"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
)

// checkOutcome requires a sound table or a short refusal.
func checkOutcome(t *testing.T, data []byte, o Options) {
	o.MaxRows, o.MaxUnpacked = 1000, 1<<20
	got, err := Read(t.Context(), data, o)
	if err != nil {
		if diag.Code(err) == "" || len(err.Error()) > 32<<10 || !utf8.ValidString(err.Error()) {
			t.Fatalf("unfit error %q", err)
		}
		return
	}
	n := len(got.Totals)
	if got.Rows < 1 && got.RowsAs != asClaims || got.Rows > o.MaxRows || n < 1 || n > o.MaxRows || got.Times == nil && got.Lines.Of(0) < 1 {
		t.Fatalf("got %+v", got)
	}
	for _, values := range [][]float64{got.Totals, got.Weights, got.Exposures, got.ClaimCounts, got.Times} {
		if values != nil && len(values) != n || slices.ContainsFunc(values, math.IsNaN) {
			t.Fatalf("got %+v", got)
		}
	}
	if got.Claims != nil && (floats.Sum(got.ClaimCounts) != float64(len(got.Claims)) || slices.ContainsFunc(got.Claims, func(x float64) bool { return x <= 0 })) {
		t.Fatalf("got %+v", got)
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

// FuzzDatedRows varies the dates and all that can be said of them.
func FuzzDatedRows(f *testing.F) {
	f.Add("date,paid\n2021-01-07,1.5\n2021-01-07,2\n2021-03-01,3\n", "", "", uint16(0))
	f.Add("year,month,paid\n2020,1,1.5\n2020,3,2\n2021,12,-3\n", "2019", "2022-06-15", uint16(7))
	f.Add("start,end,paid\n1/2/20,13/2/20,0\n5/2/20,1/6/20,2\n,,NA\n", "2020-02", "", uint16(100))
	f.Add("week,n_claims,total\n2020-W52,1,5\n2021-W02,2,7\n,,12\n", "1800", "2200", uint16(250))
	f.Add(`[{"date":1609459200000,"paid":1.234},{"date":1609459200000,"paid":"2"}]`, "", "", uint16(0))
	f.Fuzz(func(t *testing.T, file, from, to string, choice uint16) {
		pick := func(values ...string) string {
			value := values[int(choice)%len(values)]
			choice /= uint16(len(values))
			return value
		}
		o := Options{
			From: from, To: to, Period: pick("", "day", "week", "month", "quarter", "year"), Rows: pick("", asClaims, asPeriods),
			Missing: pick("", asZero, dropRow), Negative: pick("", asZero, dropRow), DateOrder: pick("", "dmy", "mdy"), Times: pick("", "1", "none"),
		}
		use := pick("", "plain", "counts")
		o.Use = Use{Counts: use == "counts", NoExposures: use != "", NoClaimCounts: use != ""}
		checkOutcome(t, []byte(file), o)
	})
}

// FuzzSheet varies the XML, since a changed byte of a workbook only breaks its checksum.
func FuzzSheet(f *testing.F) {
	f.Add(twoRows + sheetEnd)
	f.Add(`<row><c t="s"><v>0</v></c><c r="C1" s="1"><f>A1</f><v>2</v></c></row><row r="9"><c t="b"><v>1</v></c></row>` + sheetEnd)
	f.Fuzz(func(t *testing.T, rows string) { checkOutcome(t, []byte(withSheetXML(rows)), Options{}) })
}
