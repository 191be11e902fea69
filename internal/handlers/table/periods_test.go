package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
)

// claimDays draws the days of a Poisson process, so many a day, from a Thursday.
func claimDays(seed uint64, rate float64, days int) (dates []time.Time) {
	rng := rand.New(rand.NewPCG(seed, 3))
	for t := 0.0; t < float64(days); t += rng.ExpFloat64() / rate {
		dates = append(dates, day("2021-01-07").Add(time.Duration(t*24*float64(time.Hour))))
	}
	return dates
}

// amountOf is the amount in row i of a dated file.
func amountOf(i int) float64 { return float64(10_000+i*7919%90_001) / 100 }

func dated(header string, dates []time.Time, write func(time.Time) string) string {
	file := header + "\n"
	for i, d := range dates {
		file += write(d) + "," + money(amountOf(i)) + "\n"
	}
	return file
}

func as(layout string) func(time.Time) string {
	return func(t time.Time) string { return t.Format(layout) }
}

func serial(t time.Time) float64 { return t.Sub(day("1899-12-30")).Hours() / 24 }

// wantListing requires the claims of each day from the first to the last.
func wantListing(t *testing.T, got *Table, dates []time.Time) {
	t.Helper()
	var totals, counts, claims []float64
	for i, d := range dates {
		k := int(d.Sub(day("2021-01-07")).Hours() / 24)
		for len(totals) <= k {
			totals, counts = append(totals, 0), append(counts, 0)
		}
		totals[k], counts[k], claims = totals[k]+amountOf(i), counts[k]+1, append(claims, amountOf(i))
	}
	if !slices.Equal(got.Totals, totals) || !slices.Equal(got.ClaimCounts, counts) || !slices.Equal(got.Claims, claims) || got.RowsAs != asClaims || got.Period != "day" ||
		got.Rows != len(dates) || got.From != "2021-01-07" || math.Abs(got.Times[0]-(2021+6.5/365)) > 1e-9 || doubtCodes(got) != "" {
		t.Fatalf("got %d %s of %q from %s, %+v, %v; want %d days", len(got.Totals), got.RowsAs, got.Period, got.From, got.Columns, got.Warnings, len(totals))
	}
}

func TestListingsInEverySpelling(t *testing.T) {
	french := strings.Fields("janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.")
	russian := strings.Fields("января февраля марта апреля мая июня июля")
	forms := map[string]func(time.Time) string{
		"Datum":          func(t time.Time) string { return fmt.Sprintf("%.5f", serial(t)) },
		"created_at":     func(t time.Time) string { return fmt.Sprint(t.Unix()) },
		"date":           func(t time.Time) string { return fmt.Sprint(t.UnixMilli()) },
		"Survenance":     func(t time.Time) string { return fmt.Sprint(t.Day(), " ", french[t.Month()-1], " ", t.Year()) },
		"Дата":           func(t time.Time) string { return fmt.Sprint(t.Day(), " ", russian[t.Month()-1], " ", t.Year(), " г.") },
		"Year,Month,Day": as("2006,1,2"),
		"Jahr,Monat,Tag": as("2006,Jan,02"),
		"Reported,Loss date": func(t time.Time) string {
			return t.AddDate(0, 0, t.Second()).Format("2006-01-02,") + t.Format(time.DateOnly)
		},
		"Year,Month,Date": as("2006,1,2006-01-02"),
		"Valuation,Date":  as("31.12.1999,02.01.2006"),
		"Born,Päivä": func(t time.Time) string {
			return t.AddDate(-t.Second()-18, 0, 0).Format("2006-01-02,") + t.Format(time.DateOnly)
		},
		"Start,End,Accident": func(t time.Time) string {
			return t.AddDate(0, 0, -t.Second()).Format("2006-01-02,") + "2023-01-01," + t.Format(time.DateOnly)
		},
		"Date,Duration": func(t time.Time) string { return fmt.Sprintf("%s,0.%02d", t.Format(time.DateOnly), t.Second()+1) },
		"Date,Recovery": func(t time.Time) string {
			return fmt.Sprintf("%s,%.2f", t.Format(time.DateOnly), 17.31*float64(t.Second()*(t.Minute()%2)))
		},
		"Claim number,Date": func(t time.Time) string { return fmt.Sprint(t.Unix()/100%100000, ",", t.Format(time.DateOnly)) },
		"Date,Closed": func(t time.Time) string {
			return t.Format("2006-01-02,") + t.AddDate(0, 0, t.Second()).Format(time.DateOnly)
		},
		"Date,Weight":         func(t time.Time) string { return fmt.Sprint(t.Format(time.DateOnly), ",", 900+t.Second()) },
		"Date,Claim count":    func(t time.Time) string { return t.Format(time.DateOnly) + ",1" },
		"Date,Number injured": func(t time.Time) string { return fmt.Sprint(t.Format(time.DateOnly), ",", 1+t.Second()%3) },
	}
	for i, layout := range []string{
		"2006-01-02", "2006/1/2", "20060102", "02/01/2006", "1/2/06", "2.1.06", "02-01-2006", "06-01-02", "2-Jan-06", "02Jan2006", `"January 2, 2006"`, "2 January 2006",
		time.RFC3339, "2006-01-02T15:04:05.000-07:00", "1/2/2006 3:04 PM", "02.01.2006 15:04", "02Jan2006:15:04:05", time.UnixDate, `"Mon, 02 Jan 2006"`, "2006年1月2日", "2006. 01. 02.", "20060102150405", "02012006",
	} {
		forms[fmt.Sprintf("日付%d", i)] = as(layout)
	}
	for header, write := range forms {
		t.Run(header, func(t *testing.T) {
			for seed := range seeds() {
				dates := claimDays(seed, 0.7, 200)
				wantListing(t, mustRead(t, dated(header+",Paid", dates, write), Options{}), dates)
			}
		})
	}
}

func TestWhatStandsBesideAListOfClaims(t *testing.T) {
	dates := claimDays(1, 0.7, 200)
	for header, beside := range map[string]func(row int) int{
		"N° sinistre":   func(row int) int { return 1 + row },
		"Num. sinistro": func(row int) int { return 2021_000_000 + row*row*101 },
		"Schadennr.":    func(row int) int { return 50_000 + 7*row },
		"Count":         func(int) int { return 1 },
		"Dosya":         func(row int) int { return 900_000 - 131*row },
		"Muafiyet":      func(row int) int { return 250 << (row % 3) },
	} {
		t.Run(header, func(t *testing.T) {
			row := -1
			file := dated(header+",Tarih,Ödenen", dates, func(d time.Time) string { row++; return fmt.Sprint(beside(row), d.Format(",2006-01-02")) })
			wantListing(t, mustRead(t, file, Options{}), dates)
		})
	}
	t.Run("months under an unknown name", func(t *testing.T) {
		if got := mustRead(t, dated("Yıl,Ay,Ödenen", claimDays(1, 0.7, 500), as("2006,1")), Options{}); got.Period != "month" || len(got.Totals) != 17 {
			t.Errorf("got %d of %q", len(got.Totals), got.Period)
		}
	})
	t.Run("two timestamps", func(t *testing.T) {
		file := dated("Olay,İhbar,Ödenen", dates, func(d time.Time) string {
			return d.Format(time.DateTime+",") + d.AddDate(0, 0, 3).Format(time.DateTime)
		})
		if _, err := Read(t.Context(), []byte(file), Options{}); diag.Code(err) != "ambiguous_columns" {
			t.Errorf("got %v", err)
		}
	})
}

func TestWidePanelIsNoList(t *testing.T) {
	for _, c := range []struct {
		days, stores int
		byStore      bool
	}{{6, 120, false}, {3, 300, false}, {365, 3, true}} {
		var file strings.Builder
		file.WriteString("date,store,paid\n")
		for i := range c.days * c.stores {
			days, store := i/c.stores, i%c.stores
			if c.byStore {
				days, store = i%c.days, i/c.days
			}
			fmt.Fprintf(&file, "%s,S%d,%.2f\n", day("2021-01-01").AddDate(0, 0, days).Format(time.DateOnly), store, amountOf(i))
		}
		if got := mustRead(t, file.String(), Options{}); got.RowsAs != asPeriods || len(got.Totals) != c.days*c.stores {
			t.Errorf("%+v: got %d %s", c, len(got.Totals), got.RowsAs)
		}
	}
}

func TestListWithClaimsClosedWithoutPayment(t *testing.T) {
	dates := claimDays(1, 0.7, 200)
	file := dated("Loss date,Paid", dates, as(time.DateOnly)) + strings.Repeat("2021-02-01,0\n", 15)
	if got := mustRead(t, file, Options{}); got.RowsAs != asPeriods || doubtCodes(got) != "repeated_dates" {
		t.Errorf("got %s and %v", got.RowsAs, got.Warnings)
	}
	if got := mustRead(t, file, Options{Rows: asClaims}); len(got.Claims) != len(dates) || doubtCodes(got) != "" {
		t.Errorf("got %d claims and %v", len(got.Claims), got.Warnings)
	}
}

func TestAQuoteNeedsItsDatesRead(t *testing.T) {
	for file, code := range map[string]string{
		"date,paid\n03/01/2021,0\n05/02/2021,2.5\n11/02/2021,0\n":                                       "ambiguous_dates",
		"opened,closed,paid\n2021-01-03,2021-02-01,0\n2021-01-09,2021-03-01,2.5\n":                      "ambiguous_columns",
		"date,paid\n2021-01-01,0\n2021-01-02,1.5\n2021-01-03,0\n2021-01-04,0\nsoon,2.5\n2021-01-06,0\n": "not_a_date",
		"policy,paid\nA,0\nB,2.5\n": "",
	} {
		mustRead(t, file, Options{})
		mustRead(t, file, Options{Times: "none", Use: Use{Times: true}})
		if _, err := Read(t.Context(), []byte(file), Options{Use: Use{Times: true}}); diag.Code(err) != code {
			t.Errorf("%q: got %v, want %q", file, err, code)
		}
	}
}

func TestListingInAWorkbook(t *testing.T) {
	dates := claimDays(1, 0.7, 200)
	rows := [][]any{{"Tapahtui", "Korvaus"}}
	for i, d := range dates {
		rows = append(rows, []any{d, amountOf(i)})
	}
	for _, from1904 := range []bool{false, true} {
		book := excelize.NewFile()
		book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904})
		for i := range rows {
			book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &rows[i])
		}
		file, _ := book.WriteToBuffer()
		wantListing(t, mustRead(t, file.String(), Options{}), dates)
	}
}

// every returns n dates, so many months and days apart, without those in skip.
func every(first string, months, days, n int, skip ...int) (dates []time.Time) {
	for i := range n {
		if !slices.Contains(skip, i) {
			dates = append(dates, day(first).AddDate(0, i*months, i*days))
		}
	}
	return dates
}

func weekdaysOf(dates []time.Time) []time.Time {
	return slices.DeleteFunc(slices.Clone(dates), func(t time.Time) bool { return t.Weekday() == time.Saturday || t.Weekday() == time.Sunday })
}

func TestPeriods(t *testing.T) {
	iso, claims := as(time.DateOnly), claimDays(1, 0.7, 725)
	monthEnd := func(t time.Time) string { return t.AddDate(0, 1, -1).Format(time.DateOnly) }
	someDay := func(t time.Time) string { return t.AddDate(0, 0, t.YearDay()*t.Year()%27).Format(time.DateOnly) }
	quarter := func(t time.Time) string { return fmt.Sprintf("Q%d %d", (t.Month()+2)/3, t.Year()) }
	week := func(t time.Time) string { y, w := t.ISOWeek(); return fmt.Sprintf("%d-W%02d", y, w) }
	fiscal := func(t time.Time) string { return fmt.Sprintf("%d/%02d", t.Year(), (t.Year()+1)%100) }
	var panel, weeks52 string
	for i := range 156 {
		panel += fmt.Sprintf("%d,%c,%s\n", 1970+i/3, 'A'+i%3, money(amountOf(i)))
		weeks52 += fmt.Sprintf("%d,%d,%s\n", 2019+i/52, 1+i%52, money(amountOf(i)))
	}
	var hours []time.Time
	for i := range 240 {
		hours = append(hours, day("2021-01-01").Add(time.Duration(i)*time.Hour))
	}
	for _, c := range []struct {
		name, file string
		options    Options
		want       string // The number of periods, what the rows are, the period and the warnings.
	}{
		{"days", dated("d,paid", every("2021-01-01", 0, 1, 30, 3, 4, 20), iso), Options{}, "30 periods day periods_filled"},
		{"days, unfilled", dated("d,paid", every("2021-01-01", 0, 1, 30, 3, 4, 20), iso), Options{Times: "none"}, "27 periods  "},
		{"under a law without zeros", dated("d,paid", every("2021-01-01", 0, 1, 30, 3, 4, 20), iso), Options{Use: Use{FixedRows: true}}, "27 periods day "},
		{"with a zero", dated("d,paid", every("2021-01-01", 0, 1, 30, 3, 4, 20), iso) + "2021-01-31,0\n", Options{}, "28 periods day "},
		{"with exposures", dated("d,exposure,paid", every("2021-01-01", 0, 1, 30, 3), as("2006-01-02,1")), Options{}, "29 periods day "},
		{"with an unknown amount", dated("d,paid", every("2021-01-01", 0, 1, 30, 3, 4), iso) + "2021-01-04,NA\n", Options{Missing: dropRow}, "29 periods day rows_dropped periods_filled"},
		{"busy days and a holiday", dated("d,n_claims,paid", every("2021-01-01", 0, 1, 60, 17), func(t time.Time) string { return fmt.Sprint(iso(t), ",", 7+t.Day()%9) }), Options{}, "59 periods day "},
		{"steady days and a holiday", strings.ReplaceAll(dated("d,paid", every("2021-01-01", 0, 1, 60, 17), as("2006-01-02,X")), "X,", "5"), Options{}, "60 periods day periods_filled date_gap"},
		{"business days", dated("d,paid", weekdaysOf(every("2021-01-04", 0, 1, 70, 8, 30)), iso), Options{}, "50 periods day periods_filled"},
		{"weeks from Sunday", dated("d,paid", every("2021-01-03", 0, 7, 30, 5, 6), iso), Options{}, "30 periods week periods_filled"},
		{"ISO weeks", dated("d,paid", every("2020-11-02", 0, 7, 30, 5, 20), week), Options{}, "30 periods week periods_filled"},
		{"52 weeks a year", "year,week,paid\n" + weeks52, Options{}, "156 periods week "},
		{"fortnights", dated("d,paid", every("2021-01-04", 0, 14, 30), iso), Options{}, "30 periods  "},
		{"ends of months", dated("d,paid", every("2019-01-01", 1, 0, 30, 5, 6), monthEnd), Options{}, "30 periods month periods_filled"},
		{"any day of the month", dated("d,paid", every("2019-01-01", 1, 0, 60, 5, 6, 40), someDay), Options{}, "60 periods month periods_filled"},
		{"months by name", dated("d,paid", every("2019-01-01", 1, 0, 30, 5), as("Jan-06")), Options{}, "30 periods month periods_filled"},
		{"yyyymm", dated("period,paid", every("2019-01-01", 1, 0, 30, 5), as("200601")), Options{}, "30 periods month periods_filled"},
		{"year and month", dated("Year,Month,paid", every("2019-01-01", 1, 0, 30, 5), as("2006,January")), Options{}, "30 periods month periods_filled"},
		{"the same, by value", dated("Έτος,Μήνας,paid", every("2019-01-01", 1, 0, 30), as("2006,1")), Options{}, "30 periods month "},
		{"months, day first", dated("d,paid", every("2019-01-01", 1, 0, 30, 5), as("02/01/2006")), Options{}, "30 periods month periods_filled"},
		{"months, month first", dated("d,paid", every("2019-01-01", 1, 0, 30), as("01/02/06")), Options{}, "30 periods month "},
		{"twelve days or months", dated("d,paid", every("2019-01-01", 1, 0, 12), as("02/01/2006")), Options{}, "12 periods  dates_unused"},
		{"the same, by name", dated("d,paid", every("2019-01-01", 1, 0, 12), as("02/01/2006")), Options{Times: "d"}, "12 periods  dates_unused"},
		{"quarters", dated("d,paid", every("2015-01-01", 3, 0, 20, 7), quarter), Options{}, "20 periods quarter periods_filled"},
		{"twice a month", dated("d,paid", slices.Concat(every("2019-01-01", 1, 0, 30), every("2019-01-16", 1, 0, 30)), iso), Options{}, "60 periods  "},
		{"months of fiscal years", dated("FY,Month,paid", every("2019-04-01", 1, 0, 30), func(t time.Time) string { return fmt.Sprint(t.AddDate(0, -3, 0).Year(), ",", int(t.Month())) }), Options{}, "30 periods month "},
		{"starts of policies", dated("Policy,Start date,paid", every("2021-01-01", 0, 1, 30, 3, 4), as("P0102,2006-01-02")), Options{}, "28 periods  "},
		{"summers", dated("d,paid", slices.Concat(every("2019-05-01", 1, 0, 6), every("2020-05-01", 1, 0, 6), every("2021-05-01", 1, 0, 6)), iso), Options{}, "18 periods  "},
		{"half-years", dated("d,paid", every("2005-01-01", 6, 0, 24), iso), Options{}, "24 periods  "},
		{"years", dated("AY,paid", every("1995-01-01", 12, 0, 20, 7), as("2006")), Options{}, "20 periods year periods_filled"},
		{"years of two digits", dated("d,paid", every("1995-12-31", 12, 0, 20, 7), as("02/01/06")), Options{}, "20 periods year periods_filled"},
		{"fiscal years", dated("Year,paid", every("1998-01-01", 12, 0, 20), fiscal), Options{}, "20 periods year "},
		{"branches", "year,branch,paid\n" + panel, Options{}, "156 periods year "},
		{"hours", dated("time,paid", hours, as(time.DateTime)), Options{}, "240 periods day "},
		{"a day written twice", dated("d,paid", append(every("2021-01-01", 0, 1, 200), day("2021-03-01")), iso), Options{}, "201 periods day repeated_dates"},
		{"a mistyped date", dated("d,paid", every("2021-01-01", 0, 1, 30, 3), iso) + "2021-01-0x,5\n", Options{}, "30 periods  dates_unused"},
		{"days into months", dated("d,paid", every("2021-01-01", 0, 1, 365), iso), Options{Period: "month"}, "12 periods month periods_summed"},
		{"up to a date", dated("d,paid", every("2021-01-01", 1, 0, 10), iso), Options{To: "2021"}, "12 periods month periods_filled"},

		{"claims by month", dated("Month,paid", claims, as("2006-01")), Options{}, "25 claims month listing_summed"},
		{"claims by first of month", dated("d,paid", claims, as("2006-01")), Options{Period: "quarter", To: "2022"}, "8 claims quarter rows_dropped listing_summed"},
		{"claims as periods", dated("d,paid", claims[:50], iso), Options{Rows: asPeriods}, "50 periods day "},
		{"claims on business days", dated("d,paid", weekdaysOf(claims), iso), Options{From: "2021-01-04", To: "2023-01-08"}, "525 claims day listing_summed"},
		{"part of a year", dated("d,paid", claims[:400], iso), Options{Period: "year"}, "2 claims year listing_summed span_assumed"},
		{"a short last year", dated("Year,paid", claims, as("2006")), Options{}, "3 claims year listing_summed span_assumed"},
		{"a mistyped year", dated("d,paid", append(claims, day("2032-01-01")), iso), Options{}, "4012 claims day listing_summed date_gap"},
		{"no dates", "Claim no,paid\nA1,5\nA2,7\nA3,4\n", Options{}, "3 periods  zeros_missing"},
		{"dates that cannot be read", "Date,paid\n3 Floréal,5\n3 Floréal,7\n4 Floréal,4\n", Options{}, "3 periods  zeros_missing"},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := mustRead(t, c.file, c.options)
			if summary := fmt.Sprint(len(got.Totals), " ", got.RowsAs, " ", got.Period, " ", warningCodes(got)); summary != c.want {
				t.Errorf("got %q, %+v, %v; want %q", summary, got.Columns, got.Warnings, c.want)
			}
		})
	}
}

func TestFilledPeriodsKeepTheirPlaces(t *testing.T) {
	got := mustRead(t, "month,n_claims,paid\n2020-04,2,7\n2020-01,1,5\n2020-03,1,6\n", Options{})
	if !slices.Equal(got.Totals, []float64{5, 0, 6, 7}) || !slices.Equal(got.ClaimCounts, []float64{1, 0, 1, 2}) || got.Rows != 3 ||
		!floats.EqualApprox(got.Times, []float64{2020 + 0.5/12, 2020 + 1.5/12, 2020 + 2.5/12, 2020 + 3.5/12}, 1e-14) {
		t.Errorf("got %+v", got)
	}
	for row, line := range []int{3, 0, 4, 2} {
		if got.Lines.Of(row) != line {
			t.Errorf("row %d is on line %d, want %d", row, got.Lines.Of(row), line)
		}
	}
}

func TestListingForEachUse(t *testing.T) {
	const file = "date,paid\n2021-02-03,4.5\n2021-01-20,1.5\n2021-02-03,0\n2021-01-20,2.5\n2021-04-30,8.5\n"
	byMonth := Options{Rows: asClaims, Period: "month", From: "2021-01-17", To: "2021-04-30"}
	got := mustRead(t, file, byMonth)
	if !slices.Equal(got.Totals, []float64{4, 4.5, 0, 8.5}) || !slices.Equal(got.ClaimCounts, []float64{2, 1, 0, 1}) || !slices.Equal(got.Claims, []float64{1.5, 2.5, 4.5, 8.5}) ||
		!slices.Equal(got.Exposures, []float64{15.0 / 31, 1, 1, 1}) || got.Sums.Totals != 17 || *got.Sums.ClaimCounts != 4 {
		t.Errorf("got %+v", got)
	}
	byMonth.Use = Use{NoExposures: true, NoClaimCounts: true}
	if got := mustRead(t, file, byMonth); !slices.Equal(got.Totals, []float64{4.5, 0, 8.5}) || got.ClaimCounts != nil || got.Claims != nil || got.Exposures != nil {
		t.Errorf("without counts, got %+v", got)
	}
	byMonth.Use.Counts = true
	if got := mustRead(t, file, byMonth); !slices.Equal(got.Totals, []float64{1, 0, 1}) {
		t.Errorf("for counts, got %+v", got)
	}
	if got := mustRead(t, "year,deaths\n1875,1\n1875,2\n1876,1\n1876,3\n1876,1\n", Options{Use: byMonth.Use}); got.RowsAs != asPeriods {
		t.Errorf("counts were read as %s", got.RowsAs)
	}
}

func TestRefusalsAboutDates(t *testing.T) {
	const listing = "date,paid\n2021-01-20,1.5\n2021-01-20,2.5\n2021-02-03,4.5\n2021-02-04,1\n"
	const either = "date,paid\n03/01/2021,1.5\n03/01/2021,2.5\n05/02/2021,4.5\n11/02/2021,1\n"
	for _, c := range []struct {
		name, file string
		options    Options
		code       string
		phrases    []string
	}{
		{"day or month first", either, Options{}, "ambiguous_dates", []string{"date_order=dmy"}},
		{"against the option", either + "13/02/2021,1\n", Options{DateOrder: "mdy"}, "not_a_date", []string{"line 6"}},
		{"both orders", either + "13/02/2021,1\n14/02/2021,1\n02/15/2021,1\n", Options{}, "not_a_date", []string{"line 8"}},
		{"no such day", listing + "2021-02-30,1\n", Options{}, "not_a_date", []string{"line 6", "missing=drop"}},
		{"two dates", "Reported,Closed,paid\n2021-01-20,2021-03-01,1.5\n2021-01-20,2021-03-05,2.5\n2021-02-03,2021-03-05,4.5\n", Options{}, "ambiguous_columns", []string{`"Reported", "Closed"`, "times_column"}},
		{"claims without dates", "paid\n1\n2\n", Options{Rows: asClaims}, "no_dates", []string{"dates"}},
		{"not dates", clean, Options{Times: "policy"}, "not_a_date", []string{`"policy"`}},
		{"finer than the dates", "year,paid\n2020,1\n2020,2\n2021,3\n", Options{Period: "month"}, "invalid", []string{"period=year"}},
		{"a claim's exposure", clean, Options{Rows: asClaims, Exposures: "exposure"}, "invalid", []string{"rows=periods"}},
		{"nothing covered", listing, Options{From: "2022"}, "no_rows", []string{"2021-01-20 to 2021-02-04"}},
		{"ends reversed", listing, Options{From: "2022", To: "2021"}, "invalid", []string{"before"}},
		{"an ambiguous end", listing, Options{To: "01/02/2021"}, "invalid", []string{"2019-01-31"}},
		{"a vast span", listing, Options{From: "1800", To: "2200", MaxRows: 1000}, "too_large", []string{"146462 days"}},
	} {
		t.Run(c.name, func(t *testing.T) { wantRefusal(t, c.file, c.options, c.code, c.phrases...) })
	}
	for order, to := range map[string]string{"dmy": "2021-02-11", "mdy": "2021-11-02"} {
		if got := mustRead(t, either, Options{DateOrder: order, Period: "day"}); got.To != to {
			t.Errorf("under %s the file ends on %s", order, got.To)
		}
	}
}
