package integration

import (
	"fmt"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"decompound/integration_test/manual"
)

// TestManualClientsRetry runs the manual's clients through a proxy that fails in each way once.
func TestManualClientsRetry(t *testing.T) {
	t.Parallel()
	for _, e := range manual.Parse(readText(t, "../docs/api.md")).Examples {
		if e.Language == "sh" {
			continue
		}
		t.Run(e.Language, func(t *testing.T) {
			t.Parallel()
			s := start(t)
			proxy := httptest.NewServer(flakyProxy(t, s))
			defer proxy.Close()

			e.Code = strings.ReplaceAll(e.Code, " = 90", " = 2") // The timeout, in seconds.
			out, err := runExample(t, e, proxy.URL, t.TempDir())
			// There were 122 deaths in 200 years, and nearly every accident killed one.
			var rate, price float64
			if _, scanErr := fmt.Sscan(out, &rate, &price); err != nil || scanErr != nil || math.Abs(rate-0.61) > 0.01 || price <= 0 {
				t.Fatalf("%v: %s", err, out)
			}
			if jobs := s.jobs(t, ""); len(jobs) != 2 {
				t.Errorf("two calls made %d jobs", len(jobs))
			}
		})
	}
}

// flakyProxy makes a job of every request.
func flakyProxy(t *testing.T, s *server) http.HandlerFunc {
	target, _ := url.Parse(s.URL)
	forward := httputil.NewSingleHostReverseProxy(target)
	var mu sync.Mutex
	var requests int
	var notBefore time.Time
	return func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		if early := time.Until(notBefore); early > 0 {
			t.Errorf("the client came back %v before Retry-After", early)
		}
		r.Header.Set("Prefer", "respond-async")
		refuse := func(status int) {
			_, _ = io.Copy(io.Discard, r.Body)
			notBefore = time.Now().Add(time.Second)
			w.Header().Set("Retry-After", "1")
			http.Error(w, "not JSON", status)
		}
		switch requests++; requests {
		case 1:
			refuse(http.StatusTooManyRequests)
		case 2:
			refuse(http.StatusServiceUnavailable)
		case 3: // The job is made, but the client times out.
			forward.ServeHTTP(httptest.NewRecorder(), r)
			<-r.Context().Done()
		case 5: // The connection breaks while it asks for the result.
			panic(http.ErrAbortHandler)
		default:
			forward.ServeHTTP(w, r)
		}
	}
}
