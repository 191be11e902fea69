package likelihood

import (
	"cmp"
	"context"
	"math"
	"math/bits"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/series"
)

// MaxTermCells bounds the cells of all the powers and sums of powers of the claim
// law that are held at once.
const MaxTermCells = 1 << 23

var errTooManyCounts = diag.TooLarge("/step",
	"the number of claims in a period takes too many values for so many cells; set a larger step or a lower threshold")

// expansion holds the laws of the totals of all classes, and their derivatives
// with respect to the claim law, as combinations of a few shared terms.
type expansion struct {
	algebra
	classes []class
	poisson bool // Whether every count is plain Poisson.
	top     int  // The power from which all are equal, as all mass is in the tail.

	terms  []*measure
	pool   []*measure
	counts window

	// squares[i] is p^{*2^i}, for i < squared, and lowest is p^{*exponent}.
	squares           []*measure
	lowest            *measure
	squared, exponent int
}

// setRate makes the counts Poisson with the given rate.
func (e *expansion) setRate(rate float64) (ok bool) {
	for i := range e.classes {
		c := &e.classes[i]
		count, err := law.NewPoisson(rate * c.exposure)
		if err != nil {
			return false
		}
		c.count, c.current = count, false
	}
	return true
}

// expand computes the terms for the claim law p, in the way that takes the fewest convolutions.
// The terms are one of:
//
//   - a compound Poisson law for each class, if they are Poisson and few;
//   - P(p), P'(p) and P”(p) for each class, if the classes are few and their counts vary
//     widely;
//   - the powers p^{*j}, which any number of classes share.
func (e *expansion) expand(ctx context.Context, p *measure) error {
	if e.poisson && len(e.classes) == 1 {
		return e.byExponentials(ctx, p)
	}
	e.squares[0], e.squared, e.exponent = p, 1, math.MaxInt
	apart, coefficients := 0, 0
	for i := range e.classes {
		c := &e.classes[i]
		if !c.current {
			if err := c.differentiate(e.top, &e.counts); err != nil {
				return err
			}
			e.work += float64(orders * rowWork * len(e.counts.values))
		}
		if coefficients += orders * len(c.byPower[0].values); coefficients > MaxTermCells || ctx.Err() != nil {
			return cmp.Or(ctx.Err(), errTooManyCounts)
		}
		apart += polynomialCost(e.classes[i : i+1])
	}
	lo, hi := span(e.classes)
	switch together := polynomialCost(e.classes); {
	case e.poisson && len(e.classes)*exponentialTransforms <= 2*(hi-lo):
		return e.byExponentials(ctx, p)
	case orders*len(e.classes) < hi-lo && apart < together:
		return e.byPolynomials(ctx, p, 1)
	case orders*len(e.classes) < hi-lo:
		return e.byPolynomials(ctx, p, len(e.classes))
	}
	for i := range e.classes {
		c := &e.classes[i]
		for r, w := range c.byPower {
			c.byTerm[r] = window{w.first - lo, w.values}
		}
	}
	if _, err := e.reserve(hi-lo, 0); err != nil {
		return err
	}
	return e.powers(ctx, e.terms, p, lo)
}

// reserve makes room for the terms, and returns as many spare measures as asked.
func (e *expansion) reserve(terms, spare int) ([]*measure, error) {
	if (terms+spare)*e.tail > MaxTermCells {
		return nil, errTooManyCounts
	}
	for len(e.pool) < terms+spare {
		e.pool = append(e.pool, e.newMeasure())
	}
	e.terms = e.pool[:terms]
	return e.pool[terms : terms+spare], nil
}

// raise convolves dst with p^{*n}, by repeated squaring.
func (e *expansion) raise(dst *measure, n int) {
	for bit := range bits.Len(uint(n)) {
		if bit == len(e.squares) {
			e.squares = append(e.squares, e.newMeasure())
		}
		if bit == e.squared {
			e.multiply(e.squares[bit], e.squares[bit-1], e.squares[bit-1])
			e.squared++
		}
		if n>>bit&1 == 1 {
			e.multiply(dst, dst, e.squares[bit])
		}
	}
}

// setToIdentity makes m the law of no claims.
func (m *measure) setToIdentity() {
	clear(m.write())
	m.mass[0] = 1
}

// powers sets dst[i] to p^{*(first + i)}. It goes on from the last call if it can.
func (e *expansion) powers(ctx context.Context, dst []*measure, p *measure, first int) error {
	if first < e.exponent {
		e.lowest.setToIdentity()
		e.exponent = 0
	}
	e.raise(e.lowest, first-e.exponent)
	e.exponent = first
	copy(dst[0].write(), e.lowest.mass)
	for i := 1; i < len(dst) && ctx.Err() == nil; i++ {
		e.multiply(dst[i], dst[i-1], p)
	}
	return ctx.Err()
}

// byExponentials gives each Poisson class one term, P(p) = exp(rate (p - δ₀)). Its r-th
// derivative is rate^r times that.
func (e *expansion) byExponentials(ctx context.Context, p *measure) error {
	if _, err := e.reserve(len(e.classes), 0); err != nil {
		return err
	}
	for i := range e.classes {
		c := &e.classes[i]
		rate := c.count.Mean()
		c.ratePowers = [orders]float64{1, rate, rate * rate}
		for r := range c.byTerm {
			c.byTerm[r] = window{i, c.ratePowers[r : r+1]}
		}
		if err := e.algebra.poisson(ctx, e.terms[i], p, rate); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// span returns the range of the powers that the classes need.
func span(classes []class) (lo, hi int) {
	lo = math.MaxInt
	for i := range classes {
		lo, hi = min(lo, classes[i].byPower[orders-1].first), max(hi, classes[i].byPower[0].end())
	}
	return lo, hi
}

// babySteps is how many powers the classes' polynomials should share.
func babySteps(classes []class) int {
	lo, hi := span(classes)
	return min(hi-lo, int(math.Sqrt(float64(orders*len(classes)*(hi-lo))))+1)
}

// polynomialCost is the convolutions that sumPolynomials takes, roughly.
func polynomialCost(classes []class) int {
	return 2 * babySteps(classes)
}

// byPolynomials gives each class a term for each order, taking the classes in
// groups of the given size.
func (e *expansion) byPolynomials(ctx context.Context, p *measure, group int) error {
	one := []float64{1}
	for first := 0; first < len(e.classes); first += group {
		classes := e.classes[first : first+group]
		spare, err := e.reserve(orders*len(e.classes), babySteps(classes)+1)
		if err != nil {
			return err
		}
		for t := orders * first; t < orders*(first+group); t++ {
			e.classes[t/orders].byTerm[t%orders] = window{t, one}
		}
		if err := e.sumPolynomials(ctx, e.terms[orders*first:][:orders*group], classes, p, spare); err != nil {
			return err
		}
	}
	return nil
}

// sumPolynomials evaluates each class's byPower at p, by the baby and giant steps
// of Paterson and Stockmeyer (1973): about 2 sqrt(n) convolutions for degree n.
func (e *expansion) sumPolynomials(ctx context.Context, dst []*measure, classes []class, p *measure, spare []*measure) error {
	lo, hi := span(classes)
	stride := len(spare) - 1
	babies, giant := spare[:stride], spare[stride]
	if err := e.powers(ctx, babies, p, lo); err != nil {
		return err
	}
	if giant.setToIdentity(); stride < hi-lo {
		e.raise(giant, stride)
	}
	for t, term := range dst {
		w := classes[t/orders].byPower[t%orders]
		clear(term.write())
		for j := w.end() - 1; j >= lo && ctx.Err() == nil; j-- {
			if w.at(j) != 0 {
				series.AddRows(term.write(), w.values[j-w.first:][:1], babies[(j-lo)%stride].mass)
				e.work += float64(e.tail)
			}
			if j > lo && (j-lo)%stride == 0 {
				e.multiply(term, term, giant)
			}
		}
	}
	return ctx.Err()
}
