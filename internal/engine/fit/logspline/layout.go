package logspline

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/sample"
)

const (
	// An octave has at least leastCells cells up to its top, so a total is placed within 1/64 of
	// its size, and at most mostCells.
	leastCells, mostCells = 1 << 7, 1 << 15
	// mostRowCells bounds the rows of an octave times its cells, and mostClassCells its classes
	// times its cells. Together they keep one evaluation of an octave under about 0.05 s.
	mostRowCells, mostClassCells = 1 << 24, 1 << 16
	// stepInSpread is the most that a cell should be of the claims' standard deviation. Sharing a
	// claim between two cells adds step²/6 to its variance, which is then 1%.
	stepInSpread = 0.25
	// narrowMode is the relative width below which an eighth of the claims sets the step.
	narrowMode = 0.05
)

// layout is how totals become rows.
type layout struct {
	// The octaves' tops are base times a power of 2, from 2^lowest on.
	base    float64
	lowest  int
	octaves []octave // Without groups, bins or atoms.

	*exactTotals
}

// newLayout chooses steps that resolve the claim law h, in periods with up to about so many claims.
func newLayout(t *tally, c *classes, h *Histogram, claims float64, exact *exactTotals) *layout {
	l := &layout{base: t.Largest, exactTotals: exact}
	least := leastCells
	for m := t.Nonzeros; m > 5e4 && least < 4*leastCells; m /= 30 {
		least *= 2 // The blur of a cell must stay below the noise.
	}
	if t.unit > 0 {
		l.base = t.unit * float64(least)
	}
	l.lowest = ceilLog2(t.Smallest / l.base)
	if t.unit > 0 {
		l.lowest = max(l.lowest, 0)
	}
	mode := narrowestMode(h)
	for i := range l.index(1.5*t.Largest) + 1 {
		top := math.Ldexp(l.base, l.lowest+i)
		mean, sd := h.moments(top)
		wanted := min(stepInSpread*sd, mode)
		// The sums of so many claims show no mode, and vary with their count as well as with their sizes.
		if !t.HasCounts && top/2*sd*sd > mean*mean*mean && top > 16*mean {
			wanted = stepInSpread * math.Hypot(sd, mean)
		}
		wanted = max(wanted, t.unit)
		// A total far past what so many claims add up to is ruled by a single one.
		if top > 8*(claims+3)*mean || floats.Sum(h.Masses) < 1e-3 {
			wanted = top
		}
		rows := t.Above(top) - t.Above(top/2)
		o, classes := octave{cells: least}, min(rows, c.inUse())
		for top/float64(o.cells) > wanted*(1+sample.Tolerance) {
			if next := 2 * o.cells; next > mostCells || min(rows, classes*o.cells)*next > mostRowCells || classes*next > mostClassCells {
				o.coarse = top/float64(o.cells) > mean
				break
			}
			o.cells *= 2
		}
		o.step = top / float64(o.cells)
		l.octaves = append(l.octaves, o)
	}
	return l
}

func ceilLog2(x float64) int {
	fraction, exponent := math.Frexp(x)
	if fraction <= 0.5*(1+sample.Tolerance) {
		return exponent - 1
	}
	return exponent
}

// index returns the lowest octave that reaches y.
func (l *layout) index(y float64) int {
	if y == 0 {
		return 0
	}
	return max(ceilLog2(y/l.base)-l.lowest, 0)
}

// narrowestMode returns the least width that holds an eighth of the continuous part, if that is
// narrow for its amounts, and otherwise +Inf.
func narrowestMode(h *Histogram) float64 {
	const parts = 8
	narrowest := math.Inf(1)
	for i := 1.0; i < 2*parts-2; i++ {
		if lo, hi := h.continuousQuantile(i/2/parts), h.continuousQuantile((i+2)/2/parts); hi-lo < narrowMode*lo {
			narrowest = min(narrowest, hi-lo)
		}
	}
	return narrowest
}

// bin returns the octaves that have rows. An ordinary total is shared between its two nearest
// cells, as a claim is. A heap, or a sum of atoms, has a row of its own.
func (l *layout) bin(s *sample.Sample, c *classes) []octave {
	octaves := slices.Clone(l.octaves)
	weights, own := make([][][]float64, len(octaves)), make([][][]row, len(octaves))
	special := slices.Sorted(maps.Keys(l.widths))
	special = append(slices.AppendSeq(special, maps.Keys(l.heaps)), math.Inf(1))
	slices.Sort(special)
	var space []float64
	index, top := 0, 0.0
	for i, y := range s.Totals {
		if y == 0 && (!c.zeroClaims || s.HasCounts && s.Counts[i] == 0) {
			continue
		}
		for special[0] < y*(1-sample.Tolerance) {
			special = special[1:]
		}
		class := c.of(i)
		if amount := special[0]; amount <= y*(1+sample.Tolerance) {
			from, rounded := l.heaps[amount]
			if !rounded {
				from = fit.Interval{amount, amount}
			}
			k := l.index(from[1])
			if own[k] == nil {
				own[k] = make([][]row, len(c.pools))
			}
			r, rows := row{weight: s.Weights[i], sums: l.sums.byTotal[amount]}, own[k][class]
			if r.sums != nil {
				r.exact = octaves[k].step / l.widths[amount]
			}
			if n := len(rows); n > 0 && rows[n-1].amount == amount {
				rows[n-1].weight += r.weight
				continue
			}
			if r.amount = amount; amount > 0 {
				r.kernel = octaves[k].share(from[0], from[1], &space)
			}
			own[k][class] = append(rows, r)
			continue
		}
		if y > top {
			index = l.index(y)
			top = octaves[index].step * float64(octaves[index].cells)
			if weights[index] == nil {
				weights[index] = make([][]float64, len(c.pools))
			}
		}
		o := &octaves[index]
		if weights[index][class] == nil {
			weights[index][class] = make([]float64, o.cells+1)
		}
		position := y / o.step
		k := min(int(position), o.cells-1)
		above := min(position-float64(k), 1)
		weights[index][class][k] += s.Weights[i] * (1 - above)
		weights[index][class][k+1] += s.Weights[i] * above
	}
	for k := range octaves {
		for class := range c.pools {
			g := group{class: class}
			if own[k] != nil {
				g.rows = own[k][class]
			}
			for cell := 0; weights[k] != nil && cell < len(weights[k][class]); cell++ {
				// Round-off leaves a trace of an amount on the lattice in the next cell.
				if w := weights[k][class][cell]; w > 1e-9*min(1, s.Nonzeros) {
					g.rows = append(g.rows, row{weight: w, kernel: run{cell, oneCell}})
				}
			}
			if len(g.rows) > 0 {
				octaves[k].groups = append(octaves[k].groups, g)
			}
		}
	}
	return slices.DeleteFunc(octaves, func(o octave) bool { return o.groups == nil })
}
