package main

import (
	"io"
	"runtime"
	"strings"
	"testing"
)

func TestNoticesCoverWhatIsLinked(t *testing.T) {
	modules, err := linkedModules(runtime.GOOS, runtime.GOARCH)
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := write(&out, modules); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]bool{
		"\nGo go1.":                               true,
		"\ngithub.com/riverqueue/river v":         true,
		"Mozilla Public License":                  true,
		"--- NOTICE":                              true,
		"--- THIRD_PARTY_LICENSES/Cephes-LICENSE": true,
		"--- gzhttp/LICENSE":                      true, // Beside a linked package.
		"SIL OPEN FONT LICENSE":                   true,
		"--- s2/cmd/":                             false, // Beside one that is not.
		"\nhonnef.co/go/tools":                    false,
		"\ngithub.com/chromedp":                   false,
		"\ndecompound ":                           false,
	} {
		if strings.Contains(out.String(), text) != want {
			t.Errorf("has %q: got %v", text, !want)
		}
	}
}

func TestAModuleWithoutALicenceStopsTheRelease(t *testing.T) {
	if err := write(io.Discard, []*module{{Path: "example.com/bare", Dir: t.TempDir()}}); err == nil || !strings.Contains(err.Error(), "example.com/bare") {
		t.Errorf("got %v", err)
	}
}
