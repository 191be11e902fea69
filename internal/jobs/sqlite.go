package jobs

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"
	"github.com/riverqueue/river/riverdriver"
	"github.com/riverqueue/river/riverdriver/riversqlite"
	"go.uber.org/zap"
	"modernc.org/sqlite"
	sqlitelib "modernc.org/sqlite/lib"
)

// embedded is the SQLite store of a single process.
type embedded struct {
	reserve  reserve
	lock     *flock.Flock
	writer   *sql.DB
	listener localListener
}

func openSQLite(dir string, log *zap.Logger) (*database, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	lock, err := claimDirectory(dir, log)
	if err != nil {
		return nil, err
	}
	open := func(conns int, options string) (*sql.DB, error) {
		path := "/" + strings.TrimPrefix(filepath.ToSlash(filepath.Join(dir, databaseFile)), "/")
		source := url.URL{Scheme: "file", Path: path, RawQuery: "_pragma=busy_timeout(5000)&" + options}
		db, err := sql.Open("sqlite", source.String())
		if err != nil {
			return nil, errors.Join(fmt.Errorf("open %s: %w", path, err), lock.Close())
		}
		db.SetMaxOpenConns(conns)
		db.SetMaxIdleConns(conns)
		return db, nil
	}
	writer, err := open(1, "_txlock=immediate&_pragma=auto_vacuum(FULL)&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)"+
		"&_pragma=secure_delete(ON)&_pragma=temp_store(MEMORY)&_pragma=journal_size_limit(8388608)")
	if err != nil {
		return nil, err
	}
	reader, err := open(4, "_pragma=query_only(ON)")
	if err != nil {
		return nil, errors.Join(err, writer.Close())
	}
	return &database{reader, writer, &embedded{reserve{dir: dir}, lock, writer, newLocalListener()}}, nil
}

func (e *embedded) riverDriver() riverdriver.Driver[*sql.Tx] {
	return localDriver{riversqlite.New(e.writer), e.listener}
}

func (*embedded) shared() bool { return false }

func (*embedded) now() string { return "CAST(unixepoch('subsec') * 1000 AS integer) * 1000" }

func (e *embedded) begin(ctx context.Context) (*sql.Tx, error) { return e.writer.BeginTx(ctx, nil) }

// bound sets no deadline: a slow write is only waiting for its turn.
func (*embedded) bound(ctx context.Context, _ int64) (context.Context, context.CancelFunc) {
	return ctx, func() {}
}

func (*embedded) exclusively(_ context.Context, f func() error) error { return f() }

func (e *embedded) notifyWorkers() { e.listener.notify() }

func (e *embedded) room() int64 { return e.reserve.room() }

func (e *embedded) fillReserve() { e.reserve.fill() }

// withReserve empties the write-ahead log around f when space is short: before, to
// make room, and after, so that what f erased goes back to the disk at once.
func (e *embedded) withReserve(ctx context.Context, f func() error) error {
	if e.room() >= headroom {
		if err := f(); !e.full(err) {
			return err
		}
	}
	return e.reserve.lend(func() error {
		_ = e.scrub(ctx) // A reader may prevent it, and the sweep tries again.
		defer e.scrub(ctx)
		return f()
	})
}

// scrub empties the write-ahead log; secure_delete has zeroed the pages.
func (e *embedded) scrub(ctx context.Context) error {
	var busy, logged, moved int
	err := e.writer.QueryRowContext(ctx, "PRAGMA wal_checkpoint(TRUNCATE)").Scan(&busy, &logged, &moved)
	if err == nil && busy != 0 {
		return errors.New("the write-ahead log is being read")
	}
	return err
}

func (*embedded) full(err error) bool {
	e, ok := errors.AsType[*sqlite.Error](err)
	return ok && (e.Code() == sqlitelib.SQLITE_FULL || e.Code() == sqlitelib.SQLITE_IOERR_SHMSIZE)
}

func (e *embedded) permanent(err error) bool { return !e.full(err) }

func (e *embedded) close() error { return e.lock.Close() }
