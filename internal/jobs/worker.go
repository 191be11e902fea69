package jobs

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"github.com/riverqueue/river"
	"go.uber.org/zap"
)

// closeGrace is how long a worker may use the store once the pool is closing.
const closeGrace = 5 * time.Second

var (
	errLeaseLost = errors.New("the job was cancelled or given to another worker")
	errPreempted = errors.New("the job must yield its worker")
)

// work makes one attempt at a job; ctx ends when the pool closes. It never asks River to
// retry: a job that it leaves unfinished is found by the sweep.
func (p *Pool) work(ctx context.Context, e *river.Job[entry]) error {
	// Writes outlast ctx a little, so that closing loses no finished work.
	storeCtx, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	defer giveUp()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(closeGrace, giveUp) })()

	ctx, abandon := context.WithCancelCause(ctx)
	defer abandon(nil)
	a := &attempt{lease: lease{token: e.ID}, lane: lane(e.Queue), abandon: abandon}
	slots, err := p.begin(ctx, storeCtx, a)
	defer p.slots.Release(slots)
	if err != nil {
		return nil
	}
	log := p.log.With(zap.String("job", a.job))
	p.attempts.add(a)
	defer p.attempts.remove(a)
	p.metrics.busy.Inc()
	defer p.metrics.busy.Dec()
	if a.lane == shortLane {
		p.metrics.shortBusy.Inc()
		defer p.metrics.shortBusy.Dec()
	}

	// Preemption stops only the run: a result that is ready is stored.
	runCtx, preempt := context.WithCancelCause(ctx)
	defer preempt(nil)
	var heartbeats sync.WaitGroup
	heartbeats.Go(func() { p.heartbeat(ctx, storeCtx, a, preempt) })
	defer heartbeats.Wait()
	defer abandon(nil)

	began := time.Now()
	o, done := p.execute(runCtx, log, a)
	took := time.Since(began)
	p.metrics.runTime.WithLabelValues(a.operation).Observe(took.Seconds())
	if done && p.storeOutcome(ctx, storeCtx, log, a, &o) == nil {
		log.Info("job ended", zap.String("operation", a.operation), zap.String("state", string(o.state)), zap.Duration("took", took))
		return nil
	}
	var learnt interruption
	if context.Cause(runCtx) == errPreempted {
		p.metrics.preemptions.Inc()
		log.Info("job preempted", zap.String("lane", string(a.lane)), zap.Duration("took", took))
		if a.lane == shortLane {
			// One that was only slowed by others gets a second turn; doubling bounds the turns.
			learnt.estimate = max(took, 2*a.estimate)
		}
	}
	if err := p.requeue(storeCtx, a.lease, Running, learnt); err != nil && !errors.Is(err, sql.ErrNoRows) {
		log.Warn("the job is left for the sweep to requeue", zap.Error(err))
	}
	return nil
}

// begin claims a job, and returns the slots that it holds, also with an error. A
// long job takes one. An isolated job takes all, so that if it kills the process
// it does not use up the attempts of other long jobs.
func (p *Pool) begin(ctx, storeCtx context.Context, a *attempt) (slots int64, err error) {
	all := int64(p.config.Workers)
	claimWith := func(slots int64) (int64, error) {
		if err := p.slots.Acquire(ctx, slots); err != nil {
			return 0, err
		}
		return slots, p.retry(ctx, p.log, func() error { return p.claim(storeCtx, a, slots == all) })
	}
	if a.lane == shortLane {
		return 0, p.retry(ctx, p.log, func() error { return p.claim(storeCtx, a, true) })
	}
	if slots, err = claimWith(1); err != errNotAlone {
		return slots, err
	}
	p.slots.Release(slots)
	if slots, err = claimWith(all); err == nil && !a.isolated { // Another job came first meanwhile.
		p.slots.Release(all - 1)
		slots = 1
	}
	return slots, err
}

// heartbeat renews the attempt's lease until ctx ends, abandons the attempt if the
// lease is lost, and preempts it if it should yield. While the store is down the
// work goes on.
func (p *Pool) heartbeat(ctx, storeCtx context.Context, a *attempt, preempt context.CancelCauseFunc) {
	began, wasAsked := time.Now(), false
	for sleep(ctx, p.config.intervals.heartbeat) {
		// It takes two beats, since a free worker may be about to take the job that waits.
		asked := p.shouldYield(storeCtx, a, time.Since(began))
		if asked && wasAsked {
			preempt(errPreempted)
		}
		wasAsked = asked

		bounded, cancel := p.db.bound(storeCtx, 0)
		updated, err := p.db.writer.ExecContext(bounded,
			"UPDATE decompound_job SET progress = $3, heartbeat_at = "+p.db.now()+" WHERE id = $1 AND ticket = $2 AND state = 'running'",
			a.job, a.token, a.progress())
		cancel()
		if err != nil {
			continue
		}
		if n, err := updated.RowsAffected(); err == nil && n == 0 {
			a.abandon(errLeaseLost)
		}
	}
}

// execute runs the job. It is not done if it was interrupted.
func (p *Pool) execute(ctx context.Context, log *zap.Logger, a *attempt) (o outcome, done bool) {
	var input, result []byte
	err := p.retry(ctx, log, func() (err error) {
		input, err = p.db.readBlob(ctx, a.job, inputPart, a.inputSize)
		return err
	})
	limited, cancel := context.WithTimeout(ctx, p.config.Timeout)
	defer cancel()
	if err == nil {
		result, err = p.runSafely(limited, a, input)
	}
	switch failure, explained := errors.AsType[*Failure](err); {
	case err == nil:
		return outcome{state: Succeeded, result: result}, true
	case ctx.Err() != nil:
		return outcome{}, false
	case limited.Err() != nil:
		return failedWith(failedByTimeout(p.config.Timeout)), true
	case explained:
		return failedWith(failure), true
	case !errors.Is(err, ErrNotFound): // which a cancellation causes
		log.Error("job failed", zap.String("operation", a.operation), zap.Error(err))
	}
	return failedWith(failedInternally), true
}

// runSafely turns a panic into an error. It does not wait for a preempted run to
// notice, because another job is waiting for the worker.
func (p *Pool) runSafely(ctx context.Context, a *attempt, input []byte) ([]byte, error) {
	var result []byte
	ended := make(chan error, 1)
	go func() {
		var err error
		defer func() {
			if v := recover(); v != nil {
				err = fmt.Errorf("panic: %v\n%s", v, debug.Stack())
			}
			ended <- err
		}()
		if a.lane == longLane {
			lowerPriority()
		}
		result, err = p.run(context.WithValue(ctx, laneKey{}, a.lane), a.operation, input, a.report)
	}()
	var err error
	select {
	case err = <-ended:
	case <-ctx.Done():
		if context.Cause(ctx) == errPreempted {
			return nil, ctx.Err()
		}
		err = <-ended
	}
	return result, err
}

// storeOutcome ends the job. A result that does not fit gives way to a failure,
// which frees the worker. Only on a disk so full that no other job could end
// either does it wait for room, for as long as a job may run.
func (p *Pool) storeOutcome(ctx, storeCtx context.Context, log *zap.Logger, a *attempt, o *outcome) error {
	deadline := time.Now().Add(p.config.Timeout)
	return p.retry(ctx, log, func() error {
		ending := *o
		if o.state == Succeeded {
			room := p.db.room()
			err := p.storeResult(storeCtx, a, *o)
			noRoom := errors.Is(err, ErrStorageFull) || p.db.full(err)
			mayWait := min(room, p.db.room()) < chunkSize && time.Now().Before(deadline)
			if !errors.Is(err, errResultTooLarge) && (!noRoom || mayWait) {
				return err
			}
			ending = failedWith(failedToFit)
		}
		err := p.db.withReserve(storeCtx, func() error { return p.end(storeCtx, a.lease, ending) })
		if err == nil {
			*o = ending
		}
		return err
	})
}

// storeResult does not try a result that cannot fit, since its log would take the
// room that others need. A small one may use the headroom.
func (p *Pool) storeResult(ctx context.Context, a *attempt, o outcome) error {
	size := int64(len(o.result))
	if p.db.hasRoom(size) || 2*size <= min(headroom, p.db.room()) {
		return p.end(ctx, a.lease, o)
	}
	return ErrStorageFull
}

// retry repeats f while the store is down or its disk is full, until ctx ends.
func (p *Pool) retry(ctx context.Context, log *zap.Logger, f func() error) error {
	for tries := 1; ; tries++ {
		err := f()
		if err == nil || errors.Is(err, sql.ErrNoRows) || errors.Is(err, ErrNotFound) || err == errNotAlone || ctx.Err() != nil {
			return err
		}
		if tries == 1 {
			log.Warn("the job waits for the store", zap.Error(err))
		}
		if !sleep(ctx, time.Duration(min(tries, 10))*p.config.intervals.heartbeat) {
			return err
		}
	}
}
