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
	"go.uber.org/zap"

	"decompound/api"
	"decompound/internal/engine"
	"decompound/internal/engine/parallel"
	"decompound/internal/handlers/document"
	"decompound/internal/jobs"
)

// misjudged claims to cost nothing, runs until it is interrupted, and then claims to have succeeded.
var misjudged = newOperation("cone-probabilities", func(*api.ConeProbabilitiesRequest, engine.Limits) (engine.Task[api.Health], error) {
	return engine.Task[api.Health]{Run: func(ctx context.Context, _ parallel.Progress) (*api.Health, error) {
		<-ctx.Done()
		return &api.Health{Status: "half done"}, nil
	}}, nil
}, nil)

func newService(t *testing.T) *Service {
	t.Helper()
	s, err := New(Config{MaxBody: 1 << 20, MaxMemory: 1 << 30, Logger: zap.NewNop(), Metrics: prometheus.NewRegistry()})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestInterruptedTaskGivesNoResult(t *testing.T) {
	s := newService(t)
	planned, err := misjudged.plan(s, &input{document: document.NewObject(s.schemaOf(misjudged))})
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if result, err := planned.run(ctx, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %s, %v", result, err)
	}
}

func TestMisjudgedWorkBecomesAJob(t *testing.T) {
	s := newService(t)
	s.maxTimeNow = time.Millisecond
	var err error
	if s.pool, err = jobs.Open(t.Context(), jobs.Config{DataDir: t.TempDir()}, s.RunJob); err != nil {
		t.Fatal(err)
	}
	defer s.pool.Close(t.Context())
	w := httptest.NewRecorder()
	s.open(s.compute(misjudged))(w, httptest.NewRequest(http.MethodPost, "/", strings.NewReader("{}")))
	if w.Code != http.StatusAccepted || !strings.HasPrefix(w.Header().Get("Location"), "/v1/jobs/") {
		t.Errorf("got %d %s", w.Code, w.Body)
	}
}
