package table

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"decompound/internal/engine/diag"
	"decompound/internal/handlers/table/grid"
)

func encoded(e encoding.Encoding, text string) string {
	s, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return s
}

// zipped returns a zip file, from pairs of name and content.
func zipped(files ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for i := 0; i < len(files); i += 2 {
		part, _ := w.Create(files[i])
		io.WriteString(part, files[i+1])
	}
	w.Close()
	return b.String()
}

func warningCodes(t *Table) string {
	var codes []string
	for _, w := range t.Warnings {
		codes = append(codes, w.Code)
	}
	return strings.Join(codes, " ")
}

func mustRead(t *testing.T, file string, o Options) *Table {
	t.Helper()
	data := []byte(file)
	got, err := Read(t.Context(), data, o)
	if err != nil {
		t.Fatal(err)
	}
	if string(data) != file {
		t.Error("Read changed its input")
	}
	return got
}

func wantRefusal(t *testing.T, file string, o Options, code string, phrases ...string) error {
	t.Helper()
	got, err := Read(t.Context(), []byte(file), o)
	if diag.Code(err) != code {
		t.Fatalf("got %+v, %v (%s); want %s", got, err, diag.Code(err), code)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Errorf("%q does not mention %q", err, phrase)
		}
	}
	return err
}

const (
	clean = "policy,total,exposure\nA,0,1\nB,14500,0.5\nC,1234.5,0.25\n"
	euros = "Police;Montant payé (€);Exposition\nA;-;1\nB;14 500,00 €;0,5\nC;1\u00a0234,50 €;0,25\n"
)

var cleanTotals, cleanExposures = []float64{0, 14500, 1234.5}, []float64{1, 0.5, 0.25}

// savedForms all hold the sample of clean.
var savedForms = []struct{ name, file, warnings string }{
	{"clean", clean, ""},
	{"no final line end", strings.TrimSpace(clean), ""},
	{"BOM", "\ufefftotal,exposure\n0,1\n14500,0.5\n1234.5,0.25\n", ""},
	{"UTF-16LE", encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), euros), ""},
	{"UTF-16BE", encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), euros), ""},
	{"UTF-16LE without BOM", encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean), ""},
	{"UTF-16BE without BOM", encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean), ""},
	{"UTF-32", encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), euros), ""},
	{"Windows-1252", encoded(charmap.Windows1252, euros), ""},
	{"CRLF", strings.ReplaceAll(clean, "\n", "\r\n"), ""},
	{"CR", strings.ReplaceAll(clean, "\n", "\r"), ""},
	{"CRCRLF", strings.ReplaceAll(clean, "\n", "\r\r\n"), ""},
	{"DOS end mark", clean + "\x1a", ""},
	{"semicolons", strings.ReplaceAll(clean, ",", ";"), ""},
	{"tabs", strings.ReplaceAll(clean, ",", "\t"), ""},
	{"padded", strings.ReplaceAll(clean, ",", " , "), ""},
	{"trailing separators", strings.ReplaceAll(clean, "\n", ",,\n"), ""},
	{"separator hint", "sep=;\n" + euros, ""},
	{"runs of spaces", "policy   total  exposure\n  A         0  1\n  B     14500  0.5 \n  C    1234.5  0.25\n", ""},
	{"spaces and decimal commas", "total exposure\n0,0 1,0\n14500,0 0,5\n1234,5 0,25\n", ""},
	{"aligned with spaces in names", "Policy no  Total paid  Exposure\nA 1                 0         1\nB 2            14 500       0.5\nC 3           1 234.5      0.25\n", ""},
	{"psql", " total  | exposure\n--------+---------\n      0 | 1\n  14500 | 0.5\n 1234.5 | 0.25\n(3 rows)\n", "notes_skipped"},
	{"Markdown", "| total | exposure |\n|---|---:|\n| 0 | 1 |\n| 14500 | 0.5 |\n| 1234.5 | 0.25 |\n", ""},
	{"all quoted", "\"total\",\"exposure\"\n\"0\",\"1\"\n\"14500\",\"0.5\"\n\"1234.5\",\"0.25\"\n", ""},
	{"awkward text", "note,total,exposure\n\"a, \"\"b\"\"; c\n2,3\",0,1\n5\" pipe;x,14500,0.5\n\"Big\" one;y,1234.5,0.25\n", ""},
	{"dollars", "Paid,Exposure\n$ -,1\n\"$14,500.00\",0.5\n\"$1,234.50\",0.25\n", ""},
	{"euros", euros, ""},
	{"points for thousands", "Betrag;Exposure\n0;1\n14.500;0,5\n1.234,5;0,25\n", ""},
	{"commas for thousands", "total,exposure\n0,1\n\"14,500\",0.5\n\"1,234.5\",0.25\n", ""},
	{"quoted decimal commas", "total,exposure\n0,1\n14500,\"0,5\"\n\"1234,5\",\"0,25\"\n", ""},
	{"capitals and units", "POLICY,TOTAL_USD,Exposure [years]\nA,0,1\nB,14500,0.5\nC,1234.5,0.25\n", ""},
	{"title rows", "Total claims, by policy\nExported 2024-03-01\n\n" + clean, ""},
	{"title rows with numbers", "Claims,,\nYear,2024,\nBranch,7,12\n,,\n" + clean, ""},
	{"titles with another separator", "Claims, 2024\nMotor, 7\n" + euros, ""},
	{"header of two rows", ",Claims,Cover\n" + clean, ""},
	{"row of units", strings.Replace(clean, "\n", "\n-,[EUR],years\n", 1), "notes_skipped"},
	{"row without units", strings.Replace(clean, "\n", "\n,-,-\n", 1), "notes_skipped"},
	{"code fence", "```csv\n" + clean + "```\n", ""},
	{"comments", "# total, 2024\n" + clean + "# end\n", "notes_skipped"},
	{"blank rows", "\n\ntotal,exposure\n\n0,1\n,\n14500,0.5\n \n1234.5,0.25\n\n,\n", ""},
	{"blank first column", ",total,exposure\n,0,1\n,14500,0.5\n,1234.5,0.25\n", ""},
	{"write.csv", "\"\",\"x\",\"exposure\"\n\"1\",0,1\n\"2\",14500,0.5\n\"3\",1234.5,0.25\n", ""},
	{"write.table", "\"total\" \"exposure\"\n\"1\" 0 1\n\"2\" 14500 0.5\n\"3\" 1234.5 0.25\n", ""},
	{"line break in the header", "\"Total\r\npaid\",\"Exposure\n(years)\"\n0,1\n14500,0.5\n1234.5,0.25\n", ""},
	{"joined files", "total,exposure\n0,1\ntotal,exposure\n14500,0.5\n1234.5,0.25\n", ""},
	{"total row", clean + "Total,15734.5,1.75\n", "total_row"},
	{"total row with gaps", clean + "\nGRAND TOTAL:,15734.5,\n", "total_row"},
	{"total row that is stale", clean + "Total,99,1\n", "total_row"},
	{"total label in a used column", "exposure,total\n1,0\n0.5,14500\n0.25,1234.5\nTotal,15734.5\n", "total_row"},
	{"total row and footnote", clean + "Total 2024,15734.5,1.75\n\nSource: claims system,,\n", "total_row notes_skipped"},
	{"subtotals", "policy,total,exposure\nA,0,1\nB,14500,0.5\nNorth Total,14500,1.5\nC,1234.5,0.25\nSouth Total,1234.5,0.25\nGrand Total,15734.5,1.75\n", "total_row"},
	{"total row on top", "policy,total,exposure\nTotal,15734.5,1.75\nA,0,1\nB,14500,0.5\nC,1234.5,0.25\n", "total_row"},
	{"total and average rows", clean + "Total,15734.5,1.75\nAverage,5244.83,0.58\n", "total_row"},
	{"total as a kind of loss", "kind,total,exposure\nnone,0,1\nTotal loss,14500,0.5\nTotal loss,1234.5,0.25\n", ""},
	{"tabs and spaces", "policy\ttotal exposure\nA 0\t1\nB\t\t14500  0.5\nC\t1234.5\t0.25\n", ""},
	{"a tab, then spaces", "policy\ttotal exposure\nA\t0 1\nB\t14500 0.5\nC\t1234.5 0.25\n", ""},
	{"tabs in the header only", "policy no\ttotal paid\texposure\nA 0 1\nB 14500 0.5\nC 1234.5 0.25\n", ""},
	{"tabs and names with spaces", "policy no\ttotal\texposure\nUnit 1\t0\t1\nUnit 2\t14 500\t0.5\nUnit 3\t1 234.5\t0.25\n", ""},
	{"drawn box", "┌────────┬──────────┐\n│ total  │ exposure │\n├────────┼──────────┤\n│ 0      │ 1        │\n│ 14500  │ 0.5      │\n│ 1234.5 │ 0.25     │\n└────────┴──────────┘\n", ""},
	{"DuckDB", "┌────────┬──────────┐\n│ total  │ exposure │\n│ double │  double  │\n├────────┼──────────┤\n│ 0      │ 1        │\n│ 14500  │ 0.5      │\n│ 1234.5 │ 0.25     │\n├────────┴──────────┤\n│ 3 rows  2 columns │\n└───────────────────┘\n", "column_assumed notes_skipped"},
	{"MySQL", "+--------+----------+\n| total  | exposure |\n+--------+----------+\n| 0 | 1 |\n| 14500 | 0.5 |\n| 1234.5 | 0.25 |\n+--------+----------+\n3 rows in set (0.00 sec)\n", "notes_skipped"},
	{"SQL Server", "policy total exposure\n------ ----- --------\nA 0 1\nB 14500 0.5\nC 1234.5 0.25\n\n(3 rows affected)\n\nCompletion time: 2024-03-01T10:00:00\n", "notes_skipped"},
	{"Oracle in German", "policy total exposure\nA 0 1\nB 14500 0.5\nC 1234.5 0.25\n\n3 Zeilen ausgewählt.\n", "notes_skipped"},
	{"pandas print", "     total  exposure\n7      0.0      1.00\n2  14500.0      0.50\n5   1234.5      0.25\n\n[3 rows x 2 columns]\n", "notes_skipped"},
	{"Markdown with a short rule", "|total|exposure|\n|-|-|\n|0|1|\n|14500|0.5|\n|1234.5|0.25|\n", "notes_skipped"},
	{"Markdown with colons", "|total|exposure|\n|:-|-:|\n|0|1|\n|14500|0.5|\n|1234.5|0.25|\n", ""},
	{"row names", "\"exposure\",\"total\"\n\"Ann\",1,0\n\"Bo\",0.5,14500\n\"Cy\",0.25,1234.5\n", ""},
	{"row names before an id", "\"policy\" \"total\" \"exposure\"\n\"9\" \"A\" 0 1\n\"4\" \"B\" 14500 0.5\n\"6\" \"C\" 1234.5 0.25\n", ""},
	{"the same among commas", "\"policy\",\"total\",\"exposure\"\n\"9\",\"A\",0,1\n\"4\",\"B\",14500,0.5\n\"6\",\"C\",1234.5,0.25\n", ""},
	{"shuffled index", ",x,exposure\n7,0,1\n2,14500,0.5\n5,1234.5,0.25\n", ""},
	{"second row of unknown names", "Sopimus,Paid,Exposure\nnro,euroa,\nA1,0,1\nB2,14500,0.5\nC3,1234.5,0.25\n", ""},
	{"names on two rows", "Policy,Paid,Earned\nnumber,amount,exposure\nA,0,1\nB,14500,0.5\nC,1234.5,0.25\n", ""},
	{"the same, joined twice", "Policy,Paid,Earned\nnumber,amount,exposure\nA,0,1\nPolicy,Paid,Earned\nnumber,amount,exposure\nB,14500,0.5\nC,1234.5,0.25\n", ""},
	{"merged names", "Policy,Premium,Claims,Exposure\n,Amount,Amount,\nA,5,0,1\nB,6,14500,0.5\nC,7,1234.5,0.25\n", ""},
	{"merged over two", "Policy,Exposure,Claims,\n,,Status,Amount\nA,1,open,0\nB,0.5,open,14500\nC,0.25,shut,1234.5\n", ""},
	{"units in words", "policy,total,exposure\n,in euros,car years\nA,0,1\nB,14500,0.5\nC,1234.5,0.25\n", "column_assumed"},
	{"footer", clean + "Source: claims system,,\nAmounts are gross, before recoveries,\n", "notes_skipped"},
	{"footer with a date", clean + "\nExported:,2024-03-01,\n*provisional,,\n", "notes_skipped"},
	{"footer that starts with a year", clean + "2024 figures are not yet final,,\n", "notes_skipped"},
	{"identifiers with #", "ticket,total,exposure\n# 1,0,1\n#2,14500,0.5\n# 3,1234.5,0.25\n", ""},
	{"one identifier with #", "ticket,total,exposure\nA1,0,1\nA2,14500,0.5\n# 3,1234.5,0.25\n", ""},
	{"a row commented out", clean + "# D,7,1\n", "notes_skipped"},
	{"records", `[{"total": 0, "exposure": 1}, {"exposure": 0.5, "note": ["]"], "total": 14500}, {"total": "1,234.50", "exposure": 0.25}]`, ""},
	{"nested records", "[\n {\"claims\": {\"paid\": 0}, \"exposure\": 1},\n {\"claims\": {\"paid\": 1.45e4}, \"exposure\": 0.500},\n {\"claims\": {\"paid\": 1234.5}, \"exposure\": 0.250}\n]\n", ""},
	{"JSON Lines", "\ufeff{\"total\":0,\"exposure\":1}\r\n\r\n{\"total\":14500,\"exposure\":0.5}\r\n{\"total\":1234.5,\"exposure\":0.25}", ""},
	{"pasted records", "```json\n// exported\n[{\"total\":0,\"exposure\":1,\"x\":NaN},{\"total\":14500,\"exposure\":0.5},{\"total\":1234.5,\"exposure\":0.25}]\n```\n", ""},
	{"zip", zipped("data/", "", "data/a.txt", clean, "__MACOSX/data/._a.txt", "x", "data/.DS_Store", "x"), ""},
	{"zip with a readme", zipped("README.txt", "Claims\n", "a.CSV", clean), ""},
	{"zip of a workbook", zipped("a.xlsx", workbook(sheet{"Data", cleanRows})), ""},
	{"total as a name", "client,total,exposure\nA,0,1\nTotal,14500,0.5\nTotal,1234.5,0.25\n", "possible_total_row"},
}

func TestSavedFormsGiveTheCleanSample(t *testing.T) {
	for _, form := range savedForms {
		t.Run(form.name, func(t *testing.T) {
			got := mustRead(t, form.file, Options{})
			if !slices.Equal(got.Totals, cleanTotals) || !slices.Equal(got.Exposures, cleanExposures) || got.Weights != nil || got.ClaimCounts != nil || got.Rows != 3 {
				t.Errorf("got %+v", got)
			}
			if codes := warningCodes(got); codes != form.warnings {
				t.Errorf("warnings are %v, want %q", got.Warnings, form.warnings)
			}
		})
	}
}

func TestTotals(t *testing.T) {
	for _, c := range []struct {
		name, file string
		options    Options
		want       []float64
		warnings   string
	}{
		{"no header", "0\n12.5\n3\n", Options{}, []float64{0, 12.5, 3}, ""},
		{"no header, by position", "A,0\nB,12.5\n", Options{Totals: "2"}, []float64{0, 12.5}, ""},
		{"no header, dates", "2024-01-01,0\n2024-01-02,12.5\n", Options{}, []float64{0, 12.5}, ""},
		{"no header, first missing", "NA\n0\n2\n", Options{Missing: "zero"}, []float64{0, 0, 2}, ""},
		{"no header, first of two missing", "A,NA\nB,0\nC,2\n", Options{Missing: "zero"}, []float64{0, 0, 2}, ""},
		{"dashes first", "total,n_claims\n-,-\n2,1\n-,-\n", Options{}, []float64{0, 2, 0}, ""},
		{"sparse amounts beside addresses", "home;total\nFlat 1 Mill St;\nFlat 2 Mill St;\nFlat 3 Mill St;\nFlat 4 Mill St;7\n", Options{Missing: "zero"}, []float64{0, 0, 0, 7}, ""},
		{"the same with commas", "home,total\nFlat 1 Mill St,\nFlat 2 Mill St,\nFlat 3 Mill St,\nFlat 4 Mill St,7\n", Options{Missing: "zero"}, []float64{0, 0, 0, 7}, ""},
		{"no amount in the first rows", "id;total\n" + strings.Repeat("A;\n", 600) + "B;7\n", Options{Missing: "drop"}, []float64{7}, "rows_dropped"},
		{"any name", "x\n0\n2\n", Options{}, []float64{0, 2}, ""},
		{"title over one column", "Losses in 2024\ntotal\n0\n2\n", Options{}, []float64{0, 2}, ""},
		{"one column of decimal commas", "total\n0,00\n12,50\n", Options{}, []float64{0, 12.5}, ""},
		{"the same with a comma in the name", "Paid, EUR\n0,00\n12,50\n", Options{}, []float64{0, 12.5}, ""},
		{"the same without a header", "0\n12,5\n3,25\n", Options{}, []float64{0, 12.5, 3.25}, ""},
		{"the same, all with decimals", "0,00\n12,50\n", Options{Decimal: "comma"}, []float64{0, 12.5}, ""},
		{"two columns despite the option", "total,weight\n0,109\n1,65\n", Options{Decimal: "comma"}, []float64{0, 1}, ""},
		{"one column of euros", "Montant total\n1 234,50 €\n12,00 €\n", Options{}, []float64{1234.5, 12}, ""},
		{"one column of dollars", "Paid\n$14,500.00\n$0.00\n$1,234\n", Options{}, []float64{14500, 0, 1234}, ""},
		{"pandas series", ",0\n0,0.0\n1,12.5\n", Options{}, []float64{0, 12.5}, ""},
		{"R vector", "\"x\"\n\"1\" 0\n\"2\" 12.5\n", Options{}, []float64{0, 12.5}, ""},
		{"years as names", "policy,2023,2024\nA,0,1\nB,2,3\n", Options{Totals: "2024"}, []float64{1, 3}, ""},
		{"thousands by option", "total\n\"1,234\"\n5\n", Options{Decimal: "point"}, []float64{1234, 5}, ""},
		{"decimals by option", "total\n\"1,234\"\n5\n", Options{Decimal: "comma"}, []float64{1.234, 5}, ""},
		{"thousands by another column", "total;exposure\n1.234;0,5\n5;1\n", Options{}, []float64{1234, 5}, ""},
		{"point among commas", "id,total\nA,1.234\nB,5\n", Options{}, []float64{1.234, 5}, ""},
		{"point alone", "total\n1.234\n5\n", Options{}, []float64{1.234, 5}, "decimal_assumed"},
		{"missing as zero", "id,total\nA,\nB,NA\nC,3\nD\n", Options{Missing: "zero"}, []float64{0, 0, 3, 0}, ""},
		{"missing dropped", "id,total\nA,\nB,#N/A\nC,3\n", Options{Missing: "drop"}, []float64{3}, "rows_dropped"},
		{"blank line among zeros", "total\n0\n\n3\n\n", Options{}, []float64{0, 3}, "rows_dropped"},
		{"blank lines as zeros", "total\n\n1\n\n3\n", Options{Missing: "zero"}, []float64{0, 1, 0, 3}, ""},
		{"quoted empty cells as zeros", "total\n\"\"\n1\n\"\"\n", Options{Missing: "zero"}, []float64{0, 1, 0}, ""},
		{"unlabelled sum set apart", "id,total\nA,1\nB,2\nC,3\nD,4\nE,5\n,15\n", Options{}, []float64{1, 2, 3, 4, 5}, "total_row"},
		{"unlabelled sum", "total\n1\n2\n3\n4\n5\n15\n", Options{}, []float64{1, 2, 3, 4, 5, 15}, "possible_total_row"},
		{"unlabelled sum of few claims", "id,total\nA,0\nB,1200.5\nC,300.25\n,1500.75\n", Options{}, []float64{0, 1200.5, 300.25}, "total_row"},
		{"unlabelled sum of few round claims", "id,total\nA,0\nB,200\nC,100\n,300\n", Options{}, []float64{0, 200, 100, 300}, "possible_total_row"},
		{"sum of few by chance", "id,total\nA,1\nB,2\nC,3\n", Options{}, []float64{1, 2, 3}, ""},
		{"a count of rows", "total\n0\n2\n2 records\n", Options{}, []float64{0, 2}, "notes_skipped"},
		{"a footer that ends in a date", "id,total\nP1,0\nP2,2\nPrinted,01/03/2024\n", Options{}, []float64{0, 2}, "notes_skipped"},
		{"a long name without an amount", "name,total\nAnn,\nBo,2\nThe Old Mill Trading Company,\n", Options{Missing: "zero"}, []float64{0, 2, 0}, ""},
		{"two currencies", "total\n$1\n€2\n", Options{}, []float64{1, 2}, "mixed_currencies"},
		{"weights with an odd name", "deaths,corps\n0,109\n1,65\n2,22\n3,3\n", Options{Totals: "deaths"}, []float64{0, 1, 2, 3}, "weights_unused"},
		{"table of amounts", "Amount,Policies\n0,109\n100,65\n250,22\n300,3\n", Options{}, []float64{0, 100, 250, 300}, "weights_unused"},
		{"at the limit", "id,total\nA,1\nB,2\nTotal,3\n", Options{MaxRows: 2}, []float64{1, 2}, "total_row"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := mustRead(t, c.file, c.options); !slices.Equal(got.Totals, c.want) || warningCodes(got) != c.warnings {
				t.Errorf("got %v %v, want %v %q", got.Totals, got.Warnings, c.want, c.warnings)
			}
		})
	}
}

func TestColumns(t *testing.T) {
	for _, c := range []struct {
		file    string
		options Options
		want    string // Totals, weights, exposures and claim counts.
	}{
		{"exposure,n_claims,total\n1,0,0\n", Options{}, "{total  exposure n_claims}"},
		{"exposure,n_claims,total\n1,0,0\n", Options{Exposures: "none", ClaimCounts: "None"}, "{total   }"},
		{"exposure,n_claims,total\n1,0,0\n", Options{Totals: "N Claims"}, "{n_claims  exposure }"},
		{"IDpol,ClaimNb,ClaimAmount,Total premium\n1,0,0,5\n", Options{}, "{ClaimAmount   ClaimNb}"},
		{"Loss date,Loss cause,Loss\n2024-01-01,fire,0\n", Options{}, "{Loss   }"},
		{"policy,premium,Loss per policy\n7,100,0\n", Options{}, "{Loss per policy   }"},
		{"Paid,Incurred\n1,2\n", Options{Totals: "incurred"}, "{Incurred   }"},
		{"year,n_claims\n2020,3\n", Options{}, "{n_claims   }"},
		{"total, weight\n0,109\n1,65\n", Options{}, "{total weight  }"},
		{"deaths,frequency\n0,109\n1,65\n", Options{}, "{deaths frequency  }"},
		{"claims,frequency\n0,109\n1,65\n", Options{}, "{claims frequency  }"},
		{"count,frequency\n0,109\n1,65\n", Options{}, "{count frequency  }"},
		{"total,count\n0,109\n1,65\n", Options{}, "{total count  }"},
		{"claims,frequency\n0,109\n1,65\nTotal,174\n", Options{}, "{claims frequency  }"},
		{"total,count\n0,109\n1,65\nTotal,174\nAverage,87\n", Options{}, "{total count  }"},
		{"total,count\n0,0\n15,2\n", Options{}, "{total   count}"},
		{"claims,policies\n0,109\n1,65\n2,22\n3,3\n", Options{Totals: "claims", Weights: "policies"}, "{claims policies  }"},
		{"claims,outgo\n0,0\n1,65\n0,0\n2,90\n", Options{}, "{outgo   claims}"},
		{"Year,Frequency,Paid\n2019,0.071,1200\n2020,0.065,1500\n", Options{Weights: "none"}, "{Paid   }"},
		{"Year,Frequency,Paid\n2019,0,0\n2020,3,1500\n", Options{ClaimCounts: "frequency"}, "{Paid   Frequency}"},
		{"n,total\n1,0\n2,15\n3,7\n", Options{}, "{total   }"},
		{"0,109\n1,65\n", Options{Totals: "1", Weights: "2"}, "{1 2  }"},
	} {
		used := mustRead(t, c.file, c.options).Columns
		if got := fmt.Sprintf("{%s %s %s %s}", used.Totals, used.Weights, used.Exposures, used.ClaimCounts); got != c.want {
			t.Errorf("%q with %+v: got %s, want %s", c.file, c.options, got, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		name, file string
		options    Options
		code       string
		phrases    []string
	}{
		{"empty", " \n", Options{}, "unreadable_file", []string{"empty"}},
		{"header only", "total,weight\n", Options{}, "no_rows", nil},
		{"binary", "\x89PNG\r\n\x1a\n\x00\x00", Options{}, "unreadable_file", []string{"CSV"}},
		{"old workbook", oleMagic + "\xa1\xb1", Options{}, "unreadable_file", []string{".xls"}},
		{"curl -d", "total,weight0,1091,652,22", Options{}, "no_line_ends", []string{"--data-binary"}},
		{"curl -d on digits", "01203", Options{}, "no_line_ends", []string{"--data-binary"}},
		{"empty amount", "id,total\nA,1\nB,\n", Options{}, "missing_value", []string{"line 3", `"total"`, "missing=zero", "missing=drop"}},
		{"first amount NA", "id,total\nA,NA\nB,1\n", Options{}, "missing_value", []string{"line 2"}},
		{"blank line and no zeros", "total\n1\n\n3\n", Options{}, "missing_value", []string{"line 3"}},
		{"empty exposure", "total,exposure\n1,1\n2,\n", Options{Missing: "zero"}, "missing_value", []string{"line 3", "exposures_column=none"}},
		{"either way", "id,total\nA,5\nB,\"1,234\"\n", Options{}, "ambiguous_decimal", []string{"line 3", `"1,234"`, "decimal=point"}},
		{"either way in one column", "total\n1,234\n5\n", Options{}, "ambiguous_decimal", []string{"line 2"}},
		{"either way among semicolons", "id;total\nA;1.234\n", Options{}, "ambiguous_decimal", []string{"line 2"}},
		{"against the option", "id;total\nA;1,5\n", Options{Decimal: "point"}, "ambiguous_decimal", []string{"line 2"}},
		{"both marks", "id;total\nA;1,5\nB;2.5\n", Options{}, "invalid", []string{"line 2", "line 3"}},
		{"text", "id,total\n\"A\nB\",1\nC,pending\n", Options{}, "not_a_number", []string{"line 4", `"pending"`}},
		{"text first", "id,total\nA,pending\nB,1\n", Options{}, "not_a_number", []string{"line 2"}},
		{"text first in one column", "x\npending\n1\n", Options{Totals: "x"}, "not_a_number", []string{"line 2"}},
		{"unquoted thousands", "id,total\nA,5\nB,1,234.50\nC,0\n", Options{}, "unreadable_file", []string{"line 3", "quotation marks"}},
		{"unquoted decimal commas", "id,total\n1,5,25\n2,7,50\n", Options{}, "unreadable_file", []string{"line 2", "quotation marks"}},
		{"thousands before an empty cell", "id,total,note\nA,5,\nB,1,234.50,\nC,0,\n", Options{}, "unreadable_file", []string{"line 3", "quotation marks"}},
		{"thousands in a short row", "id,total,note\nA,5.25\nB,1,234.50\nC,0\n", Options{}, "unreadable_file", []string{"line 3", "quotation marks"}},
		{"whole thousands", "id,total,note\nA,512,\nB,1,234,\nC,0,\n", Options{}, "unreadable_file", []string{"line 3", "quotation marks"}},
		{"text last", "id,total\nAnn Lee,1\nBo Day,to be agreed\n", Options{}, "not_a_number", []string{"line 3"}},
		{"a remark among the rows", "id,total\nA,1\nSource: claims system,see notes\nB,2\n", Options{}, "not_a_number", []string{"line 3"}},
		{"record without an amount", `[{"id": 1, "total": 2}, {"id": 2, "total": null}, {"id": 3}]`, Options{}, "missing_value", []string{"record 2"}},
		{"records cut short", `[{"total": 2}, {"total": 3}`, Options{}, "unreadable_file", []string{"record 3"}},
		{"a broken record", "{\"total\": 2}\n{\"total\": 3,}\n", Options{}, "unreadable_file", []string{"record 2"}},
		{"two tables in a zip", zipped("a.csv", clean, "b.csv", clean), Options{}, "ambiguous_sheet", []string{`"a.csv", "b.csv"`, "sheet"}},
		{"zip in a zip", zipped("a.zip", zipped("a.csv", clean)), Options{}, "unreadable_file", []string{"another"}},
		{"zip past the limit", zipped("a.csv", strings.Repeat("0\n", 1000)), Options{MaxUnpacked: 1000}, "too_large", []string{"unpacks"}},
		{"gap among spaces", "id total exposure\n1 5 1\n2 1\n3 4 1\n", Options{}, "unreadable_file", []string{"line 3"}},
		{"open quote", "id,total\nA,1\n\"B,2\nC,3\n", Options{}, "unreadable_file", []string{"line 3"}},
		{"stray quotes", "id,total\nA,1\n\"B,2\n\"C,3\n", Options{}, "unreadable_file", []string{"line 3"}},
		{"two kinds of amount", "Paid,Incurred\n1,2\n", Options{}, "ambiguous_columns", []string{`"Paid", "Incurred"`, "totals_column"}},
		{"no usual name", "a,b\n1,2\n", Options{}, "ambiguous_columns", []string{`"a", "b"`}},
		{"no header", "0,109\n1,65\n", Options{}, "ambiguous_columns", []string{"position"}},
		{"same name twice", "x,x\n1,2\n", Options{Totals: "x"}, "ambiguous_columns", []string{"position"}},
		{"same column twice", "a,b\n1,2\n", Options{Totals: "a", Weights: "1"}, "ambiguous_columns", []string{"same column"}},
		{"count of what", "total,count\n10,2\n25,3\n", Options{}, "ambiguous_columns", []string{"weights_column", "claim_counts_column"}},
		{"frequency by year", "Year,Frequency,Paid\n2019,0.071,1200\n2020,0.065,1500\n", Options{}, "ambiguous_columns", []string{`"Frequency"`, "weights_column=none"}},
		{"frequency by year, with a zero", "Year,Frequency,Paid\n2019,0,0\n2020,3,1500\n", Options{}, "ambiguous_columns", []string{`"Frequency"`, "claim_counts_column"}},
		{"table of counts", "claims,policies\n0,109\n1,65\n2,22\n3,3\n", Options{}, "ambiguous_columns", []string{`"claims" runs`, "weights_column"}},
		{"table with a total of policies", "claims,total policies\n0,109\n1,65\n2,22\n3,3\n", Options{}, "ambiguous_columns", []string{`"claims" runs`}},
		{"table of claim counts", "Number of claims,Drivers\n0,109\n1,65\n2,22\n3+,3\n", Options{}, "ambiguous_columns", []string{`"Number of claims" runs`}},
		{"the same, with no use for counts", "n_claims,drivers\n0,109\n1,65\n2,22\n3,3\n", Options{ClaimCounts: "none"}, "ambiguous_columns", []string{`"n_claims" runs`}},
		{"unknown column", clean, Options{Totals: "payd"}, "unknown_column", []string{`"payd"`, `"policy", "total", "exposure"`}},
		{"too many rows", clean, Options{MaxRows: 2}, "too_large", []string{"2 rows"}},
		{"too many columns", strings.Repeat("1,", grid.MaxColumns) + "1\n", Options{}, "too_large", []string{"columns"}},
		{"unknown mark", clean, Options{Decimal: "dot"}, "invalid", []string{"point or comma"}},
		{"unknown treatment", clean, Options{Missing: "skip"}, "invalid", []string{"zero or drop"}},
	} {
		t.Run(c.name, func(t *testing.T) { wantRefusal(t, c.file, c.options, c.code, c.phrases...) })
	}
}

func TestRefusalListsColumns(t *testing.T) {
	err := wantRefusal(t, ",Paid,\"In\n\"\"curred\"\"\",Loss\n1,2,3,4\n", Options{}, "ambiguous_columns")
	if e, ok := errors.AsType[*ColumnsError](err); !ok || !slices.Equal(e.Available, []string{"1", "Paid", `In "curred"`, "Loss"}) {
		t.Errorf("got %#v", err)
	}
}

func TestAccountOfReading(t *testing.T) {
	got := mustRead(t, encoded(charmap.Windows1252, "Title\n\nCoût\tnote\n1\t\"a\nb\"\n\nNA\tc\n2\td\n"), Options{Missing: "drop"})
	if got.Format != "tsv" || got.Encoding != "windows-1252" || got.Columns.Totals != "Coût" || got.Lines.Of(0) != 4 || got.Lines.Of(1) != 8 {
		t.Errorf("got %+v", got)
	}
}

func TestUTF8(t *testing.T) {
	const want = `{"totals": [1], "é": "😀"}`
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		if got := string(UTF8([]byte(encoded(e, want)))); got != want {
			t.Errorf("%v: got %q", e, got)
		}
	}
}

func TestReadStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, file := range []string{clean, workbook(sheet{"Data", cleanRows})} {
		if _, err := Read(ctx, []byte(file), Options{}); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
}

func policies(rows int) []byte {
	data := []byte("exposure,n_claims,total\n")
	for i := range rows {
		if i%10 == 0 {
			data = fmt.Appendf(data, "0.%06d,1,%d.%02d\n", i%999983, i%9973, i%97)
		} else {
			data = fmt.Appendf(data, "0.%06d,0,0\n", i%999983)
		}
	}
	return data
}

// All that is allocated, freed or not, is an upper bound on the peak.
func TestReservedMemoryCoversText(t *testing.T) {
	for name, file := range map[string]string{
		"long":         "total,weight,exposure,n_claims\n" + strings.Repeat("1,1,1,1\n", 200_000),
		"listing":      "paid,date\n" + strings.Repeat("1.5,01/02/1990\n2.5,13/02/2020\n", 100_000),
		"spans":        "paid,start,end\n" + strings.Repeat("0,2020-01-01,2020-12-31\n2.5,2020-03-01,2020-07-31\n", 100_000),
		"records":      strings.Repeat(`{"paid":1,"id":"a"}`+"\n", 100_000),
		"wide":         strings.Repeat(strings.Repeat("1,", 5000)+"1\n", 20),
		"Windows-1252": "Co\xfbt\n" + strings.Repeat("1\x80\n", 100_000),
	} {
		data := []byte(file)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		var bound int64
		_, err := Read(t.Context(), data, Options{Totals: "1", Reserve: func(bytes int64) error { bound += bytes; return nil }})
		runtime.ReadMemStats(&after)
		if used := int64(after.TotalAlloc - before.TotalAlloc); err != nil || used > bound {
			t.Errorf("%s: allocated %d, bound %d, error %v", name, used, bound, err)
		}
	}
}

// claimList lists claims in no order, with their dates in a layout of package time.
func claimList(rows int, layout string) []byte {
	var dates []string
	for _, d := range every("2000-01-01", 0, 1, 7001) {
		dates = append(dates, d.Format(layout))
	}
	data := []byte("date,paid\n")
	for i := range rows {
		data = fmt.Appendf(data, "%s,%d.%02d\n", dates[i*7919%len(dates)], 1+i%9973, i%97)
	}
	return data
}

func BenchmarkRead(b *testing.B) {
	const rows = 10_000_000
	for _, c := range []struct {
		name  string
		write func() []byte
	}{
		{"five rows", func() []byte { return policies(5) }},
		{"policies", func() []byte { return policies(rows) }},
		{"claims", func() []byte { return claimList(rows, time.DateOnly) }},
		{"claims, day first", func() []byte { return claimList(rows, "2/1/2006") }},
		{"claims, months by name", func() []byte { return claimList(rows, "02-Jan-2006") }},
	} {
		b.Run(c.name, func(b *testing.B) {
			data := c.write()
			b.SetBytes(int64(len(data)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Read(b.Context(), data, Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
