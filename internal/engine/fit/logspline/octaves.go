package logspline

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// octave is the totals from half of a top amount up to it, on the cells 0, step, ..., cells × step.
type octave struct {
	step   float64
	cells  int
	coarse bool // The claims needed more cells than the limits allow.
	groups []group
	// bins and atoms are the laws of a claim from each of them, on the cells. Those that lie wholly
	// past the top are left out.
	bins, atoms []run
}

// run is a vector that is 0 but on the cells from first on.
type run struct {
	first  int
	values []float64
}

func (r run) addTo(cells []float64, scale float64) {
	cells = cells[r.first:]
	for i, v := range r.values {
		cells[i] += scale * v
	}
}

// dot stops at the end of cells.
func (r run) dot(cells []float64) (sum float64) {
	n := min(len(r.values), len(cells)-r.first)
	if n > 8 {
		return floats.Dot(r.values[:n], cells[r.first:r.first+n])
	}
	for i := 0; i < n; i++ {
		sum += r.values[i] * cells[r.first+i]
	}
	return sum
}

// group is the rows of one class in one octave.
type group struct {
	class int
	rows  []row
}

// row is periods whose totals have the same likelihood. That is the kernel's mean of the
// continuous part of their law, plus the probability of their sums of atoms times exact.
type row struct {
	weight float64
	amount float64 // Of a row of its own.
	kernel run
	sums   []int
	exact  float64 // The step over the width that the exact amount stands for.
}

var oneCell = []float64{1}

// share returns the law on the cells of an amount that is uniform on [lo, hi], or is lo if they
// are equal. Each amount is shared between its two nearest cells so as to keep its mean.
func (o *octave) share(lo, hi float64, space *[]float64) run {
	lo, hi = lo/o.step, hi/o.step
	r, from := run{first: int(lo)}, len(*space)
	// ramp is the integral of a hat function from its left end.
	ramp := func(t float64) float64 {
		if t = min(max(t, -1), 1); t < 0 {
			return (1 + t) * (1 + t) / 2
		}
		return 1 - (1-t)*(1-t)/2
	}
	for k := float64(r.first); k < hi+1 && k <= float64(o.cells); k++ {
		if hi-lo > 1e-4 {
			*space = append(*space, (ramp(hi-k)-ramp(lo-k))/(hi-lo))
		} else { // The difference would lose its digits.
			*space = append(*space, max(0, 1-math.Abs((lo+hi)/2-k)))
		}
	}
	r.values = (*space)[from:len(*space):len(*space)]
	return r
}

// project puts the bins and atoms on the cells.
func (o *octave) project(edges, atoms []float64, unit float64) {
	top, space := float64(o.cells+1)*o.step, make([]float64, 0, 3*len(edges)+o.cells)
	o.bins, o.atoms = nil, nil
	for i := 0; i+1 < len(edges); i++ {
		lo, hi := edges[i], edges[i+1]
		if hi-lo < 1.5*unit {
			lo, hi = (lo+hi)/2, (lo+hi)/2
		}
		if lo >= top {
			break
		}
		o.bins = append(o.bins, o.share(lo, hi, &space))
	}
	for _, amount := range atoms {
		if amount < top {
			o.atoms = append(o.atoms, o.share(amount, amount, &space))
		}
	}
}
