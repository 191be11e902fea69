package handlers

import "context"

// crew keeps a few goroutines between requests. A new one must grow its stack
// several times to reach the depth of a fit, which adds a tenth to a small fit's time.
type crew chan func()

// newCrew starts size goroutines, which end with ctx.
func newCrew(ctx context.Context, size int) crew {
	c := make(crew)
	for range size {
		go func() {
			for {
				select {
				case f := <-c:
					f()
				case <-ctx.Done():
					return
				}
			}
		}()
	}
	return c
}

// do starts f at once: on a member that is idle, or else on a new goroutine.
func (c crew) do(f func()) {
	select {
	case c <- f:
	default:
		go f()
	}
}
