// Package isotonic turns a raw estimate of a cdf into a proper one. It takes the values at
// increasing amounts, which may fall or leave [0, 1], and gives a non-negative mass for each
// amount, by isotonic regression.
package isotonic

// Masses returns the jumps of the non-decreasing function within [0, 1] that is nearest to cdf in
// least squares. They add up to 1 at most.
//
// The pool-adjacent-violators algorithm replaces each run that falls by its mean, and the result
// is cut to [0, 1]. On evenly spaced amounts pooling keeps the area under the cdf, and so the
// mean. As a rule of thumb, a value further than 0.5 outside [0, 1] counts as that far, which
// limits the pull of one that has diverged on its neighbours.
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
