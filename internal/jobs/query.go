package jobs

import (
	"context"
	"database/sql"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"math"
	"regexp"
	"time"
)

const (
	jobColumns      = "id, operation, state, progress, size, failure, created_at, started_at, finished_at"
	defaultPageSize = 50
	maxPageSize     = 1000
)

// idPattern keeps from the database any text that it would refuse to compare.
var idPattern = regexp.MustCompile(`^[a-z2-7]{1,64}$`)

// Get returns one of the owner's jobs.
func (p *Pool) Get(ctx context.Context, owner, id string) (Job, error) {
	return guard(ctx, p, func() (Job, error) { return p.find(ctx, p.db.reader, owner, id) })
}

// Result returns the result of a job that succeeded, and ErrNotFound for any other.
func (p *Pool) Result(ctx context.Context, owner, id string) ([]byte, error) {
	return guard(ctx, p, func() ([]byte, error) {
		var token, size int64
		if !idPattern.MatchString(id) {
			return nil, ErrNotFound
		}
		bounded, cancel := p.db.bound(ctx, 0)
		defer cancel()
		err := p.db.reader.QueryRowContext(bounded,
			"SELECT ticket, size FROM decompound_job WHERE id = $1 AND owner = $2 AND state = 'succeeded'", id, owner).Scan(&token, &size)
		if err != nil {
			return nil, err
		}
		return p.db.readBlob(ctx, id, token, size)
	})
}

// List returns a page of the owner's jobs, newest first, and the cursor of the
// next page, which is empty after the last.
func (p *Pool) List(ctx context.Context, owner string, f Filter) (jobs []Job, next string, err error) {
	before := int64(math.MaxInt64)
	if f.Cursor != "" {
		raw, err := base64.RawURLEncoding.DecodeString(f.Cursor)
		if err != nil || len(raw) != 8 || raw[0] != 0 {
			return nil, "", ErrBadCursor
		}
		before = int64(binary.BigEndian.Uint64(raw))
	}
	limit := defaultPageSize
	if f.Limit > 0 {
		limit = min(f.Limit, maxPageSize)
	}
	jobs, err = guard(ctx, p, func() ([]Job, error) {
		return queryAll(ctx, p.db, p.scanJob, "SELECT "+jobColumns+` FROM decompound_job
			WHERE owner = $1 AND created_at < $2 AND $3 IN ('', state) ORDER BY created_at DESC LIMIT $4`,
			owner, before, f.State, limit+1)
	})
	if len(jobs) > limit {
		jobs = jobs[:limit]
		last := jobs[limit-1].CreatedAt.UnixMicro()
		next = base64.RawURLEncoding.EncodeToString(binary.BigEndian.AppendUint64(nil, uint64(last)))
	}
	return jobs, next, err
}

func (p *Pool) find(ctx context.Context, q querier, owner, id string) (Job, error) {
	if !idPattern.MatchString(id) {
		return Job{}, ErrNotFound
	}
	ctx, cancel := p.db.bound(ctx, 0)
	defer cancel()
	return p.scanJob(q.QueryRowContext(ctx, "SELECT "+jobColumns+" FROM decompound_job WHERE id = $1 AND owner = $2", id, owner))
}

// scanJob reads jobColumns.
func (p *Pool) scanJob(row scanner) (Job, error) {
	var job Job
	var failure []byte
	var size, created int64
	var started, finished sql.Null[int64]
	if err := row.Scan(&job.ID, &job.Operation, &job.State, &job.Progress, &size, &failure, &created, &started, &finished); err != nil {
		return Job{}, err
	}
	job.CreatedAt = time.UnixMicro(created).UTC()
	notBeforeCreation := func(t sql.Null[int64]) *time.Time {
		if !t.Valid {
			return nil
		}
		return new(time.UnixMicro(max(t.V, created)).UTC())
	}
	job.StartedAt, job.FinishedAt = notBeforeCreation(started), notBeforeCreation(finished)
	if job.State == Succeeded {
		job.ResultSize = size
	}
	if a := p.attempts.of(job.ID); a != nil && job.State == Running {
		job.Progress = a.progress() // fresher than the last heartbeat
	}
	if failure == nil {
		return job, nil
	}
	err := json.Unmarshal(failure, &job.Failure)
	return job, err
}
