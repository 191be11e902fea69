// Package engine turns the API's requests into tasks. Each PlanX function
// validates a request, applies the limits and estimates the cost, without
// computing or allocating much; the task it returns does the work. The packages
// below this one see only numbers.
package engine

import (
	"context"
	"time"

	"decompound/internal/engine/parallel"
)

// Task is planned work with a result of type R.
type Task[R any] struct {
	// Method labels the latency metric, so it comes from a small fixed set.
	Method string
	Cost   Cost
	// Run gives the same result whenever and wherever it is called.
	Run func(ctx context.Context, progress parallel.Progress) (*R, error)
}

// Cost is what a task is expected to take, the writing of its result included.
type Cost struct {
	// Time is on two cores. It decides between answering now and making a job.
	Time time.Duration
	// Memory bounds the peak in bytes, beyond the request itself.
	Memory int64
}

// Limits bound what one request may ask for.
type Limits struct {
	Rows       int   // Of a sample, sent or simulated.
	Cells      int   // Of a grid.
	Dimension  int   // Of a cone.
	Draws      int64 // Of a Monte Carlo computation.
	Replicates int   // Of a bootstrap.
}

// DefaultLimits are the limits of a server that is given no others.
var DefaultLimits = Limits{
	Rows:       10_000_000,
	Cells:      1 << 24,
	Dimension:  64,
	Draws:      1_000_000_000,
	Replicates: 10_000,
}

// seconds converts an estimate for [Cost], without overflowing.
func seconds(s float64) time.Duration {
	const year = 365 * 24 * time.Hour
	if !(s < year.Seconds()) {
		return year
	}
	return time.Duration(s * float64(time.Second))
}
