package handlers

import (
	"context"
	"runtime"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/semaphore"

	"decompound/internal/engine/diag"
)

const (
	mebibyte = 1 << 20
	// allowance is free to every lease, so that large work cannot starve small work.
	allowance = mebibyte
	// memoryPatience is how long a request waits for memory.
	memoryPatience = 30 * time.Second
)

// budget is memory that work in flight shares.
type budget struct {
	size     int64
	free     *semaphore.Weighted
	reserved prometheus.Gauge
}

func newBudget(size int64, reserved prometheus.Gauge) *budget {
	return &budget{size, semaphore.NewWeighted(size), reserved}
}

// admits refuses work that could never fit.
func (b *budget) admits(bytes int64) error {
	if bytes-allowance <= b.size {
		return nil
	}
	return diag.TooLarge("", "this request needs about %d MiB of memory, past the %d MiB that the server allows it; send less, or have --max-memory raised",
		bytes/mebibyte, b.size/mebibyte)
}

// lease is one request's or job's part of a budget.
type lease struct {
	budget     *budget
	used, held int64
}

// expect waits until about this much is free, and holds it. A lease waits only
// while it holds nothing, so leases cannot deadlock.
func (l *lease) expect(ctx context.Context, bytes int64) error {
	bytes = min(bytes-allowance, l.budget.size)
	if bytes <= 0 || l.held > 0 {
		return nil
	}
	if err := l.budget.free.Acquire(ctx, bytes); err != nil {
		return err
	}
	l.hold(bytes)
	return nil
}

// use accounts for an allocation before it is made. What is not yet held must be
// free now.
func (l *lease) use(bytes int64) error {
	l.used += bytes
	short := l.used - allowance - l.held
	if short <= 0 {
		return nil
	}
	if err := l.budget.admits(l.used); err != nil {
		return err
	}
	more := min(max(short, mebibyte), l.budget.size-l.held)
	if !l.budget.free.TryAcquire(more) {
		return errBusy
	}
	l.hold(more)
	return nil
}

func (l *lease) hold(bytes int64) {
	l.held += bytes
	l.budget.reserved.Add(float64(bytes))
}

// release gives everything back. A large part is collected first, so that the
// next holder reuses the memory and does not add to it.
func (l *lease) release() {
	if l.held > 0 {
		if min(l.used, l.held) > l.budget.size/8 {
			runtime.GC()
		}
		l.budget.reserved.Sub(float64(l.held))
		l.budget.free.Release(l.held)
	}
	l.used, l.held = 0, 0
}

// await is [lease.expect] for a request, which is not kept waiting for long.
func (x *exchange) await(bytes int64) error {
	if bytes <= allowance {
		return nil
	}
	ctx, cancel := context.WithTimeoutCause(x.request.Context(), memoryPatience, errBusy)
	defer cancel()
	if x.memory.expect(ctx, bytes) != nil {
		return context.Cause(ctx)
	}
	return nil
}

// reserve is await and use of a known amount.
func (x *exchange) reserve(bytes int64) error {
	if err := x.await(bytes); err != nil {
		return err
	}
	return x.memory.use(bytes)
}
