package likelihood

import (
	"context"
	"math"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/series"
)

const (
	// orders counts a probability and its first two derivatives.
	orders = 3

	// Counts are cut off where their upper tail is lost in round-off. The lower
	// tail reaches further, since nothing else can explain a small total.
	upperCountTail, lowerCountTail = 1e-16, 1e-100
	// maxCounts bounds the values of one count, and MaxTermCells the cells of all
	// the measures that are held at once.
	maxCounts    = 1 << 20
	MaxTermCells = 1 << 23
)

var errTooManyCounts = diag.TooLarge("/step",
	"the number of claims in a period takes too many values for so many cells; set a larger step or a lower threshold")

// class is the rows that share a count law.
type class struct {
	exposure float64
	count    law.Frequency
	from, to int // Its rows.

	// With P the count's generating function, byPower[r] gives the r-th derivative
	// of P at p in powers of p, and byTerm[r] gives it in the expansion's terms.
	byPower, byTerm [orders]window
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

// differentiate fills byPower. All powers from top on are equal.
func (c *class) differentiate(top int) error {
	lo, _ := c.count.Window(lowerCountTail)
	_, hi := c.count.Window(upperCountTail * c.count.Survival(0))
	if hi-lo > maxCounts {
		return errTooManyCounts
	}
	power := func(count, r int) int { return min(max(count-r, 0), top) }
	for r := range c.byPower {
		c.byPower[r] = window{power(lo, r), make([]float64, power(hi, r)-power(lo, r)+1)}
	}
	for j := lo; j <= hi; j++ {
		coefficient := c.count.PMF(j)
		for r, w := range c.byPower {
			w.values[power(j, r)-w.first] += coefficient
			coefficient *= float64(j - r)
		}
	}
	return nil
}

// expansion holds the laws of the totals of all classes, and their derivatives
// with respect to the claim law, as combinations of a few shared terms.
type expansion struct {
	algebra
	classes []class
	poisson bool // Whether every count is plain Poisson.
	top     int  // The power from which all are equal, as all mass is in the tail.

	terms []*measure
	pool  []*measure
}

// setRate makes the counts Poisson with the given rate.
func (e *expansion) setRate(rate float64) (ok bool) {
	for i := range e.classes {
		c := &e.classes[i]
		count, err := law.NewPoisson(rate * c.exposure)
		if err != nil {
			return false
		}
		c.count, c.byPower = count, [orders]window{}
	}
	return true
}

// expand computes the terms for the claim law p, in the cheapest of three ways.
func (e *expansion) expand(ctx context.Context, p *measure) error {
	if e.poisson && len(e.classes) == 1 {
		return e.byExponentials(ctx, p)
	}
	lo, hi := math.MaxInt, 0
	for i := range e.classes {
		c := &e.classes[i]
		if c.byPower[0].values == nil {
			if err := c.differentiate(e.top); err != nil {
				return err
			}
		}
		lo, hi = min(lo, c.byPower[orders-1].first), max(hi, c.byPower[0].end())
	}
	switch powers := hi - lo; {
	case e.poisson && len(e.classes)*exponentialTransforms <= 2*powers:
		return e.byExponentials(ctx, p)
	case orders*len(e.classes) < powers:
		return e.byPolynomials(ctx, p, lo, hi)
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

// powers sets dst[i] to p^{*(first + i)}.
func (e *expansion) powers(ctx context.Context, dst []*measure, p *measure, first int) error {
	e.power(dst[0], p, first)
	for i := 1; i < len(dst) && ctx.Err() == nil; i++ {
		e.multiply(dst[i], dst[i-1], p)
	}
	return ctx.Err()
}

// byExponentials gives each Poisson class one term, which is also its derivatives.
func (e *expansion) byExponentials(ctx context.Context, p *measure) error {
	if _, err := e.reserve(len(e.classes), 0); err != nil {
		return err
	}
	for i := range e.classes {
		c := &e.classes[i]
		rate := c.count.Mean()
		factors := []float64{1, rate, rate * rate}
		for r := range c.byTerm {
			c.byTerm[r] = window{i, factors[r : r+1]}
		}
		if err := e.algebra.poisson(ctx, e.terms[i], p, rate); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// byPolynomials gives each class a term for each order. The polynomials in the
// powers lo to hi are summed by the baby and giant steps of Paterson and
// Stockmeyer (1973), which take about 2 sqrt(hi - lo) convolutions for one.
func (e *expansion) byPolynomials(ctx context.Context, p *measure, lo, hi int) error {
	terms := orders * len(e.classes)
	stride := min(hi-lo, int(math.Sqrt(float64(terms*(hi-lo))))+1)
	spare, err := e.reserve(terms, stride+1)
	if err != nil {
		return err
	}
	babies, giant := spare[:stride], spare[stride]
	if err := e.powers(ctx, babies, p, lo); err != nil {
		return err
	}
	e.power(giant, p, stride)
	one := []float64{1}
	for t, term := range e.terms {
		c := &e.classes[t/orders]
		c.byTerm[t%orders] = window{t, one}
		w := c.byPower[t%orders]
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
