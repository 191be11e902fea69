// Package isotonic turns a raw estimate of a cdf into a proper one.
package isotonic

// Masses returns the jumps of the non-decreasing function within [0, 1] that is
// nearest to cdf in least squares, by pooling adjacent violators. Pooling keeps the
// area under the cdf, and so the mean. A value further than 0.5 outside [0, 1]
// counts as that far, so that it cannot drag its neighbours along.
func Masses(cdf []float64) []float64 {
	type pool struct{ sum, size float64 }
	pools := make([]pool, 0, min(len(cdf), 1024))
	for _, f := range cdf {
		p := pool{min(max(f, -0.5), 1.5), 1}
		for n := len(pools) - 1; n >= 0 && pools[n].sum*p.size >= p.sum*pools[n].size; n-- {
			p, pools = pool{p.sum + pools[n].sum, p.size + pools[n].size}, pools[:n]
		}
		pools = append(pools, p)
	}
	masses, k, below := make([]float64, len(cdf)), 0, 0.0
	for _, p := range pools {
		f := min(max(p.sum/p.size, below), 1)
		masses[k], below, k = f-below, f, k+int(p.size)
	}
	return masses
}
