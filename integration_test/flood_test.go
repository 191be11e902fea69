package integration

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	floodClients = 16
	smallFit     = horseKicks + `, "method": "plugin"}`
)

// flood submits endless jobs from many clients while more says so.
type flood struct {
	errgroup.Group
	accepted, refused atomic.Int64
}

func startFlood(ctx context.Context, s *server, more func() bool) *flood {
	f := new(flood)
	for range floodClients {
		f.Go(func() error {
			for more() {
				r, err := s.try(ctx, http.MethodPost, conePath, strings.NewReader(monteCarlo(endlessWork, 0)))
				switch {
				case err != nil:
					return err
				case r.status == http.StatusAccepted:
					f.accepted.Add(1)
				case r.status == http.StatusTooManyRequests && r.header.Get("Retry-After") != "":
					f.refused.Add(1)
				default:
					return fmt.Errorf("the flood got %d: %s", r.status, r.body)
				}
			}
			return nil
		})
	}
	return f
}

func TestFloodIsRefusedPolitely(t *testing.T) {
	const queueSize, maxMemory = 50, 200 << 20
	s := start(t, "--workers", "1", "--queue-size", strconv.Itoa(queueSize))
	s.begin(t, endlessWork)
	var sent atomic.Int64
	f := startFlood(t.Context(), s, func() bool { return sent.Add(1) <= 10*queueSize })
	for range 20 {
		s.post(t, "/v1/decompound", smallFit).expect(t, http.StatusOK)
	}
	if err := f.Wait(); err != nil {
		t.Fatal(err)
	}
	if accepted, queued := f.accepted.Load(), len(s.jobs(t, "state=queued")); accepted != queueSize || queued != queueSize {
		t.Errorf("%d jobs were accepted and %d are queued, want %d", accepted, queued, queueSize)
	}
	if peak, err := s.PeakMemory(); err == nil && peak > maxMemory {
		t.Errorf("the server took %d MiB", peak>>20)
	}
}

// BenchmarkSmallFitUnderFlood times the horse-kick fit while every worker is
// busy, the queue is full, and clients submit as fast as they are refused.
func BenchmarkSmallFitUnderFlood(b *testing.B) {
	s := start(b)
	var over atomic.Bool
	defer over.Store(true)
	f := startFlood(b.Context(), s, func() bool { return !over.Load() })
	waitUntil(b, "the queue is full", func() bool { return f.refused.Load() > 0 })

	var times []time.Duration
	before := f.refused.Load()
	for b.Loop() {
		began := time.Now()
		s.post(b, "/v1/decompound", smallFit).expect(b, http.StatusOK)
		times = append(times, time.Since(began))
	}
	b.ReportMetric(float64(f.refused.Load()-before)/b.Elapsed().Seconds(), "refusals/s")
	over.Store(true)
	if err := f.Wait(); err != nil {
		b.Fatal(err)
	}
	slices.Sort(times)
	b.ReportMetric(times[len(times)/2].Seconds()*1e3, "p50-ms")
	b.ReportMetric(times[len(times)*99/100].Seconds()*1e3, "p99-ms")
	if peak, err := s.PeakMemory(); err == nil {
		b.ReportMetric(float64(peak>>20), "peak-MiB")
	}
}
