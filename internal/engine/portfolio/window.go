package portfolio

import (
	"math"
	"slices"
)

// window is a law of counts, where it is not negligible.
type window struct {
	first, last int
	cells       []cell // From first to last.
}

// cell holds P(X = k), P(X <= k) and P(X > k).
type cell struct{ mass, lower, upper float64 }

// negligible is the mass, relative to that of the mode, at which a window ends: some
// ten standard deviations out.
const negligible = 1e-22

// windowCells bounds the number of counts that are worked through for a binomial or
// Poisson law of the given mean.
func windowCells(mean float64) float64 { return 24 + 21*math.Sqrt(mean) }

// build makes a law outward from its mode, by ratio(k) = P(k + 1) / P(k).
func (w *window) build(mean float64, mode int, ratio func(k float64) float64) {
	cells := append(slices.Grow(w.cells[:0], int(windowCells(mean))), cell{mass: 1})
	w.first, w.last = mode, mode
	for mass := 1.0; w.first > 0; w.first-- {
		if mass /= ratio(float64(w.first - 1)); !(mass > negligible) {
			break
		}
		cells = append(cells, cell{mass: mass})
	}
	slices.Reverse(cells)
	// With a small mean, the errors are of the order of its square.
	least := negligible * min(1, mean*mean)
	for mass := 1.0; ; w.last++ {
		if mass *= ratio(float64(w.last)); !(mass > least) {
			break
		}
		cells = append(cells, cell{mass: mass})
	}
	var below, above float64
	for i, j := 0, len(cells)-1; j >= 0; i, j = i+1, j-1 {
		below += cells[i].mass
		cells[i].lower, cells[j].upper = below, above
		above += cells[j].mass
	}
	scale := 1 / below
	for i, c := range cells {
		cells[i] = cell{c.mass * scale, c.lower * scale, c.upper * scale}
	}
	w.cells = cells
}

func (w *window) setBinomial(c Count) {
	n, q := float64(c.Policies), c.Probability
	odds := q / (1 - q)
	w.build(c.mean(), min(c.Policies, int((n+1)*q)), func(k float64) float64 { return (n - k) * odds / (k + 1) })
}

func (w *window) setPoisson(rate float64) {
	w.build(rate, int(rate), func(k float64) float64 { return rate / (k + 1) })
}

func (w *window) pmf(k int) float64 { return w.cells[k-w.first].mass }

// tails takes k up to last.
func (w *window) tails(k int) (lower, upper float64) {
	if k < w.first {
		return 0, 1
	}
	c := &w.cells[k-w.first]
	return c.lower, c.upper
}
