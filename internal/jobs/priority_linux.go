package jobs

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// longJobNiceness gives a thread about a ninth of the share of an ordinary one.
const longJobNiceness = 10

// lowerPriority makes the calling goroutine give way to others when the cores are
// busy. The goroutine keeps its thread, which ends with it.
func lowerPriority() {
	runtime.LockOSThread()
	// The system call returns 20 less the niceness. If either fails, the job runs all the same.
	if priority, err := unix.Getpriority(unix.PRIO_PROCESS, unix.Gettid()); err == nil {
		_ = unix.Setpriority(unix.PRIO_PROCESS, unix.Gettid(), 20-priority+longJobNiceness)
	}
}
