package handlers

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"decompound/internal/engine/diag"
)

func TestPreferredMedia(t *testing.T) {
	for accept, want := range map[string]string{
		"":                                 mediaJSON,
		"text/html,*/*;q=0.8":              mediaJSON,
		"*/*, TEXT/CSV":                    mediaCSV,
		"application/json, text/csv":       mediaJSON,
		"application/json;q=0.5, image/*":  mediaSVG,
		"text/csv;q=0":                     mediaJSON,
		"text/csv; charset=utf-8, */*;q=0": mediaCSV,
	} {
		if got := preferredMedia(http.Header{"Accept": {accept}}); got != want {
			t.Errorf("%q: got %s, want %s", accept, got, want)
		}
	}
}

func TestParsePrefer(t *testing.T) {
	for prefer, want := range map[string]preferences{
		"Respond-Async":             {async: true},
		`respond-async, wait = "2"`: {true, 2 * time.Second},
		"wait=1e300":                {wait: MaxWait},
		"wait=-1, wait=NaN, other":  {},
	} {
		if got := parsePrefer(http.Header{"Prefer": {prefer}}); got != want {
			t.Errorf("%q: got %+v, want %+v", prefer, got, want)
		}
	}
}

func TestLeases(t *testing.T) {
	b := newBudget(10*mebibyte, prometheus.NewGauge(prometheus.GaugeOpts{Name: "reserved"}))
	first, second := lease{budget: b}, lease{budget: b}
	if err := first.use(allowance + 10*mebibyte); err != nil {
		t.Fatalf("the whole budget: %v", err)
	}
	if err := second.use(allowance); err != nil {
		t.Errorf("small work beside it: %v", err)
	}
	if err := second.use(1); err != errBusy {
		t.Errorf("past the allowance: %v", err)
	}
	if err := first.use(1); diag.Code(err) != "too_large" {
		t.Errorf("past the budget: %v", err)
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if err := second.expect(ended, 5*mebibyte); !errors.Is(err, context.Canceled) {
		t.Errorf("waiting: %v", err)
	}
	first.release()
	if err := second.expect(t.Context(), 100*mebibyte); err != nil || second.held != b.size/8*7 {
		t.Errorf("after a release: holds %d, %v", second.held, err)
	}
	if err := first.use(allowance + mebibyte); err != nil {
		t.Errorf("in the part left spare: %v", err)
	}
}

func TestSmallLeasePassesLargeOnes(t *testing.T) {
	b := newBudget(1024*mebibyte, prometheus.NewGauge(prometheus.GaugeOpts{Name: "reserved"}))
	large, small := lease{budget: b}, lease{budget: b}
	if err := large.expect(t.Context(), b.size); err != nil {
		t.Fatal(err)
	}
	impatient, cancel := context.WithCancel(t.Context())
	cancel()
	if err := small.expect(impatient, 5*mebibyte); err != nil {
		t.Errorf("beside the largest upload: %v", err)
	}
}

func TestOneKeyCannotTakeEveryRequest(t *testing.T) {
	l := newLimiter(4, 3, prometheus.NewGauge(prometheus.GaugeOpts{Name: "inside"}))
	for i, c := range []struct {
		owner string
		want  bool
	}{{"a", true}, {"a", true}, {"a", false}, {"b", true}, {"c", true}, {"b", false}} {
		if got := l.acquire(c.owner); got != c.want {
			t.Errorf("request %d, of %s: got %v", i, c.owner, got)
		}
	}
	if l.release("a"); !l.acquire("b") {
		t.Error("a place that was left stays taken")
	}
}

func TestPanicIsAProblemWithoutDetails(t *testing.T) {
	s := newService(t)
	w := httptest.NewRecorder()
	s.open(func(x *exchange) error {
		_ = x.memory.use(100 * mebibyte)
		panic("private")
	})(w, httptest.NewRequest(http.MethodGet, "/", nil))
	if body := w.Body.String(); w.Code != http.StatusInternalServerError || strings.Contains(body, "private") || !strings.Contains(body, w.Header().Get("X-Request-Id")) {
		t.Errorf("got %d %s", w.Code, body)
	}
	if s.requestMemory.free != s.requestMemory.size {
		t.Error("the request's memory was not given back")
	}
}
