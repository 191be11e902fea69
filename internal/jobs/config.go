package jobs

import (
	"cmp"
	"errors"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"
)

// Config describes a Pool. Replicas of one database should have the same bounds.
type Config struct {
	// DataDir holds the embedded store. It is unused if DatabaseURL is set.
	DataDir string
	// DatabaseURL names a PostgreSQL database that replicas may share.
	DatabaseURL string
	// Workers is how many long jobs run at once here, and how many short ones beside
	// them. With 0, jobs are only accepted.
	Workers int
	// QueueSize is how many jobs may wait. Defaults to 100.
	QueueSize int
	// OwnerQueueSize is how many of those one owner may have. Defaults to all.
	OwnerQueueSize int
	// MaxStoredBytes bounds inputs and results together. The last tenth is kept
	// for the results of jobs already accepted. Defaults to 10 GiB.
	MaxStoredBytes int64
	// Timeout bounds one attempt at a job. Defaults to an hour.
	Timeout time.Duration
	// Retention is how long an ended job is kept. Defaults to a week.
	Retention time.Duration
	// Logger and Metrics are optional.
	Logger  *zap.Logger
	Metrics prometheus.Registerer

	intervals intervals // tests quicken it
}

// intervals holds the periods of the pool's background work, and the terms of the short lane.
type intervals struct {
	heartbeat time.Duration // a worker saves its progress and learns of cancellation
	lease     time.Duration // a worker silent for this long is taken for dead
	sweep     time.Duration // lost jobs are requeued and old ones erased
	poll      time.Duration // Wait looks for a job that ended on another replica

	shortJob   time.Duration // the largest estimate of a short job
	shortTurn  time.Duration // a short job that has run this long yields to a much quicker one
	shortLimit time.Duration // and after this long it yields in any case
}

// ShortJob is the largest estimate with which a job takes the short lane. Estimates
// are rough, so it is well above the second that callers are told of.
const ShortJob = 3 * time.Second

func (c Config) withDefaults() (Config, error) {
	if c.DataDir == "" && c.DatabaseURL == "" {
		return c, errors.New("jobs need a data directory or a database URL")
	}
	if min(c.Workers, c.QueueSize, c.OwnerQueueSize) < 0 || c.MaxStoredBytes < 0 || min(c.Timeout, c.Retention) < 0 {
		return c, errors.New("the bounds on jobs must not be negative")
	}
	c.QueueSize = cmp.Or(c.QueueSize, 100)
	c.OwnerQueueSize = cmp.Or(c.OwnerQueueSize, c.QueueSize)
	c.MaxStoredBytes = cmp.Or(c.MaxStoredBytes, 10<<30)
	c.Timeout = cmp.Or(c.Timeout, time.Hour)
	c.Retention = cmp.Or(c.Retention, 7*24*time.Hour)
	c.Logger = cmp.Or(c.Logger, zap.NewNop())
	c.intervals = cmp.Or(c.intervals, intervals{
		heartbeat: 400 * time.Millisecond,
		lease:     10 * time.Second,
		sweep:     2 * time.Second,
		poll:      100 * time.Millisecond,

		shortJob:   ShortJob,
		shortTurn:  1500 * time.Millisecond, // The second heartbeat after it comes at 2 s.
		shortLimit: 10 * time.Second,
	})
	return c, nil
}
