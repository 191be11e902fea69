package jobs

import (
	"context"
	"database/sql"

	"github.com/riverqueue/river"
)

// entry is a job's place in the queue: a River job that is good for one attempt.
type entry struct {
	Job string `json:"job"`
	// Alone keeps the replica's other workers idle meanwhile, so that a job
	// that kills the process does not use up the attempts of its neighbours.
	Alone bool `json:"alone,omitempty"`
}

func (entry) Kind() string { return "decompound" }

// River's priorities: an interrupted job has already had its wait.
const (
	frontOfQueue = 1
	backOfQueue  = 2
)

// lease is an attempt's right to change a job. Its fencing token is the id of the
// queue entry, which the job keeps in the column "ticket". It is lost when the job
// ends or gets a new entry.
type lease struct {
	job   string
	token int64
}

func (p *Pool) enqueue(ctx context.Context, tx *sql.Tx, e entry, priority int) (int64, error) {
	inserted, err := p.river.InsertTx(ctx, tx, e, &river.InsertOpts{Priority: priority})
	if err != nil {
		return 0, err
	}
	return inserted.Job.ID, nil
}

// dequeue deletes an entry in any state; River's own delete spares running ones.
func dequeue(ctx context.Context, tx *sql.Tx, id int64) error {
	_, err := tx.ExecContext(ctx, "DELETE FROM river_job WHERE id = $1", id)
	return err
}

// requeue gives a job that is still in the state from a new entry, and adds to
// its count of crashes. It returns sql.ErrNoRows if the job has moved on.
func (p *Pool) requeue(ctx context.Context, h lease, from State, crashes int) error {
	defer p.db.notifyWorkers()
	return p.db.transact(ctx, 0, func(ctx context.Context, tx *sql.Tx) error {
		err := tx.QueryRowContext(ctx, `
			UPDATE decompound_job SET state = 'queued', progress = 0, started_at = NULL, crashes = crashes + $4
			WHERE id = $1 AND ticket = $2 AND state = $3 RETURNING crashes`,
			h.job, h.token, from, crashes).Scan(&crashes)
		if err != nil {
			return err
		}
		next, err := p.enqueue(ctx, tx, entry{Job: h.job, Alone: crashes >= isolateAfterCrashes}, frontOfQueue)
		if err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, "UPDATE decompound_job SET ticket = $2 WHERE id = $1", h.job, next); err != nil {
			return err
		}
		return dequeue(ctx, tx, h.token)
	})
}
