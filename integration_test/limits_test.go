package integration

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"

	"decompound/api"
)

const gammaModel = `{"frequency": {"family": "poisson", "rate": 2}, "severity": {"family": "gamma", "shape": 2, "scale": 1}`

// zerosAndOne returns a sample of n rows, without the closing brace.
func zerosAndOne(n int) string { return `{"totals": [` + strings.Repeat("0,", n-1) + "1]" }

// padded returns the horse kicks in a body of exactly this size.
func padded(size int) string { return horseKicks + strings.Repeat(" ", size-len(horseKicks)-1) + "}" }

// limits gives, for each limit, its default and a request that asks for n of it.
var limits = []struct {
	flag      string
	byDefault int
	path      string
	request   func(n int) string
}{
	{"max-rows", 10_000_000, "decompound", func(n int) string { return zerosAndOne(n) + "}" }},
	{"max-rows", 10_000_000, "decompound", func(n int) string { return "total\n" + strings.Repeat("0\n", n-1) + "1\n" }},
	{"max-rows", 10_000_000, "simulate", func(n int) string { return fmt.Sprintf(`%s, "n": %d}`, gammaModel, n) }},
	{"max-cells", 1 << 24, "compound", func(n int) string { return fmt.Sprintf(`%s, "step": 1, "cells": %d}`, gammaModel, n) }},
	{"max-dimension", 64, "cone-probabilities", func(n int) string { return fmt.Sprintf(`{"rate": 1, "threshold": %d, "draws": 32}`, n) }},
	{"max-draws", 1e9, "cone-probabilities", func(n int) string { return fmt.Sprintf(`{"rate": 1, "threshold": 5, "draws": %d}`, n) }},
	{"max-replicates", 10_000, "decompound", func(n int) string { return fmt.Sprintf(`%s, "bootstrap": {"replicates": %d}}`, horseKicks, n) }},
}

func checkRefused(t *testing.T, r response, limit int) {
	t.Helper()
	if p := decode[api.Problem](t, r, http.StatusRequestEntityTooLarge); !strings.Contains(strings.ReplaceAll(p.Detail, ",", ""), fmt.Sprint(limit)) {
		t.Errorf("the limit of %d is not named in %q", limit, p.Detail)
	}
}

func checkPeakMemory(t *testing.T, s *server, limit int64) {
	t.Helper()
	peak, err := s.PeakMemory()
	if err != nil {
		t.Skipf("the peak memory cannot be read here: %v", err)
	}
	if t.Logf("peak memory: %d MiB", peak>>20); peak > limit {
		t.Errorf("that is past %d MiB", limit>>20)
	}
}

func TestLimitsFollowTheirFlags(t *testing.T) {
	t.Parallel()
	const limit, bodyLimit = 32, 4096
	for _, l := range limits {
		s := start(t, "--"+l.flag, fmt.Sprint(limit))
		s.post(t, "/v1/"+l.path, l.request(limit), "Prefer: wait=60").expect(t, http.StatusOK)
		checkRefused(t, s.post(t, "/v1/"+l.path, l.request(limit+1)), limit)
	}

	s := start(t, "--max-body", "4KiB", "--max-memory", "64MiB", "--max-stored", "100")
	s.post(t, "/v1/decompound", padded(bodyLimit)).expect(t, http.StatusOK)
	checkRefused(t, s.post(t, "/v1/decompound", padded(bodyLimit+1)), bodyLimit)
	checkRefused(t, s.post(t, "/v1/decompound", gzipped(padded(bodyLimit+1))), bodyLimit)
	unsized := struct{ io.Reader }{strings.NewReader(padded(bodyLimit + 1))}
	r, err := s.try(t.Context(), http.MethodPost, "/v1/decompound", unsized)
	if err != nil {
		t.Fatal(err)
	}
	checkRefused(t, r, bodyLimit)
	checkRefused(t, s.post(t, "/v1/simulate", gammaModel+`, "n": 10000000}`), 40) // MiB for jobs.
	s.post(t, "/v1/decompound", horseKicks+"}", "Prefer: respond-async").expect(t, http.StatusInsufficientStorage)
}

func TestDefaultLimitsUnderAMemoryCap(t *testing.T) {
	t.Parallel()
	const bodyLimit = 256 << 20
	s := start(t, "--max-memory", "2GiB")
	for _, l := range limits {
		checkRefused(t, s.post(t, "/v1/"+l.path, l.request(l.byDefault+1)), l.byDefault)
	}
	checkRefused(t, s.post(t, "/v1/decompound", padded(bodyLimit+1)), bodyLimit)
	checkPeakMemory(t, s, 512<<20)
}

// TestTwentyLargestUploads is scaled down.
// BenchmarkTwentyLargestUploads is the full size.
func TestTwentyLargestUploads(t *testing.T) {
	t.Parallel()
	s := start(t, "--max-body", "16MiB", "--max-rows", "625000", "--max-memory", "512MiB")
	uploadTwenty(t, s, 16<<20, 625_000)
	checkPeakMemory(t, s, 640<<20)
}

func BenchmarkTwentyLargestUploads(b *testing.B) {
	s := start(b)
	for b.Loop() {
		b.ReportMetric(float64(uploadTwenty(b, s, 256<<20, 10_000_000)), "accepted")
	}
	if peak, err := s.PeakMemory(); err == nil {
		b.ReportMetric(float64(peak>>20), "peak-MiB")
	}
}

// uploadTwenty sends the largest JSON and CSV bodies at once, and counts those accepted.
func uploadTwenty(t testing.TB, s *server, size, rows int) (accepted int) {
	entry := "1." + strings.Repeat("0", size/rows-3)
	bodies := []string{
		`{"totals": [` + strings.Repeat(entry+",", rows-1) + "0]}",
		"total\n" + strings.Repeat(entry+"\n", rows-1) + "0\n",
	}
	for i, body := range bodies {
		bodies[i] = body[:len(body)-1] + strings.Repeat(" ", size-len(body)) + body[len(body)-1:]
	}
	statuses := make([]int, 20)
	var uploads sync.WaitGroup
	for i := range statuses {
		uploads.Go(func() {
			r, err := s.try(t.Context(), http.MethodPost, "/v1/decompound?method=plugin", strings.NewReader(bodies[i%2]), "Prefer: respond-async")
			if statuses[i] = r.status; err != nil || r.status != http.StatusAccepted && r.status != http.StatusTooManyRequests {
				t.Errorf("upload %d: %v, %d %s", i, err, r.status, r.body)
			}
		})
	}
	s.post(t, "/v1/decompound", horseKicks+"}").expect(t, http.StatusOK)
	uploads.Wait()
	for _, status := range statuses {
		if status == http.StatusAccepted {
			accepted++
		}
	}
	if accepted == 0 {
		t.Error("no upload was accepted")
	}
	s.get(t, "/readyz").expect(t, http.StatusOK)
	return accepted
}
