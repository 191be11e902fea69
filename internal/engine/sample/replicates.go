package sample

import (
	"context"
	"math/rand/v2"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

// Resampling says how to draw the replicates of a bootstrap.
type Resampling struct {
	Replicates int
	AtOnce     int                    // The most that may run at once. Each holds a [Resampler].
	Rand       func(i int) *rand.Rand // The stream of each replicate.
}

// Refit returns what refit makes of each resample of s, in their order, less those that it refuses,
// as it would a sample like them. It passes on the stream that drew the resample.
func Refit[T any](ctx context.Context, s *Sample, r Resampling, progress parallel.Progress, refit func(*Sample, *rand.Rand) (T, error)) ([]T, error) {
	all, refused, finished := make([]T, r.Replicates), make([]bool, r.Replicates), progress.Counter(r.Replicates)
	idle := make(chan *Resampler, r.AtOnce)
	for range r.AtOnce {
		idle <- s.Resampler()
	}
	err := parallel.For(ctx, r.Replicates, func(i int) error {
		resampler, rng := <-idle, r.Rand(i)
		defer func() { idle <- resampler }()
		defer finished()
		resample, err := resampler.Draw(ctx, rng)
		if err == nil {
			all[i], err = refit(resample, rng)
		}
		if refused[i] = diag.Code(err) != ""; refused[i] {
			return nil
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	kept := all[:0]
	for i, replicate := range all {
		if !refused[i] {
			kept = append(kept, replicate)
		}
	}
	return kept, nil
}
