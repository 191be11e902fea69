package jobs

import (
	"context"
	"database/sql"
	"time"

	"github.com/riverqueue/river"
)

// lane is a River queue with workers of its own. The names are ours alone, since
// other programs may use River in the same database.
type lane string

const (
	shortLane lane = "decompound_short"
	longLane  lane = "decompound_long"
)

var lanes = []lane{shortLane, longLane}

type laneKey struct{}

// InLongLane reports whether the context that a [Runner] was given is that of a long job.
func InLongLane(ctx context.Context) bool { return ctx.Value(laneKey{}) == longLane }

func (p *Pool) laneFor(estimate time.Duration, crashes int) lane {
	if 0 < estimate && estimate <= p.config.intervals.shortJob && crashes < isolateAfterCrashes {
		return shortLane
	}
	return longLane
}

// entry is a River job that is good for one attempt at one of the jobs in its
// lane. Each queued job holds one, but [Pool.claim] chooses the job that runs.
type entry struct{}

const entryKind = "decompound"

func (entry) Kind() string { return entryKind }

// lease is an attempt's right to change a job. Its fencing token is the id of the
// queue entry, which the job keeps in the column "ticket". It is lost when the job
// ends or gets a new entry.
type lease struct {
	job   string
	token int64
}

func (p *Pool) enqueue(ctx context.Context, tx *sql.Tx, l lane) (id int64, err error) {
	inserted, err := p.river.InsertTx(ctx, tx, entry{}, &river.InsertOpts{Queue: string(l)})
	if err != nil {
		return 0, err
	}
	return inserted.Job.ID, nil
}

// dequeue deletes an entry in any state; River's own delete spares running ones.
func dequeue(ctx context.Context, tx *sql.Tx, id int64) error {
	_, err := tx.ExecContext(ctx, "DELETE FROM river_job WHERE id = $1 AND kind = $2", id, entryKind)
	return err
}

// interruption is what is learnt of a job that goes back to the queue.
type interruption struct {
	crashes  int           // are added to its count
	estimate time.Duration // replaces a lower one
}

// requeue gives a new entry to a job that is still in the state from. It returns
// sql.ErrNoRows if the job has moved on.
func (p *Pool) requeue(ctx context.Context, l lease, from State, i interruption) error {
	defer p.db.notifyWorkers()
	return p.db.transact(ctx, 0, func(ctx context.Context, tx *sql.Tx) error {
		if err := lockLedger(ctx, tx); err != nil {
			return err
		}
		var crashes int
		var estimate int64
		err := tx.QueryRowContext(ctx, `
			UPDATE decompound_job SET state = 'queued', progress = 0, started_at = NULL, crashes = crashes + $4,
				estimate = CASE WHEN estimate < $5 THEN $5 ELSE estimate END
			WHERE id = $1 AND ticket = $2 AND state = $3 RETURNING crashes, estimate`,
			l.job, l.token, from, i.crashes, i.estimate.Microseconds()).Scan(&crashes, &estimate)
		if err != nil {
			return err
		}
		lane := p.laneFor(time.Duration(estimate)*time.Microsecond, crashes)
		next, err := p.enqueue(ctx, tx, lane)
		if err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, "UPDATE decompound_job SET ticket = $2, lane = $3 WHERE id = $1", l.job, next, lane); err != nil {
			return err
		}
		return dequeue(ctx, tx, l.token)
	})
}
