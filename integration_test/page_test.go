package integration

import (
	"fmt"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"decompound/api"
)

// plottedShares reads the levels of the claim-size curve off its axis, whose
// horizontal grid lines run from 0 to 100%.
const plottedShares = `{
	const grid = [...document.querySelectorAll("#claim-plot line.grid")].filter(l => l.y1.baseVal.value == l.y2.baseVal.value).map(l => l.y1.baseVal.value);
	const heights = document.querySelector("#claim-plot path.estimate").getAttribute("d").split("L").map(p => Number(p.split(",")[1]));
	[...new Set(heights)].map(y => (y - grid[0]) / (grid.at(-1) - grid[0]));
}`

// yearsOfClaims lists 365 claims by month for each year from 2021 to 2024: the quantiles of an exponential
// law with the mean 2,000. It also returns what a year's claims cost the layer 4,000 xs 3,000.
func yearsOfClaims() (file string, layerLoss float64) {
	file = "Claim no;Date of loss;Paid\n"
	for i := range 4 * 365 {
		year, day := 2021+i/365, i%365
		amount := math.Round(-2000 * math.Log((float64(day*97%365)+0.5)/365))
		date := time.Date(year, time.Month(1+day*12/365), 1, 0, 0, 0, 0, time.UTC)
		file += fmt.Sprintf("C%d;%s;%.0f\n", i, date.Format("Jan 2006"), amount)
		layerLoss += min(max(amount-3000, 0), 4000) / 4
	}
	return file, layerLoss
}

// chooseFit opens the fit in place of the quote. Its tab is not on show before a file is.
func (p tab) chooseFit() {
	evaluate[bool](p, `document.querySelector("[data-view=decompound]").click(), true`)
}

func TestPage(t *testing.T) {
	browser, s := startBrowser(t), start(t)

	t.Run("prices a layer on a list of claims, by keyboard", func(t *testing.T) {
		file, layerLoss := yearsOfClaims()
		page := openTab(t, browser, s.URL)
		page.upload("claims.csv", file)
		page.await("#headline", "the year 2025")
		page.await("#source", "1,460 rows, each a claim, summed into 48 months")
		page.await("#figures", "Expected loss", "95%: ", "Capital: VaR at 99.5%")

		page.tabTo("#add-layer")
		page.do(chromedp.KeyEvent(kb.Enter + "4k" + kb.Tab + "3 000")) // A new layer's limit has the focus.
		page.await("#layer-rows", "Read as 4,000", "Read as 3,000")
		page.await("#stale", "out of date")
		page.tabTo("#book summary")
		page.do(chromedp.KeyEvent(kb.Enter))
		page.tabTo("[name=inflation]")
		page.do(chromedp.KeyEvent("0" + kb.Tab + "0%" + kb.Enter))
		page.await("#layer-prices", "Layer A", "4,000 xs 3,000")
		figure := func(heading string) float64 {
			text := evaluate[string](page, fmt.Sprintf(`document.querySelector('#layer-prices [data-heading=%q] b').textContent`, heading))
			x, _ := strconv.ParseFloat(strings.ReplaceAll(text, ",", ""), 64)
			return x
		}
		if burn, premium := figure("Burning cost"), figure("Premium"); math.Abs(burn/layerLoss-1) > 0.002 || math.Abs(premium/layerLoss-1) > 0.02 {
			t.Errorf("the burning cost is %v and the premium %v, where a year's claims cost the layer %v", burn, premium, layerLoss)
		}
		for _, drawn := range []string{"#rate-history circle", "#size-history path.band", "#claim-law circle", "#total-curve path.estimate", "#tower .layer-zone"} {
			if !page.isVisible(drawn) {
				t.Errorf("%s is not drawn", drawn)
			}
		}

		table := page.download("[data-download=csv]")
		for _, row := range []string{"\nrisk,,mean,", `,"A",premium,`, "\nassumptions,,inflation,,0,", "\nnote,,listing_summed,"} {
			if !strings.Contains(table, row) {
				t.Errorf("the table lacks %q:\n%s", row, table)
			}
		}
		curl := exec.CommandContext(t.Context(), "sh", "-c", evaluate[string](page, `document.getElementById("curl").textContent`))
		curl.Dir = t.TempDir()
		if err := os.WriteFile(filepath.Join(curl.Dir, "claims.csv"), []byte(file), 0o600); err != nil {
			t.Fatal(err)
		}
		if again, err := curl.Output(); err != nil || string(again) != page.download("[data-download=json]") {
			t.Errorf("the command does not repeat the quote: %v\n%.500s", err, again)
		}
		page.fitsAPhone()
	})

	t.Run("ties messages to the layers and controls that they speak of", func(t *testing.T) {
		page := openTab(t, browser, s.URL)
		page.click(`[data-example="claims.csv"]`)
		page.await("#figures", "Expected loss")
		page.click("#add-layer")
		page.click("#add-layer")
		page.do(chromedp.KeyEvent("-1" + kb.Enter))
		page.await("#problem", "Layer B: “Limit” must be")
		page.fill(":focus", "5m"+kb.Tab+"5m"+kb.Enter)
		page.await("#doubts", "layer B", "beyond_data")
		page.await("#layer-prices", "Layer B: see the doubts")
		evaluate[bool](page, `[...document.querySelectorAll("#notes button")].find(b => b.textContent == "book_exposure").click(), true`)
		page.do(chromedp.KeyEvent("730" + kb.Enter))
		page.await("#basis", "For 730 days")
	})

	t.Run("fits an uploaded file", func(t *testing.T) {
		// A rate of 1 with claims of 1 and 2 in the ratio 3 to 1, by Panjer's recursion.
		file, pmf := "<b>Paid</b> €;Weight\n", []float64{0, math.Exp(-1)}
		for k := range 16 {
			file += fmt.Sprintf("%d,00;%.0f\n", k, 1e7*pmf[k+1])
			pmf = append(pmf, (0.75*pmf[k+1]+2*0.25*pmf[k])/float64(k+1))
		}
		page := openTab(t, browser, s.URL)
		page.chooseFit()
		page.upload("it's mine.csv", file+"Total;10000000\n")
		page.await("#source", "16 rows")
		page.await("[name=totals_column]", "<b>Paid</b> € (auto)")
		page.await("#figures", "Claims per period\n1\n", "Cost per period\n1.25\n")
		page.await("#notes", "Line 18")
		page.await("#prices", "99.5%")
		page.await("#curl", `'file=@"it'\''s mine.csv"'`, s.URL+"/v1/decompound")
		shares := evaluate[[]float64](page, plottedShares)
		if len(shares) < 3 || math.Abs(shares[0]) > 0.005 || math.Abs(shares[1]-0.75) > 0.005 || math.Abs(shares[len(shares)-1]-1) > 0.005 {
			t.Errorf("the curve has the levels %v, want 0, 0.75, 1", shares)
		}
		if n := evaluate[int](page, `document.querySelectorAll("path.band, path.observed, path.fitted").length`); n != 3 {
			t.Errorf("the band, the observed and the fitted totals make %d paths", n)
		}
		page.fitsAPhone()
	})

	t.Run("tests the counts of the same file", func(t *testing.T) {
		page := openTab(t, browser, s.URL)
		page.click(`[data-example="horse-kicks.csv"]`)
		page.await("#figures", "Expected loss\n122\n")
		page.click("[data-view=poissonity]")
		page.await("#headline", "no sign of batches")
		page.click(`[data-example="weekly-totals.csv"]`)
		page.await("#problem", "The test needs")
	})

	t.Run("asks what a file leaves open", func(t *testing.T) {
		page := openTab(t, browser, s.URL)
		page.upload("open.csv", "Paid,Incurred\n0,0\n,1\n1,1\n0,0\n2,2\n1,1\n")
		page.await("#problem", "Which column", `"Paid", "Incurred"`)
		page.do(chromedp.KeyEvent(kb.Enter)) // The first answer has the focus.
		page.await("#problem", `Line 3 has an empty or NA value in column "Paid"`)
		page.do(chromedp.KeyEvent(kb.Tab + kb.Enter))
		page.await("#reading", "5 rows", "Sum 4\n", "Not used: “Incurred”")
		page.await("#curl", "totals_column=Paid&missing=drop")
	})

	t.Run("shows how a list of claims was read, and lets that be changed", func(t *testing.T) {
		file, sum := listing(dailyCounts...)
		page := openTab(t, browser, s.URL)
		page.chooseFit()
		page.set("[name=replicates]", "")
		page.upload("claims.csv", file)
		page.await("#reading", "60 rows, each a claim, summed into 80 days, from 2021-03-01 to 2021-05-19", fmt.Sprintf("Sum %.0f,%03.0f", math.Floor(sum/1000), math.Mod(sum, 1000)), "Not used: “Claim no”")
		page.await("#figures", "Claims per day\n0.75\n")
		page.await("#notes", "60 single claims")

		// The card has the focus. Its second control is the period, and its fourth the last date.
		page.do(chromedp.KeyEvent(kb.Tab + kb.Tab + "q"))
		page.await("#stale", "The settings have changed")
		page.do(chromedp.KeyEvent(kb.Home))
		if page.isVisible("#stale") {
			t.Error("the result is stale, though the settings are its own again")
		}
		page.do(chromedp.KeyEvent(kb.ArrowDown + kb.ArrowDown + kb.Tab + kb.Tab + "2021-05-23" + kb.Enter))
		page.await("#figures", "Claims per week\n5\n")
		page.await("#curl", "period=week&to=2021-05-23")
		if page.isVisible("#stale") {
			t.Error("a new result is stale")
		}
	})

	t.Run("puts doubts above the figures and notes below", func(t *testing.T) {
		page := openTab(t, browser, s.URL)
		page.upload("mixed.csv", "id,paid\nA,0\nB,$1\nC,€2\nD,$1\nTotal,4\n")
		page.await("#doubts", "one currency")
		page.await("#notes", "Line 6 sums up")
		if !evaluate[bool](page, `(top => top("doubts") < top("figures") && top("figures") < top("notes"))(id => document.getElementById(id).offsetTop)`) {
			t.Error("the warnings are out of place")
		}
	})

	t.Run("understands amounts as people type them", func(t *testing.T) {
		page := openTab(t, browser, s.URL)
		page.chooseFit()
		page.click("#fitting summary")
		page.click("#measures summary")
		for _, c := range []struct{ field, typed, shown string }{
			{"threshold", "10 000", "Read as 10,000"},
			{"threshold", "$1.1m", "Read as 1,100,000"},
			{"threshold", "1.234,50", "Read as 1,234.5"},
			{"threshold", "1,2,3", "Not understood"},
			{"threshold", "4", "Read as 4"},
			{"levels", "0,9 99.5", "Read as 90%; 99.5%"},
			{"retentions", "250 500 750", "Read as 250; 500; 750"},
			{"retentions", "100 000 200 000", "Read as 100,000; 200,000"},
			{"retentions", "1,5; 10,000 2k", "Read as 1.5; 10,000; 2,000"},
		} {
			page.fill("[name="+c.field+"]", c.typed)
			page.await("[name="+c.field+"] + output", c.shown)
		}
		page.click(`[data-example="horse-kicks.csv"]`)
		page.await("#figures", "Claims per period")
		page.fill("[name=retentions]", "1,5; 10k"+kb.Enter)
		page.await("#curl", `"levels":[0.9,0.995],"retentions":[1.5,10000]`)
	})

	t.Run("asks about dates and negative amounts", func(t *testing.T) {
		page := openTab(t, browser, s.URL)
		page.upload("open.csv", "date,paid\n03/01/2021,1\n03/01/2021,2\n05/02/2021,-1\n11/02/2021,1\n")
		page.await("#problem", "day or the month")
		page.do(chromedp.KeyEvent(kb.Enter))
		page.await("#problem", "Line 4", "negative")
		page.do(chromedp.KeyEvent(kb.Tab + kb.Enter))
		page.await("#source", "3 rows", "to 2021-02-11")
	})

	t.Run("explains an error", func(t *testing.T) {
		page := openTab(t, browser, s.URL)
		page.upload("bad.csv", "id,total\nA,0\nB,<img src=x>\n")
		page.await("#problem", `Line 3: "<img src=x>" in column "total" is not a number`)
	})

	t.Run("cancels a job", func(t *testing.T) {
		s := start(t)
		page := openTab(t, browser, s.URL)
		page.chooseFit()
		page.set("[name=replicates]", "10000")
		page.click(`[data-example="policies.csv"]`)
		page.await("#working", "Fitting")
		page.do(chromedp.KeyEvent(kb.Enter))
		page.await("#problem", "Cancelled")
		for len(decode[api.JobList](t, s.get(t, "/v1/jobs"), http.StatusOK).Jobs) > 0 {
			page.do(chromedp.Sleep(20 * time.Millisecond))
		}
	})

	t.Run("takes a key", func(t *testing.T) {
		const key = "a-key-for-the-browser-test"
		keys := filepath.Join(t.TempDir(), "keys")
		if err := os.WriteFile(keys, []byte(key+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		page := openTab(t, browser, start(t, "--api-keys-file", keys).URL)
		page.click(`[data-example="horse-kicks.csv"]`)
		page.await("#problem", "needs an API key")
		page.do(chromedp.KeyEvent(key + kb.Enter))
		page.await("#source", "200 periods")
		page.await("#curl", "Bearer $DECOMPOUND_KEY")
	})

	t.Run("runs an example from the API reference", func(t *testing.T) {
		page := openTab(t, browser, s.URL+"/docs")
		page.click("#operations-Price-ruin .opblock-summary-control")
		page.await("#operations-Price-ruin", "Execute")
		page.click("#operations-Price-ruin .execute")
		page.await(".live-responses-table", "adjustment_coefficient")
	})

	t.Run("uploads a file from the API reference", func(t *testing.T) {
		const operation = "#operations-Price-quote "
		page := openTab(t, browser, s.URL+"/docs")
		page.click(operation + ".opblock-summary-control")
		page.await(operation, "Execute")
		evaluate[bool](page, fmt.Sprintf(`(e => (e.value = "multipart/form-data", e.dispatchEvent(new Event("change", {bubbles: true}))))(document.querySelector(%q))`,
			operation+".opblock-section-request-body select"))
		page.uploadTo(operation+"input[type=file]", "kicks.csv", horseKicksCSV)
		page.click(operation + ".execute")
		page.await(".live-responses-table", "expected_claims_interval")
	})
}
