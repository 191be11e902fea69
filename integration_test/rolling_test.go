package integration

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"decompound/integration_test/process"
	"decompound/internal/jobs/jobstest"
)

// TestRollingUpdateLosesNothing replaces both replicas under load. Like Kubernetes,
// its proxy stops using a replica only some time after that was told to stop, and
// it never retries.
func TestRollingUpdateLosesNothing(t *testing.T) {
	t.Parallel()
	const clients, routingLag = 4, 200 * time.Millisecond
	args := []string{"--database-url", jobstest.StartPostgres(t).NewDatabase(t), "--shutdown-delay", "2s", "--queue-size", "10000"}
	replicas := []*server{start(t, args...), start(t, args...)}
	var routes [2]atomic.Pointer[url.URL]
	route := func(i int, s *server) {
		target, _ := url.Parse(s.URL)
		routes[i].Store(target)
	}
	route(0, replicas[0])
	route(1, replicas[1])
	var sent atomic.Int64
	proxy := httptest.NewServer(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) { r.SetURL(routes[sent.Add(1)%2].Load()) }})
	defer proxy.Close()
	front := &server{&process.Server{URL: proxy.URL}, proxy.Client()}

	var over atomic.Bool
	var load errgroup.Group
	var accepted atomic.Int64
	for range clients {
		load.Go(func() error {
			for i := 0; !over.Load(); i++ {
				var headers []string
				if i%20 == 0 {
					headers = []string{asJob}
				}
				r, err := front.try(t.Context(), http.MethodPost, "/v1/decompound", strings.NewReader(smallFit), headers...)
				if err != nil || r.status != http.StatusOK && r.status != http.StatusAccepted {
					return fmt.Errorf("a request got %d, %v", r.status, err)
				}
				if r.status == http.StatusAccepted {
					accepted.Add(1)
				}
			}
			return nil
		})
	}
	var stopping sync.WaitGroup
	for i, old := range replicas {
		replicas[i] = start(t, args...)
		stopping.Go(func() {
			if err := old.Stop(syscall.SIGTERM); err != nil {
				t.Error(err)
			}
		})
		waitUntil(t, "it drains", func() bool { return old.get(t, "/servingz").status == http.StatusServiceUnavailable })
		old.get(t, "/readyz").expect(t, http.StatusServiceUnavailable)
		old.get(t, "/healthz").expect(t, http.StatusOK)
		time.Sleep(routingLag)
		route(i, replicas[i])
	}
	stopping.Wait()
	over.Store(true)
	if err := load.Wait(); err != nil {
		t.Fatal(err)
	}
	want := fmt.Sprint(accepted.Load())
	t.Logf("%d requests, of which %s were jobs", sent.Load(), want)
	waitUntil(t, "all jobs have ended", func() bool { return len(front.jobs(t, "state=queued"))+len(front.jobs(t, "state=running")) == 0 })
	if got := len(front.jobs(t, "state=succeeded")); int64(got) != min(accepted.Load(), 1000) || len(front.jobs(t, "state=failed")) > 0 {
		t.Errorf("%d jobs succeeded, of %s", got, want)
	}
}

func TestManifestAllowsForTheWholeShutdown(t *testing.T) {
	manifest := readText(t, "../deploy/kubernetes/api.yaml")
	setting := func(pattern string) string {
		match := regexp.MustCompile(pattern).FindStringSubmatch(manifest)
		if match == nil {
			t.Fatalf("the manifest lacks %s", pattern)
		}
		return match[1]
	}
	delay, _ := time.ParseDuration(setting(`SHUTDOWN_DELAY, value: (\w+)`))
	timeout, _ := time.ParseDuration(setting(`SHUTDOWN_TIMEOUT, value: (\w+)`))
	grace, _ := strconv.Atoi(setting(`terminationGracePeriodSeconds: (\d+)`))
	if delay <= 0 || timeout <= 0 || time.Duration(grace)*time.Second < delay+timeout+5*time.Second || setting(`maxUnavailable: (\d+)`) != "0" {
		t.Errorf("a delay of %v and a timeout of %v, in a grace period of %d s", delay, timeout, grace)
	}
}
