package parallel

import "sync"

// Progress receives the fraction of the work that is done, from 0 to 1.
// A nil Progress discards it.
type Progress func(done float64)

// Report passes done on.
func (p Progress) Report(done float64) {
	if p != nil {
		p(done)
	}
}

// Part returns the Progress of a stage that spans [from, to] of the whole.
func (p Progress) Part(from, to float64) Progress {
	if p == nil {
		return nil
	}
	return func(done float64) { p(from + (to-from)*done) }
}

// Counter returns a function that any goroutine calls as it finishes one of n
// equal pieces.
func (p Progress) Counter(n int) func() {
	var mu sync.Mutex
	finished := 0
	return func() {
		mu.Lock()
		defer mu.Unlock()
		finished++
		p.Report(float64(finished) / float64(n))
	}
}
