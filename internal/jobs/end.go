package jobs

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"math"

	"go.uber.org/zap"
)

// Cancel stops a job and returns it. A job that has ended stays as it is.
func (p *Pool) Cancel(ctx context.Context, owner, id string) (Job, error) {
	job, err := p.Get(ctx, owner, id)
	if err != nil || job.State.Ended() {
		return job, err
	}
	return guard(ctx, p, func() (Job, error) {
		err := p.db.withReserve(ctx, func() error { return p.end(ctx, lease{id, anyToken}, outcome{state: Cancelled}) })
		if err != nil && !errors.Is(err, sql.ErrNoRows) {
			return Job{}, err
		}
		return p.find(ctx, p.db.reader, owner, id)
	})
}

// Delete stops a job and erases all that is stored of it.
func (p *Pool) Delete(ctx context.Context, owner, id string) error {
	if _, err := p.Cancel(ctx, owner, id); err != nil {
		return err
	}
	_, err := guard(ctx, p, func() (struct{}, error) { return struct{}{}, p.erase(ctx, id) })
	return err
}

// outcome is how a job ends.
type outcome struct {
	state   State
	result  []byte
	failure *Failure
}

func failedWith(f *Failure) outcome { return outcome{state: Failed, failure: f} }

// anyToken in a lease overrides whoever holds the job.
const anyToken int64 = 0

var errResultTooLarge = errors.New("the result would pass the bound on stored bytes")

// end gives a job its outcome and erases its input. It returns sql.ErrNoRows if
// the lease is lost, so a job ends only once.
func (p *Pool) end(ctx context.Context, l lease, o outcome) error {
	var failure sql.Null[string]
	if o.failure != nil {
		text, err := json.Marshal(o.failure)
		if err != nil {
			return err
		}
		failure = sql.Null[string]{V: string(text), Valid: true}
	}
	progress := 0.0
	if o.state == Succeeded {
		progress = 1
	} else if a := p.attempts.of(l.job); a != nil {
		progress = a.progress() // which callers may have seen since the last heartbeat
	}
	var operation string
	var inputRemains bool
	size := int64(len(o.result))
	err := p.transactWithBlob(ctx, blob{l.job, l.token}, o.result, func(ctx context.Context, tx *sql.Tx) error {
		if err := lockLedger(ctx, tx); err != nil {
			return err
		}
		var token, inputSize int64
		err := tx.QueryRowContext(ctx, `
			UPDATE decompound_job SET state = $3, failure = $4, finished_at = `+p.db.now()+`,
				progress = CASE WHEN progress < $5 THEN $5 ELSE progress END
			WHERE id = $1 AND CAST($2 AS bigint) IN (0, ticket) AND finished_at IS NULL RETURNING operation, ticket, size`,
			l.job, l.token, o.state, failure, progress).Scan(&operation, &token, &inputSize)
		if err != nil {
			return err
		}
		stored, err := charge(ctx, tx, size-inputSize)
		if err != nil {
			return err
		}
		if size > inputSize && stored > p.config.MaxStoredBytes {
			return errResultTooLarge
		}
		if _, err := tx.ExecContext(ctx, "UPDATE decompound_job SET size = $2 WHERE id = $1", l.job, size); err != nil {
			return err
		}
		if inputRemains, err = dropChunk(ctx, tx, l.job, inputPart, inputPart); err != nil {
			return err
		}
		return dequeue(ctx, tx, token)
	})
	if err != nil {
		return err
	}
	p.attempts.interrupt(l.job)
	p.metrics.outcomes.WithLabelValues(operation, string(o.state)).Inc()
	p.waiters.notify(l.job)
	if inputRemains {
		if err := p.db.dropBlobs(context.WithoutCancel(ctx), l.job, inputPart, inputPart); err != nil {
			p.log.Warn("part of the input is kept until the job is erased", zap.String("job", l.job), zap.Error(err))
		}
	}
	p.erased.Store(true)
	return nil
}

// erase removes a job that has ended. It returns sql.ErrNoRows if it is gone already.
func (p *Pool) erase(ctx context.Context, id string) error {
	defer p.erased.Store(true)
	ctx = context.WithoutCancel(ctx) // so as not to leave half a result
	return p.db.withReserve(ctx, func() error {
		if err := p.db.dropBlobs(ctx, id, inputPart, math.MaxInt64); err != nil {
			return err
		}
		return p.db.transact(ctx, 0, func(ctx context.Context, tx *sql.Tx) error {
			_, err := dropJob(ctx, tx, id)
			return err
		})
	})
}

// dropJob deletes a job's row and any entry, and returns the bytes that remain stored.
func dropJob(ctx context.Context, tx *sql.Tx, id string) (stored int64, err error) {
	if err := lockLedger(ctx, tx); err != nil {
		return 0, err
	}
	var token, size int64
	if err := tx.QueryRowContext(ctx, "DELETE FROM decompound_job WHERE id = $1 RETURNING ticket, size", id).Scan(&token, &size); err != nil {
		return 0, err
	}
	if err := dequeue(ctx, tx, token); err != nil {
		return 0, err
	}
	return charge(ctx, tx, -size-rowBytes)
}
