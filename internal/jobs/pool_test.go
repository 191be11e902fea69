package jobs

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"decompound/internal/jobs/jobstest"
)

// storeTests hold on both stores.
var storeTests = []storeTest{
	{"results keep every byte", testRoundTrip},
	{"a failure stays with its job", testFailures},
	{"timeout", testTimeout},
	{"cancel", testCancel},
	{"delete", testDelete},
	{"retention", testRetention},
	{"owners see only their own", testOwners},
	{"list", testList},
	{"idempotency", testIdempotency},
	{"queue bounds", testQueueBounds},
	{"storage bound", testStorageBound},
	{"close requeues", testCloseRequeues},
	{"crashes are capped", testCrashCap},
	{"a suspect runs alone", testSuspectRunsAlone},
	{"a lost queue entry is replaced", testLostEntry},
	{"a newer schema is refused", testNewerSchema},
	{"metrics", testMetrics},
	{"the count of deaths survives restarts", testInterruptionsAreStored},
	{"ready means that a job can be stored", testReady},
}

func TestSQLite(t *testing.T) {
	runOnSQLite(t, slices.Concat(storeTests, scheduleTests, neighbourTests, sqliteTests))
}

func TestPostgres(t *testing.T) {
	runOnPostgres(t, jobstest.StartPostgres(t), slices.Concat(storeTests, scheduleTests, neighbourTests, replicaTests))
}

func testRoundTrip(t *testing.T, c Config) {
	p := open(t, c, script)
	for _, size := range []int{0, 1, chunkSize, 2*chunkSize + 1, stageSize + 1} {
		input := make([]byte, size)
		rand.NewChaCha8([32]byte{}).Read(input)
		id := submit(t, p, "echo", string(input))
		wantResult(t, p, id, string(input))
		job := awaitEnd(t, p, id, Succeeded)
		if job.Progress != 1 || job.ResultSize != int64(size) || job.Operation != "echo" || job.StartedAt.Before(job.CreatedAt) ||
			job.FinishedAt.Before(*job.StartedAt) || time.Since(job.CreatedAt).Abs() > time.Hour {
			t.Errorf("ended as %+v", job)
		}
	}
}

func testFailures(t *testing.T, c Config) {
	p := open(t, c, script)
	const detail = "a '; \x00 é"
	for operation, want := range map[string]Failure{
		"refuse": {Status: 422, Code: "no_zeros", Detail: detail, Pointer: "/totals"},
		"break":  *failedInternally,
		"panic":  *failedInternally,
	} {
		id := submit(t, p, operation, detail)
		if got := awaitEnd(t, p, id, Failed).Failure; !reflect.DeepEqual(*got, want) {
			t.Errorf("%s failed with %+v, want %+v", operation, *got, want)
		}
		_, err := p.Result(t.Context(), owner, id)
		wantError(t, err, ErrNotFound)
	}
	wantResult(t, p, submit(t, p, "echo", "after"), "after")
}

func testTimeout(t *testing.T, c Config) {
	c.Timeout = 10 * time.Millisecond
	p := open(t, c, script)
	if f := awaitEnd(t, p, submit(t, p, "block", ""), Failed).Failure; f.Code != "timeout" || !strings.Contains(f.Detail, "10ms") {
		t.Errorf("failed with %v", f)
	}
}

func testCancel(t *testing.T, c Config) {
	c.intervals.heartbeat = time.Second
	p := open(t, c, script)
	running, queued, last := submit(t, p, "block", ""), submit(t, p, "block", ""), submit(t, p, "echo", "x")
	eventually(t, "progress shows", func() bool {
		job, err := p.Wait(t.Context(), owner, running, time.Millisecond)
		return err == nil && job.State == Running && job.Progress == 0.25
	})
	for _, id := range []string{queued, running, running} {
		if job, err := p.Cancel(t.Context(), owner, id); err != nil || job.State != Cancelled || job.FinishedAt == nil {
			t.Fatalf("Cancel gave %+v, %v", job, err)
		}
	}
	if job := awaitEnd(t, p, running, Cancelled); job.Progress != 0.25 {
		t.Errorf("progress fell to %v", job.Progress)
	}
	wantResult(t, p, last, "x")
	if job, err := p.Cancel(t.Context(), owner, last); err != nil || job.State != Succeeded {
		t.Errorf("Cancel of a finished job gave %+v, %v", job, err)
	}
}

func testDelete(t *testing.T, c Config) {
	p := open(t, c, script)
	done, running, queued := submit(t, p, "echo", strings.Repeat("x", 2*chunkSize+1)), submit(t, p, "block", "de"), submit(t, p, "block", "f")
	awaitRunning(t, p, running)
	if n := number(t, p, "SELECT count(*) FROM decompound_chunk WHERE part = 0"); n != 2 {
		t.Errorf("%d chunks of input are kept, want only the 2 of the unfinished jobs", n)
	}
	for _, id := range []string{done, queued, running} {
		check(t, p.Delete(t.Context(), owner, id))
		wantError(t, p.Delete(t.Context(), owner, id), ErrNotFound)
	}
	eventually(t, "the worker is free", func() bool { return testutil.ToFloat64(p.metrics.busy) == 0 })
	wantEmpty(t, p)
}

func testRetention(t *testing.T, c Config) {
	c.Retention = time.Millisecond
	p := open(t, c, script)
	done, running := submit(t, p, "echo", "abc"), submit(t, p, "block", "")
	awaitRunning(t, p, running)
	eventually(t, "the finished job expires", func() bool {
		_, err := p.Get(t.Context(), owner, done)
		return errors.Is(err, ErrNotFound)
	})
	if job, err := p.Get(t.Context(), owner, running); err != nil || job.State != Running {
		t.Errorf("the unfinished job is %+v, %v", job, err)
	}
}

func testOwners(t *testing.T, c Config) {
	p, ctx := open(t, c, script), t.Context()
	id := submit(t, p, "echo", "x")
	awaitEnd(t, p, id, Succeeded)
	for _, ask := range [][2]string{{"theirs", id}, {"", id}, {owner, "unknown"}, {owner, "\x00\xff"}, {owner, "' OR 1=1"}} {
		_, get := p.Get(ctx, ask[0], ask[1])
		_, wait := p.Wait(ctx, ask[0], ask[1], patience)
		_, result := p.Result(ctx, ask[0], ask[1])
		_, cancel := p.Cancel(ctx, ask[0], ask[1])
		for _, err := range []error{get, wait, result, cancel, p.Delete(ctx, ask[0], ask[1])} {
			wantError(t, err, ErrNotFound)
		}
	}
	if jobs, _, err := p.List(ctx, "theirs", Filter{}); err != nil || len(jobs) != 0 {
		t.Errorf("another owner lists %v, %v", jobs, err)
	}
	wantResult(t, p, id, "x")
}

func testList(t *testing.T, c Config) {
	p := open(t, withWorkers(c, 0), script)
	var ids []string
	for range 7 {
		ids = slices.Insert(ids, 0, submit(t, p, "echo", ""))
	}
	_, err := p.Cancel(t.Context(), owner, ids[6])
	check(t, err)
	for state, want := range map[State][]string{"": ids, Queued: ids[:6], Cancelled: ids[6:], Failed: nil} {
		var got []string
		for f := (Filter{State: state, Limit: 3}); ; {
			page, next, err := p.List(t.Context(), owner, f)
			check(t, err)
			if len(page) > 3 || len(page) == 0 && f.Cursor != "" {
				t.Errorf("a page of %d jobs", len(page))
			}
			for _, job := range page {
				got = append(got, job.ID)
			}
			if f.Cursor = next; next == "" {
				break
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("state %q lists %v, want %v", state, got, want)
		}
	}
	_, _, err = p.List(t.Context(), owner, Filter{Cursor: "not-a-cursor"})
	wantError(t, err, ErrBadCursor)
}

// race makes n submissions at once, spread over the pools, and returns the
// distinct ids. Only a full queue may refuse one.
func race(t *testing.T, n int, s Submission, pools ...*Pool) (ids []string, refused int) {
	t.Helper()
	type reply struct {
		job Job
		err error
	}
	replies := make(chan reply, n)
	for i := range n {
		go func() {
			job, err := pools[i%len(pools)].Submit(t.Context(), s)
			replies <- reply{job, err}
		}()
	}
	for range n {
		if r := <-replies; r.err != nil {
			wantError(t, r.err, ErrQueueFull)
			refused++
		} else if !slices.Contains(ids, r.job.ID) {
			ids = append(ids, r.job.ID)
		}
	}
	return ids, refused
}

func testIdempotency(t *testing.T, c Config) {
	c.Workers, c.OwnerQueueSize = 0, 1
	p := open(t, c, script)
	s := Submission{Owner: owner, Operation: "echo", IdempotencyKey: "k\x00\xff", Input: []byte("x")}
	ids, refused := race(t, 8, s, p)
	if len(ids) != 1 || refused != 0 || number(t, p, "SELECT count(*) FROM decompound_chunk") != 1 {
		t.Fatalf("one key made the jobs %v, and %d refusals", ids, refused)
	}
	for who, want := range map[string]bool{owner: true, "theirs": false} {
		if used, err := p.KeyInUse(t.Context(), who, s.IdempotencyKey); err != nil || used != want {
			t.Errorf("KeyInUse gave %v, %v for %s", used, err, who)
		}
	}
	otherInput, otherOperation, otherOwner := s, s, s
	otherInput.Input, otherOperation.Operation, otherOwner.Owner = []byte("y"), "block", "theirs"
	for _, changed := range []Submission{otherInput, otherOperation} {
		_, err := p.Submit(t.Context(), changed)
		wantError(t, err, ErrKeyReused)
	}
	if job, err := p.Submit(t.Context(), otherOwner); err != nil || job.ID == ids[0] {
		t.Errorf("another owner's key gave %+v, %v", job, err)
	}
}

func testQueueBounds(t *testing.T, c Config) {
	c.Workers, c.QueueSize, c.OwnerQueueSize = 0, 5, 3
	p := open(t, c, script)
	for i, want := range []int{3, 2, 0} {
		if ids, _ := race(t, 12, Submission{Owner: fmt.Sprint(i), Operation: "echo"}, p); len(ids) != want {
			t.Errorf("owner %d got %d jobs, want %d", i, len(ids), want)
		}
	}
}

func testStorageBound(t *testing.T, c Config) {
	c.MaxStoredBytes = 100_000
	p := open(t, c, script)
	big := Submission{Owner: owner, Operation: "echo", Input: []byte(strings.Repeat("x", 50_000))}
	first := submit(t, p, "echo", string(big.Input))
	_, err := p.Submit(t.Context(), big)
	wantError(t, err, ErrStorageFull)
	if f := awaitEnd(t, p, submit(t, p, "inflate", ""), Failed).Failure; f.Code != "storage_full" {
		t.Errorf("a result past the bound failed with %v", f)
	}
	wantResult(t, p, first, string(big.Input))
	check(t, p.Delete(t.Context(), owner, first))
	_, err = p.Submit(t.Context(), big)
	check(t, err)
}

func testCloseRequeues(t *testing.T, c Config) {
	var id string
	for range maxCrashes + 1 { // an orderly stop is no crash
		p := open(t, c, script)
		if id == "" {
			id = submit(t, p, "block", "")
		}
		awaitRunning(t, p, id)
		check(t, p.Close(t.Context()))
	}
	p := open(t, c, answer("resumed", nil))
	wantResult(t, p, id, "resumed")
}

// leaveAsCrashed stores a job as the death of its worker would have left it.
func leaveAsCrashed(t *testing.T, p *Pool, earlierCrashes int) string {
	id := submit(t, p, "echo", "x")
	execute(t, p, "UPDATE river_job SET state = 'running' WHERE id = (SELECT ticket FROM decompound_job WHERE id = $1)", id)
	execute(t, p, "UPDATE decompound_job SET state = 'running', heartbeat_at = 0, crashes = $2 WHERE id = $1", id, earlierCrashes)
	return id
}

func testCrashCap(t *testing.T, c Config) {
	p := open(t, withWorkers(c, 0), script)
	lastChance, hopeless := leaveAsCrashed(t, p, maxCrashes-2), leaveAsCrashed(t, p, maxCrashes-1)
	check(t, p.Close(t.Context()))
	c.intervals.lease = 200 * time.Millisecond
	p = open(t, c, script)
	wantResult(t, p, lastChance, "x")
	if f := awaitEnd(t, p, hopeless, Failed).Failure; f.Code != "interrupted" {
		t.Errorf("failed with %v", f)
	}
}

func testSuspectRunsAlone(t *testing.T, c Config) {
	p := open(t, withWorkers(c, 0), script)
	ids := []string{leaveAsCrashed(t, p, isolateAfterCrashes-1), leaveAsCrashed(t, p, isolateAfterCrashes-1)}
	check(t, p.rescue(t.Context(), 0))
	check(t, p.Close(t.Context()))
	var running atomic.Int32
	p = open(t, withWorkers(c, 2), func(context.Context, string, []byte, func(float64)) ([]byte, error) {
		defer running.Add(-1)
		running.Add(1)
		time.Sleep(50 * time.Millisecond)
		return fmt.Append(nil, running.Load(), " running"), nil
	})
	for _, id := range ids {
		wantResult(t, p, id, "1 running")
	}
}

func testLostEntry(t *testing.T, c Config) {
	p := open(t, withWorkers(c, 0), script)
	id := submit(t, p, "echo", "x")
	execute(t, p, "UPDATE river_job SET state = 'running'")
	check(t, p.Close(t.Context()))
	p = open(t, c, script)
	wantResult(t, p, id, "x")
	check(t, p.Delete(t.Context(), owner, id))
	wantEmpty(t, p)
}

func testNewerSchema(t *testing.T, c Config) {
	p := open(t, c, script)
	execute(t, p, "INSERT INTO decompound_migration VALUES (1000)")
	check(t, p.Close(t.Context()))
	_, err := Open(t.Context(), c, script)
	wantError(t, err, errNewerSchema)
}

func testMetrics(t *testing.T, c Config) {
	registry := prometheus.NewPedanticRegistry()
	c.Metrics, c.QueueSize = registry, 1
	p := open(t, c, script)
	awaitEnd(t, p, submit(t, p, "echo", "abc"), Succeeded)
	awaitRunning(t, p, submit(t, p, "block", ""))
	race(t, 3, Submission{Operation: "echo"}, p)
	eventually(t, "the worker is busy", func() bool { return testutil.ToFloat64(p.metrics.busy) == 1 })

	if problems, err := testutil.GatherAndLint(registry); err != nil || len(problems) > 0 {
		t.Errorf("lint: %v, %v", problems, err)
	}
	families, err := registry.Gather()
	check(t, err)
	sums := map[string]float64{}
	for _, family := range families {
		for _, m := range family.Metric {
			sums[family.GetName()] += m.GetGauge().GetValue() + m.GetCounter().GetValue() + float64(m.GetHistogram().GetSampleCount())
		}
	}
	for name, want := range map[string]float64{
		"decompound_job_store_up": 1, "decompound_job_queue_depth": 1, "decompound_job_stored_bytes": 3*rowBytes + 3,
		"decompound_jobs_total": 1, "decompound_job_rejections_total": 2,
		"decompound_job_wait_seconds": 2, "decompound_job_run_seconds": 1,
	} {
		if sums[name] != want {
			t.Errorf("%s is %v, want %v", name, sums[name], want)
		}
	}
}

func testInterruptionsAreStored(t *testing.T, c Config) {
	for range 3 {
		p := open(t, withWorkers(c, 0), nil)
		leaveAsCrashed(t, p, 0)
		check(t, p.rescue(t.Context(), 0))
		check(t, p.Close(t.Context()))
	}
	if u, err := open(t, c, script).usage(t.Context()); err != nil || u.interruptions != 3 {
		t.Errorf("counted %d deaths, %v", u.interruptions, err)
	}
}

func testReady(t *testing.T, c Config) {
	c.Workers, c.QueueSize, c.MaxStoredBytes = 0, 1, 10*rowBytes
	p := open(t, c, nil)
	check(t, p.Ready(t.Context()))
	wantEmpty(t, p)

	id := submit(t, p, "echo", strings.Repeat("x", 8*rowBytes))
	wantError(t, p.Ready(t.Context()), ErrStorageFull)
	check(t, p.Delete(t.Context(), owner, id))
	id = submit(t, p, "echo", "fills the queue")
	check(t, p.Ready(t.Context()))

	for _, table := range []string{"decompound_chunk", "decompound_job", "river_job"} {
		refuse, allow := "CREATE TRIGGER refuse BEFORE INSERT ON "+table+" BEGIN SELECT RAISE(ABORT, 'no'); END", "DROP TRIGGER refuse"
		if p.db.shared() {
			refuse, allow = "ALTER TABLE "+table+" ADD CONSTRAINT refuse CHECK (false) NOT VALID", "ALTER TABLE "+table+" DROP CONSTRAINT refuse"
		}
		execute(t, p, refuse)
		wantError(t, p.Ready(t.Context()), ErrUnavailable)
		_, err := p.Get(t.Context(), owner, id)
		check(t, err)
		execute(t, p, allow)
	}
	check(t, p.Ready(t.Context()))
}

func TestProgressRisesWithinTheUnitInterval(t *testing.T) {
	var a attempt
	for _, step := range [][2]float64{{-1, 0}, {0.5, 0.5}, {math.NaN(), 0.5}, {0.2, 0.5}, {7, 1}} {
		if a.report(step[0]); a.progress() != step[1] {
			t.Errorf("after %v progress is %v, want %v", step[0], a.progress(), step[1])
		}
	}
}
