package jobs

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// errNotAlone says that the next job may only run while the lane's other workers are idle.
var errNotAlone = errors.New("the next job must run alone")

// claim starts the next job of the attempt's lane, and fills in the attempt. It
// returns sql.ErrNoRows if the entry is void, and may be repeated if its answer was lost.
//
// River hands out entries in the order of their insertion, which is not fair among
// owners. So the job that holds the entry trades it to the job that should run.
func (p *Pool) claim(ctx context.Context, a *attempt, alone bool) error {
	var waited, estimate int64
	err := p.db.transact(ctx, 0, func(ctx context.Context, tx *sql.Tx) error {
		if err := lockLedger(ctx, tx); err != nil {
			return err
		}
		var state State
		err := tx.QueryRowContext(ctx, "SELECT id, state FROM decompound_job WHERE ticket = $1 AND state IN ('queued', 'running')",
			a.token).Scan(&a.job, &state)
		if err != nil {
			return err
		}
		if state == Queued {
			next, err := nextInLane(ctx, tx, a.lane)
			if err != nil {
				return err
			}
			if _, err := tx.ExecContext(ctx, "UPDATE decompound_job SET ticket = $2 WHERE id = $1", a.job, next.token); err != nil {
				return err
			}
			a.job = next.job
		}
		var owner string
		var crashes int
		err = tx.QueryRowContext(ctx, `
			UPDATE decompound_job SET state = 'running', ticket = $2, started_at = `+p.db.now()+`, heartbeat_at = `+p.db.now()+`
			WHERE id = $1 RETURNING owner, operation, size, crashes, estimate, started_at - created_at`,
			a.job, a.token).Scan(&owner, &a.operation, &a.inputSize, &crashes, &estimate, &waited)
		if err != nil {
			return err
		}
		if a.isolated = crashes >= isolateAfterCrashes; a.isolated && !alone {
			return errNotAlone
		}
		// Turns are numbered, since SQLite's clock is too coarse to order them.
		_, err = tx.ExecContext(ctx, `
			INSERT INTO decompound_turn VALUES ($1, $2, (SELECT coalesce(max(turn), 0) + 1 FROM decompound_turn))
			ON CONFLICT (owner, lane) DO UPDATE SET turn = excluded.turn`, owner, a.lane)
		return err
	})
	if err == nil {
		a.estimate = time.Duration(estimate) * time.Microsecond
		p.metrics.waitTime.WithLabelValues(a.operation).Observe(float64(max(waited, 0)) / 1e6)
	}
	return err
}

// nextInLane chooses the owner with the fewest running jobs (max-min fairness), and
// of those the one whose last turn is the oldest (round robin). An owner's long jobs
// go in the order of their submission. Its short ones go by earliest deadline, taken
// as ten estimates after the submission: the quickest pass, and none starves.
func nextInLane(ctx context.Context, tx *sql.Tx, l lane) (next lease, err error) {
	deadline := "j.created_at"
	if l == shortLane {
		deadline += " + 10 * j.estimate"
	}
	err = tx.QueryRowContext(ctx, `
		SELECT j.id, j.ticket FROM decompound_job j
		LEFT JOIN (SELECT owner, count(*) AS jobs FROM decompound_job WHERE state = 'running' AND lane = $1 GROUP BY owner) running
			ON running.owner = j.owner
		LEFT JOIN decompound_turn t ON t.owner = j.owner AND t.lane = $1
		WHERE j.state = 'queued' AND j.lane = $1
		ORDER BY coalesce(running.jobs, 0), coalesce(t.turn, 0), `+deadline+` LIMIT 1`, l).Scan(&next.job, &next.token)
	return next, err
}

// shouldYield reports whether an attempt that has run for so long ought to give up
// its worker. The job then starts again from the beginning, so the rules are sparing.
func (p *Pool) shouldYield(ctx context.Context, a *attempt, ran time.Duration) bool {
	var query string
	var args []any
	switch limits := p.config.intervals; {
	case a.lane == longLane:
		// An owner waits that has no worker, and this is the latest job of those
		// whose owner has an earlier one running. So each owner's first job goes on.
		query, args = `
			WITH running AS (SELECT id, owner, started_at FROM decompound_job WHERE state = 'running' AND lane = $1)
			SELECT EXISTS (SELECT 1 FROM decompound_job WHERE state = 'queued' AND lane = $1 AND owner NOT IN (SELECT owner FROM running))
				AND $2 IN (SELECT later.id FROM running later JOIN running earlier
					ON earlier.owner = later.owner AND (earlier.started_at, earlier.id) < (later.started_at, later.id)
					ORDER BY later.started_at DESC, later.id DESC LIMIT 1)`, []any{longLane, a.job}
	case ran < limits.shortTurn:
		return false
	case ran < limits.shortLimit:
		// A much quicker job waits. Jobs of one size, slowed by each other, take no turns.
		query, args = "SELECT EXISTS (SELECT 1 FROM decompound_job WHERE state = 'queued' AND lane = $1 AND 3 * estimate < $2)",
			[]any{shortLane, ran.Microseconds()}
	default:
		return true
	}
	ctx, cancel := p.db.bound(ctx, 0)
	defer cancel()
	var yield bool
	return p.db.reader.QueryRowContext(ctx, query, args...).Scan(&yield) == nil && yield
}
