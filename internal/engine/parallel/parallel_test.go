package parallel

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

func TestBlocksVisitEachIndexOnce(t *testing.T) {
	visits := make([]int, 1001)
	err := Blocks(t.Context(), len(visits), 64, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			visits[i]++
		}
	})
	if err != nil || slices.Min(visits) != 1 || slices.Max(visits) != 1 {
		t.Errorf("err = %v, visits from %d to %d", err, slices.Min(visits), slices.Max(visits))
	}
}

func TestForReturnsTheLowestFailure(t *testing.T) {
	err := For(t.Context(), 1000, func(i int) error {
		if i >= 17 {
			return fmt.Errorf("piece %d", i)
		}
		return nil
	})
	if err == nil || err.Error() != "piece 17" {
		t.Errorf("got %v", err)
	}
}

func TestForStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := For(ctx, 1<<30, func(int) error { cancel(); return nil })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestForRaisesAPanicInTheCaller(t *testing.T) {
	defer func() {
		if p := fmt.Sprint(recover()); !strings.HasPrefix(p, "broken") {
			t.Errorf("recovered %q", p)
		}
	}()
	_ = For(t.Context(), 8, func(int) error { panic("broken") })
}

func TestStreamsDifferBySeedAndPiece(t *testing.T) {
	seen := map[uint64]bool{}
	for seed := range uint64(50) {
		for i := range 50 {
			seen[Rand(seed, i).Uint64()] = true
		}
	}
	if len(seen) != 2500 {
		t.Errorf("%d distinct first draws of 2500", len(seen))
	}
}

func TestCounterReportsWithinItsPart(t *testing.T) {
	var got []float64
	tick := Progress(func(done float64) { got = append(got, done) }).Part(0.5, 1).Counter(2)
	tick()
	tick()
	if !slices.Equal(got, []float64{0.75, 1}) {
		t.Errorf("got %v", got)
	}
}

func TestLongWorkLeavesOtherLoopsTheirCores(t *testing.T) {
	var loops sync.WaitGroup
	t.Cleanup(loops.Wait)
	for _, ctx := range []context.Context{Long(t.Context()), t.Context()} {
		started := make(chan struct{}, Cores)
		loops.Go(func() {
			_ = Blocks(ctx, Cores, 1, func(_, _ int) {
				started <- struct{}{}
				<-ctx.Done()
			})
		})
		for i := range Cores {
			select {
			case <-started:
			case <-time.After(time.Minute):
				t.Fatalf("the loop runs on %d of %d cores", i, Cores)
			}
		}
	}
}
