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

func (p tab) upload(name, content string) {
	p.t.Helper()
	path := filepath.Join(p.t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		p.t.Fatal(err)
	}
	p.do(chromedp.SetUploadFiles(chromedp.CSS("#file"), []string{path}))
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
		page.await("#source", "16 rows", "“<b>Paid</b> €”")
		page.await("#figures", "Claims per period\n1\n", "Cost per period\n1.25\n")
		page.await("#warnings", "Line 18")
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
		page.await("#source", "5 rows", "“Paid”")
		page.await("#curl", "totals_column=Paid&missing=drop")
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
}
