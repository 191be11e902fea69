package integration

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	"decompound/api"
)

const ours, theirs = "Authorization: Bearer ours", "Authorization: Bearer theirs"

// startBusy returns a server whose two workers run one key's endless jobs, with more queued.
func startBusy(t testing.TB) *server {
	keys := filepath.Join(t.TempDir(), "keys")
	if err := os.WriteFile(keys, []byte("ours\ntheirs\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	s := start(t, "--workers", "2", "--api-keys-file", keys)
	for seed := range 5 {
		s.submit(t, conePath, monteCarlo(endlessWork, seed), ours)
	}
	waitUntil(t, "both workers are busy", func() bool { return s.running(t, ours) == 2 })
	return s
}

func (s *server) running(t testing.TB, key string) int {
	return len(decode[api.JobList](t, s.get(t, "/v1/jobs?state=running", key), http.StatusOK).Jobs)
}

func TestSlowJobsHoldUpNoOne(t *testing.T) {
	t.Parallel()
	s := startBusy(t)
	for _, key := range []string{ours, theirs} {
		s.post(t, "/v1/decompound", smallFit, asJob, whenDone, key).expect(t, http.StatusOK)
	}
	s.submit(t, conePath, monteCarlo(endlessWork, 0), theirs)
	waitUntil(t, "each key has a worker", func() bool { return s.running(t, theirs) == 1 && s.running(t, ours) == 1 })
}

// BenchmarkShortJob times a job of most of a second, alone and beside slow ones.
func BenchmarkShortJob(b *testing.B) {
	for name, begin := range map[string]func(testing.TB) *server{"idle": func(t testing.TB) *server { return start(t) }, "busy": startBusy} {
		b.Run(name, func(b *testing.B) {
			s := begin(b)
			var slowest time.Duration
			for b.Loop() {
				began := time.Now()
				s.post(b, conePath, monteCarlo(8_000_000, 0), asJob, whenDone, theirs).expect(b, http.StatusOK)
				slowest = max(slowest, time.Since(began))
			}
			b.ReportMetric(slowest.Seconds(), "max-s")
		})
	}
}
