package likelihood

import (
	"slices"

	"decompound/internal/engine/law"
)

const (
	// orders counts a probability and its first two derivatives.
	orders = 3

	// Counts are cut off where their upper tail is lost in round-off. The lower
	// tail reaches further, since nothing else can explain a small total.
	upperCountTail, lowerCountTail = 1e-16, 1e-100
	// maxCounts bounds the values of one count.
	maxCounts = 1 << 20
)

// class is the rows that share a count law.
type class struct {
	exposure float64
	count    law.Frequency
	from, to int  // Its rows.
	current  bool // Whether byPower belongs to count.

	// With P the count's generating function, byPower[r] gives the r-th derivative
	// of P at p in powers of p, and byTerm[r] gives it in the expansion's terms.
	byPower, byTerm [orders]window
	ratePowers      [orders]float64 // What byTerm holds if the class has a compound Poisson term.
}

// window is a run of coefficients, the first of which has the index first.
type window struct {
	first  int
	values []float64
}

func (w window) end() int { return w.first + len(w.values) }

func (w window) at(i int) float64 {
	if i < w.first || i >= w.end() {
		return 0
	}
	return w.values[i-w.first]
}

// differentiate fills byPower from P^(r)(p) = Σ_j π(j) j!/(j - r)! p^{*(j-r)}. All powers from top
// on are equal, and share one coefficient.
func (c *class) differentiate(top int, counts *window) error {
	if c.count.Moments().Variance > maxCounts*maxCounts/1e4 || !counts.tabulate(c.count) {
		return errTooManyCounts
	}
	lo, hi := counts.first, counts.end()-1
	power := func(count, r int) int { return min(max(count-r, 0), top) }
	for r, w := range c.byPower {
		n := power(hi, r) - power(lo, r) + 1
		c.byPower[r] = window{power(lo, r), slices.Grow(w.values[:0], n)[:n]}
		clear(c.byPower[r].values)
	}
	for i, coefficient := range counts.values {
		for r := range c.byPower {
			w := &c.byPower[r]
			w.values[power(lo+i, r)-w.first] += coefficient
			coefficient *= float64(lo + i - r)
		}
	}
	c.current = true
	return nil
}

// tabulate sets w to the pmf of a count, and reports whether it is short enough.
func (w *window) tabulate(count law.Frequency) bool {
	w.values = w.values[:0]
	if !count.IsPoisson() {
		lo, _ := count.Window(lowerCountTail)
		_, hi := count.Window(upperCountTail * count.Survival(0))
		for j := lo; j <= hi && hi-lo <= maxCounts; j++ {
			w.values = append(w.values, count.PMF(j))
		}
		w.first = lo
		return hi-lo <= maxCounts
	}
	// A free rate changes at every step, so this walks from the mode by ratios.
	rate := count.Mean()
	mode := max(1, int(rate))
	peak := count.PMF(mode)
	for j, p := mode, peak; j >= 0 && p > lowerCountTail; j, p = j-1, p*float64(j)/rate {
		w.first, w.values = j, append(w.values, p)
	}
	slices.Reverse(w.values)
	for j, p := mode+1, peak*rate/float64(mode+1); p > upperCountTail*peak; j, p = j+1, p*rate/float64(j+1) {
		w.values = append(w.values, p)
	}
	return len(w.values) > 0
}
