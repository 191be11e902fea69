package integration

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"decompound/integration_test/manual"
	"decompound/internal/jobs/jobstest"
)

var updateManual = flag.Bool("update-manual", false, "rewrite the outputs that the manual shows")

// manualURL is where the manual's examples find the server.
const manualURL = "http://127.0.0.1:8080"

var interpreters = map[string][]string{
	"sh":     {"bash", "-euo", "pipefail", "-c"},
	"python": {"python3", "-"},
	"r":      {"Rscript", "-"},
}

// manualPages returns the paths of the Markdown pages.
func manualPages() []string {
	pages, _ := filepath.Glob("../docs/*.md")
	return append(pages, "../README.md", "../examples/README.md")
}

func pageName(path string) string {
	return strings.TrimSuffix(strings.ReplaceAll(strings.TrimPrefix(strings.TrimPrefix(filepath.ToSlash(path), "../"), "docs/"), "/", "-"), ".md")
}

// TestManual runs each page's examples in order, against a fresh server, in a
// directory that holds only a copy of examples/.
func TestManual(t *testing.T) {
	t.Parallel()
	for _, path := range manualPages() {
		page := manual.Parse(readText(t, path))
		if page.Examples == nil {
			continue
		}
		t.Run(pageName(path), func(t *testing.T) {
			t.Parallel()
			needPrograms(t, "bash", "curl", "jq")
			s, dir := start(t), t.TempDir()
			if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS("../examples")); err != nil {
				t.Fatal(err)
			}
			for _, e := range page.Examples {
				printed, err := runExample(t, e, s.URL, dir)
				if err == nil && e.NotRun == "" {
					if *updateManual {
						e.Update(printed)
					}
					err = e.Check(printed)
				}
				if err != nil {
					t.Errorf("%s:%d: %.5000s", path, e.Line, err)
				}
			}
			if *updateManual {
				if err := os.WriteFile(path, []byte(page.String()), 0o644); err != nil {
					t.Error(err)
				}
			}
		})
	}
}

func needPrograms(t *testing.T, names ...string) {
	t.Helper()
	for _, name := range names {
		_, err := exec.LookPath(name)
		jobstest.Need(t, err == nil, name)
	}
}

// runExample returns what an example prints. Of one that is exempt it checks the syntax.
func runExample(t *testing.T, e *manual.Example, url, dir string) (string, error) {
	program, code := interpreters[e.Language], strings.ReplaceAll(e.Code, manualURL, url)
	if e.NotRun != "" {
		program = []string{"bash", "-n", "-c"}
	}
	needPrograms(t, program[0])
	command := exec.CommandContext(t.Context(), program[0], program[1:]...)
	if e.Language == "sh" {
		command.Args = append(command.Args, code)
	} else {
		command.Stdin = strings.NewReader(code)
	}
	var complaints bytes.Buffer
	command.Dir, command.Env, command.Stderr = dir, append(os.Environ(), "no_proxy=127.0.0.1"), &complaints
	out, err := command.Output()
	if err != nil {
		err = fmt.Errorf("%w: %s", err, &complaints)
	}
	return strings.ReplaceAll(string(out), url, manualURL), err
}

// TestManualReferences follows each link between pages, and each package that a go command names.
func TestManualReferences(t *testing.T) {
	t.Parallel()
	link := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`)
	goPackage := regexp.MustCompile(`\bgo (?:run|test|install|generate) (\./[a-z0-9_/-]+)`)
	for _, path := range manualPages() {
		text := readText(t, path)
		for _, match := range link.FindAllStringSubmatch(text, -1) {
			target := path
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(path), match[1])
			}
			if _, err := os.Stat(target); err != nil || match[2] != "" && !slices.Contains(anchors(readText(t, target)), match[2]) {
				t.Errorf("%s: the link %s leads nowhere", path, match[0][1:])
			}
		}
		for _, match := range goPackage.FindAllStringSubmatch(text, -1) {
			if _, err := os.Stat(filepath.Join("..", match[1])); err != nil {
				t.Errorf("%s: %s: %v", path, match[0], err)
			}
		}
	}
}

// anchors returns the names that GitHub gives a page's headings.
func anchors(text string) (names []string) {
	punctuation := regexp.MustCompile(`[^\pL\pN _-]`)
	for _, match := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(text, -1) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return names
}
