package integration

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"decompound/internal/jobs/jobstest"
)

// codeBlocks returns a page's fenced blocks in this language.
func codeBlocks(t *testing.T, page, language string) (blocks []string) {
	t.Helper()
	text, err := os.ReadFile("../" + page)
	if err != nil {
		t.Fatal(err)
	}
	for _, match := range regexp.MustCompile("(?s)```"+language+"\r?\n(.*?)```").FindAllSubmatch(text, -1) {
		blocks = append(blocks, string(match[1]))
	}
	return blocks
}

// runCurlExamples runs a page's curl commands from the project's root, and returns their answers.
func runCurlExamples(t *testing.T, page string) (answers []map[string]any) {
	_, err := exec.LookPath("curl")
	jobstest.Need(t, err == nil, "curl")
	s := start(t)
	for _, block := range codeBlocks(t, page, "sh") {
		if !strings.Contains(block, "curl ") {
			continue
		}
		command := exec.Command("sh", "-ec", strings.ReplaceAll(block, "http://127.0.0.1:8080", s.URL))
		command.Dir, command.Env = "..", append(os.Environ(), "no_proxy=127.0.0.1")
		out, err := command.Output()
		for decoder := json.NewDecoder(bytes.NewReader(out)); err == nil; {
			var answer map[string]any
			if err = decoder.Decode(&answer); err == nil {
				answers = append(answers, answer)
			}
		}
		if err != io.EOF {
			t.Fatalf("%s: %v", block, err)
		}
	}
	if answers == nil {
		t.Fatalf("%s has no curl example", page)
	}
	return answers
}

// abridges reports whether short is full with fields left out and numbers rounded to three decimals.
func abridges(short, full any) bool {
	switch short := short.(type) {
	case map[string]any:
		fields, ok := full.(map[string]any)
		for name, value := range short {
			ok = ok && abridges(value, fields[name])
		}
		return ok
	case []any:
		items, _ := full.([]any)
		ok := len(items) == len(short)
		for i, value := range short {
			ok = ok && abridges(value, items[i])
		}
		return ok
	case float64:
		x, ok := full.(float64)
		return ok && math.Abs(x-short) <= 0.0005
	}
	return short == full
}

func TestReadmeShowsTheRealAnswer(t *testing.T) {
	t.Parallel()
	var shown any
	if err := json.Unmarshal([]byte(codeBlocks(t, "README.md", "json")[0]), &shown); err != nil {
		t.Fatal(err)
	}
	if got := runCurlExamples(t, "README.md")[0]; !abridges(shown, got) {
		t.Errorf("the README shows %v, but the answer is %v", shown, got)
	}
}

func TestAPIPageExamplesGiveResults(t *testing.T) {
	t.Parallel()
	for i, answer := range runCurlExamples(t, "docs/api.md") {
		if answer["warnings"] == nil {
			t.Errorf("example %d answers %v", i, answer)
		}
	}
}
