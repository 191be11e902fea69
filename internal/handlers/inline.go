package handlers

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"decompound/internal/engine"
)

// inline is the work that a request does itself: it plans, and runs a task that is
// cheap. It has its own goroutine, so that the request can answer with a job on time
// even if the work waits for a core or memory, or is slow to notice its context.
type inline struct {
	began time.Time
	cost  atomic.Pointer[engine.Cost] // Nil until the plan is made.

	// needsJob ends when the work has an answer or an error, or is stopped.
	needsJob context.Context
	stop     context.CancelFunc

	done   chan struct{}
	answer *representation // These two are set before done closes.
	err    error
}

// startInline plans, and runs the task if it is cheap and mayRun agrees.
func (s *Service) startInline(x *exchange, op *operation, began time.Time, plan planner, mayRun func() bool) *inline {
	w := &inline{began: began, done: make(chan struct{})}
	w.needsJob, w.stop = context.WithCancel(x.request.Context())
	x.inline = w
	mediaType := preferredMedia(x.request.Header)
	go func() {
		defer close(w.done)
		w.err = recovering(func() error {
			t, err := plan()
			if err != nil {
				return err
			}
			w.cost.Store(&t.cost)
			if s.isCheap(t) && mayRun() {
				w.answer, err = s.runInline(w.needsJob, op, t, mediaType)
			}
			return err
		})
		if errors.Is(w.err, context.DeadlineExceeded) {
			w.err = nil // A job may take longer.
		}
		if w.answer != nil || w.err != nil {
			w.stop()
		}
	}()
	return w
}

func (s *Service) isCheap(t *task) bool {
	return t.cost.Time <= maxCostNow && s.nowMemory.admits(t.cost.Memory) == nil
}

func (s *Service) runInline(ctx context.Context, op *operation, t *task, mediaType string) (*representation, error) {
	ctx, cancel := context.WithTimeout(ctx, maxTimeInline)
	defer cancel()
	if err := s.computing.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer s.computing.Release(1)
	result, err := s.nowMemory.run(ctx, t, t.cost.Memory, nil)
	if err != nil {
		return nil, err
	}
	memory := lease{budget: s.requestMemory}
	defer memory.release()
	return represent(op.name, result, mediaType, &memory)
}

// wait reports whether the work gave an answer or an error before ctx ended or the
// timeout passed.
func (w *inline) wait(ctx context.Context, timeout time.Duration) (settled bool) {
	timer := time.NewTimer(timeout)
	defer timer.Stop()
	select {
	case <-w.done:
		return w.answer != nil || w.err != nil
	case <-timer.C:
	case <-ctx.Done():
	}
	return false
}

func (w *inline) running() bool {
	select {
	case <-w.done:
		return false
	default:
		return true
	}
}

// afterInline calls release once the request's inline work has ended. Until then
// the work counts against the bounds, though its request may have been answered.
func (x *exchange) afterInline(release func()) {
	w := x.inline
	if w == nil || !w.running() {
		release()
		return
	}
	go func() {
		<-w.done
		release()
	}()
}

func (x *exchange) releaseMemory() {
	held := x.memory
	x.memory = lease{budget: held.budget}
	x.afterInline(held.release)
}
