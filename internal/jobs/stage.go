package jobs

import (
	"context"
	"database/sql"

	"go.uber.org/zap"
)

// stageSize is the most that one transaction writes to the embedded store.
const stageSize = 4 * chunkSize

// blob names an input or a result.
type blob struct {
	job  string
	part int64
}

// transactWithBlob stores data, and runs f in the transaction that completes it.
//
// SQLite has one writer, for which a large blob would keep everyone else waiting
// for seconds. So all but its end is staged in transactions of their own. Nothing
// refers to those chunks until f commits, and they are erased if it does not.
func (p *Pool) transactWithBlob(ctx context.Context, b blob, data []byte, f func(context.Context, *sql.Tx) error) (err error) {
	start := 0
	if !p.db.shared() && len(data) > stageSize {
		defer func() {
			if err != nil {
				p.unstage(context.WithoutCancel(ctx), b)
			}
		}()
		for ; len(data)-start > stageSize; start += stageSize {
			err := p.db.transact(ctx, stageSize, func(ctx context.Context, tx *sql.Tx) error {
				return writeChunks(ctx, tx, b, data[:start+stageSize], start)
			})
			if err != nil {
				return err
			}
		}
	}
	return p.db.transact(ctx, int64(len(data)-start), func(ctx context.Context, tx *sql.Tx) error {
		if err := writeChunks(ctx, tx, b, data, start); err != nil {
			return err
		}
		return f(ctx, tx)
	})
}

func (p *Pool) unstage(ctx context.Context, b blob) {
	if err := p.db.withReserve(ctx, func() error { return p.dropOrphans(ctx, b) }); err != nil {
		p.log.Warn("part of a job's data is kept until the next start", zap.String("job", b.job), zap.Error(err))
	}
}

// dropOrphans erases a blob if no job refers to it. The zero blob stands for all,
// which is safe only while none is being staged.
func (p *Pool) dropOrphans(ctx context.Context, only blob) error {
	orphans, err := queryAll(ctx, p.db, func(row scanner) (b blob, err error) {
		err = row.Scan(&b.job, &b.part)
		return b, err
	}, `SELECT DISTINCT job, part FROM decompound_chunk WHERE ($1 = '' OR job = $1 AND part = $2) AND NOT EXISTS (
			SELECT 1 FROM decompound_job WHERE id = job AND
				CASE WHEN finished_at IS NULL THEN part = 0 ELSE state = 'succeeded' AND part = ticket END)`, only.job, only.part)
	if err != nil {
		return err
	}
	for _, b := range orphans {
		if err := p.db.dropBlobs(ctx, b.job, b.part, b.part); err != nil {
			return err
		}
		p.erased.Store(true)
	}
	return nil
}
