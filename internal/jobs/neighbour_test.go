package jobs

import (
	"context"
	"testing"
	"time"

	"github.com/riverqueue/river"
)

// neighbourTests share River's tables with another program, or with an earlier version.
var neighbourTests = []storeTest{
	{"other programs' jobs are left alone", testForeignJobs},
	{"another program may work the default queue", testForeignWorker},
	{"a running job outlives its entry", testEntryCleanedAway},
	{"jobs of an earlier replica are adopted", testEarlierReplica},
}

type email struct{}

func (email) Kind() string { return "email" }

func testForeignJobs(t *testing.T, c Config) {
	p := open(t, withWorkers(c, 0), nil)
	for _, queue := range []string{river.QueueDefault, string(shortLane), string(longLane), "stuck", "finished"} {
		_, err := p.river.Insert(t.Context(), email{}, &river.InsertOpts{Queue: queue})
		check(t, err)
	}
	// River's leader would rescue the one and clean the other.
	execute(t, p, "UPDATE river_job SET state = 'running', attempted_at = '2001-01-01 00:00:00' WHERE queue = 'stuck'")
	execute(t, p, "UPDATE river_job SET state = 'completed', finalized_at = '2001-01-01 00:00:00' WHERE queue = 'finished'")
	check(t, p.Close(t.Context()))

	p = open(t, c, script)
	for _, estimate := range []time.Duration{time.Millisecond, time.Hour} {
		id := submitAs(t, p, owner, "echo", "x", estimate)
		wantResult(t, p, id, "x")
		check(t, p.Delete(t.Context(), owner, id))
	}
	check(t, p.sweep(t.Context(), time.Hour))
	for query, want := range map[string]int64{
		"SELECT count(*) FROM river_job":                                           5,
		"SELECT count(*) FROM river_job WHERE state = 'available' AND attempt = 0": 3,
		"SELECT count(*) FROM river_job WHERE state IN ('running', 'completed')":   2,
		"SELECT count(*) FROM river_leader":                                        0,
		"SELECT count(*) FROM river_queue WHERE name = 'default'":                  0,
	} {
		if got := number(t, p, query); got != want {
			t.Errorf("%s gives %d, want %d", query, got, want)
		}
	}
}

func testForeignWorker(t *testing.T, c Config) {
	c.intervals.sweep = time.Hour // which would hide a stolen entry
	p := open(t, withWorkers(c, 0), nil)
	submit(t, p, "echo", "x")
	sent, workers := make(chan struct{}), river.NewWorkers()
	river.AddWorker(workers, river.WorkFunc(func(context.Context, *river.Job[email]) error {
		close(sent)
		return nil
	}))
	neighbour, err := river.NewClient(p.db.riverDriver(), &river.Config{
		Queues: map[string]river.QueueConfig{river.QueueDefault: {MaxWorkers: 10}}, Workers: workers, Logger: p.riverLogger()})
	check(t, err)
	_, err = neighbour.Insert(t.Context(), email{}, nil)
	check(t, err)
	check(t, neighbour.Start(t.Context()))
	<-sent
	check(t, neighbour.Stop(t.Context()))
	if n := number(t, p, "SELECT count(*) FROM river_job WHERE kind = 'decompound' AND state = 'available' AND attempt = 0"); n != 1 {
		t.Error("the other program fetched our entry")
	}
}

// Another program's leader discards entries that have run for an hour, and later deletes them.
func testEntryCleanedAway(t *testing.T, c Config) {
	gate := make(chan struct{})
	p := open(t, c, answer("done", gate))
	id := submit(t, p, "echo", "")
	began := awaitState(t, p, owner, id, Running).StartedAt
	execute(t, p, "DELETE FROM river_job")
	check(t, p.sweep(t.Context(), time.Hour))
	close(gate)
	if job := awaitEnd(t, p, id, Succeeded); !job.StartedAt.Equal(*began) {
		t.Error("the job was started again")
	}
}

// During a rolling upgrade, replicas of the first schema go on queueing jobs in their way.
func testEarlierReplica(t *testing.T, c Config) {
	p := open(t, c, script)
	for id, entryState := range map[string]string{"waiting": "available", "stolen": "retryable"} {
		inserted, err := p.river.Insert(t.Context(), entry{}, &river.InsertOpts{Queue: river.QueueDefault})
		check(t, err)
		execute(t, p, "UPDATE river_job SET state = '"+entryState+"' WHERE id = $1", inserted.Job.ID)
		execute(t, p, `INSERT INTO decompound_job (id, owner, operation, state, ticket, size, created_at)
			VALUES ($1, $2, 'echo', 'queued', $3, 0, 1)`, id, owner, inserted.Job.ID)
		wantResult(t, p, id, "")
	}
	if n := number(t, p, "SELECT count(*) FROM river_job"); n != 0 {
		t.Errorf("%d entries are left", n)
	}
}
