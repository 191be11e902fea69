package integration

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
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

// tabTo presses Tab until an element has the focus.
func (p tab) tabTo(selector string) {
	p.t.Helper()
	for range 100 {
		if evaluate[bool](p, fmt.Sprintf("document.activeElement.matches(%q)", selector)) {
			return
		}
		p.do(chromedp.KeyEvent(kb.Tab))
	}
	p.t.Fatalf("the keyboard does not reach %s", selector)
}

// download presses a button, and returns the file that it saves.
func (p tab) download(selector string) string {
	p.t.Helper()
	evaluate[bool](p, `window.saved = "", HTMLAnchorElement.prototype.click = () => {}, URL.createObjectURL = blob => void blob.text().then(text => window.saved = text), true`)
	p.click(selector)
	text, err := chromedp.Run(p.ctx, chromedp.Poll[string]("window.saved"))
	if err != nil {
		p.t.Fatal(err)
	}
	return text
}

// fitsAPhone narrows the window, and waits until nothing sticks out.
func (p tab) fitsAPhone() {
	p.t.Helper()
	p.do(chromedp.EmulateViewport(360, 700))
	if _, err := chromedp.Run(p.ctx, chromedp.Poll[bool]("document.documentElement.scrollWidth <= 360")); err != nil {
		p.t.Errorf("the page is wider than a phone: %v", err)
	}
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
