package integration

import (
	"bytes"
	"fmt"
	"net/http"
	"testing"
	"time"

	"decompound/api"
)

const (
	conePath    = "/v1/cone-probabilities"
	asJob       = "Prefer: respond-async"
	whenDone    = "Prefer: wait=60"
	jobPatience = time.Minute
)

// Sizes of Monte Carlo work, in draws.
const (
	briefWork   = 50_000
	longWork    = 2_000_000
	endlessWork = 1_000_000_000
)

// monteCarlo is a request for conePath whose answer depends on the seed.
func monteCarlo(draws, seed int) string {
	return fmt.Sprintf(`{"rate": 0.61, "threshold": 10, "method": "monte_carlo", "draws": %d, "seed": %d}`, draws, seed)
}

func (s *server) submit(t testing.TB, path, body string, headers ...string) string {
	t.Helper()
	return decode[api.Job](t, s.post(t, path, body, append(headers, asJob)...), http.StatusAccepted).ID
}

func (s *server) job(t testing.TB, id string) api.Job {
	t.Helper()
	return decode[api.Job](t, s.get(t, "/v1/jobs/"+id), http.StatusOK)
}

func (s *server) jobs(t testing.TB, query string) []api.Job {
	t.Helper()
	return decode[api.JobList](t, s.get(t, "/v1/jobs?limit=1000&"+query), http.StatusOK).Jobs
}

func (s *server) cancel(t testing.TB, id string) {
	t.Helper()
	s.post(t, "/v1/jobs/"+id+"/cancel", "").expect(t, http.StatusOK)
}

// begin submits Monte Carlo work and returns once it runs.
func (s *server) begin(t testing.TB, draws int) string {
	t.Helper()
	id := s.submit(t, conePath, monteCarlo(draws, 0))
	waitUntil(t, "the job runs", func() bool { return s.job(t, id).State == "running" })
	return id
}

// expectResult waits for a job and compares its result, byte for byte.
func (s *server) expectResult(t testing.TB, id string, want []byte) {
	t.Helper()
	if got := s.get(t, "/v1/jobs/"+id+"/result", whenDone).expect(t, http.StatusOK).body; !bytes.Equal(got, want) {
		t.Errorf("job %s gave\n%.300s\nwant\n%.300s", id, got, want)
	}
}

// answer returns the result of a request, whether or not it becomes a job.
func (s *server) answer(t testing.TB, path, body string) []byte {
	t.Helper()
	return s.post(t, path, body, whenDone).expect(t, http.StatusOK).body
}

func waitUntil(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(jobPatience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}
