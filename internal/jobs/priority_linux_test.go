package jobs

import (
	"context"
	"fmt"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestOnlyLongJobsGiveWayOnTheCores(t *testing.T) {
	niceness := func() int {
		priority, _ := unix.Getpriority(unix.PRIO_PROCESS, unix.Gettid())
		return 20 - priority
	}
	usual := niceness()
	p := open(t, Config{DataDir: t.TempDir(), Workers: 1}, func(ctx context.Context, _ string, _ []byte, _ func(float64)) ([]byte, error) {
		return fmt.Append(nil, niceness(), InLongLane(ctx)), nil
	})
	wantResult(t, p, submitAs(t, p, owner, "", "", time.Hour), fmt.Sprint(min(usual+longJobNiceness, 19), true))
	wantResult(t, p, submitAs(t, p, owner, "", "", time.Millisecond), fmt.Sprint(usual, false))
}
