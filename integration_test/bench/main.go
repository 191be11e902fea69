// Bench runs the service and its peers on the same input, checks that their
// answers agree, and prints the ratios of their times.
//
//	go run ./integration_test/bench [-python PATH] [-danish FILE] [-policies FILE] [ROW...]
//
// The rows compound, actuar, kicks, danish, counts, tower and quote time what a user gets: default
// requests over HTTP, each different from the last. They run if none is named. The rows plugin,
// cone, npmle and reading time the engine alone, and "engine" names them all.
//
// It needs a Python with SciPy, and on the PATH wrk and an Rscript with actuar and plumber.
// Debian has them as python3-scipy, wrk, r-cran-actuar and r-cran-plumber.
package main

import (
	"bytes"
	"embed"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"
)

//go:embed peers
var peers embed.FS

var python = flag.String("python", "/usr/bin/python3", "a Python that has SciPy")

// comparison prints its rows. It works in a directory that holds the peers.
type comparison struct {
	name, group string
	run         func(dir string) error
}

func (c comparison) isNamed(name string) bool { return name == c.name || name == c.group }

var comparisons = []comparison{
	{"compound", "http", compareCompound},
	{"actuar", "http", compareActuar},
	{"kicks", "http", compareKicks},
	{"danish", "http", benchDanish},
	{"counts", "http", benchCounts},
	{"tower", "http", compareTower},
	{"quote", "http", benchClaimsQuote},
	{"quote", "http", benchDanishQuote},
	{"quote", "http", benchPoliciesQuote},
	{"plugin", "engine", comparePlugin},
	{"cone", "engine", compareCone},
	{"npmle", "engine", compareNPMLE},
	{"reading", "engine", compareReading},
}

func main() {
	flag.Parse()
	if err := run(flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func run(names []string) error {
	if len(names) == 0 {
		names = []string{"http"}
	}
	for _, name := range names {
		if !slices.ContainsFunc(comparisons, func(c comparison) bool { return c.isNamed(name) }) {
			return fmt.Errorf("there is no row %q; go doc ./integration_test/bench lists them", name)
		}
	}
	dir, err := os.MkdirTemp("", "decompound-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if err := os.CopyFS(dir, peers); err != nil {
		return err
	}
	fmt.Println("| Work | Beside | Its figure | Ours | Ratio | Goal |\n|---|---|---|---|---|---|")
	var failures []error
	for _, c := range comparisons {
		if !slices.ContainsFunc(names, c.isNamed) {
			continue
		}
		if err := c.run(dir); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", c.name, err))
		}
	}
	return errors.Join(failures...)
}

// row names a line of the table.
type row struct {
	work, peer string
	goal       float64 // The ratio that is aimed for, or 0 for none.
}

// print takes a ratio that is above 1 where ours is the better figure.
func (r row) print(theirs, ours string, ratio float64) {
	goal := ""
	if r.goal > 0 {
		goal = fmt.Sprint(r.goal)
	}
	if ratio < r.goal {
		goal += ", missed"
	}
	decimals := min(max(0, 1-int(math.Floor(math.Log10(ratio)))), 3) // Two digits.
	fmt.Printf("| %s | %s | %s | %s | %.*f | %s |\n", r.work, r.peer, theirs, ours, decimals, ratio, goal)
}

// outcome is the figures that a computation gave, and its median time.
type outcome struct {
	Seconds float64
	Answer  []float64
}

// compare prints a row, provided that the answers agree.
func compare(r row, theirs, ours outcome, tolerance float64) error {
	if err := agree(theirs.Answer, ours.Answer, tolerance); err != nil {
		return fmt.Errorf("%s: %w", r.peer, err)
	}
	r.print(duration(theirs.Seconds), duration(ours.Seconds), theirs.Seconds/ours.Seconds)
	return nil
}

func duration(seconds float64) string {
	if seconds < 0.9995 {
		return fmt.Sprintf("%.3g ms", 1000*seconds)
	}
	return fmt.Sprintf("%.3g s", seconds)
}

func agree(theirs, ours []float64, tolerance float64) error {
	if len(theirs) != len(ours) {
		return fmt.Errorf("it gave %d figures, and we %d", len(theirs), len(ours))
	}
	for i := range ours {
		if !(math.Abs(theirs[i]-ours[i]) <= tolerance) {
			return fmt.Errorf("figure %d is %v, and ours %v", i, theirs[i], ours[i])
		}
	}
	return nil
}

// measure times work as the peers do: after one run to warm up, the median of at
// least three runs and two seconds.
func measure(work func() ([]float64, error)) (outcome, error) {
	answer, err := work()
	var times []float64
	for begun := time.Now(); err == nil && (len(times) < 3 || time.Since(begun) < 2*time.Second); {
		start := time.Now()
		_, err = work()
		times = append(times, time.Since(start).Seconds())
	}
	if err != nil {
		return outcome{}, err
	}
	return outcome{median(times), answer}, nil
}

func median(xs []float64) float64 { return slices.Sorted(slices.Values(xs))[len(xs)/2] }

// lastLine runs a command and decodes the JSON on the last line of its output.
func lastLine[T any](command *exec.Cmd) (T, error) {
	var v T
	command.Stderr = os.Stderr
	out, err := command.Output()
	if err != nil {
		return v, fmt.Errorf("%s: %w", command.Path, err)
	}
	out = bytes.TrimSpace(out)
	return v, json.Unmarshal(out[bytes.LastIndexByte(out, '\n')+1:], &v)
}

func runPython(dir string, args ...string) (outcome, error) {
	return lastLine[outcome](exec.Command(*python, append([]string{filepath.Join(dir, "peers", "peers.py")}, args...)...))
}
