// Bench runs the service and its peers on the same input, checks that their
// answers agree, and prints the ratios of their times.
//
//	go run ./integration_test/bench [-danish FILE] [ROW...]
//
// The rows compound, actuar, kicks, danish, counts and tower time what a user gets: default
// requests over HTTP, each different from the last. They run if none is named. The rows plugin,
// cone, npmle and reading time the engine alone, and "engine" names them all.
//
// It needs Debian's r-cran-actuar, r-cran-plumber, python3-scipy and wrk.
package main

import (
	"bytes"
	"embed"
	"encoding/json"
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

// comparisons each print their rows. They work in a directory that holds the peers.
var comparisons = []struct {
	name, group string
	run         func(dir string) error
}{
	{"compound", "http", compareCompound},
	{"actuar", "http", compareActuar},
	{"kicks", "http", compareKicks},
	{"danish", "http", benchDanish},
	{"counts", "http", benchCounts},
	{"tower", "http", compareTower},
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
	dir, err := os.MkdirTemp("", "decompound-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if err := os.CopyFS(dir, peers); err != nil {
		return err
	}
	fmt.Println("| Work | Peer | Peer's figure | Ours | Ratio |\n|---|---|---|---|---|")
	for _, c := range comparisons {
		if !slices.Contains(names, c.name) && !slices.Contains(names, c.group) {
			continue
		}
		if err := c.run(dir); err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
	}
	return nil
}

func printRow(work, peer, theirs, ours string, ratio float64) {
	fmt.Printf("| %s | %s | %s | %s | %.2f |\n", work, peer, theirs, ours, ratio)
}

// outcome is the figures that a computation gave, and its median time.
type outcome struct {
	Seconds float64
	Answer  []float64
}

// compare prints a row, provided that the answers agree.
func compare(work, peer string, theirs, ours outcome, tolerance float64) error {
	if err := agree(theirs.Answer, ours.Answer, tolerance); err != nil {
		return fmt.Errorf("%s: %w", peer, err)
	}
	milliseconds := func(o outcome) string { return fmt.Sprintf("%.4g ms", 1000*o.Seconds) }
	printRow(work, peer, milliseconds(theirs), milliseconds(ours), theirs.Seconds/ours.Seconds)
	return nil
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
