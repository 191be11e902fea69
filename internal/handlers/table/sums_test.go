package table

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// report writes a book in groups, with rows of sums as the templates say.
type report struct {
	header, row   string
	above, below  string // Each group.
	top, bottom   string
	group, rounds int // The rows in a group, and the unit to which they are rounded in cents.
}

func (r report) write(b book) (file string, totals []float64) {
	unit := float64(cmp.Or(r.rounds, 1)) / 100
	fill := func(template string, first, end int) string {
		if template == "" {
			return ""
		}
		sum := floats.Sum(b.totals[first:end])
		group := first / cmp.Or(r.group, len(b.totals))
		return strings.NewReplacer(
			"{id}", fmt.Sprintf("P%04d", first+1), "{name}", fmt.Sprintf("%c%c Traders", 'A'+first/26%26, 'a'+first%26),
			"{group}", fmt.Sprintf("Area %c", 'A'+group%26), "{year}", fmt.Sprint(2000+group), "{month}", day("2000-01-01").AddDate(0, first, 0).Format("2006-01"),
			"{sum}", money(math.Round(sum/unit)*unit), "{exposure}", fmt.Sprintf("%.3f", floats.Sum(b.exposures[first:end])),
			"{mean}", money(sum/float64(end-first)), "{rows}", fmt.Sprint(end-first),
		).Replace(template) + "\n"
	}
	file = r.header + "\n" + fill(r.top, 0, len(b.totals))
	for first, size := 0, cmp.Or(r.group, len(b.totals)); first < len(b.totals); first += size {
		end := min(first+size, len(b.totals))
		file += fill(r.above, first, end)
		for i := first; i < end; i++ {
			file += fill(r.row, i, i+1)
			rounded, _ := strconv.ParseFloat(strings.TrimSpace(fill("{sum}", i, i+1)), 64)
			totals = append(totals, rounded)
		}
		file += fill(r.below, first, end)
	}
	return file + fill(r.bottom, 0, len(b.totals)), totals
}

func TestSumsAreLeftOut(t *testing.T) {
	for name, r := range map[string]report{
		"one column":              {header: "paid", row: "{sum}", bottom: "{sum}"},
		"one column, on top":      {header: "paid", row: "{sum}", top: "{sum}"},
		"after a blank line":      {header: "id,paid", row: "{id},{sum}", bottom: "\n,{sum}"},
		"rounded to units":        {header: "id,paid", row: "{id},{sum}", bottom: ",{sum}", rounds: 100},
		"beside exposures":        {header: "exposure,paid", row: "{exposure},{sum}", bottom: "{exposure},{sum}"},
		"in Russian, among names": {header: "name,paid", row: "{name},{sum}", bottom: "Итого,{sum}"},
		"on top, among names":     {header: "name,paid", row: "{name},{sum}", top: "Whole book,{sum}"},
		"on top and below":        {header: "id,paid", row: "{id},{sum}", top: "Yhteensä,{sum}", bottom: "Yhteensä,{sum}"},
		"with other figures":      {header: "id,paid", row: "{id},{sum}", bottom: "Összesen,{sum}\nÁtlag,{mean}\nDarab,{rows}"},
		"average first":           {header: "id,paid", row: "{id},{sum}", bottom: "Average,{mean}\nTotal,{sum}"},
		"count of rows":           {header: "id,paid", row: "{id},{sum}", bottom: "Records,{rows}"},
		"subtotals":               {header: "area,id,paid", row: "{group},{id},{sum}", below: "{group},,{sum}", group: 20},
		"of small groups":         {header: "area,id,paid", row: "{group},{id},{sum}", below: ",,{sum}", bottom: ",,{sum}", group: 3},
		"rounded":                 {header: "area,id,paid", row: "{group},{id},{sum}", below: ",,{sum}", bottom: ",,{sum}", group: 25, rounds: 100},
		"above their rows":        {header: "id,paid", row: "{id},{sum}", above: "{group},{sum}", bottom: "Σύνολο,{sum}", group: 15},
		"above, with a total":     {header: "id,paid", row: "{id},{sum}", above: "{group},{sum}", top: "All,{sum}", group: 15},
		"below, total on top":     {header: "id,paid", row: "{id},{sum}", below: "{group},{sum}", top: "All,{sum}", group: 15},
		"among names":             {header: "name,paid", row: "{name},{sum}", below: "{group} yhteensä,{sum}", bottom: "Kaikki,{sum}", group: 20},
		"with the group's name":   {header: "area,paid", row: "{group},{sum}", below: "{group},{sum}", group: 20},
		"without the name":        {header: "area,exposure,paid", row: "{group},{exposure},{sum}", below: ",{exposure},{sum}", group: 6},
		"years among months":      {header: "month,paid", row: "{month},{sum}", below: "{year},{sum}", group: 12},
		"labelled":                {header: "id,paid", row: "{id},{sum}", below: "Subtotal,{sum}", bottom: "Total,{sum}", group: 4},
		"labelled, above":         {header: "id,paid", row: "{id},{sum}", above: "Total {group},{sum}", group: 10},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range seeds() {
				file, want := r.write(newBook(seed, 120))
				got := mustRead(t, file, Options{})
				if !slices.Equal(got.Totals, want) || warningCodes(got) != "total_row" || doubtCodes(got) != "" {
					t.Fatalf("seed %d: got %d rows and %v", seed, len(got.Totals), got.Warnings)
				}
			}
		})
	}
}

// Small or round amounts often equal a sum of their neighbours.
func TestOrdinaryRowsAreNoSums(t *testing.T) {
	for name, write := range map[string]func(rng *rand.Rand, i int) string{
		"counts":        func(rng *rand.Rand, i int) string { return fmt.Sprint("A,", rng.IntN(3)*rng.IntN(3)) },
		"round amounts": func(rng *rand.Rand, i int) string { return fmt.Sprintf("P%d,%d", i, 50*rng.IntN(8)) },
		"some ids blank": func(rng *rand.Rand, i int) string {
			return fmt.Sprintf("%.*s,%d", 4*min(rng.IntN(8), 1), fmt.Sprint("P", i), 50*rng.IntN(4))
		},
		"fixed amounts": func(rng *rand.Rand, i int) string {
			return fmt.Sprintf("%.*s,%.2f", 4*min(rng.IntN(8), 1), fmt.Sprint("P", i), 1128.12*float64(rng.IntN(3)))
		},
		"two forms of id": func(rng *rand.Rand, i int) string {
			return fmt.Sprintf("%s%d,%.2f", []string{"P", "P", "P", "X-"}[rng.IntN(4)], i, float64(rng.IntN(2))*1000*rng.ExpFloat64())
		},
		"total losses": func(rng *rand.Rand, i int) string {
			return fmt.Sprintf("%s,%.2f", []string{"Partial", "Total loss", "None"}[rng.IntN(3)], float64(rng.IntN(2))*1000*rng.ExpFloat64())
		},
	} {
		for seed := range 20 * seeds() {
			rng, file := rand.New(rand.NewPCG(seed, 2)), "key,paid\n"
			rows := 30 + rng.IntN(100)
			for i := range rows {
				file += write(rng, i) + "\n"
			}
			if got := mustRead(t, file, Options{}); len(got.Totals) != rows || got.Warnings != nil {
				t.Fatalf("%s, seed %d: got %d of %d rows, and %v", name, seed, len(got.Totals), rows, got.Warnings)
			}
		}
	}
}

func TestDoubtfulSums(t *testing.T) {
	b := newBook(1, 60)
	sum := floats.Sum(b.totals)
	for _, c := range []struct {
		last   string
		rows   int
		doubts string
	}{
		{"P0061," + money(sum), 61, "possible_total_row"},
		{"," + money(0.9*sum), 61, "possible_total_row"},
		{"Total," + money(2*sum), 60, "total_row"},
	} {
		if got := mustRead(t, b.write("id,paid", "{id},{total}")+c.last, Options{}); len(got.Totals) != c.rows || doubtCodes(got) != c.doubts {
			t.Errorf("%s: got %d rows and %v", c.last, len(got.Totals), got.Warnings)
		}
	}
	for _, file := range []string{
		b.write("name,paid,remark", "{name},{total},new") + "Total Logistics,1707.39,",
		b.write("id,kind,paid", "{id},Partial,{total}") + "P0061,Total,1707.39",
	} {
		if got := mustRead(t, file, Options{}); len(got.Totals) != 61 || got.Warnings != nil {
			t.Errorf("got %d rows and %v", len(got.Totals), got.Warnings)
		}
	}
}

func TestResidue(t *testing.T) {
	for _, c := range []struct {
		amounts string
		want    []float64
	}{
		{"1.1e-13 -2.8e-14 0.01 5000", []float64{0, 0, 0.01, 5000}},
		{"3e-8 0.01 2.5e8", []float64{0, 0.01, 2.5e8}},
		{"1e-19 2e-6 3e-4", []float64{0, 2e-6, 3e-4}},
		{"0 1 1e15", []float64{0, 1, 1e15}},
		{"1e-12 1e-9 1e-6 1e-3 1", []float64{1e-12, 1e-9, 1e-6, 1e-3, 1}},
	} {
		if got := mustRead(t, "total\n"+strings.ReplaceAll(c.amounts, " ", "\n"), Options{}); !slices.Equal(got.Totals, c.want) {
			t.Errorf("%s: got %v", c.amounts, got.Totals)
		}
	}
}

func TestNegativeAmounts(t *testing.T) {
	const file = "id,paid\nA,0\nB,(12.50)\nC,7\n"
	wantRefusal(t, file, Options{}, "invalid", "line 3", "negative=zero", "negative=drop")
	for _, c := range []struct {
		options Options
		want    []float64
	}{
		{Options{Negative: asZero}, []float64{0, 0, 7}},
		{Options{Negative: dropRow}, []float64{0, 7}},
		{Options{Use: Use{Negatives: true}}, []float64{0, -12.5, 7}},
	} {
		if got := mustRead(t, file, c.options); !slices.Equal(got.Totals, c.want) || doubtCodes(got) != "" {
			t.Errorf("%+v: got %v, %v", c.options, got.Totals, got.Warnings)
		}
	}
}
