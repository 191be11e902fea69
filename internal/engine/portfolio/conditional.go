package portfolio

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"decompound/internal/engine/law"
)

// Possible reports whether the count can take the value claims.
func (c Count) Possible(claims int) bool { return c.binomial().LogPMF(claims) > math.Inf(-1) }

// Given lists the law of M given that N is claims, which must be possible. It holds
// however unlikely that count is.
func (c Count) Given(ctx context.Context, claims int, rate Rate) ([]Pair, error) {
	// The uniform variable lies between two values of the cdf of N, or above the mean
	// between two of its survival function. Logarithms keep them from underflowing.
	upper := float64(claims) > c.mean()
	n, m := logTail{c.binomial(), upper}, logTail{poisson(rate.Value), upper}
	inner, outer := n.at(claims), n.at(claims-1)
	if upper {
		inner, outer = outer, inner
	}
	// reached is the share of that interval that lies outward of the given tail.
	reached := func(tail float64) float64 {
		const twoUlps = 4e-16
		slack := twoUlps * (4 - inner) // Ends that differ by round-off are the same.
		switch {
		case tail >= inner-slack:
			return 1
		case tail <= outer+slack:
			return 0
		}
		return math.Exp(tail-inner) * math.Expm1(outer-tail) / math.Expm1(outer-inner)
	}
	// Counts are taken from the outer end inward, starting where enough is reached.
	started := func(k int) bool { return reached(m.at(k)) > leastListed/16 }
	k, step := 0, 1
	if upper {
		k, step = law.FirstCount(func(k int) bool { return !started(k) }), -1
	} else {
		k = law.FirstCount(started)
	}
	edge := min(step, 0) // The inner edge of k is the tail at k + edge.
	var pairs []Pair
	for before := reached(m.at(k + edge - step)); before < 1-leastListed; k += step {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		through := reached(m.at(k + edge))
		if through-before > leastListed {
			pairs = append(pairs, Pair{claims, k, through - before})
		}
		before = through
	}
	if upper {
		slices.Reverse(pairs)
	}
	return pairs, nil
}

// logTail is log P(X > k) if upper, or else log P(X <= k), for a binomial or Poisson law.
type logTail struct {
	law   law.Frequency
	upper bool
}

func (t logTail) at(k int) float64 {
	tail, rest := t.law.Tails(k)
	if t.upper {
		tail, rest, k = rest, tail, k+1
	}
	const nearUnderflow = 1e-290
	switch lo, hi := t.law.Support(); {
	case rest < 0.5:
		return math.Log1p(-rest)
	case tail > nearUnderflow || k < lo || k > hi:
		return math.Log(tail)
	}
	// So far out the masses fall geometrically, and are summed relative to the first.
	a, b, _ := t.law.Panjer()
	sum := 0.0
	for j, term := float64(k), 1.0; term > 1e-17*sum; {
		sum += term
		if t.upper {
			j++
			term *= a + b/j
		} else {
			term /= a + b/j
			j--
		}
	}
	return t.law.LogPMF(k) + math.Log(sum)
}

// drawTotal draws a Poisson count from its law given the observed claims. It returns
// the payments on that many claims: the observed ones in order, and then new ones.
func drawTotal(ctx context.Context, rng *rand.Rand, counts []Pair, observed []float64, cover law.Cover, paid law.Severity) (float64, error) {
	count, u := 0, rng.Float64()
	for _, p := range counts {
		count = p.PoissonClaims
		if u -= p.Probability; u < 0 {
			break
		}
	}
	total := 0.0
	for _, amount := range observed[:min(count, len(observed))] {
		total += cover.Pay(amount)
	}
	const drawsBetweenChecks = 1 << 14
	for i := range count - len(observed) {
		if i%drawsBetweenChecks == 0 && ctx.Err() != nil {
			return 0, ctx.Err()
		}
		total += paid.Rand(rng)
	}
	return total, nil
}
