package integration

import (
	"bytes"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"

	"decompound/api"
)

func TestLogsAndMetricsHoldNoData(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.post(t, "/v1/decompound?method=plugin&totals_column=Confidential", "Confidential\n0\n0\n73519\n", "X-Request-Id: trace-1").expect(t, http.StatusOK)
	s.post(t, "/v1/decompound", `{"Confidential": 73519}`).expect(t, http.StatusBadRequest)
	s.get(t, "/Confidential").expect(t, http.StatusNotFound)
	if r := s.get(t, "/v1/decompound").expect(t, http.StatusMethodNotAllowed); r.header.Get("Allow") != http.MethodPost {
		t.Errorf("Allow: %q", r.header.Get("Allow"))
	}
	metrics := s.get(t, "/metrics").body
	for _, want := range []string{
		`decompound_estimator_duration_seconds_count{method="plugin",operation="decompound"} 1`,
		`decompound_http_requests_total{route="/v1/decompound",status="200"} 1`,
		`decompound_http_requests_total{route="/v1/decompound",status="400"} 1`,
		`decompound_http_requests_total{route="other",status="404"} 1`,
	} {
		if !bytes.Contains(metrics, []byte(want)) {
			t.Errorf("the metrics lack %s", want)
		}
	}
	if err := s.Stop(syscall.SIGTERM); err != nil {
		t.Error(err)
	}
	log := s.Log()
	if !bytes.Contains(log, []byte(`"id":"trace-1"`)) || bytes.Contains(append(log, metrics...), []byte("Confidential")) {
		t.Errorf("log:\n%s", log)
	}
}

func TestAllowListsEveryMethod(t *testing.T) {
	t.Parallel()
	s := start(t)
	for path, want := range map[string]string{"/v1/jobs/1": "GET, DELETE", "/healthz": "GET, HEAD"} {
		if got := s.post(t, path, "").expect(t, http.StatusMethodNotAllowed).header.Get("Allow"); got != want {
			t.Errorf("%s allows %q, want %q", path, got, want)
		}
	}
}

func TestShutdownHandsWaitersTheirJob(t *testing.T) {
	t.Parallel()
	s := start(t, "--workers", "0", "--max-requests", "1")
	answered := make(chan response)
	go func() {
		r, err := s.try(t.Context(), http.MethodPost, "/v1/cone-probabilities", strings.NewReader(endless), "Prefer: wait=600")
		if err != nil {
			t.Error(err)
		}
		answered <- r
	}()
	for !bytes.Contains(s.get(t, "/metrics").body, []byte("decompound_http_requests_in_flight 1")) {
		time.Sleep(5 * time.Millisecond)
	}
	s.post(t, "/v1/decompound", horseKicks+"}").expect(t, http.StatusTooManyRequests)
	if err := s.Stop(syscall.SIGTERM); err != nil {
		t.Error(err)
	}
	if job := decode[api.Job](t, <-answered, http.StatusAccepted); job.State != api.JobStateQueued {
		t.Errorf("got %+v", job)
	}
}
