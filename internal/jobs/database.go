package jobs

import (
	"context"
	"database/sql"
	"time"

	"github.com/riverqueue/river/riverdriver"
)

// database is a connection to either store. Both take the same SQL.
type database struct {
	reader, writer *sql.DB
	dialect
}

// dialect is all that differs between the stores.
type dialect interface {
	riverDriver() riverdriver.Driver[*sql.Tx]
	// shared reports whether other processes may use the store.
	shared() bool
	// now is an SQL expression for the microseconds since 1970.
	now() string
	// begin starts a transaction that may write.
	begin(ctx context.Context) (*sql.Tx, error)
	// bound limits the wait for an exchange that moves size bytes.
	bound(ctx context.Context, size int64) (context.Context, context.CancelFunc)
	// exclusively runs f while no other process does.
	exclusively(ctx context.Context, f func() error) error
	// notifyWorkers wakes the workers after an entry was committed.
	notifyWorkers()
	// room returns the bytes that the disk can take, or math.MaxInt64 if that is unknown.
	room() int64
	// withReserve runs f, which may use disk space that is kept from other writes.
	// It may run f twice.
	withReserve(ctx context.Context, f func() error) error
	// fillReserve sets that space aside.
	fillReserve()
	// scrub drops the copies of erased data that the store can reach.
	scrub(ctx context.Context) error
	// full reports whether err means that the disk is full.
	full(err error) bool
	// permanent reports whether err, met while connecting, is a mistake in the settings.
	permanent(err error) bool
	close() error
}

// hasRoom counts the bytes twice, since a reader may keep the write-ahead log from
// being emptied into the database.
func (db *database) hasRoom(size int64) bool { return db.room() >= 2*size+headroom }

// querier is a *sql.DB or a *sql.Tx.
type querier interface {
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

// transact runs f in a transaction that writes about size bytes.
func (db *database) transact(ctx context.Context, size int64, f func(context.Context, *sql.Tx) error) error {
	ctx, cancel := db.bound(ctx, size)
	defer cancel()
	tx, err := db.begin(ctx)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if err := f(ctx, tx); err != nil {
		return err
	}
	return tx.Commit()
}

// scanner is a *sql.Row or a *sql.Rows.
type scanner interface{ Scan(dest ...any) error }

// queryAll returns what scan makes of each row of a query.
func queryAll[T any](ctx context.Context, db *database, scan func(scanner) (T, error), query string, args ...any) ([]T, error) {
	ctx, cancel := db.bound(ctx, 0)
	defer cancel()
	rows, err := db.reader.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	all := []T{}
	for rows.Next() {
		v, err := scan(rows)
		if err != nil {
			return nil, err
		}
		all = append(all, v)
	}
	return all, rows.Err()
}

// sleep waits for d, and reports whether ctx lasted that long.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
