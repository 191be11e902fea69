package handlers

import (
	"sync"

	"github.com/prometheus/client_golang/prometheus"
)

// turnstile bounds the requests in flight. One of several keys may have half of
// them, so that its waiting requests cannot shut the others out.
type turnstile struct {
	limit, ownerLimit int
	inside            prometheus.Gauge

	mu      sync.Mutex
	total   int
	byOwner map[string]int
}

func newTurnstile(limit, keyCount int, inside prometheus.Gauge) *turnstile {
	t := &turnstile{limit: limit, ownerLimit: limit, inside: inside, byOwner: map[string]int{}}
	if keyCount > 1 {
		t.ownerLimit = max(limit/2, 1)
	}
	return t
}

// enter reports whether there was room.
func (t *turnstile) enter(owner string) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.total >= t.limit || t.byOwner[owner] >= t.ownerLimit {
		return false
	}
	t.total++
	t.byOwner[owner]++
	t.inside.Inc()
	return true
}

func (t *turnstile) leave(owner string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.total--
	t.byOwner[owner]--
	t.inside.Dec()
}
