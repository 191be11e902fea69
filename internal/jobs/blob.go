package jobs

import (
	"context"
	"database/sql"
)

const (
	chunkSize = 1 << 20
	inputPart = 0 // a result's part is its fencing token, which is positive
)

// writeChunks writes data from start on, which is a multiple of chunkSize. An earlier
// try may have left some of the same chunks.
func writeChunks(ctx context.Context, tx *sql.Tx, b blob, data []byte, start int) error {
	for ; start < len(data); start += chunkSize {
		_, err := tx.ExecContext(ctx, "INSERT INTO decompound_chunk VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING",
			b.job, b.part, start/chunkSize, data[start:min(start+chunkSize, len(data))])
		if err != nil {
			return err
		}
	}
	return nil
}

// readBlob returns ErrNotFound if the blob has been erased since its size was read.
func (db *database) readBlob(ctx context.Context, job string, part, size int64) ([]byte, error) {
	ctx, cancel := db.bound(ctx, size)
	defer cancel()
	rows, err := db.reader.QueryContext(ctx, "SELECT data FROM decompound_chunk WHERE job = $1 AND part = $2 ORDER BY ordinal", job, part)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	data := make([]byte, 0, size)
	for rows.Next() {
		var chunk sql.RawBytes
		if err := rows.Scan(&chunk); err != nil {
			return nil, err
		}
		data = append(data, chunk...)
	}
	if err := rows.Err(); err != nil {
		return nil, err
	}
	if int64(len(data)) != size {
		return nil, ErrNotFound
	}
	return data, nil
}

// dropChunk deletes one of a job's chunks in a range of parts, and reports
// whether more remain.
func dropChunk(ctx context.Context, tx *sql.Tx, job string, firstPart, lastPart int64) (more bool, err error) {
	const chunks = "SELECT part, ordinal FROM decompound_chunk WHERE job = $1 AND part BETWEEN $2 AND $3"
	_, err = tx.ExecContext(ctx, "DELETE FROM decompound_chunk WHERE job = $1 AND (part, ordinal) IN ("+chunks+" LIMIT 1)", job, firstPart, lastPart)
	if err != nil {
		return false, err
	}
	err = tx.QueryRowContext(ctx, "SELECT EXISTS ("+chunks+")", job, firstPart, lastPart).Scan(&more)
	return more, err
}

// dropBlobs takes a transaction for each chunk. SQLite logs the zeros that it
// writes over them, and a nearly full disk has no room to log a whole blob.
func (db *database) dropBlobs(ctx context.Context, job string, firstPart, lastPart int64) (err error) {
	for more := true; more && err == nil; {
		err = db.transact(ctx, 0, func(ctx context.Context, tx *sql.Tx) (err error) {
			more, err = dropChunk(ctx, tx, job, firstPart, lastPart)
			return err
		})
	}
	return err
}
