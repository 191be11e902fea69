package jobs

import (
	"context"
	"errors"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// rejections are the values of the label reason.
var rejections = map[string]error{
	"queue_full":   ErrQueueFull,
	"storage_full": ErrStorageFull,
	"unavailable":  ErrUnavailable,
	"key_reused":   ErrKeyReused,
}

// The store's figures are read at each scrape, and are the same on every replica.
var (
	upDesc     = prometheus.NewDesc("decompound_job_store_up", "Whether the job store answers.", nil, nil)
	depthDesc  = prometheus.NewDesc("decompound_job_queue_depth", "Jobs that wait for a worker, on all replicas.", nil, nil)
	oldestDesc = prometheus.NewDesc("decompound_job_oldest_queued_seconds", "Age of the oldest job that waits, or 0.", nil, nil)
	storedDesc = prometheus.NewDesc("decompound_job_stored_bytes", "Bytes of stored inputs and results.", nil, nil)
	deathsDesc = prometheus.NewDesc("decompound_job_store_interruptions_total",
		"Running jobs whose worker died, on all replicas. The store keeps the count through restarts.", nil, nil)
)

// metrics is the prometheus.Collector of a pool.
type metrics struct {
	pool                       *Pool
	busy, shortBusy            prometheus.Gauge
	interruptions, preemptions prometheus.Counter
	outcomes, rejected         *prometheus.CounterVec
	waitTime, runTime          *prometheus.HistogramVec
	all                        []prometheus.Collector
}

func newMetrics(p *Pool) *metrics {
	gauge := func(name, help string, value float64) prometheus.Gauge {
		g := prometheus.NewGauge(prometheus.GaugeOpts{Name: name, Help: help})
		g.Set(value)
		return g
	}
	seconds := func(name, help string) *prometheus.HistogramVec {
		buckets := []float64{.005, .025, .1, .25, .5, 1, 2.5, 5, 10, 30, 60, 300, 900, 3600}
		return prometheus.NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets}, []string{"operation"})
	}
	m := &metrics{
		pool:      p,
		busy:      gauge("decompound_job_workers_busy", "Workers of this replica that run a job, in both lanes.", 0),
		shortBusy: gauge("decompound_job_short_workers_busy", "Those of them that are in the short lane.", 0),
		preemptions: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "decompound_job_preemptions_total", Help: "Running jobs that gave up their worker, to start again later."}),
		interruptions: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "decompound_job_interruptions_total", Help: "Running jobs whose worker died."}),
		outcomes: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "decompound_jobs_total", Help: "Jobs that ended."}, []string{"operation", "outcome"}),
		rejected: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "decompound_job_rejections_total", Help: "Submissions that were refused."}, []string{"reason"}),
		waitTime: seconds("decompound_job_wait_seconds", "Time from submission to the start of an attempt."),
		runTime:  seconds("decompound_job_run_seconds", "Time that an attempt ran."),
	}
	m.all = []prometheus.Collector{
		m.busy, m.shortBusy, m.preemptions, m.interruptions, m.outcomes, m.rejected, m.waitTime, m.runTime,
		gauge("decompound_job_workers", "Workers of this replica in each lane.", float64(p.config.Workers)),
		gauge("decompound_job_queue_capacity", "Jobs that may wait.", float64(p.config.QueueSize)),
		gauge("decompound_job_storage_capacity_bytes", "Bytes that may be stored.", float64(p.config.MaxStoredBytes)),
	}
	for reason := range rejections {
		m.rejected.WithLabelValues(reason)
	}
	return m
}

func (m *metrics) countRejection(err error) {
	for reason, target := range rejections {
		if errors.Is(err, target) {
			m.rejected.WithLabelValues(reason).Inc()
		}
	}
}

func (m *metrics) Describe(ch chan<- *prometheus.Desc) {
	for _, c := range m.all {
		c.Describe(ch)
	}
	for _, d := range []*prometheus.Desc{upDesc, depthDesc, oldestDesc, storedDesc, deathsDesc} {
		ch <- d
	}
}

func (m *metrics) Collect(ch chan<- prometheus.Metric) {
	for _, c := range m.all {
		c.Collect(ch)
	}
	gauge := func(d *prometheus.Desc, v float64) { ch <- prometheus.MustNewConstMetric(d, prometheus.GaugeValue, v) }
	u, err := m.pool.usage(context.Background())
	if err != nil {
		gauge(upDesc, 0)
		return
	}
	gauge(upDesc, 1)
	gauge(depthDesc, float64(u.queued))
	gauge(oldestDesc, float64(max(u.oldestMicros, 0))/1e6)
	gauge(storedDesc, float64(u.storedBytes))
	ch <- prometheus.MustNewConstMetric(deathsDesc, prometheus.CounterValue, float64(u.interruptions))
}

// usage is how full the store is.
type usage struct{ queued, oldestMicros, storedBytes, interruptions int64 }

// usage gives up before a scrape would.
func (p *Pool) usage(ctx context.Context) (usage, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	return guard(ctx, p, func() (u usage, err error) {
		err = p.db.reader.QueryRowContext(ctx, `
			SELECT count(*), coalesce(`+p.db.now()+` - min(created_at), 0),
				(SELECT stored_bytes FROM decompound_ledger), (SELECT interruptions FROM decompound_ledger)
			FROM decompound_job WHERE state = 'queued'`).Scan(&u.queued, &u.oldestMicros, &u.storedBytes, &u.interruptions)
		return u, err
	})
}
