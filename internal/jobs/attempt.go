package jobs

import (
	"context"
	"math"
	"sync"
	"sync/atomic"
	"time"
)

// attempt is a job that runs in this process.
type attempt struct {
	lease
	lane      lane
	operation string
	inputSize int64
	estimate  time.Duration
	isolated  bool // it keeps the lane's other workers idle
	abandon   context.CancelCauseFunc
	fraction  atomic.Uint64 // the bits of a float64
}

func (a *attempt) progress() float64 { return math.Float64frombits(a.fraction.Load()) }

// report records progress, which never falls and stays within [0, 1].
func (a *attempt) report(fraction float64) {
	for {
		old := a.fraction.Load()
		if !(fraction > math.Float64frombits(old)) || a.fraction.CompareAndSwap(old, math.Float64bits(min(fraction, 1))) {
			return
		}
	}
}

// attempts finds the attempt at a job by the job's id.
type attempts struct{ byJob sync.Map }

func (s *attempts) add(a *attempt)    { s.byJob.Store(a.job, a) }
func (s *attempts) remove(a *attempt) { s.byJob.CompareAndDelete(a.job, a) }

func (s *attempts) of(job string) *attempt {
	v, _ := s.byJob.Load(job)
	a, _ := v.(*attempt)
	return a
}

func (s *attempts) interrupt(job string) {
	if a := s.of(job); a != nil {
		a.abandon(errLeaseLost)
	}
}
