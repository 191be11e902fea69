package handlers

import (
	"context"
	"sync/atomic"
	"time"

	"decompound/internal/engine"
)

// inline is the work that a request does itself: it plans, and runs a task that is
// cheap, or short and awaited. It has its own goroutine, so that the request can answer
// with a job on time even if the work waits for a core or memory, or is slow to notice
// its context.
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

// startInline plans, and runs the task unless it should be a job.
func (s *Service) startInline(x *exchange, op *operation, began time.Time, plan planner, asked jobRequest, inputSize int) *inline {
	w := &inline{began: began, done: make(chan struct{})}
	w.needsJob, w.stop = context.WithCancel(x.request.Context())
	x.inline = w
	owner, mediaType := x.owner, preferredMedia(x.request.Header)
	s.crew.do(func() {
		defer close(w.done)
		w.err = recovering(func() error {
			t, err := plan()
			if err != nil {
				return err
			}
			w.cost.Store(&t.cost)
			result, err := s.runInline(w.needsJob, t, owner, asked, inputSize)
			if err != nil || result == nil {
				return err
			}
			memory := lease{budget: s.requestMemory}
			defer memory.release()
			w.answer, err = represent(op.name, result, mediaType, &memory)
			return err
		})
		if w.answer != nil || w.err != nil {
			w.stop()
		}
	})
	return w
}

// runInline returns no result and no error for a task that should be a job.
func (s *Service) runInline(ctx context.Context, t *task, owner string, asked jobRequest, inputSize int) ([]byte, error) {
	switch {
	case asked.async:
		return nil, nil
	case t.cost.Time <= maxCostNow && s.nowMemory.admits(t.cost.Memory) == nil:
		if s.keyInUse(ctx, owner, asked.idempotencyKey) {
			return nil, nil
		}
		return s.runCheap(ctx, t)
	case asked.idempotencyKey == "" && 2*t.cost.Time <= min(asked.patience(inputSize), s.JobTimeout):
		return s.runAwaited(ctx, t)
	}
	return nil, nil
}

func (s *Service) runCheap(ctx context.Context, t *task) ([]byte, error) {
	if err := s.computing.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer s.computing.Release(1)
	return s.nowMemory.run(ctx, t, t.cost.Memory, nil)
}

// runAwaited spares a caller who waits the trip through the job store. No job has been
// promised to that caller, so none can be lost. The task takes only a place and
// memory that are free at once. Otherwise it becomes a job, which waits its turn.
func (s *Service) runAwaited(ctx context.Context, t *task) ([]byte, error) {
	if !s.awaited.TryAcquire(1) {
		return nil, nil
	}
	defer s.awaited.Release(1)
	if s.jobMemory.contended() || !s.jobMemory.take(t.cost.Memory, 0) {
		return nil, nil
	}
	defer s.jobMemory.give(t.cost.Memory)
	return t.run(ctx, nil)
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
