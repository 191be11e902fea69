package jobs

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"math"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/riverqueue/river/riverdriver"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"
)

const (
	connectTimeout = 3 * time.Second
	queryTimeout   = 10 * time.Second
	migrationLock  = 0x6465636f6d70 // "decomp"
)

// postgres is the store that replicas share.
type postgres struct {
	writer   *sql.DB
	listener *pgxpool.Pool
}

// openPostgres does not connect, so it succeeds while the database is down.
func openPostgres(url string, workers int) (*database, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		// The parser's message may quote the password.
		return nil, errors.New("the database URL is not valid; write postgres://user:password@host:5432/name, and check any files that it names")
	}
	conn := config.ConnConfig
	conn.ConnectTimeout = cmp.Or(conn.ConnectTimeout, connectTimeout)
	conn.RuntimeParams["application_name"] = cmp.Or(conn.RuntimeParams["application_name"], "decompound")
	config.MaxConns = 1
	listener, err := pgxpool.NewWithConfig(context.Background(), config)
	if err != nil {
		return nil, err
	}
	open := func(conns int) *sql.DB {
		db := stdlib.OpenDB(*conn)
		db.SetMaxOpenConns(conns)
		db.SetMaxIdleConns(conns)
		db.SetConnMaxIdleTime(time.Minute)
		return db
	}
	writer := open(workers + 6)
	return &database{open(6), writer, &postgres{writer, listener}}, nil
}

func (p *postgres) riverDriver() riverdriver.Driver[*sql.Tx] {
	return riverdatabasesql.NewWithPgxListener(p.writer, p.listener)
}

func (*postgres) shared() bool { return true }

func (*postgres) now() string { return "(extract(epoch FROM statement_timestamp()) * 1000000)::bigint" }

// begin makes sure that a replica that freezes does not keep its locks.
func (p *postgres) begin(ctx context.Context) (*sql.Tx, error) {
	tx, err := p.writer.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return nil, err
	}
	if _, err := tx.ExecContext(ctx, "SET LOCAL idle_in_transaction_session_timeout = '5s'"); err != nil {
		tx.Rollback()
		return nil, err
	}
	return tx, nil
}

// bound allows for a link as slow as 1 MB/s.
func (*postgres) bound(ctx context.Context, size int64) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, queryTimeout+time.Duration(size)*time.Microsecond)
}

func (p *postgres) exclusively(ctx context.Context, f func() error) error {
	tx, err := p.writer.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if _, err := tx.ExecContext(ctx, "SELECT pg_advisory_xact_lock($1)", int64(migrationLock)); err != nil {
		return err
	}
	return f()
}

// notifyWorkers has nothing to do: River sends a NOTIFY with each entry.
func (*postgres) notifyWorkers() {}

func (*postgres) room() int64 { return math.MaxInt64 }

// withReserve has none: the disk is the database server's.
func (*postgres) withReserve(_ context.Context, f func() error) error { return f() }

func (*postgres) fillReserve() {}

// scrub leaves dead rows to autovacuum.
func (*postgres) scrub(context.Context) error { return nil }

func (*postgres) full(err error) bool { return sqlState(err) == "53100" }

// permanent is true of a wrong password, an unknown database or a missing privilege.
func (*postgres) permanent(err error) bool {
	state := sqlState(err)
	return strings.HasPrefix(state, "28") || state == "3D000" || state == "42501"
}

func (p *postgres) close() error {
	p.listener.Close()
	return nil
}

func sqlState(err error) string {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code
	}
	return ""
}
