package jobs

import (
	"context"
	"database/sql"
	"errors"
	"math"
	"time"

	"go.uber.org/zap"
)

// A job that was running at isolateAfterCrashes deaths of a process runs alone from
// then on, and fails at maxCrashes.
const (
	isolateAfterCrashes = 3
	maxCrashes          = 5
)

// never is a timeout that no lease reaches.
const never time.Duration = math.MaxInt64

// maintain starts the pool if Open could not, and sweeps until ctx ends. Every
// replica sweeps: each step is harmless when repeated.
func (p *Pool) maintain(ctx context.Context) {
	contact := time.Now() // since when the store has answered without a break
	healthy := p.started.Load()
	for sleep(ctx, p.config.intervals.sweep) {
		var err error
		if !p.started.Load() {
			err = p.start(ctx, ctx)
		} else {
			err = p.sweep(ctx, time.Since(contact))
		}
		switch {
		case ctx.Err() != nil:
			return
		case err != nil && healthy:
			p.log.Warn("the job store is failing", zap.Error(err))
		case err == nil && !healthy:
			p.log.Info("the job store is working")
			contact = time.Now()
		}
		if healthy = err == nil; !healthy {
			contact = time.Now()
		}
	}
}

func (p *Pool) sweep(ctx context.Context, inContact time.Duration) error {
	timeout := p.config.intervals.lease
	if inContact < timeout {
		// After an outage all heartbeats are old, and live workers need time to renew theirs.
		timeout = never
	}
	defer p.db.fillReserve()
	if err := errors.Join(p.rescue(ctx, timeout), p.expire(ctx)); err != nil {
		return err
	}
	if p.erased.Swap(false) && p.db.scrub(ctx) != nil {
		p.erased.Store(true)
	}
	return nil
}

// rescue requeues the running jobs that have had no heartbeat for the timeout
// (all, if it is 0), and the queued ones that have no entry waiting in their lane.
// Such an entry was fetched but never started, or is one that an earlier version
// put in River's default queue, where another program may have discarded it.
func (p *Pool) rescue(ctx context.Context, timeout time.Duration) error {
	type orphan struct {
		lease
		state   State
		crashes int
	}
	orphans, err := queryAll(ctx, p.db, func(row scanner) (o orphan, err error) {
		err = row.Scan(&o.job, &o.token, &o.state, &o.crashes)
		return o, err
	}, `SELECT id, ticket, state, crashes FROM decompound_job
		WHERE finished_at IS NULL AND CASE state
			WHEN 'running' THEN CAST($1 AS bigint) = 0 OR heartbeat_at < `+p.db.now()+` - $1
			ELSE NOT EXISTS (SELECT 1 FROM river_job r WHERE r.id = ticket AND r.queue = lane AND r.state = 'available')
		END ORDER BY created_at`, timeout.Microseconds())
	if err != nil {
		return err
	}
	for _, o := range orphans {
		switch {
		case o.state == Queued:
			err = p.requeue(ctx, o.lease, Queued, interruption{})
		case p.attempts.of(o.job) != nil:
			continue // alive, and waiting for the store
		case o.crashes+1 >= maxCrashes:
			err = p.end(ctx, o.lease, failedWith(failedByCrashes))
		default:
			err = p.requeue(ctx, o.lease, Running, interruption{crashes: 1})
		}
		if err != nil && !errors.Is(err, sql.ErrNoRows) {
			return err
		}
		if err == nil && o.state == Running {
			p.log.Warn("the job's worker died", zap.String("job", o.job), zap.Int("times", o.crashes+1))
			if err := p.countInterruption(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *Pool) countInterruption(ctx context.Context) error {
	p.metrics.interruptions.Inc()
	return p.db.transact(ctx, 0, func(ctx context.Context, tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, "UPDATE decompound_ledger SET interruptions = interruptions + 1")
		return err
	})
}

// expire erases a batch of the jobs that are past their retention.
func (p *Pool) expire(ctx context.Context) error {
	ids, err := queryAll(ctx, p.db, func(row scanner) (id string, err error) {
		err = row.Scan(&id)
		return id, err
	}, "SELECT id FROM decompound_job WHERE finished_at < "+p.db.now()+" - $1 LIMIT 1000", p.config.Retention.Microseconds())
	if err != nil {
		return err
	}
	for _, id := range ids {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err := p.erase(ctx, id); err != nil && !errors.Is(err, sql.ErrNoRows) {
			return err
		}
	}
	return nil
}
