package main

import (
	"os"
	"runtime"
	"runtime/debug"

	"decompound/internal/engine/parallel"
)

// ballast is never touched, so it takes no real memory. It counts as live heap,
// which spares a nearly empty heap a collection every few hundred requests.
var ballast []byte

// tuneRuntime leaves alone what the environment has set.
func tuneRuntime(s *settings) {
	const ballastSize, baseline = 32 << 20, 128 << 20
	ballast = make([]byte, ballastSize)
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(s.maxMemory) + baseline + int64(len(ballast)))
	}
	// Go lets a computing goroutine run for 10 ms at a time. With threads to spare,
	// the kernel schedules a request the moment it arrives, however busy the workers.
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(parallel.Cores + 2*s.workers + 1)
	}
}
