package likelihood

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/series"
)

// table is the rows whose probability depends on the claim law, class by class,
// and the linear maps between them and the cells.
type table struct {
	expansion
	cell     []int
	weight   []float64
	censored bool // Whether some row is in the tail.

	// directWork[i] is the cost of rows 0 to i-1, if each is summed on its own.
	directWork []float64
	uses       []use
	reversed   []float64
	placed     *measure
	squared    *measure
	sum        []complex128
	summed     bool // Whether sum holds anything.
}

// use is the part that a term plays in the rows of one class.
type use struct {
	from, to    int
	coefficient float64
}

// eachTerm calls visit for each term that takes part in the derivative of the
// given order. direct says that its rows are best summed one by one.
func (t *table) eachTerm(order int, visit func(term *measure, uses []use, direct bool)) {
	for i, term := range t.terms {
		uses := t.uses[:0]
		work := 0.0
		for j := range t.classes {
			c := &t.classes[j]
			if coefficient := c.byTerm[order].at(i); coefficient != 0 {
				uses = append(uses, use{c.from, c.to, coefficient})
				work += t.directWork[c.to] - t.directWork[c.from]
				t.work += float64(rowWork * (c.to - c.from))
			}
		}
		t.uses = uses
		direct := t.termByTerm() || work < t.transformWork
		if direct {
			t.work += work
		}
		if len(uses) > 0 {
			visit(term, uses, direct)
		}
	}
}

// rowWork is the multiplications that take as long as visiting a row.
const rowWork = 8

// probabilities sets dst to the probability of each row.
func (t *table) probabilities(dst []float64) {
	clear(dst)
	t.eachTerm(0, func(term *measure, uses []use, _ bool) {
		for _, u := range uses {
			addFrom(dst[u.from:u.to], u.coefficient, term.mass, t.cell[u.from:u.to])
		}
	})
}

// derivatives sets dst to the derivative of each row's probability in the direction v.
func (t *table) derivatives(dst []float64, v *measure) {
	clear(dst)
	reversed := false
	t.eachTerm(1, func(term *measure, uses []use, direct bool) {
		product := t.scratch[:t.tail+1]
		if !direct {
			t.convolved(term, v)
		} else if !reversed {
			copy(t.reversed, v.mass)
			slices.Reverse(t.reversed)
			reversed = true
		}
		if t.censored {
			product[t.tail] = floats.Dot(v.mass, term.tailSums())
		}
		for _, u := range uses {
			cells := t.cell[u.from:u.to]
			for i := 0; direct && i < len(cells); i++ {
				if y := cells[i]; y < t.tail {
					product[y] = floats.Dot(term.mass[:y+1], t.reversed[t.tail-y:])
				}
			}
			addFrom(dst[u.from:u.to], u.coefficient, product, cells)
		}
	})
}

// correlate sets dst[k] = Σ_i factor[i] D_i(y_i - k), where D_i is the derivative of the given
// order of row i's generating function at p. Order 1 is the adjoint of derivatives. With squares
// set, each term's part in D_i is squared.
func (t *table) correlate(dst, factor []float64, order int, squares bool) {
	t.beginCorrelation(dst, factor, order, squares)
	t.endCorrelation(dst)
}

// endCorrelation adds the correlations that were summed as spectra.
func (t *table) endCorrelation(dst []float64) {
	if t.summed {
		floats.Add(dst[:t.tail], t.invert(t.sum))
	}
	t.summed = false
}

func (t *table) beginCorrelation(dst, factor []float64, order int, squares bool) {
	clear(dst)
	anyDirect := false
	t.eachTerm(order, func(term *measure, uses []use, direct bool) {
		source := term
		if squares {
			source = t.squared
			floats.MulTo(source.write(), term.mass, term.mass)
		}
		switch {
		case !direct:
			clear(t.placed.write())
		case !anyDirect:
			clear(t.reversed)
			anyDirect = true
		}
		inTail := 0.0
		var x [1]float64
		for _, u := range uses {
			if squares {
				u.coefficient *= u.coefficient
			}
			cells, factors := t.cell[u.from:u.to], factor[u.from:u.to]
			if !direct {
				addAt(t.placed.mass, cells, u.coefficient, factors)
				continue
			}
			for i, y := range cells {
				if x[0] = u.coefficient * factors[i]; y == t.tail {
					inTail += x[0]
				} else {
					series.AddRows(t.reversed[t.tail-y:], x[:], source.mass)
				}
			}
		}
		if !direct {
			inTail = t.placed.mass[t.tail]
			t.addCorrelation(t.placed, source)
		}
		if inTail != 0 {
			for k, sum := range term.tailSums() {
				if squares {
					sum *= sum
				}
				dst[k] += inTail * sum
			}
		}
	})
	if anyDirect {
		slices.Reverse(t.reversed)
		floats.Add(dst, t.reversed)
	}
}

// addHankel adds Σ_l h[min(k + l, tail)] v[l] to each dst[k], between beginCorrelation
// and endCorrelation.
func (t *table) addHankel(dst []float64, h, v *measure) {
	if t.termByTerm() {
		for l, mass := range v.mass[:t.tail] {
			if mass != 0 {
				series.AddRows(dst[:t.tail-l], v.mass[l:l+1], h.mass[l:])
				t.work += float64(t.tail - l)
			}
		}
	} else {
		t.addCorrelation(h, v)
	}
	if inTail := h.mass[t.tail]; inTail != 0 {
		floats.AddScaled(dst, inTail, v.tailSums())
	}
}

// addCorrelation adds the spectrum of Σ_j a[j+k] b[j] to the sum.
func (t *table) addCorrelation(a, b *measure) {
	if !t.summed {
		clear(t.sum)
		t.summed = true
	}
	series.AddCrossSpectrum(t.sum, t.transform(a), t.transform(b))
}

// addAt adds scale values[i] to dst[at[i]].
func addAt(dst []float64, at []int, scale float64, values []float64) {
	for i, k := range at {
		dst[k] += scale * values[i]
	}
}

// addFrom adds scale values[at[i]] to dst[i].
func addFrom(dst []float64, scale float64, values []float64, at []int) {
	for i, k := range at {
		dst[i] += scale * values[k]
	}
}
