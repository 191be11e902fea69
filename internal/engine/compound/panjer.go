package compound

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/law"
)

// maxPanjerTerms bounds the work of one recursion to a few seconds.
const maxPanjerTerms = 1 << 33

// panjerObstacle says why Panjer's recursion cannot give the cells up to last, if so.
func panjerObstacle(t *total, c cells, last, maxCells int) string {
	a, _, ok := t.envelope.Panjer()
	zero := 0.0
	if c.first == 0 {
		zero = c.mass[0]
	}
	switch {
	case !t.onePart || !ok:
		return "it needs a poisson, negative_binomial, geometric or logarithmic count, or a binomial one with prob below 1"
	case !t.oneSided:
		return "it cannot take negative claims"
	case -a*(1-zero) > 0.9*(1-a*zero):
		// Errors grow if 1 - a F(z) has a zero in the unit disc, which this rules out.
		return "it is unstable for a binomial count in which most trials give a claim"
	case last >= maxCells || float64(last)*float64(min(last, len(c.mass))) > maxPanjerTerms:
		return "it would take too long on so many cells"
	}
	return ""
}

// panjer returns the probabilities of the cells 0 to last of the total, by
//
//	(1 - a f₀) g_k = (p₁ - (a + b) p₀) f_k + Σ_{j=1..k} (a + b j/k) f_j g_{k-j}.
//
// It runs on the law without its zero modification, for which the first term
// vanishes or is positive, and rescales as it goes, since g₀ may underflow.
func panjer(ctx context.Context, count law.Frequency, c cells, last int) ([]float64, error) {
	const ceiling = 0x1p600
	g, zero := make([]float64, last+1), 0.0
	if c.first == 0 {
		zero, c = c.mass[0], cells{first: 1, mass: c.mass[1:]}
	}
	// Both are reversed, so that each sum is a dot product.
	plain, weighted := slices.Clone(c.mass), slices.Clone(c.mass)
	for i := range weighted {
		weighted[i] *= float64(c.first + i)
	}
	slices.Reverse(plain)
	slices.Reverse(weighted)

	base := count.Unmodified()
	a, b, _ := base.Panjer()
	logStart, rescalings, source := logPGF(base, zero), 0.0, 0.0
	g[0] = 1
	if base.LogPMF(0) == -inf { // The logarithmic law.
		g[0], logStart, source = math.Exp(logStart), 0, base.PMF(1)
	}
	live, work := 0, 0 // The cells before live have underflowed.
	for k := c.first; k <= last; k++ {
		lo, hi := max(live, k-c.last()), k-c.first+1
		if lo >= hi {
			continue
		}
		skip := c.last() - (k - lo)
		sum := b / float64(k) * floats.Dot(weighted[skip:skip+hi-lo], g[lo:hi])
		if a != 0 {
			sum += a * floats.Dot(plain[skip:skip+hi-lo], g[lo:hi])
		}
		if k <= c.last() {
			sum += source * c.mass[k-c.first]
		}
		if g[k] = sum / (1 - a*zero); g[k] > ceiling {
			floats.Scale(1/ceiling, g[live:k+1])
			rescalings++
			for g[live] == 0 {
				live++
			}
		}
		if work += hi - lo + 16; work > 1<<22 {
			if work = 0; ctx.Err() != nil {
				return nil, ctx.Err()
			}
		}
	}
	logScale := logStart + rescalings*math.Log(ceiling) + math.Log(count.Survival(0)/base.Survival(0))
	floats.Scale(math.Exp(logScale/2), g)
	floats.Scale(math.Exp(logScale/2), g)
	g[0] = math.Exp(logPGF(count, zero))
	return g, nil
}
