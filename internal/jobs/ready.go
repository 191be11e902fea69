package jobs

import (
	"context"
	"database/sql"
	"time"
)

// readyTimeout is under the 5 s that the shipped probes wait.
const readyTimeout = 4 * time.Second

// Ready returns nil if the store can take a job, and otherwise ErrUnavailable or
// ErrStorageFull. A full queue does not count, since it empties by itself.
func (p *Pool) Ready(ctx context.Context) error {
	// Callers share one trial, so that many probes cannot crowd out real writes.
	_, err, _ := p.trials.Do("", func() (any, error) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), readyTimeout)
		defer cancel()
		return guard(ctx, p, func() (struct{}, error) { return struct{}{}, p.trySubmit(ctx) })
	})
	return err
}

// trySubmit stores a job of one byte and erases it, in one transaction. It commits,
// because a full disk shows no sooner.
func (p *Pool) trySubmit(ctx context.Context) error {
	r := newRecord(Submission{Input: []byte{0}})
	if !p.db.hasRoom(1) {
		return ErrStorageFull
	}
	return p.transactWithBlob(ctx, blob{r.id, inputPart}, r.Input, func(ctx context.Context, tx *sql.Tx) error {
		if _, err := p.insert(ctx, tx, r); err != nil {
			return err
		}
		if _, err := dropChunk(ctx, tx, r.id, inputPart, inputPart); err != nil {
			return err
		}
		stored, err := dropJob(ctx, tx, r.id)
		if err == nil && !p.hasSpaceFor(r, stored) {
			return ErrStorageFull
		}
		return err
	})
}
