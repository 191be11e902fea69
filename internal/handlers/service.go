// Package handlers serves the HTTP API. A request's JSON, file or form goes in, and
// a result as JSON, CSV or SVG comes out, or else a job or an RFC 9457 problem.
//
// Each request is decoded and validated against the OpenAPI document, then planned
// by the engine, which estimates its time and memory. Cheap work runs in the
// request, as does short work whose caller waits. Other work is stored as a job, and
// planned again by [Service.RunJob], so both ways give the same bytes. Memory is
// reserved from a budget before it is allocated.
package handlers

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/go-chi/chi/v5"
	"github.com/klauspost/compress/gzhttp"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.uber.org/zap"
	"golang.org/x/sync/semaphore"

	"decompound/api"
	"decompound/internal/engine"
	"decompound/internal/engine/parallel"
	"decompound/internal/handlers/web"
	"decompound/internal/jobs"
)

// minCompressed is the size from which answers are gzipped. A smaller one fits in
// TCP's first window of ten segments, so compressing it saves no round trip.
const minCompressed = 14 << 10

// Config holds the settings of a [Service].
type Config struct {
	Limits  engine.Limits
	MaxBody int64 // In bytes, after decompression.
	// MaxMemory is shared out: two eighths for requests, one for work that is
	// answered at once and for short jobs, and five for running jobs.
	MaxMemory int64
	// MaxRequests bounds the /v1 requests in flight, those that wait included.
	// One of several keys may have half of them.
	MaxRequests int
	// Workers and JobTimeout are those of this replica's job pool. So many short
	// tasks may skip the pool while their callers wait.
	Workers    int
	JobTimeout time.Duration

	Keys Keys // If there are none, /v1 is open.
	// LoopbackOnly refuses foreign Host names, against DNS rebinding.
	LoopbackOnly bool
	// WorkerOnly serves nothing but probes and metrics.
	WorkerOnly bool

	Logger  *zap.Logger
	Metrics *prometheus.Registry
}

// Service answers requests and runs jobs.
type Service struct {
	Config
	spec     *openapi3.T
	pool     *jobs.Pool
	metrics  *metrics
	compress func(http.Handler) http.HandlerFunc

	requestMemory, nowMemory, jobMemory *budget

	inFlight *limiter
	// These bound the requests that use a core.
	computing, awaited, drawing *semaphore.Weighted
	crew                        crew

	maxTimeNow, loanTime time.Duration // Tests shorten them.

	draining atomic.Bool
	stopping context.Context
	stop     context.CancelFunc
}

// New returns a service. Open a job pool on its [Service.RunJob], and pass that
// pool to [Service.Handler].
func New(c Config) (*Service, error) {
	spec, err := openapi3.NewLoader().LoadFromData(api.Spec)
	if err != nil {
		return nil, fmt.Errorf("load the OpenAPI document: %w", err)
	}
	compress, err := gzhttp.NewWrapper(gzhttp.MinSize(minCompressed), gzhttp.EnableZstd(false))
	if err != nil {
		return nil, err
	}
	m := newMetrics(c.Metrics)
	s := &Service{
		Config:        c,
		spec:          spec,
		metrics:       m,
		compress:      compress,
		requestMemory: newBudget(c.MaxMemory/4, m.reserved.WithLabelValues("requests")),
		nowMemory:     newBudget(c.MaxMemory/8, m.reserved.WithLabelValues("now")),
		jobMemory:     newBudget(c.MaxMemory/8*5, m.reserved.WithLabelValues("jobs")),
		inFlight:      newLimiter(c.MaxRequests, len(c.Keys), m.inFlight),
		maxTimeNow:    maxTimeNow,
		loanTime:      loanTime,
		// More than one a core, so that the quickest do not queue behind the slowest.
		computing: semaphore.NewWeighted(int64(4 * parallel.Cores)),
		awaited:   semaphore.NewWeighted(int64(c.Workers)),
		drawing:   semaphore.NewWeighted(int64(4 * parallel.Cores)),
	}
	s.stopping, s.stop = context.WithCancel(context.Background())
	s.crew = newCrew(s.stopping, 4*parallel.Cores)
	return s, nil
}

// Drain tells load balancers to send requests elsewhere, and callers to close their
// connections. Requests that still come are served.
func (s *Service) Drain() { s.draining.Store(true) }

// StopWaiting makes requests that wait for a job answer with the job, so that
// they do not hold up a shutdown.
func (s *Service) StopWaiting() { s.stop() }

// Handler returns the routes.
func (s *Service) Handler(pool *jobs.Pool) http.Handler {
	s.pool = pool
	r := chi.NewRouter()
	r.NotFound(s.open(notFound))
	r.MethodNotAllowed(s.open(methodNotAllowed(r)))
	get := func(pattern string, e endpoint) {
		r.Get(pattern, s.open(e))
		r.Head(pattern, s.open(e))
	}
	get("/healthz", live)
	get("/servingz", s.serving)
	get("/readyz", s.ready)
	get("/metrics", mount(promhttp.HandlerFor(s.Metrics, promhttp.HandlerOpts{MaxRequestsInFlight: 8})))
	if s.WorkerOnly {
		return r
	}

	get("/openapi.yaml", func(x *exchange) error { return x.send(http.StatusOK, "application/yaml", api.Spec) })
	pages := mount(web.Handler())
	for _, pattern := range []string{"/", "/docs", "/docs/*", "/assets/*", "/examples/*"} {
		get(pattern, pages)
	}
	for _, op := range operations {
		r.Post("/v1/"+op.name, s.guarded(s.compute(op)))
	}
	r.Get("/v1/jobs", s.guarded(s.listJobs))
	r.Get("/v1/jobs/{id}", s.guarded(s.getJob))
	r.Delete("/v1/jobs/{id}", s.guarded(s.deleteJob))
	r.Get("/v1/jobs/{id}/result", s.guarded(s.getResult))
	r.Post("/v1/jobs/{id}/cancel", s.guarded(s.cancelJob))
	return s.compress(r)
}

func mount(h http.Handler) endpoint {
	return func(x *exchange) error {
		h.ServeHTTP(x, x.request)
		return nil
	}
}

func notFound(*exchange) error {
	return refuse(http.StatusNotFound, "not_found", "there is no such route; /docs lists them")
}

func methodNotAllowed(routes chi.Routes) endpoint {
	return func(x *exchange) error {
		var allowed []string
		for _, method := range []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodDelete} {
			if routes.Match(chi.NewRouteContext(), method, x.request.URL.Path) {
				allowed = append(allowed, method)
			}
		}
		if allowed == nil {
			return notFound(x)
		}
		x.Header().Set("Allow", strings.Join(allowed, ", "))
		return refuse(http.StatusMethodNotAllowed, "method_not_allowed", "this route takes only "+strings.Join(allowed, " or "))
	}
}
