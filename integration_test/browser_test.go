package integration

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"decompound/api"
)

// startBrowser runs headless Chromium until the test ends.
func startBrowser(t *testing.T) context.Context {
	path, err := exec.LookPath("chromium")
	if err != nil && os.Getenv("CI") == "true" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip("chromium is not on PATH")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path), chromedp.DisableGPU, chromedp.WindowSize(1280, 900),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stopProcess := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stopProcess)
	ctx, stopBrowser := chromedp.NewContext(ctx)
	t.Cleanup(stopBrowser)
	if err := chromedp.Do(ctx); err != nil {
		t.Fatal(err)
	}
	return ctx
}

// tab is an open page. A script error or a breach of its content policy fails the test.
type tab struct {
	t   *testing.T
	ctx context.Context
}

func openTab(t *testing.T, browser context.Context, url string) tab {
	ctx, closeTab := chromedp.NewContext(browser)
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	messages, done := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(done)
		for m, err := range messages {
			if err != nil {
				return
			}
			if m.IsException() || m.Source == "security" {
				t.Errorf("the console says: %s", m)
			}
		}
	}()
	t.Cleanup(func() {
		closeTab()
		cancel()
		<-done
	})
	page := tab{t, ctx}
	page.do(chromedp.Navigate(url))
	return page
}

func (p tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	if err := chromedp.Do(p.ctx, steps...); err != nil {
		p.t.Fatal(err)
	}
}

func evaluate[T any](p tab, expression string) T {
	p.t.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](expression))
	if err != nil {
		p.t.Fatal(err)
	}
	return value
}

func (p tab) click(selector string) { p.t.Helper(); p.do(chromedp.Click(chromedp.CSS(selector))) }

func (p tab) set(selector, value string) {
	p.t.Helper()
	evaluate[string](p, fmt.Sprintf("document.querySelector(%q).value = %q", selector, value))
}

// fill replaces a field's text from the keyboard.
func (p tab) fill(selector, text string) {
	p.t.Helper()
	evaluate[bool](p, fmt.Sprintf("(e => (e.focus(), e.select(), true))(document.querySelector(%q))", selector))
	p.do(chromedp.KeyEvent(text))
}

func (p tab) isVisible(selector string) bool {
	p.t.Helper()
	return evaluate[bool](p, fmt.Sprintf("document.querySelector(%q).checkVisibility()", selector))
}

func (p tab) upload(name, content string) { p.t.Helper(); p.uploadTo("#file", name, content) }

func (p tab) uploadTo(selector, name, content string) {
	p.t.Helper()
	path := filepath.Join(p.t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		p.t.Fatal(err)
	}
	p.do(chromedp.SetUploadFiles(chromedp.CSS(selector), []string{path}))
}

// await waits until an element is visible and says all of phrases.
func (p tab) await(selector string, phrases ...string) {
	p.t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		text := evaluate[string](p, fmt.Sprintf(`(e => e?.checkVisibility() ? e.innerText : "")(document.querySelector(%q))`, selector))
		if !slices.ContainsFunc(phrases, func(phrase string) bool { return !strings.Contains(text, phrase) }) {
			return
		}
	}
	p.t.Fatalf("%s never said %q. The page says:\n%.2000s", selector, phrases, evaluate[string](p, "document.body.innerText"))
}

// plottedShares reads the levels of the claim-size curve off its axis, whose
// horizontal grid lines run from 0 to 100%.
const plottedShares = `{
	const grid = [...document.querySelectorAll("#claim-plot line.grid")].filter(l => l.y1.baseVal.value == l.y2.baseVal.value).map(l => l.y1.baseVal.value);
	const heights = document.querySelector("#claim-plot path.estimate").getAttribute("d").split("L").map(p => Number(p.split(",")[1]));
	[...new Set(heights)].map(y => (y - grid[0]) / (grid.at(-1) - grid[0]));
}`

func TestPage(t *testing.T) {
	browser, s := startBrowser(t), start(t)

	t.Run("fits an uploaded file", func(t *testing.T) {
		// A rate of 1 with claims of 1 and 2 in the ratio 3 to 1, by Panjer's recursion.
		file, pmf := "<b>Paid</b> €;Weight\n", []float64{0, math.Exp(-1)}
		for k := range 16 {
			file += fmt.Sprintf("%d,00;%.0f\n", k, 1e7*pmf[k+1])
			pmf = append(pmf, (0.75*pmf[k+1]+2*0.25*pmf[k])/float64(k+1))
		}
		page := openTab(t, browser, s.URL)
		page.upload("it's mine.csv", file+"Total;10000000\n")
		page.await("#source", "16 rows")
		page.await("[name=totals_column]", "<b>Paid</b> € (automatic)")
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
		page.do(chromedp.EmulateViewport(360, 700))
		if _, err := chromedp.Run(page.ctx, chromedp.Poll[bool]("document.documentElement.scrollWidth <= 360")); err != nil {
			t.Errorf("the page is wider than a phone: %v", err)
		}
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
		page.click("#fitting summary")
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
		const operation = "#operations-Fit-poissonity "
		page := openTab(t, browser, s.URL+"/docs")
		page.click(operation + ".opblock-summary-control")
		page.await(operation, "Execute")
		evaluate[bool](page, fmt.Sprintf(`(e => (e.value = "multipart/form-data", e.dispatchEvent(new Event("change", {bubbles: true}))))(document.querySelector(%q))`,
			operation+".opblock-section-request-body select"))
		page.uploadTo(operation+"input[type=file]", "kicks.csv", horseKicksCSV)
		page.click(operation + ".execute")
		page.await(".live-responses-table", "p_value")
	})
}
