package jobs

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/riverqueue/river"
	"go.uber.org/zap"
	"go.uber.org/zap/exp/zapslog"
	"golang.org/x/sync/semaphore"
	"golang.org/x/sync/singleflight"
)

// Pool stores jobs and runs them. Its methods are safe for concurrent use.
type Pool struct {
	config  Config
	run     Runner
	db      *database
	river   *river.Client[*sql.Tx]
	log     *zap.Logger
	metrics *metrics

	slots    *semaphore.Weighted // one for each worker of the long lane
	trials   singleflight.Group  // of Ready
	attempts attempts
	waiters  waiters
	migrated atomic.Bool // the store may be used
	started  atomic.Bool // and the workers run
	erased   atomic.Bool // data was erased since the last scrub

	stop       context.CancelFunc
	background sync.WaitGroup
}

// Open opens the store and starts the workers. If PostgreSQL cannot be reached
// it succeeds all the same, and the pool answers ErrUnavailable until it can.
func Open(ctx context.Context, config Config, run Runner) (*Pool, error) {
	config, err := config.withDefaults()
	if err != nil {
		return nil, err
	}
	p := &Pool{config: config, run: run, log: config.Logger, slots: semaphore.NewWeighted(int64(config.Workers))}
	if config.DatabaseURL != "" {
		p.db, err = openPostgres(config.DatabaseURL, config.Workers)
	} else {
		p.db, err = openSQLite(config.DataDir, p.log)
	}
	if err != nil {
		return nil, err
	}
	p.metrics = newMetrics(p)
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	p.stop = stop

	if p.river, err = p.newRiverClient(); err != nil {
		return nil, errors.Join(err, p.Close(ctx))
	}
	if err := p.start(ctx, life); err != nil {
		if p.db.permanent(err) || errors.Is(err, errNewerSchema) {
			return nil, errors.Join(fmt.Errorf("open the job store: %w", err), p.Close(ctx))
		}
		p.log.Warn("the job store is failing; no job runs until it works", zap.Error(err))
	}
	if config.Metrics != nil {
		if err := config.Metrics.Register(p.metrics); err != nil {
			return nil, errors.Join(err, p.Close(ctx))
		}
	}
	p.background.Go(func() { p.maintain(life) })
	return p, nil
}

func (p *Pool) newRiverClient() (*river.Client[*sql.Tx], error) {
	config := &river.Config{
		FetchCooldown:          time.Millisecond,
		FetchOnlyKnownKinds:    true,
		FetchPollInterval:      time.Second, // for a missed notification
		JobTimeout:             -1,          // the attempt keeps its own
		LeaderElectionDisabled: true,        // a leader would rescue and clean other programs' jobs
		Logger:                 p.riverLogger(),
		MaxAttempts:            1,
	}
	if p.config.Workers > 0 {
		config.Queues = map[string]river.QueueConfig{}
		for _, l := range lanes {
			config.Queues[string(l)] = river.QueueConfig{MaxWorkers: p.config.Workers}
		}
		config.Workers = river.NewWorkers()
		river.AddWorker(config.Workers, river.WorkFunc(p.work))
	}
	return river.NewClient(p.db.riverDriver(), config)
}

func (p *Pool) riverLogger() *slog.Logger {
	log := p.log.WithOptions(zap.IncreaseLevel(max(p.log.Level(), zap.WarnLevel)))
	return slog.New(zapslog.NewHandler(log.Core(), zapslog.WithName("river"), zapslog.AddStacktraceAt(slog.LevelError+1)))
}

// start readies the store within ctx, and starts workers that last for life.
func (p *Pool) start(ctx, life context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	defer p.db.fillReserve()
	return p.db.withReserve(ctx, func() error {
		if err := p.db.migrate(ctx, p.riverLogger()); err != nil {
			return err
		}
		if !p.db.shared() && !p.migrated.Load() {
			if err := p.dropOrphans(ctx, blob{}); err != nil {
				p.log.Warn("data that a crash left half written is kept until the next start", zap.Error(err))
			}
		}
		p.migrated.Store(true)
		timeout := time.Duration(0) // The directory's lock proves that whoever ran jobs here is gone.
		if p.db.shared() {
			timeout = never
		}
		if err := p.rescue(ctx, timeout); err != nil {
			return err
		}
		if p.config.Workers > 0 {
			if err := p.river.Start(life); err != nil {
				return err
			}
		}
		p.started.Store(true)
		return nil
	})
}

// Close stops the workers, puts their jobs back in the queue and closes the store.
func (p *Pool) Close(ctx context.Context) error {
	p.stop()
	p.background.Wait()
	var err error
	if p.started.Swap(false) && p.config.Workers > 0 {
		select {
		case <-p.river.Stopped():
		case <-ctx.Done():
			err = fmt.Errorf("stop the workers: %w", ctx.Err())
		}
	}
	return errors.Join(err, p.db.reader.Close(), p.db.writer.Close(), p.db.close())
}

// guard runs f if the store is open, and turns its error into one of the package's.
func guard[T any](ctx context.Context, p *Pool, f func() (T, error)) (T, error) {
	var none T
	if !p.migrated.Load() {
		return none, ErrUnavailable
	}
	switch v, err := f(); {
	case err == nil:
		return v, nil
	case errors.Is(err, sql.ErrNoRows):
		return none, ErrNotFound
	case errors.Is(err, ErrNotFound), errors.Is(err, ErrQueueFull), errors.Is(err, ErrStorageFull), errors.Is(err, ErrKeyReused):
		return none, err
	case errors.Is(ctx.Err(), context.Canceled):
		return none, ctx.Err()
	case p.db.full(err):
		return none, fmt.Errorf("%w: %v", ErrStorageFull, err)
	default:
		return none, fmt.Errorf("%w: %v", ErrUnavailable, err)
	}
}
