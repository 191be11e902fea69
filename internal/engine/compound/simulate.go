package compound

import (
	"context"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

// Simulate draws n totals and their claim counts. It refuses to go on once the counts
// are seen to sum to more than maxDraws.
func (p Part) Simulate(ctx context.Context, n int, seed uint64, maxDraws int64, progress parallel.Progress) (totals []float64, counts []int64, err error) {
	// A piece has its own stream for counts and one for claims, and about this many draws.
	const pieceDraws, checkEvery = 1 << 14, 1 << 8
	size := max(1, int(pieceDraws/(1+p.Frequency.Mean())))
	pieces := (n + size - 1) / size
	totals, counts = make([]float64, n), make([]int64, n)
	err = parallel.Blocks(ctx, n, size, func(lo, hi int) {
		rng := parallel.Rand(seed, 2*(lo/size))
		for i := lo; i < hi; i++ {
			counts[i] = int64(p.Frequency.Rand(rng))
		}
	})
	if err != nil {
		return nil, nil, err
	}
	var draws float64
	for _, c := range counts {
		draws += float64(c)
	}
	if draws > float64(maxDraws) {
		return nil, nil, TooManyDraws(draws, maxDraws)
	}
	finished := progress.Counter(pieces)
	err = parallel.Blocks(ctx, n, size, func(lo, hi int) {
		rng := parallel.Rand(seed, 2*(lo/size)+1)
		for i := lo; i < hi; i++ {
			var sum compensated
			for k := range counts[i] {
				if sum.add(p.Severity.Rand(rng)); k%checkEvery == checkEvery-1 && ctx.Err() != nil {
					return
				}
			}
			if totals[i] = sum.sum; counts[i] > 0 && i%16 == 0 && ctx.Err() != nil {
				return
			}
		}
		finished()
	})
	if err != nil {
		return nil, nil, err
	}
	for _, total := range totals {
		if total-total != 0 {
			return nil, nil, diag.Uncomputable("overflow", "/severity", "the tail is so heavy that a simulated total exceeds the largest number; give a lighter tail")
		}
	}
	return totals, counts, nil
}

// TooManyDraws refuses a simulation of so many claims.
func TooManyDraws(draws float64, maxDraws int64) error {
	return diag.TooLarge("/n", "the simulation takes about %.3g claims, and the limit is %d; lower n or the mean count", draws, maxDraws)
}
