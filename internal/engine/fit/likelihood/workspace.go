package likelihood

import "sync"

// maxKept bounds the numbers of each kind in a workspace that is used again. A
// larger search spends next to none of its time on allocation.
const maxKept = 1 << 18

// workspace hands the vectors of one search on to the next.
type workspace struct {
	reals   arena[float64]
	spectra arena[complex128]
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

func newWorkspace() *workspace { return workspaces.Get().(*workspace) }

// vector returns n zeros, which are valid until recycle.
func (w *workspace) vector(n int) []float64 { return w.reals.take(n) }

func (w *workspace) recycle() {
	if max(w.reals.held, w.spectra.held) <= maxKept {
		w.reals.taken, w.spectra.taken = 0, 0
		workspaces.Put(w)
	}
}

// arena lends its slices in order, since similar searches ask for the same sizes.
type arena[T float64 | complex128] struct {
	slices [][]T
	taken  int
	held   int // The sum of their lengths.
}

func (s *arena[T]) take(n int) []T {
	if s.taken == len(s.slices) {
		s.slices = append(s.slices, nil)
	}
	kept := &s.slices[s.taken]
	s.taken++
	if len(*kept) < n {
		s.held += n - len(*kept)
		*kept = make([]T, n)
	} else {
		clear((*kept)[:n])
	}
	return (*kept)[:n:n]
}
