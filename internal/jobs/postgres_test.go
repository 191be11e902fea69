package jobs

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"
	"golang.org/x/sync/errgroup"

	"decompound/internal/jobs/jobstest"
)

var replicaTests = []storeTest{
	{"any replica reports and cancels", testRemoteCancel},
	{"bounds and keys hold across replicas", testBoundsAcrossReplicas},
	{"a late worker cannot overwrite", testLateWorker},
	{"replicas migrate together", testConcurrentMigration},
	{"wrong settings stop the start", testWrongSettings},
}

func testRemoteCancel(t *testing.T, c Config) {
	api := open(t, withWorkers(c, 0), nil)
	open(t, c, script)
	id := submit(t, api, "block", "")
	eventually(t, "progress reaches the other replica", func() bool {
		job, _ := api.Get(t.Context(), owner, id)
		return job.Progress == 0.25
	})
	_, err := api.Cancel(t.Context(), owner, id)
	check(t, err)
	wantResult(t, api, submit(t, api, "echo", "the worker is free"), "the worker is free")
}

func testBoundsAcrossReplicas(t *testing.T, c Config) {
	c.Workers, c.QueueSize = 0, 6
	a, b := open(t, c, nil), open(t, c, nil)
	if ids, refused := race(t, 12, Submission{Operation: "echo", IdempotencyKey: "k"}, a, b); len(ids) != 1 || refused != 0 {
		t.Errorf("one key made the jobs %v, and %d refusals", ids, refused)
	}
	if ids, _ := race(t, 30, Submission{Operation: "echo"}, a, b); len(ids) != 5 {
		t.Errorf("%d jobs got the 5 places left", len(ids))
	}
}

func testLateWorker(t *testing.T, c Config) {
	wakeLate, wakeSuccessor := make(chan struct{}), make(chan struct{})
	silent := c
	silent.intervals.heartbeat, silent.intervals.sweep = time.Hour, time.Hour
	late := open(t, silent, answer("late", wakeLate))
	id := submit(t, late, "echo", "")
	awaitRunning(t, late, id)

	c.intervals.lease = 200 * time.Millisecond
	successor := open(t, c, answer("successor", wakeSuccessor))
	eventually(t, "the job moves", func() bool { return testutil.ToFloat64(successor.metrics.busy) == 1 })
	close(wakeLate)
	eventually(t, "the late worker has tried", func() bool { return testutil.ToFloat64(late.metrics.busy) == 0 })
	close(wakeSuccessor)
	wantResult(t, late, id, "successor")
	if n := number(t, successor, "SELECT count(*) FROM decompound_chunk"); n != 1 {
		t.Errorf("%d results are stored", n)
	}
}

func testConcurrentMigration(t *testing.T, c Config) {
	var replicas errgroup.Group
	for range 3 {
		replicas.Go(func() error {
			p, err := Open(t.Context(), c, script)
			if err != nil {
				return err
			}
			defer p.Close(context.Background())
			return p.Ready(t.Context())
		})
	}
	check(t, replicas.Wait())
}

func testWrongSettings(t *testing.T, c Config) {
	for url, want := range map[string]string{
		strings.Replace(c.DatabaseURL, "/test", "/missing", 1):               "does not exist",
		strings.Replace(c.DatabaseURL, "postgres@", "stranger:hunter2@", 1):  "does not exist",
		strings.Replace(c.DatabaseURL, "postgres@", "stranger:hunter2%@", 1): "not valid",
	} {
		_, err := Open(t.Context(), Config{DatabaseURL: url}, script)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("Open gave %v, want %q and no password", err, want)
		}
	}
}

func TestDatabaseOutage(t *testing.T) {
	server := jobstest.StartPostgres(t)
	c := Config{DatabaseURL: server.NewDatabase(t), Workers: 1, intervals: shortIntervals}
	gate := make(chan struct{})
	wantUnavailable := func(p *Pool) {
		t.Helper()
		wantError(t, p.Ready(t.Context()), ErrUnavailable)
		_, err := p.Submit(t.Context(), Submission{Operation: "echo"})
		wantError(t, err, ErrUnavailable)
	}
	recoverFor := func(p *Pool) {
		server.Start(t)
		eventually(t, "the pool is ready", func() bool { return p.Ready(t.Context()) == nil })
	}

	server.Crash()
	p := open(t, c, answer("done", gate))
	wantUnavailable(p)
	recoverFor(p)

	running, queued := submit(t, p, "echo", ""), submit(t, p, "echo", "")
	awaitRunning(t, p, running)
	server.Crash()
	close(gate)
	wantUnavailable(p)
	recoverFor(p)
	for _, id := range []string{running, queued} {
		eventually(t, "the job ends", func() bool {
			result, _ := p.Result(t.Context(), owner, id)
			return string(result) == "done"
		})
	}
}
