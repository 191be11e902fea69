package handlers

import (
	"sync"

	"github.com/prometheus/client_golang/prometheus"
)

// limiter bounds the requests in flight. One of several keys may have half of
// them, so that its waiting requests cannot shut the others out.
type limiter struct {
	limit, ownerLimit int
	inFlight          prometheus.Gauge

	mu      sync.Mutex
	total   int
	byOwner map[string]int
}

func newLimiter(limit, keyCount int, inFlight prometheus.Gauge) *limiter {
	l := &limiter{limit: limit, ownerLimit: limit, inFlight: inFlight, byOwner: map[string]int{}}
	if keyCount > 1 {
		l.ownerLimit = max(limit/2, 1)
	}
	return l
}

// acquire reports whether there was room.
func (l *limiter) acquire(owner string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.total >= l.limit || l.byOwner[owner] >= l.ownerLimit {
		return false
	}
	l.total++
	l.byOwner[owner]++
	l.inFlight.Inc()
	return true
}

func (l *limiter) release(owner string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.total--
	l.byOwner[owner]--
	l.inFlight.Dec()
}
