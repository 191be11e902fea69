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

var errLeaseLost = errors.New("the job was cancelled or given to another worker")

// work makes one attempt at a job; ctx ends when the pool closes. It never asks River to
// retry: a job that it leaves unfinished is found by the sweep.
func (p *Pool) work(ctx context.Context, e *river.Job[entry]) error {
	slots := int64(1)
	if e.Args.Alone {
		slots = int64(p.config.Workers)
	}
	if p.slots.Acquire(ctx, slots) != nil {
		return nil
	}
	defer p.slots.Release(slots)

	// Writes outlast ctx a little, so that closing loses no finished work.
	storeCtx, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	defer giveUp()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(closeGrace, giveUp) })()

	ctx, abandon := context.WithCancelCause(ctx)
	defer abandon(nil)
	a := &attempt{lease: lease{e.Args.Job, e.ID}, abandon: abandon}
	log := p.log.With(zap.String("job", a.job))
	if err := p.retry(ctx, log, func() error { return p.claim(storeCtx, a) }); err != nil {
		return nil
	}
	p.attempts.add(a)
	defer p.attempts.remove(a)
	p.metrics.busy.Inc()
	defer p.metrics.busy.Dec()

	var heartbeats sync.WaitGroup
	heartbeats.Go(func() { p.heartbeat(ctx, storeCtx, a) })
	defer heartbeats.Wait()
	defer abandon(nil)

	began := time.Now()
	o, done := p.execute(ctx, log, a)
	took := time.Since(began)
	p.metrics.runTime.WithLabelValues(a.operation).Observe(took.Seconds())
	if done && p.storeOutcome(ctx, storeCtx, log, a, &o) == nil {
		log.Info("job ended", zap.String("operation", a.operation), zap.String("state", string(o.state)), zap.Duration("took", took))
	} else if err := p.requeue(storeCtx, a.lease, Running, 0); err != nil && !errors.Is(err, sql.ErrNoRows) {
		log.Warn("the job is left for the sweep to requeue", zap.Error(err))
	}
	return nil
}

// claim marks the job as running. It may be repeated if its answer was lost.
func (p *Pool) claim(ctx context.Context, a *attempt) error {
	var waited int64
	err := p.db.transact(ctx, 0, func(ctx context.Context, tx *sql.Tx) error {
		return tx.QueryRowContext(ctx, `
			UPDATE decompound_job SET state = 'running', started_at = `+p.db.now()+`, heartbeat_at = `+p.db.now()+`
			WHERE id = $1 AND ticket = $2 AND finished_at IS NULL RETURNING operation, size, started_at - created_at`,
			a.job, a.token).Scan(&a.operation, &a.inputSize, &waited)
	})
	if err == nil {
		p.metrics.waitTime.WithLabelValues(a.operation).Observe(float64(max(waited, 0)) / 1e6)
	}
	return err
}

// heartbeat shows that the attempt is alive until ctx ends, and abandons it if its
// lease is lost. While the store is down the work goes on.
func (p *Pool) heartbeat(ctx, storeCtx context.Context, a *attempt) {
	for sleep(ctx, p.config.intervals.heartbeat) {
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

func (p *Pool) runSafely(ctx context.Context, a *attempt, input []byte) (result []byte, err error) {
	defer func() {
		if v := recover(); v != nil {
			err = fmt.Errorf("panic: %v\n%s", v, debug.Stack())
		}
	}()
	return p.run(ctx, a.operation, input, a.report)
}

// storeOutcome stores the outcome. A failure takes its place if it is too large for
// the store, or has waited for room on the disk as long as a job may run.
func (p *Pool) storeOutcome(ctx, storeCtx context.Context, log *zap.Logger, a *attempt, o *outcome) error {
	deadline := time.Now().Add(p.config.Timeout)
	return p.retry(ctx, log, func() error {
		// A small result may use the disk's reserve. A large one that does not
		// fit is not tried, since its log would take the room that others need.
		err := ErrStorageFull
		if size := int64(len(o.result)); size <= diskReserve/4 || p.db.hasRoom(size) {
			err = p.end(storeCtx, a.lease, *o)
		}
		noRoom := errors.Is(err, ErrStorageFull) || p.db.full(err)
		if errors.Is(err, errResultTooLarge) || noRoom && o.state == Succeeded && time.Now().After(deadline) {
			*o = failedWith(failedToFit)
			return p.end(storeCtx, a.lease, *o)
		}
		return err
	})
}

// retry repeats f while the store is down or its disk is full, until ctx ends.
func (p *Pool) retry(ctx context.Context, log *zap.Logger, f func() error) error {
	for tries := 1; ; tries++ {
		err := f()
		if err == nil || errors.Is(err, sql.ErrNoRows) || errors.Is(err, ErrNotFound) || ctx.Err() != nil {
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
