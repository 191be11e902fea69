package table

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestColumnsAreToldByTheirValues(t *testing.T) {
	for _, c := range []struct {
		header, template string
		want             string // Totals, exposures, claim counts and times.
		doubts           string
	}{
		// What is not the totals.
		{"Policy,Excess,Claims", "{id},{level0},{total}", "Claims|||", ""},
		{"Policy,Total excess,Claims", "{id},{level0},{total}", "Claims|||", ""},
		{"Policy,Deductible amount,Indemnity", "{id},{level},{total}", "Indemnity|||", ""},
		{"Policy,Limit amount,Paid", "{id},{insured},{total}", "Paid|||", ""},
		{"Policy,Amount covered,Claims", "{id},{insured},{total}", "Claims|||", ""},
		{"Policy,Total value,Settlement", "{id},{insured},{total}", "Settlement|||", ""},
		{"Policy,Total sales,Paid", "{id},{premium},{total}", "Paid|||", ""},
		{"Policy,Max loss,Claims", "{id},{level},{total}", "Claims|||", ""},
		{"Policy,Policy cost,Claims", "{id},{premium},{total}", "Claims|||", ""},
		{"Policy,Cost of cover,Claims", "{id},{premium},{total}", "Claims|||", ""},
		{"Vertrag,Selbstbehalt Betrag,Leistung", "{id},{level},{total}", "Leistung|||", ""},
		{"Police,Montant prime,Sinistres", "{id},{premium},{total}", "Sinistres|||", ""},
		{"Póliza,Importe asegurado,Siniestros", "{id},{insured},{total}", "Siniestros|||", ""},
		{"Vakuutus,Omavastuu,Maksu,Korvaus", "{id},{level},{premium},{total}", "Korvaus|||", ""},
		{"Smlouva,Spoluúčast,Plnění", "{n},{level0},{total}", "Plnění|||", ""},
		{"Полис,Премия,Выплата", "{id},{premium},{total}", "Выплата|||", ""},
		{"Month,Cumulative paid,Paid", "{month},{running},{total}", "Paid|||Month", ""},
		{"Monat,Summe,Leistung", "{month},{running},{total}", "Leistung|||Monat", ""},
		{"Kuukausi,Korvaus,Kertymä", "{month},{total},{running}", "Korvaus|||Kuukausi", ""},
		{"Loss dt,Outgo", "{day},{total}", "Outgo|||Loss dt", ""},
		{"Stichtag,Leistung", "{day},{total}", "Leistung|||Stichtag", ""},
		{"Policy,Total,Indemnity", "{id},{count},{total}", "Indemnity||Total|", ""},
		{"Policy,Losses,Outgo", "{id},{count},{total}", "Outgo||Losses|", ""},
		{"Policy,Total claims,Paid", "{id},{count},{total}", "Paid||Total claims|", ""},
		{"Policy,Total sales,Korvaus", "{id},{premium},{total}", "Total sales|||", "column_assumed"},
		// What is.
		{"Policy,Paid to date,Deductible", "{id},{total},{level}", "Paid to date|||", ""},
		{"Policy,Loss after deductible,Deductible", "{id},{total},{level0}", "Loss after deductible|||", ""},
		{"Policy,Loss capped at limit,Limit", "{id},{total},{insured}", "Loss capped at limit|||", ""},
		{"Policy,Insured loss", "{id},{total}", "Insured loss|||", ""},
		{"Policy,Paid,Indemnity", "{id},{total},{total}", "Paid|||", ""},

		{"Policy,Aantal schades,Bedrag", "{id},{count},{total}", "Bedrag||Aantal schades|", ""},
		{"Policy,No. claims,Paid", "{id},{count},{total}", "Paid||No. claims|", ""},
		{"Policy,Schadenzahl,Paid", "{id},{count},{total}", "Paid||Schadenzahl|", ""},
		{"Policy,Numero sinistri,Paid", "{id},{count},{total}", "Paid||Numero sinistri|", ""},
		{"Póliza,Expuestos,Nº de siniestros,Cuantía", "{id},{exposure},{count},{total}", "Cuantía|Expuestos|Nº de siniestros|", ""},
		{"Policy,clm,Paid", "{id},{flag},{total}", "Paid|||", ""},
		{"Policy,Grade,Paid", "{id},{class},{total}", "Paid|||", ""},
		{"Policy,No claims years,Paid", "{id},{age},{total}", "Paid|||", ""},

		{"id,Vehicle-years,paid", "{id},{exposure},{total}", "paid|Vehicle-years||", ""},
		{"id,earned_exposure_years,paid", "{id},{exposure},{total}", "paid|earned_exposure_years||", ""},
		{"id,Time at risk,paid", "{id},{exposure},{total}", "paid|Time at risk||", ""},
		{"id,Months in force,paid", "{id},{months},{total}", "paid|Months in force||", ""},
		{"id,Months insured,paid", "{id},{months},{total}", "paid|Months insured||", ""},
		{"id,Years insured,paid", "{id},{exposure},{total}", "paid|Years insured||", ""},
		{"id,Policy term,paid", "{id},{days},{total}", "paid|Policy term||", ""},
		{"id,Days,paid", "{id},{days},{total}", "paid|Days||", ""},
		{"id,Years,paid", "{id},{exposure},{total}", "paid|Years||", ""},
		{"id,Policy year fraction,paid", "{id},{exposure},{total}", "paid|Policy year fraction||", ""},
		{"id,Versicherungsjahre,paid", "{id},{exposure},{total}", "paid|Versicherungsjahre||", ""},
		{"id,Exposición,paid", "{id},{exposure},{total}", "paid|Exposición||", ""},
		{"id,Durée,paid", "{id},{exposure},{total}", "paid|Durée||", ""},
		{"id,Vakuutusvuodet,paid", "{id},{exposure},{total}", "paid|Vakuutusvuodet||", ""},
		{"id,Written car years,Earned car years,paid", "{id},1,{exposure},{total}", "paid|Earned car years||", ""},
		{"id,Inception,Expiry,paid", "{id},{start},{end},{total}", "paid|Inception, Expiry||Inception, Expiry", ""},
		{"id,Beginn,Ablauf,paid", "{id},{start},{end},{total}", "paid|Beginn, Ablauf||Beginn, Ablauf", ""},
		{"id,Alkaa,Päättyy,paid", "{id},{start},{end},{total}", "paid|Alkaa, Päättyy||Alkaa, Päättyy", ""},
		{"id,Start,End,Exposure,paid", "{id},{start},{end},{exposure},{total}", "paid|Exposure||Start, End", ""},
		{"id,time,paid", "{id},{exposure},{total}", "paid|time||", ""},
		{"id,Total years,Total", "{id},{exposure},{total}", "Total|||", "exposure_unused"},
		{"id,Term,paid", "{id},12,{total}", "paid|||", ""},
		{"id,Exposure at risk (EUR),paid", "{id},{insured},{total}", "paid|||", "exposure_unused"},
		{"id,Osuus,paid", "{id},{share},{total}", "paid|||", "exposure_unused"},
		{"id,Payroll,paid", "{id},{insured},{total}", "paid|||", "exposure_unused"},
		{"id,Policy duration,paid", "{id},{age},{total}", "paid|||", "exposure_unused"},
		{"id,Years insured,paid", "{id},{age},{total}", "paid|||", "exposure_unused"},
		{"id,Years licensed,Years claim free,Vehicle age,Vehicle years old,paid", "{id},{age},{age},{age},{age},{total}", "paid|||", ""},
		{"id,CRM,Our share,Exposure class,paid", "{id},{bonus},{exposure},{age},{total}", "paid|||", ""},
		{"id,Year built,Date of birth,paid", "{id},{built},{start},{total}", "paid|||", ""},
		{"id,Opened,Closed,paid", "{id},{start},{end},{total}", "paid|||", ""},

		{"Container,Weight [t],Loss", "{id},{age},{total}", "Loss|||", ""},
		{"weight_lbs,outgo", "{kg},{total}", "outgo|||", ""},
		{"Sendung,Gewicht,Schaden", "{id},{kg},{total}", "Schaden|||", ""},
		{"Policy,Weight,Loss", "{id},{age},{total}", "Loss|||", "weights_unused"},
	} {
		t.Run(c.header, func(t *testing.T) {
			for seed := range seeds() {
				b := newBook(seed, 120)
				got := mustRead(t, b.write(c.header, c.template), Options{})
				used := got.Columns
				if names := strings.Join([]string{used.Totals, used.Exposures, used.ClaimCounts, used.Times}, "|"); names != c.want || used.Weights != "" || doubtCodes(got) != c.doubts || len(got.Totals) != len(b.totals) {
					t.Fatalf("seed %d: got %d rows of %+v and %v; want %s and %q", seed, len(got.Totals), used, got.Warnings, c.want, c.doubts)
				}
			}
		})
	}
}

func TestCountsUnderAnUnknownName(t *testing.T) {
	b := newBook(1, 400)
	file := b.write("Vakuutus,Kpl,Korvaus", "{id},{count},{total}")
	if got := mustRead(t, file, Options{}); !slices.Equal(got.ClaimCounts, b.counts) || !slices.Equal(got.Totals, b.totals) {
		t.Errorf("got %+v", got.Columns)
	}
	header, rows, _ := strings.Cut(file, "\n")
	if got := mustRead(t, fmt.Sprintf("%s\nKaikki,%.0f,%.2f\n%s", header, floats.Sum(b.counts), floats.Sum(b.totals), rows), Options{}); !slices.Equal(got.ClaimCounts, b.counts) {
		t.Errorf("below their sum, got %+v", got.Columns)
	}
	for _, late := range []string{"P9999,0,12.50", "P9999,many,12.50", "P9999,,12.50"} {
		if got := mustRead(t, newBook(1, 600).write("Vakuutus,Kpl,Korvaus", "{id},{count},{total}")+late, Options{}); got.ClaimCounts != nil || len(got.Totals) != 601 {
			t.Errorf("%s: got %+v", late, got.Columns)
		}
	}
}

func TestInferredColumnsAreNotForcedOnAMethod(t *testing.T) {
	file := newBook(1, 120).write("id,Car years,Total claims,Indemnity", "{id},{exposure},{count},{total}")
	got := mustRead(t, file, Options{Use: Use{NoExposures: true, NoClaimCounts: true}})
	if got.Columns != (Columns{Totals: "Indemnity"}) || doubtCodes(got) != "exposure_unused" {
		t.Errorf("got %+v, %v", got.Columns, got.Warnings)
	}
	if got := mustRead(t, file, Options{Exposures: "none", Use: Use{Counts: true, NoExposures: true, NoClaimCounts: true}}); got.Columns != (Columns{Totals: "Total claims"}) || got.Warnings != nil {
		t.Errorf("for counts, got %+v, %v", got.Columns, got.Warnings)
	}
	if got := mustRead(t, file+"P9999,unknown,0,0\n", Options{}); got.Exposures != nil || doubtCodes(got) != "exposure_unused" {
		t.Errorf("with a gap, got %+v, %v", got.Columns, got.Warnings)
	}
}

func TestRunningTotalAlone(t *testing.T) {
	b := newBook(1, 120)
	wantRefusal(t, b.write("Month,Cumulative paid", "{month},{running}"), Options{}, "ambiguous_columns", "running total")
	if got := mustRead(t, b.write("Month,Paid", "{month},{running}"), Options{}); doubtCodes(got) != "column_assumed" {
		t.Errorf("got %v", got.Warnings)
	}
	if got := mustRead(t, b.write("Policy,Start,Paid to date", "{id},{start},{running}"), Options{Rows: asPeriods}); got.Warnings != nil {
		t.Errorf("sorted totals gave %v", got.Warnings)
	}
}

func TestExposureFromDates(t *testing.T) {
	const header = "policy,from,to,paid\n"
	for name, c := range map[string]struct {
		rows string
		days []float64
	}{
		"last day counts":     {"A,2021-01-01,2021-12-31,0\nB,2021-03-15,2021-04-14,7\nC,2021-06-01,2021-06-01,0\n", []float64{365, 31, 1}},
		"anniversaries":       {"A,2021-01-01,2022-01-01,0\nB,2021-03-15,2021-04-15,7\nC,2021-06-01,2021-06-11,0\n", []float64{365, 31, 10}},
		"consecutive periods": {"A,2021-01-01,2021-01-31,0\nB,2021-02-01,2021-02-28,7\nC,2021-03-01,2021-03-31,0\n", nil},
		"touching periods":    {"A,2021-01-01,2021-02-01,0\nB,2021-02-01,2021-03-01,7\nC,2021-03-01,2021-04-01,0\n", nil},
		"branches":            {"A,2021-01-01,2021-01-31,3\nB,2021-01-01,2021-01-31,7\nA,2021-02-01,2021-02-28,5\nB,2021-02-01,2021-02-28,6\n", nil},
	} {
		got := mustRead(t, header+c.rows, Options{})
		if !slices.EqualFunc(got.Exposures, c.days, func(years, days float64) bool { return years == days/365.25 }) || got.RowsAs != asPeriods || doubtCodes(got) != "" {
			t.Errorf("%s: got %+v", name, got)
		}
	}
	got := mustRead(t, header+"A,2021-01-01,2021-12-31,0\nB,2021-03-15,2022-03-14,7\n", Options{})
	if got.Times[0] != 2021.5 || got.From != "2021-01-01" || got.To != "2022-03-14" {
		t.Errorf("got %+v", got)
	}
	unpaid := "policy,from,to,date of loss,paid\nA,2021-01-01,2021-12-31,,\nB,2021-03-15,2021-04-14,2021-04-01,7\nC,2021-06-01,2021-07-05,,\nD,2021-06-01,2021-09-05,,\n"
	if got := mustRead(t, unpaid, Options{Missing: asZero}); len(got.Exposures) != 4 || got.Columns.Times != "from, to" {
		t.Errorf("with empty amounts, got %+v", got)
	}
	open := header + "A,2021-01-01,2021-12-31,0\nB,2021-03-15,2021-04-14,7\nC,2021-06-01,,0\n"
	if got := mustRead(t, open, Options{}); got.Exposures != nil || doubtCodes(got) != "exposure_unused" {
		t.Errorf("without an end, got %+v", got)
	}
	if got := mustRead(t, open, Options{Missing: dropRow}); len(got.Exposures) != 2 || len(got.Times) != 2 {
		t.Errorf("with missing=drop, got %+v", got)
	}
}
