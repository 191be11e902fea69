package handlers

import (
	"context"
	"errors"
	"sync"
	"time"

	"decompound/internal/engine/parallel"
)

// errMustQueue sends a job to wait for its memory behind the other jobs.
var errMustQueue = errors.New("the job must wait its turn for memory")

// runShort runs a short job without waiting behind long ones for memory. They may
// take all of their budget, so it borrows from that of the work answered at once.
func (s *Service) runShort(ctx context.Context, t *task, bytes int64, progress parallel.Progress) ([]byte, error) {
	mayBorrow := s.nowMemory.admits(bytes) == nil
	bytes -= allowance
	// It passes a job that waits only if it must, so that the largest are not starved.
	if !(mayBorrow && s.jobMemory.contended()) && s.jobMemory.take(bytes, 0) {
		defer s.jobMemory.give(bytes)
		return t.run(ctx, progress)
	}
	if !mayBorrow {
		return nil, errMustQueue
	}
	if err := s.nowMemory.await(ctx, bytes, 0); err != nil {
		return nil, err
	}

	ctx, cancel := context.WithCancelCause(ctx)
	var watcher sync.WaitGroup
	holder := s.nowMemory
	watcher.Go(func() { holder = s.recall(ctx, bytes, cancel) })
	defer func() {
		cancel(nil)
		watcher.Wait()
		holder.give(bytes)
	}()
	result, err := t.run(ctx, progress)
	if err != nil && context.Cause(ctx) == errMustQueue {
		return nil, errMustQueue
	}
	return result, err
}

// recall takes borrowed memory back from a job that proves not to be short. It moves
// the bytes to the jobs' budget if they fit there, and otherwise stops the job as
// soon as other work waits for them. It returns the budget that holds them.
func (s *Service) recall(ctx context.Context, bytes int64, stop context.CancelCauseFunc) *budget {
	for pause := s.loanTime; ; pause = s.loanTime / 20 {
		select {
		case <-ctx.Done():
			return s.nowMemory
		case <-time.After(pause):
		}
		if s.jobMemory.take(bytes, 0) {
			s.nowMemory.give(bytes)
			return s.jobMemory
		}
		if s.nowMemory.contended() {
			stop(errMustQueue)
		}
	}
}

// loanTime is how long a short job may keep borrowed memory from others. It is the
// time after which the job would yield its worker too.
const loanTime = 2 * time.Second
