package integration

import (
	"os"
	"syscall"
	"testing"
	"time"
)

func TestAcceptedJobsSurviveARestart(t *testing.T) {
	const count, doneBefore = 50, 5
	undisturbed := start(t)
	want := make([][]byte, count)
	for seed := range want {
		want[seed] = undisturbed.answer(t, conePath, monteCarlo(briefWork, seed))
	}

	for _, signal := range []os.Signal{os.Kill, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) {
			// The jobs are accepted before any can run, so that most are left at the second signal.
			args := []string{"--data-dir", t.TempDir(), "--workers", "1"}
			s := start(t, append(args, "--workers", "0")...)
			interrupted := s.submit(t, conePath, monteCarlo(endlessWork, 0))
			ids := make([]string, count)
			for seed := range ids {
				ids[seed] = s.submit(t, conePath, monteCarlo(briefWork, seed))
			}
			_ = s.Stop(signal)
			s = start(t, args...)
			waitUntil(t, "the long job runs", func() bool { return s.job(t, interrupted).State == "running" })
			s.expectResult(t, ids[doneBefore], want[doneBefore])
			if err := s.Stop(signal); err != nil && signal != os.Kill {
				t.Errorf("the server did not stop cleanly: %v", err)
			}

			restarted := time.Now().Truncate(time.Millisecond)
			s = start(t, args...)
			waitUntil(t, "work resumes", func() bool { return s.job(t, interrupted).State == "running" })
			if delay := s.job(t, interrupted).StartedAt.Sub(restarted); delay < 0 || delay > 2*time.Second {
				t.Errorf("work resumed after %v", delay)
			} else {
				t.Logf("work resumed after %v", delay)
			}
			s.cancel(t, interrupted)
			for seed, id := range ids {
				s.expectResult(t, id, want[seed])
			}
			if last := s.job(t, ids[count-1]); last.FinishedAt.Before(restarted) {
				t.Error("the jobs were done before the signal, so nothing was tested")
			}
		})
	}
}

func TestCancellationFreesTheWorker(t *testing.T) {
	s := start(t, "--workers", "1")
	running := s.begin(t, endlessWork)
	next := s.submit(t, conePath, monteCarlo(endlessWork, 1))
	waitUntil(t, "there is progress", func() bool { return s.job(t, running).Progress > 0 })
	s.cancel(t, running)
	waitUntil(t, "the next job starts", func() bool { return s.job(t, next).StartedAt != nil })
	if delay := s.job(t, next).StartedAt.Sub(*s.job(t, running).FinishedAt); delay > time.Second {
		t.Errorf("the worker was free after %v", delay)
	}
}
