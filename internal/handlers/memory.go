package handlers

import (
	"context"
	"runtime"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

const (
	mebibyte = 1 << 20
	// allowance is free to every lease, so that large work cannot starve small work.
	allowance = mebibyte
	// memoryTimeout is how long a request waits for memory.
	memoryTimeout = 30 * time.Second
)

// budget is memory that work in flight shares.
type budget struct {
	size     int64
	reserved prometheus.Gauge
	turn     chan struct{} // Held by the first waiter.
	freed    chan struct{} // Wakes that one.

	mu   sync.Mutex
	free int64
}

func newBudget(size int64, reserved prometheus.Gauge) *budget {
	return &budget{size: size, free: size, reserved: reserved, turn: make(chan struct{}, 1), freed: make(chan struct{}, 1)}
}

// take takes bytes if that leaves spare free. It goes ahead of those who wait.
func (b *budget) take(bytes, spare int64) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.free < bytes+spare {
		return false
	}
	b.free -= bytes
	b.reserved.Add(float64(bytes))
	return true
}

// await is take for those who wait, in the order of their coming.
func (b *budget) await(ctx context.Context, bytes, spare int64) error {
	select {
	case b.turn <- struct{}{}:
		defer func() { <-b.turn }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	for !b.take(bytes, spare) {
		select {
		case <-b.freed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

// contended reports whether anyone waits.
func (b *budget) contended() bool { return len(b.turn) > 0 }

func (b *budget) give(bytes int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.free += bytes
	b.reserved.Sub(float64(bytes))
	select {
	case b.freed <- struct{}{}:
	default:
	}
}

// admits refuses work that could never fit.
func (b *budget) admits(bytes int64) error {
	if bytes-allowance <= b.size {
		return nil
	}
	return diag.TooLarge("", "this request needs about %d MiB of memory, past the %d MiB that the server allows it; send less, or have --max-memory raised",
		bytes/mebibyte, b.size/mebibyte)
}

// lease is one request's part of a budget.
type lease struct {
	budget     *budget
	used, held int64
}

// expect waits until about this much is free, and holds it. It leaves an eighth of
// the budget to small work and to wrong guesses. A lease waits only while it holds
// nothing, so leases cannot deadlock.
func (l *lease) expect(ctx context.Context, bytes int64) error {
	spare := l.budget.size / 8
	bytes = min(bytes-allowance, l.budget.size-spare)
	if bytes <= 0 || l.held > 0 {
		return nil
	}
	// A sixteenth of that part is small, and need not queue behind a slow upload.
	if bytes <= spare/16 && l.budget.take(bytes, spare/2) {
		l.held = bytes
		return nil
	}
	ctx, cancel := context.WithTimeoutCause(ctx, memoryTimeout, errBusy)
	defer cancel()
	if err := l.budget.await(ctx, bytes, spare); err != nil {
		return err
	}
	l.held = bytes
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
	if !l.budget.take(more, 0) {
		return errBusy
	}
	l.held += more
	return nil
}

// release gives everything back. A large part is collected first, so that the
// next holder reuses the memory and does not add to it.
func (l *lease) release() {
	if l.held > 0 {
		if l.used > l.budget.size/8 {
			runtime.GC()
		}
		l.budget.give(l.held)
	}
	l.used, l.held = 0, 0
}

// run runs a task once the memory that it needs is free.
func (b *budget) run(ctx context.Context, t *task, bytes int64, progress parallel.Progress) ([]byte, error) {
	if err := b.admits(bytes); err != nil {
		return nil, err
	}
	if bytes -= allowance; bytes > 0 {
		if err := b.await(ctx, bytes, 0); err != nil {
			return nil, err
		}
		defer b.give(bytes)
	}
	return t.run(ctx, progress)
}
