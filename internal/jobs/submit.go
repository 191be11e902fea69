package jobs

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"errors"
	"strings"
)

// rowBytes is charged for each job beside its data, so that the bound on stored
// bytes also bounds the number of jobs.
const rowBytes = 1 << 10

// Submit stores a job durably and queues it. If the owner has used the
// idempotency key for the same request, it returns that job instead.
func (p *Pool) Submit(ctx context.Context, s Submission) (Job, error) {
	job, err := guard(ctx, p, func() (Job, error) { return p.submit(ctx, newRecord(s)) })
	p.metrics.countRejection(err)
	return job, err
}

// KeyInUse reports whether one of the owner's jobs holds the idempotency key.
func (p *Pool) KeyInUse(ctx context.Context, owner, idempotencyKey string) (bool, error) {
	return guard(ctx, p, func() (used bool, err error) {
		ctx, cancel := p.db.bound(ctx, 0)
		defer cancel()
		err = p.db.reader.QueryRowContext(ctx, "SELECT EXISTS (SELECT 1 FROM decompound_job WHERE owner = $1 AND idempotency_key = $2)",
			owner, keyDigest(idempotencyKey)).Scan(&used)
		return used, err
	})
}

// record is a submission as it is stored.
type record struct {
	Submission
	id               string
	key, fingerprint sql.Null[string]
}

func newRecord(s Submission) record {
	r := record{Submission: s, id: strings.ToLower(rand.Text())}
	if s.IdempotencyKey != "" {
		r.key = keyDigest(s.IdempotencyKey)
		if s.Identity == nil {
			s.Identity = [][]byte{s.Input}
		}
		r.fingerprint = digest(s.Operation, s.Identity...)
	}
	return r
}

func keyDigest(key string) sql.Null[string] { return digest("", []byte(key)) }

func digest(label string, data ...[]byte) sql.Null[string] {
	h := sha256.New()
	h.Write([]byte(label + "\x00"))
	for _, part := range data {
		h.Write(part)
	}
	return sql.Null[string]{V: hex.EncodeToString(h.Sum(nil)), Valid: true}
}

// errRepeated rolls back a submission whose job already exists.
var errRepeated = errors.New("repeated submission")

func (p *Pool) submit(ctx context.Context, r record) (Job, error) {
	// Asking before writing makes a refusal cheap. The answer that counts is
	// the second, under the ledger's lock.
	job, err := p.admit(ctx, p.db.reader, r)
	if err == nil && !p.db.hasRoom(int64(len(r.Input))) {
		err = ErrStorageFull
	}
	if err == nil {
		err = p.transactWithBlob(ctx, blob{r.id, inputPart}, r.Input, func(ctx context.Context, tx *sql.Tx) (err error) {
			if err = lockLedger(ctx, tx); err != nil {
				return err
			}
			if job, err = p.admit(ctx, tx, r); err != nil {
				return err
			}
			job, err = p.insert(ctx, tx, r)
			return err
		})
		p.db.notifyWorkers()
	}
	if errors.Is(err, errRepeated) {
		return job, nil
	}
	return job, err
}

// admit returns nil if there is room for a new job, or errRepeated and the first job.
func (p *Pool) admit(ctx context.Context, q querier, r record) (Job, error) {
	ctx, cancel := p.db.bound(ctx, 0)
	defer cancel()
	// One statement, so that a duplicate that fills the queue is also seen as a duplicate.
	var queued, owned int
	var stored int64
	var first, fingerprint sql.Null[string]
	err := q.QueryRowContext(ctx, `
		SELECT stored_bytes, duplicate.id, duplicate.fingerprint,
			(SELECT count(*) FROM decompound_job WHERE state = 'queued'),
			(SELECT count(*) FILTER (WHERE owner = $1) FROM decompound_job WHERE state = 'queued')
		FROM decompound_ledger LEFT JOIN decompound_job duplicate ON duplicate.owner = $1 AND duplicate.idempotency_key = $2`,
		r.Owner, r.key).Scan(&stored, &first, &fingerprint, &queued, &owned)
	switch {
	case err != nil:
		return Job{}, err
	case first.Valid && fingerprint != r.fingerprint:
		return Job{}, ErrKeyReused
	case first.Valid:
		job, err := p.find(ctx, q, r.Owner, first.V)
		if err != nil {
			return Job{}, err
		}
		return job, errRepeated
	case queued >= p.config.QueueSize || owned >= p.config.OwnerQueueSize:
		return Job{}, ErrQueueFull
	case !p.hasSpaceFor(r, stored):
		return Job{}, ErrStorageFull
	}
	return Job{}, nil
}

// hasSpaceFor keeps the last tenth of the bound for the results of accepted jobs.
func (p *Pool) hasSpaceFor(r record, stored int64) bool {
	limit := p.config.MaxStoredBytes
	return stored+int64(len(r.Input))+rowBytes <= limit-limit/10
}

func (p *Pool) insert(ctx context.Context, tx *sql.Tx, r record) (Job, error) {
	lane := p.laneFor(r.Estimate, 0)
	token, err := p.enqueue(ctx, tx, lane)
	if err != nil {
		return Job{}, err
	}
	// Creation times strictly increase, so that they order and page the jobs.
	now := p.db.now()
	var created int64
	err = tx.QueryRowContext(ctx, `
		UPDATE decompound_ledger SET stored_bytes = stored_bytes + $1,
			last_created_at = CASE WHEN `+now+` > last_created_at THEN `+now+` ELSE last_created_at + 1 END
		RETURNING last_created_at`, len(r.Input)+rowBytes).Scan(&created)
	if err != nil {
		return Job{}, err
	}
	return p.scanJob(tx.QueryRowContext(ctx, `
		INSERT INTO decompound_job (id, owner, operation, idempotency_key, fingerprint, state, ticket, size, created_at, lane, estimate)
		VALUES ($1, $2, $3, $4, $5, 'queued', $6, $7, $8, $9, $10) RETURNING `+jobColumns,
		r.id, r.Owner, r.Operation, r.key, r.fingerprint, token, len(r.Input), created, lane, r.Estimate.Microseconds()))
}

// lockLedger puts the transaction in one order with those of all replicas. One that
// changes a job's state or entry must do so before it locks the job.
func lockLedger(ctx context.Context, tx *sql.Tx) error {
	_, err := charge(ctx, tx, 0)
	return err
}

// charge adds to the stored bytes and returns their sum. It locks the ledger.
func charge(ctx context.Context, tx *sql.Tx, bytes int64) (stored int64, err error) {
	err = tx.QueryRowContext(ctx, "UPDATE decompound_ledger SET stored_bytes = stored_bytes + $1 RETURNING stored_bytes", bytes).Scan(&stored)
	return stored, err
}
