package jobs

import (
	"context"
	"sync"
	"time"
)

// Wait returns a job as soon as it has ended, or as it stands after d.
func (p *Pool) Wait(ctx context.Context, owner, id string, d time.Duration) (Job, error) {
	ended, forget := p.endings.watch(id)
	defer forget()
	deadline := time.Now().Add(d)
	for {
		job, err := p.Get(ctx, owner, id)
		pause := time.Until(deadline)
		if err != nil || job.State.Ended() || pause <= 0 {
			return job, err
		}
		if p.db.shared() {
			pause = min(pause, p.config.pace.poll)
		}
		select {
		case <-ctx.Done():
			return job, ctx.Err()
		case <-ended:
		case <-time.After(pause):
		}
	}
}

// endings tells the waiters in this process that their job has ended.
type endings struct {
	mu      sync.Mutex
	waiters map[chan struct{}]string
}

func (e *endings) watch(job string) (ended <-chan struct{}, forget func()) {
	c := make(chan struct{}, 1)
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.waiters == nil {
		e.waiters = make(map[chan struct{}]string)
	}
	e.waiters[c] = job
	return c, func() {
		e.mu.Lock()
		defer e.mu.Unlock()
		delete(e.waiters, c)
	}
}

func (e *endings) tell(job string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for c, watched := range e.waiters {
		if watched == job {
			c <- struct{}{}
			delete(e.waiters, c)
		}
	}
}
