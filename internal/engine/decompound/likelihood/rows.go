package likelihood

import (
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/series"
)

// table is the rows whose probability depends on the claim law, class by class,
// and the linear maps between them and the cells.
type table struct {
	expansion
	cell   []int
	weight []float64

	// directWork[i] is the cost of rows 0 to i-1, if each is summed on its own.
	directWork []float64
	uses       []use
	reversed   []float64
	placed     *measure
	squared    *measure
	sum        []complex128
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
			for i := u.from; i < u.to; i++ {
				dst[i] += u.coefficient * term.mass[t.cell[i]]
			}
		}
	})
}

// slopes sets dst to the derivative of each row's probability in the direction v.
func (t *table) slopes(dst []float64, v *measure) {
	clear(dst)
	copy(t.reversed, v.mass)
	slices.Reverse(t.reversed)
	t.eachTerm(1, func(term *measure, uses []use, direct bool) {
		var body []float64
		if !direct {
			body = t.convolved(term, v)
		}
		inTail := floats.Dot(v.mass, term.reaching())
		for _, u := range uses {
			for i := u.from; i < u.to; i++ {
				switch y := t.cell[i]; {
				case y == t.tail:
					dst[i] += u.coefficient * inTail
				case direct:
					dst[i] += u.coefficient * floats.Dot(term.mass[:y+1], t.reversed[t.tail-y:])
				default:
					dst[i] += u.coefficient * body[y]
				}
			}
		}
	})
}

// pullBack sets dst[k] = Σ_i factor[i] D_i(y_i - k), where D_i is the derivative
// of the given order of the law of row i's total. Order 1 is the adjoint of
// slopes. With squares set, each term's part in D_i is squared.
func (t *table) pullBack(dst, factor []float64, order int, squares bool) {
	clear(dst)
	clear(t.reversed)
	transformed := false
	t.eachTerm(order, func(term *measure, uses []use, direct bool) {
		source := term
		if squares {
			source = t.squared
			floats.MulTo(source.write(), term.mass, term.mass)
		}
		if !direct {
			clear(t.placed.write())
		}
		inTail := 0.0
		var x [1]float64
		for _, u := range uses {
			if squares {
				u.coefficient *= u.coefficient
			}
			for i := u.from; i < u.to; i++ {
				switch y := t.cell[i]; {
				case y == t.tail:
					inTail += u.coefficient * factor[i]
				case direct:
					x[0] = u.coefficient * factor[i]
					series.AddRows(t.reversed[t.tail-y:], x[:], source.mass)
				default:
					t.placed.mass[y] += u.coefficient * factor[i]
				}
			}
		}
		if inTail != 0 {
			for k, reach := range term.reaching() {
				if squares {
					reach *= reach
				}
				dst[k] += inTail * reach
			}
		}
		if !direct {
			if !transformed {
				clear(t.sum)
				transformed = true
			}
			addCorrelation(t.sum, t.transform(t.placed), t.transform(source))
		}
	})
	if transformed {
		floats.Add(dst[:t.tail], t.invert(t.sum))
	}
	for k, v := range t.reversed {
		dst[t.tail-k] += v
	}
}

// subtractHankel takes Σ_l h[min(k + l, tail)] v[l] from each dst[k].
func (t *table) subtractHankel(dst []float64, h, v *measure) {
	if t.termByTerm() {
		var x [1]float64
		for l, mass := range v.mass[:t.tail] {
			if x[0] = -mass; mass != 0 {
				series.AddRows(dst[:t.tail-l], x[:], h.mass[l:])
				t.work += float64(t.tail - l)
			}
		}
	} else {
		clear(t.sum)
		addCorrelation(t.sum, t.transform(h), t.transform(v))
		floats.Sub(dst[:t.tail], t.invert(t.sum))
	}
	if inTail := h.mass[t.tail]; inTail != 0 {
		floats.AddScaled(dst, -inTail, v.reaching())
	}
}

// addCorrelation adds to dst the spectrum of Σ_j a[j+k] b[j].
func addCorrelation(dst, a, b []complex128) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] += a[i] * cmplx.Conj(b[i])
	}
}
