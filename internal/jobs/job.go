// Package jobs is a durable, bounded pool of background work on SQLite or
// PostgreSQL. A [Submission] goes in: an owner, an operation's name and some
// bytes. A [Runner] turns the bytes into a result or a [Failure], which is kept
// until the owner deletes it or it expires. The package knows nothing of what
// the work is.
//
// The table decompound_job holds each job's state, and River is the queue. A
// queue entry is good for one attempt at one job, and its id is that attempt's
// fencing token: a worker can change a job only while the job names its token.
// Workers renew their leases by heartbeats, and a sweep gives a new entry to each
// job whose lease ran out. So a job runs at least once, and only one attempt can
// store a result.
//
// Short and long jobs have separate lanes of workers, chosen by an estimate of the
// run. A job that outlasts the short lane is preempted and queued again with a
// higher estimate, as in a multilevel feedback queue. Within a lane the owners take
// turns, and an owner's second long job yields to an owner that has none running.
package jobs

import (
	"context"
	"errors"
	"net/http"
	"time"
)

// The errors of a Pool, to be matched with errors.Is.
var (
	ErrNotFound    = errors.New("no such job")
	ErrQueueFull   = errors.New("the job queue is full")
	ErrStorageFull = errors.New("the job store is full")
	ErrUnavailable = errors.New("the job store is unavailable")
	ErrKeyReused   = errors.New("the idempotency key belongs to another request")
	ErrBadCursor   = errors.New("the cursor is not from a list of jobs")
)

// State is where a job stands.
type State string

// A job is Queued, then Running, then in one of the other states for good.
// An interrupted job goes from Running back to Queued.
const (
	Queued    State = "queued"
	Running   State = "running"
	Succeeded State = "succeeded"
	Failed    State = "failed"
	Cancelled State = "cancelled"
)

// Ended reports whether the state is final.
func (s State) Ended() bool { return s != Queued && s != Running }

// Job is what a caller may know of a job.
type Job struct {
	ID         string
	Operation  string
	State      State
	Progress   float64 // from 0 to 1
	CreatedAt  time.Time
	StartedAt  *time.Time
	FinishedAt *time.Time
	ResultSize int64    // in bytes, when State is Succeeded
	Failure    *Failure // set when State is Failed
}

// Submission is a request for a job.
type Submission struct {
	Owner          string // only this owner can see the job
	Operation      string
	IdempotencyKey string   // optional; each owner has its own keys
	Identity       [][]byte // what a repeated submission must match, joined; by default Input
	Input          []byte
	Estimate       time.Duration // of its run; without one it counts as long
}

// Filter selects a page of jobs. Its zero value is the first page of all.
type Filter struct {
	State  State
	Limit  int
	Cursor string
}

// Runner does the work of a job. It must return soon after ctx ends, and may be
// called again for a job that was interrupted. It may report the fraction done
// from any goroutine. An error other than a *Failure is logged, not shown.
type Runner func(ctx context.Context, operation string, input []byte, progress func(float64)) ([]byte, error)

// Failure is the problem that a job failed with.
type Failure struct {
	Status  int    `json:"status"`
	Code    string `json:"code"`
	Detail  string `json:"detail"`
	Pointer string `json:"pointer,omitempty"`
	// Columns is those of an uploaded file, where another choice of them may help.
	Columns []string `json:"columns,omitempty"`
}

func (f *Failure) Error() string { return f.Code + ": " + f.Detail }

var (
	failedInternally = &Failure{
		Status: http.StatusInternalServerError, Code: "internal",
		Detail: "the job hit a fault in the server; its log has the cause under the job's id",
	}
	failedByCrashes = &Failure{
		Status: http.StatusUnprocessableEntity, Code: "interrupted",
		Detail: "the server died each time it ran this job, perhaps for lack of memory; ask for less work, or give the server more memory",
	}
	failedToFit = &Failure{
		Status: http.StatusInsufficientStorage, Code: "storage_full",
		Detail: "the result does not fit in the job store; delete finished jobs or ask for a smaller result, then send it again",
	}
)

func failedByTimeout(limit time.Duration) *Failure {
	return &Failure{
		Status: http.StatusUnprocessableEntity, Code: "timeout",
		Detail: "the job ran past the limit of " + limit.String() + "; ask for less work, or have --job-timeout raised",
	}
}
