package jobs

import (
	"context"
	"sync"
	"time"
)

// Wait returns a job as soon as it has ended, or as it stands after d.
func (p *Pool) Wait(ctx context.Context, owner, id string, d time.Duration) (Job, error) {
	ended, forget := p.waiters.watch(id)
	defer forget()
	deadline := time.Now().Add(d)
	for {
		job, err := p.Get(ctx, owner, id)
		pause := time.Until(deadline)
		if err != nil || job.State.Ended() || pause <= 0 {
			return job, err
		}
		if p.db.shared() {
			pause = min(pause, p.config.intervals.poll)
		}
		select {
		case <-ctx.Done():
			return job, ctx.Err()
		case <-ended:
		case <-time.After(pause):
		}
	}
}

// waiters tells those who wait in this process that their job has ended.
type waiters struct {
	mu   sync.Mutex
	jobs map[chan struct{}]string
}

func (w *waiters) watch(job string) (ended <-chan struct{}, forget func()) {
	c := make(chan struct{}, 1)
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.jobs == nil {
		w.jobs = make(map[chan struct{}]string)
	}
	w.jobs[c] = job
	return c, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		delete(w.jobs, c)
	}
}

func (w *waiters) notify(job string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for c, watched := range w.jobs {
		if watched == job {
			c <- struct{}{}
			delete(w.jobs, c)
		}
	}
}
