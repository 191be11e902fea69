package handlers

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"

	"decompound/api"
	"decompound/internal/engine"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
	"decompound/internal/jobs"
)

// fakeOperation claims to cost nothing. Neither of its steps notices a context.
func fakeOperation(plan func() error, run func()) *operation {
	return newOperation("cone-probabilities", func(*api.ConeProbabilitiesRequest, engine.Limits) (engine.Task[api.Health], error) {
		return engine.Task[api.Health]{Run: func(context.Context, parallel.Progress) (*api.Health, error) {
			run()
			return &api.Health{Status: "done"}, nil
		}}, plan()
	}, nil)
}

func instantPlan() error { return nil }

// newImpatientService has a store without workers, whose queue takes one job.
func newImpatientService(t *testing.T) *Service {
	t.Helper()
	s := newService(t)
	s.maxTimeNow = time.Millisecond
	var err error
	if s.pool, err = jobs.Open(t.Context(), jobs.Config{DataDir: t.TempDir(), QueueSize: 1}, nil); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.pool.Close(context.Background()) })
	return s
}

func post(t *testing.T, s *Service, op *operation, prefer string, want int) {
	t.Helper()
	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/", strings.NewReader("{}"))
	r.Header.Set("Prefer", prefer)
	if s.guarded(s.compute(op))(w, r); w.Code != want {
		t.Errorf("got %d %s, want %d", w.Code, w.Body, want)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// In each case the work is stuck until the request has its answer.
func TestWorkThatOverrunsBecomesAJob(t *testing.T) {
	for name, stick := range map[string]func(*Service, func()) *operation{
		"running": func(_ *Service, block func()) *operation { return fakeOperation(instantPlan, block) },
		"planning": func(_ *Service, block func()) *operation {
			return fakeOperation(func() error { block(); return nil }, func() {})
		},
		"waiting for a core": func(s *Service, _ func()) *operation {
			for s.computing.TryAcquire(1) {
			}
			return fakeOperation(instantPlan, func() {})
		},
	} {
		t.Run(name, func(t *testing.T) {
			s, answered := newImpatientService(t), make(chan struct{})
			post(t, s, stick(s, func() { <-answered }), "", http.StatusAccepted)
			close(answered)
			eventually(t, "the request's place is free", func() bool { return testutil.ToFloat64(s.metrics.inFlight) == 0 })
		})
	}
}

func TestAbandonedWorkKeepsItsPlace(t *testing.T) {
	s, answered := newImpatientService(t), make(chan struct{})
	defer close(answered)
	post(t, s, fakeOperation(func() error { <-answered; return nil }, func() {}), "", http.StatusAccepted)
	if n := testutil.ToFloat64(s.metrics.inFlight); n != 1 {
		t.Errorf("%v requests are in flight", n)
	}
}

func TestWorkThatOverrunsIsNotRefusedForAFullQueue(t *testing.T) {
	s, pause := newImpatientService(t), func() { time.Sleep(50 * time.Millisecond) }
	if _, err := s.pool.Submit(t.Context(), jobs.Submission{}); err != nil {
		t.Fatal(err)
	}
	post(t, s, fakeOperation(instantPlan, pause), "", http.StatusOK)
	post(t, s, fakeOperation(func() error { pause(); return diag.Invalid("", "no") }, nil), "", http.StatusBadRequest)
	post(t, s, fakeOperation(instantPlan, nil), "respond-async", http.StatusTooManyRequests)
}

func TestACallerWhoWaitsGetsNoEarlyJob(t *testing.T) {
	post(t, newImpatientService(t), fakeOperation(instantPlan, func() { time.Sleep(50 * time.Millisecond) }), "wait=60", http.StatusOK)
}

func TestShortWorkSkipsTheStoreOnlyForACallerWhoWaits(t *testing.T) {
	short := engine.Cost{Time: time.Second, Memory: mebibyte}
	for name, c := range map[string]struct {
		cost        engine.Cost
		prefer, key string
		inputSize   int
		occupy      func(*Service)
		skips       bool
	}{
		"waits":                     {cost: short, prefer: "wait=60", skips: true},
		"does not wait":             {cost: short},
		"waits too little":          {cost: short, prefer: "wait=1"},
		"asks for a job":            {cost: short, prefer: "respond-async, wait=60"},
		"has a key":                 {cost: short, prefer: "wait=60", key: "k"},
		"is long":                   {cost: engine.Cost{Time: jobs.ShortJob}, prefer: "wait=60"},
		"is long for a large input": {cost: engine.Cost{Time: jobs.ShortJob}, prefer: "wait=60", inputSize: 80e6, skips: true},
		"is too long for any input": {cost: engine.Cost{Time: maxTimeInline}, prefer: "wait=60", inputSize: 800e6},
		"finds no place":            {cost: short, prefer: "wait=60", occupy: func(s *Service) { s.awaited.TryAcquire(1) }},
		"finds no memory":           {cost: short, prefer: "wait=60", occupy: func(s *Service) { s.jobMemory.take(s.jobMemory.size, 0) }},
	} {
		s := newService(t)
		if c.occupy != nil {
			c.occupy(s)
		}
		work := &task{c.cost, func(context.Context, parallel.Progress) ([]byte, error) { return []byte("{}"), nil }}
		result, err := s.runInline(t.Context(), work, "", jobRequest{parsePrefer(http.Header{"Prefer": {c.prefer}}), c.key}, c.inputSize)
		if err != nil || (result != nil) != c.skips {
			t.Errorf("%s: got %q, %v", name, result, err)
		}
		if c.occupy == nil && (!s.awaited.TryAcquire(1) || s.jobMemory.free != s.jobMemory.size) {
			t.Errorf("%s: its place or its memory was kept", name)
		}
	}
}

func TestPanicInInlineWorkIsAProblem(t *testing.T) {
	post(t, newImpatientService(t), fakeOperation(instantPlan, func() { panic("private") }), "wait=60", http.StatusInternalServerError)
}

func TestShortJobsPassLongOnesForMemory(t *testing.T) {
	s := newService(t)
	s.loanTime = 20 * time.Millisecond
	ctx, cancel := context.WithCancel(t.Context())
	var others sync.WaitGroup
	defer others.Wait()
	defer cancel()
	quick := &task{run: func(context.Context, parallel.Progress) ([]byte, error) { return nil, nil }}
	endless := &task{run: func(ctx context.Context, _ parallel.Progress) ([]byte, error) {
		<-ctx.Done()
		return nil, ctx.Err()
	}}
	reserved := func(b *budget, want int64) func() bool {
		return func() bool { return testutil.ToFloat64(b.reserved) == float64(want) }
	}
	short := s.nowMemory.size + allowance

	// One long job holds the whole budget, and another waits for it.
	s.jobMemory.take(s.jobMemory.size, 0)
	others.Go(func() { _ = s.jobMemory.await(ctx, s.jobMemory.size, 0) })
	eventually(t, "a long job waits", s.jobMemory.contended)
	if _, err := s.runShort(ctx, quick, short, nil); err != nil {
		t.Errorf("a short job: %v", err)
	}
	if _, err := s.runShort(ctx, quick, short+1, nil); err != errMustQueue {
		t.Errorf("one too large to borrow: %v", err)
	}

	stopped := make(chan error, 1)
	borrow := func() {
		others.Go(func() {
			_, err := s.runShort(ctx, endless, short, nil)
			stopped <- err
		})
		eventually(t, "a misjudged job borrows", reserved(s.nowMemory, s.nowMemory.size))
	}
	borrow()
	if _, err := s.runShort(ctx, quick, short, nil); err != nil || <-stopped != errMustQueue {
		t.Errorf("behind a misjudged job: %v", err)
	}

	borrow()
	s.jobMemory.give(s.nowMemory.size)
	eventually(t, "its memory moves to the jobs' budget", reserved(s.nowMemory, 0))
	if len(stopped) != 0 || !reserved(s.jobMemory, s.jobMemory.size)() {
		t.Error("the job was stopped, or its memory is not counted")
	}
}
