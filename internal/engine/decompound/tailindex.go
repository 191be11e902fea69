package decompound

import "math"

const (
	// heavyIndex is the tail index from which a law has no variance.
	heavyIndex = 0.5
	// maxIndex keeps an extrapolated mean finite, which at index 1 it is not.
	maxIndex = 0.8
)

// paretoTail takes the totals above start to have the survival function
// (y/start)^(-1/index).
type paretoTail struct {
	start, index float64
	periods      float64 // How many totals it rests on.
}

// fitParetoTail applies Hill's estimator to the largest sqrt(m) of m totals that are not 0.
func (d *data) fitParetoTail() paretoTail {
	t := paretoTail{periods: math.Sqrt(d.nonzeros)}
	left, logs := t.periods, 0.0
	for row := len(d.Totals) - 1; row >= 0 && d.Totals[row] > 0 && left > 0; row-- {
		t.start = d.Totals[row]
		weight := min(d.Weights[row], left)
		left, logs = left-weight, logs+weight*math.Log(t.start)
	}
	if t.periods -= left; t.periods > 0 {
		t.index = max(0, logs/t.periods-math.Log(t.start))
	}
	return t
}

// cautious raises the index by its standard error.
func (t paretoTail) cautious() paretoTail {
	if t.index > 0 {
		t.index *= 1 + 1/math.Sqrt(t.periods)
	}
	return t
}

// excess returns the expected sum of (total - y)+ over the sample, for y >= start.
func (t paretoTail) excess(y float64) float64 {
	index := min(t.index, maxIndex)
	if index == 0 {
		return 0
	}
	return t.periods * t.start * math.Pow(y/t.start, 1-1/index) * index / (1 - index)
}
