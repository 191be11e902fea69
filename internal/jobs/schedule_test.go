package jobs

import (
	"context"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"
)

var scheduleTests = []storeTest{
	{"short jobs pass long ones", testShortJobsPass},
	{"a job that outlasts the short lane leaves it", testShortLimit},
	{"a misjudged job yields to a quicker one", testShortTurn},
	{"short jobs of one size do not preempt each other", testEqualShortJobs},
	{"the quickest short job goes first", testQuickestFirst},
	{"owners take turns", testRoundRobin},
	{"an owner yields its second worker", testOwnerYields},
	{"an owner keeps its only worker", testOwnerKeepsOne},
}

func submitAs(t *testing.T, p *Pool, who, operation, input string, estimate time.Duration) string {
	t.Helper()
	job, err := p.Submit(t.Context(), Submission{Owner: who, Operation: operation, Input: []byte(input), Estimate: estimate})
	check(t, err)
	return job.ID
}

func awaitState(t *testing.T, p *Pool, who, id string, want State) (job Job) {
	t.Helper()
	eventually(t, "the job is "+string(want), func() bool {
		job, _ = p.Get(t.Context(), who, id)
		return job.State == want
	})
	return job
}

// wantPreemptions first lets enough heartbeats pass for any that is due.
func wantPreemptions(t *testing.T, p *Pool, want float64) {
	t.Helper()
	time.Sleep(10 * p.config.intervals.heartbeat)
	if got := testutil.ToFloat64(p.metrics.preemptions); got != want {
		t.Errorf("%v jobs were preempted, want %v", got, want)
	}
}

func testShortJobsPass(t *testing.T, c Config) {
	p := open(t, c, script)
	awaitRunning(t, p, submit(t, p, "block", ""))
	submit(t, p, "block", "")
	for _, who := range []string{owner, "theirs"} {
		awaitState(t, p, who, submitAs(t, p, who, "echo", "", time.Millisecond), Succeeded)
	}
	wantPreemptions(t, p, 0)
}

func testShortLimit(t *testing.T, c Config) {
	c.intervals.shortJob, c.intervals.shortLimit = 50*time.Millisecond, 100*time.Millisecond
	p := open(t, c, script)
	id := submitAs(t, p, owner, "block", "", time.Millisecond)
	eventually(t, "the job runs in the long lane", func() bool {
		return number(t, p, "SELECT count(*) FROM decompound_job WHERE state = 'running' AND lane = 'decompound_long' AND crashes = 0") == 1
	})
	wantPreemptions(t, p, 1)
	awaitRunning(t, p, id)
}

func testShortTurn(t *testing.T, c Config) {
	deaf := make(chan struct{})
	p := open(t, c, func(ctx context.Context, operation string, input []byte, progress func(float64)) ([]byte, error) {
		if operation == "ignore" {
			<-deaf
		}
		return script(ctx, operation, input, progress)
	})
	hear := sync.OnceFunc(func() { close(deaf) })
	defer hear()
	misjudged := submitAs(t, p, owner, "ignore", "late", time.Millisecond)
	awaitRunning(t, p, misjudged)
	wantPreemptions(t, p, 0) // Nothing waits.
	wantResult(t, p, submitAs(t, p, owner, "echo", "quick", time.Millisecond), "quick")
	hear()
	wantResult(t, p, misjudged, "late")
}

func testEqualShortJobs(t *testing.T, c Config) {
	p := open(t, c, script)
	awaitRunning(t, p, submitAs(t, p, owner, "block", "", time.Minute))
	submitAs(t, p, owner, "block", "", time.Minute)
	wantPreemptions(t, p, 0)
}

// runInOrder works off the queue on one worker, and returns the first n inputs as they ran.
func runInOrder(t *testing.T, c Config, n int) (order []string) {
	ran := make(chan string, n)
	c.intervals.shortTurn = time.Hour
	open(t, c, func(_ context.Context, _ string, input []byte, _ func(float64)) ([]byte, error) {
		ran <- string(input)
		return nil, nil
	})
	eventually(t, "all jobs have run", func() bool { return len(ran) == n })
	for range n {
		order = append(order, <-ran)
	}
	return order
}

func testQuickestFirst(t *testing.T, c Config) {
	p := open(t, withWorkers(c, 0), nil)
	submitAs(t, p, owner, "", "old", time.Minute)
	execute(t, p, "UPDATE decompound_job SET created_at = created_at - $1", time.Hour.Microseconds())
	submitAs(t, p, owner, "", "slow", time.Minute)
	submitAs(t, p, owner, "", "quick", time.Millisecond)
	check(t, p.Close(t.Context()))
	if got, want := runInOrder(t, c, 3), []string{"old", "quick", "slow"}; !slices.Equal(got, want) {
		t.Errorf("ran %v, want %v", got, want)
	}
}

func testRoundRobin(t *testing.T, c Config) {
	for _, estimate := range []time.Duration{time.Millisecond, time.Hour} {
		p := open(t, withWorkers(c, 0), nil)
		for _, input := range []string{"a1", "a2", "a3", "b1", "b2", "c1"} {
			submitAs(t, p, input[:1], "", input, estimate)
		}
		check(t, p.Close(t.Context()))
		t.Run(estimate.String(), func(t *testing.T) {
			if got, want := runInOrder(t, c, 6), []string{"a1", "b1", "c1", "a2", "b2", "a3"}; !slices.Equal(got, want) {
				t.Errorf("ran %v, want %v", got, want)
			}
		})
	}
}

func testOwnerYields(t *testing.T, c Config) {
	p := open(t, withWorkers(c, 2), script)
	first := submit(t, p, "block", "")
	began := awaitState(t, p, owner, first, Running).StartedAt
	time.Sleep(2 * time.Millisecond) // SQLite's clock has milliseconds.
	second := submit(t, p, "block", "")
	awaitRunning(t, p, second) // An owner that is alone may have every worker.
	submit(t, p, "block", "")

	theirs := submitAs(t, p, "theirs", "block", "", 0)
	awaitState(t, p, "theirs", theirs, Running)
	awaitState(t, p, owner, second, Queued)
	wantPreemptions(t, p, 1)
	if job := awaitState(t, p, owner, first, Running); !job.StartedAt.Equal(*began) {
		t.Error("the owner's first job was started again")
	}
	_, err := p.Cancel(t.Context(), "theirs", theirs)
	check(t, err)
	awaitRunning(t, p, second)
}

func testOwnerKeepsOne(t *testing.T, c Config) {
	p := open(t, withWorkers(c, 2), script)
	for _, who := range []string{"a", "b"} {
		awaitState(t, p, who, submitAs(t, p, who, "block", "", 0), Running)
	}
	submitAs(t, p, "c", "block", "", 0)
	wantPreemptions(t, p, 0)
}
