// Package parallel runs loops on all cores, with results that do not depend on
// how many cores there are.
package parallel

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Cores is the most goroutines that one loop uses.
var Cores = runtime.GOMAXPROCS(0)

// These hold a token for each goroutine beyond the callers' own. All loops of a kind
// share one, so nested and concurrent loops do not multiply.
var shortSpare, longSpare = make(chan struct{}, Cores-1), make(chan struct{}, Cores-1)

type longKey struct{}

// Long marks the context of work that may run for minutes. Its loops have tokens of
// their own, since they would otherwise leave all other work a single core.
func Long(ctx context.Context) context.Context { return context.WithValue(ctx, longKey{}, true) }

func spareFor(ctx context.Context) chan struct{} {
	if ctx.Value(longKey{}) != nil {
		return longSpare
	}
	return shortSpare
}

// For calls body(i) for each i in [0, n), in no fixed order. It stops early if
// ctx ends or a call fails, and returns the error of the lowest failed index.
// A panic in body is raised again in the caller.
//
// For a reproducible result, fix the pieces by the size of the problem, never by
// Cores; seed piece i with [Rand]; and add floats in the order of i afterwards.
func For(ctx context.Context, n int, body func(i int) error) error {
	return ForWith(ctx, n, func() struct{} { return struct{}{} }, func(_ struct{}, i int) error { return body(i) })
}

// ForWith is [For] with a workspace for each goroutine.
func ForWith[W any](ctx context.Context, n int, newWorkspace func() W, body func(w W, i int) error) error {
	l := loop{failedAt: n}
	work := func() {
		defer l.catch()
		w := newWorkspace()
		for !l.stopped.Load() && ctx.Err() == nil {
			i := int(l.next.Add(1)) - 1
			if i >= n {
				return
			}
			if err := body(w, i); err != nil {
				l.fail(i, err)
			}
		}
	}
	var others sync.WaitGroup
	for range min(n, Cores) - 1 {
		spare := spareFor(ctx)
		select {
		case spare <- struct{}{}:
			others.Go(func() {
				defer func() { <-spare }()
				work()
			})
		default:
		}
	}
	work()
	others.Wait()
	if p := l.panicked.Load(); p != nil {
		panic(*p)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return l.err
}

// Blocks calls body(lo, hi) on consecutive ranges that cover [0, n), each at
// most size long.
func Blocks(ctx context.Context, n, size int, body func(lo, hi int)) error {
	return For(ctx, (n+size-1)/size, func(i int) error {
		body(i*size, min((i+1)*size, n))
		return nil
	})
}

// loop is the state that the goroutines of one loop share.
type loop struct {
	next     atomic.Int64
	stopped  atomic.Bool
	panicked atomic.Pointer[string]

	mu       sync.Mutex
	failedAt int
	err      error
}

func (l *loop) fail(i int, err error) {
	l.stopped.Store(true)
	l.mu.Lock()
	defer l.mu.Unlock()
	if i < l.failedAt {
		l.failedAt, l.err = i, err
	}
}

func (l *loop) catch() {
	if p := recover(); p != nil {
		l.stopped.Store(true)
		l.panicked.Store(new(fmt.Sprintf("%v\n%s", p, debug.Stack())))
	}
}

// Source returns the random stream of piece i of the computation with this seed.
func Source(seed uint64, i int) *rand.PCG {
	hi := splitMix(splitMix(seed) + uint64(i))
	return rand.NewPCG(hi, splitMix(hi^seed))
}

// Rand returns a generator on [Source].
func Rand(seed uint64, i int) *rand.Rand { return rand.New(Source(seed, i)) }

// splitMix is one step of SplitMix64, which sends neighbouring seeds far apart.
func splitMix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
