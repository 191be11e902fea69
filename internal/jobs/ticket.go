package jobs

import (
	"context"
	"database/sql"

	"github.com/riverqueue/river"
)

// ticket is the River job that grants one attempt at one of ours.
type ticket struct {
	Job string `json:"job"`
	// Alone keeps the replica's other workers idle meanwhile, so that a job
	// that kills the process does not use up the attempts of its neighbours.
	Alone bool `json:"alone,omitempty"`
}

func (ticket) Kind() string { return "decompound" }

// River's priorities: an interrupted job has already had its wait.
const (
	frontOfQueue = 1
	backOfQueue  = 2
)

// hold is the claim of one ticket on a job. It lapses when the job ends or gets a new ticket.
type hold struct {
	job    string
	ticket int64
}

func (p *Pool) issue(ctx context.Context, tx *sql.Tx, t ticket, priority int) (int64, error) {
	inserted, err := p.river.InsertTx(ctx, tx, t, &river.InsertOpts{Priority: priority})
	if err != nil {
		return 0, err
	}
	return inserted.Job.ID, nil
}

// revoke deletes a ticket in any state; River's own delete spares running ones.
func revoke(ctx context.Context, tx *sql.Tx, ticket int64) error {
	_, err := tx.ExecContext(ctx, "DELETE FROM river_job WHERE id = $1", ticket)
	return err
}

// requeue gives a job that is still in the state from a new ticket, and adds to
// its count of crashes. It returns sql.ErrNoRows if the job has moved on.
func (p *Pool) requeue(ctx context.Context, h hold, from State, crashes int) error {
	defer p.db.announce()
	return p.db.transact(ctx, 0, func(ctx context.Context, tx *sql.Tx) error {
		err := tx.QueryRowContext(ctx, `
			UPDATE decompound_job SET state = 'queued', progress = 0, started_at = NULL, crashes = crashes + $4
			WHERE id = $1 AND ticket = $2 AND state = $3 RETURNING crashes`,
			h.job, h.ticket, from, crashes).Scan(&crashes)
		if err != nil {
			return err
		}
		next, err := p.issue(ctx, tx, ticket{Job: h.job, Alone: crashes >= suspectCrashes}, frontOfQueue)
		if err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, "UPDATE decompound_job SET ticket = $2 WHERE id = $1", h.job, next); err != nil {
			return err
		}
		return revoke(ctx, tx, h.ticket)
	})
}
