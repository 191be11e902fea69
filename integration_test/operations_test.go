package integration

import (
	"os/exec"
	"regexp"
	"slices"
	"testing"
)

func TestOperationsPageListsTheFlags(t *testing.T) {
	help, err := exec.Command(binary, "--help").Output()
	if err != nil {
		t.Fatal(err)
	}
	flags := func(pattern, text string) (names []string) {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
			names = append(names, match[1])
		}
		return names
	}
	offered := flags(`(?m)^  (--[a-z-]+)`, string(help))
	listed := flags("(?m)^\\| `(--[a-z-]+)` \\|[^|\n]*\\|[^|\n]+\\|", readText(t, "../docs/operations.md"))
	if len(offered) == 0 || !slices.Equal(offered, listed) {
		t.Errorf("--help has %v\nbut docs/operations.md has %v", offered, listed)
	}
}
