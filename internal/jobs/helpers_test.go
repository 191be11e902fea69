package jobs

import (
	"context"
	"errors"
	"testing"
	"time"

	"decompound/internal/jobs/jobstest"
)

const (
	owner    = "ours"
	patience = 30 * time.Second
)

var shortIntervals = intervals{
	heartbeat: 20 * time.Millisecond, lease: time.Minute, sweep: 30 * time.Millisecond, poll: 10 * time.Millisecond,
	shortJob: time.Minute, shortTurn: 50 * time.Millisecond, shortLimit: time.Hour,
}

type storeTest struct {
	name string
	run  func(*testing.T, Config)
}

func runOnSQLite(t *testing.T, tests []storeTest) {
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			test.run(t, Config{DataDir: t.TempDir(), Workers: 1, intervals: shortIntervals})
		})
	}
}

func runOnPostgres(t *testing.T, server *jobstest.Postgres, tests []storeTest) {
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			test.run(t, Config{DatabaseURL: server.NewDatabase(t), Workers: 1, intervals: shortIntervals})
		})
	}
}

// script is a Runner whose operations stand for the ways that work can go.
func script(ctx context.Context, operation string, input []byte, progress func(float64)) ([]byte, error) {
	switch operation {
	case "block":
		progress(0.25)
		<-ctx.Done()
		return nil, ctx.Err()
	case "refuse":
		return nil, &Failure{Status: 422, Code: "no_zeros", Detail: string(input), Pointer: "/totals"}
	case "break":
		return nil, errors.New("a secret")
	case "panic":
		panic("a secret")
	case "inflate":
		return make([]byte, 1<<20), nil
	}
	return input, nil
}

// answer is a Runner that gives text once gate closes, even if it was told to stop.
func answer(text string, gate <-chan struct{}) Runner {
	return func(context.Context, string, []byte, func(float64)) ([]byte, error) {
		if gate != nil {
			select {
			case <-gate:
			case <-time.After(patience):
			}
		}
		return []byte(text), nil
	}
}

func open(t *testing.T, c Config, run Runner) *Pool {
	t.Helper()
	p, err := Open(t.Context(), c, run)
	check(t, err)
	t.Cleanup(func() { check(t, p.Close(context.Background())) })
	return p
}

func withWorkers(c Config, n int) Config {
	c.Workers = n
	return c
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got the error %v, want %v", err, want)
	}
}

func submit(t *testing.T, p *Pool, operation, input string) string {
	t.Helper()
	job, err := p.Submit(t.Context(), Submission{Owner: owner, Operation: operation, Input: []byte(input)})
	check(t, err)
	return job.ID
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func awaitRunning(t *testing.T, p *Pool, id string) {
	t.Helper()
	eventually(t, "the job runs", func() bool {
		job, _ := p.Get(t.Context(), owner, id)
		return job.State == Running
	})
}

func awaitEnd(t *testing.T, p *Pool, id string, want State) Job {
	t.Helper()
	job, err := p.Wait(t.Context(), owner, id, patience)
	check(t, err)
	if job.State != want {
		t.Fatalf("the job is %s (%v), want %s", job.State, job.Failure, want)
	}
	return job
}

func wantResult(t *testing.T, p *Pool, id, want string) {
	t.Helper()
	awaitEnd(t, p, id, Succeeded)
	got, err := p.Result(t.Context(), owner, id)
	check(t, err)
	if string(got) != want {
		t.Fatalf("got %d bytes, %.20q; want %d bytes, %.20q", len(got), got, len(want), want)
	}
}

func number(t *testing.T, p *Pool, query string) (n int64) {
	t.Helper()
	check(t, p.db.reader.QueryRow(query).Scan(&n))
	return n
}

func execute(t *testing.T, p *Pool, statement string, args ...any) {
	t.Helper()
	_, err := p.db.writer.Exec(statement, args...)
	check(t, err)
}

// wantEmpty checks that erased jobs have left nothing behind.
func wantEmpty(t *testing.T, p *Pool) {
	t.Helper()
	for _, query := range []string{
		"SELECT count(*) FROM decompound_job", "SELECT count(*) FROM decompound_chunk",
		"SELECT count(*) FROM river_job", "SELECT stored_bytes FROM decompound_ledger",
	} {
		if n := number(t, p, query); n != 0 {
			t.Errorf("%s gives %d, want 0", query, n)
		}
	}
}
