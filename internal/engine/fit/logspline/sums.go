package logspline

import (
	"cmp"
	"math"
	"slices"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/sample"
)

// The sums of atoms are listed for as many claims as matter. Those of more are left in the density,
// where the cells still put them in about the right place.
const (
	// maxTerms and maxDepth bound the work.
	maxTerms, maxDepth = 1 << 15, 64
	// leastRepeat is the number of periods that the likeliest sum must be expected in. A total that
	// equals a rarer sum is more often a round claim of its own.
	leastRepeat = 0.5
)

// sums is the discrete part of the law of a total: the sums of up to depth atoms.
type sums struct {
	depth int
	nodes []node // By increasing count. The first is the empty sum.
	// byTotal lists the nodes that each of the sample's totals may be.
	byTotal map[float64][]int
}

// node is an amount that so many atoms add up to.
type node struct {
	amount float64
	count  int
	terms  []term
	chance float64 // Under the guessed masses.
	needed bool    // It is one of the totals, or part of one.
}

// term says that a node is an earlier one plus an atom.
type term struct{ node, atom int }

// newSums takes a guess of the atoms' masses, and the expected periods with at least 1, 2, ... claims.
func newSums(t *tally, atoms, masses, atLeast []float64) *sums {
	s := &sums{nodes: []node{{chance: 1}}, byTotal: map[float64][]int{}}
	for from, budget := 0, maxTerms; s.depth < len(atLeast) && len(atoms) > 0; s.depth++ {
		to := len(s.nodes)
		if budget -= (to - from) * len(atoms); budget < 0 {
			break
		}
		likeliest := s.extend(from, atoms, masses, t.Largest+slack(t.unit, t.Largest, s.depth+1))
		if s.depth > 0 && likeliest*atLeast[s.depth] < leastRepeat {
			s.nodes = s.nodes[:to]
			break
		}
		from = to
	}
	for i, n := range slices.Backward(s.nodes[1:]) {
		if total, ok := nearestTotal(t.Sample, n.amount, slack(t.unit, n.amount, n.count)); ok {
			s.byTotal[total], n.needed = append(s.byTotal[total], i+1), true
		}
		s.nodes[i+1].needed = n.needed
		for _, term := range n.terms {
			s.nodes[term.node].needed = s.nodes[term.node].needed || n.needed
		}
	}
	return s
}

// extend adds the sums of one atom more than the nodes from the given one on, up to top. It returns the
// highest of their chances.
func (s *sums) extend(from int, atoms, masses []float64, top float64) (likeliest float64) {
	amount := func(t term) float64 { return s.nodes[t.node].amount + atoms[t.atom] }
	var terms []term
	for i := from; i < len(s.nodes); i++ {
		for atom := range atoms {
			if t := (term{i, atom}); amount(t) <= top {
				terms = append(terms, t)
			}
		}
	}
	slices.SortStableFunc(terms, func(a, b term) int { return cmp.Compare(amount(a), amount(b)) })
	for len(terms) > 0 {
		n := 1
		for n < len(terms) && sample.SameAmount(amount(terms[n]), amount(terms[0])) {
			n++
		}
		sum := node{amount: amount(terms[0]), count: s.depth + 1, terms: terms[:n]}
		for _, t := range sum.terms {
			sum.chance += s.nodes[t.node].chance * masses[t.atom]
		}
		s.nodes, terms, likeliest = append(s.nodes, sum), terms[n:], max(likeliest, sum.chance)
	}
	return likeliest
}

// slack is how far a total may be from the sum of its atoms, if each was rounded after a change
// of currency, or stored in single precision.
func slack(unit, amount float64, count int) float64 {
	const singlePrecision, mostRelative = 2e-7, 2e-3
	if count == 1 {
		return sample.Tolerance * amount
	}
	return max(singlePrecision*amount, min(float64(count+1)/2*unit, mostRelative*amount))
}

// nearestTotal returns the total that is nearest to amount, if it is within slack.
func nearestTotal(s *sample.Sample, amount, slack float64) (total float64, ok bool) {
	if amount == 0 {
		return 0, s.Zeros > 0
	}
	total = s.NearestTotal(amount)
	return total, math.Abs(total-amount) <= slack
}

// includes reports whether a total is a sum of atoms.
func (s *sums) includes(t *tally) func(amount float64) bool {
	return func(amount float64) bool {
		total, ok := nearestTotal(t.Sample, amount, sample.Tolerance*amount)
		return ok && s.byTotal[total] != nil
	}
}

// probabilities returns, for each node that is needed, the probability that its count of claims
// are atoms that add up to it.
func (s *sums) probabilities(masses []float64) []float64 {
	p := make([]float64, len(s.nodes))
	p[0] = 1
	for i := 1; i < len(p); i++ {
		if n := &s.nodes[i]; n.needed {
			for _, t := range n.terms {
				p[i] += p[t.node] * masses[t.atom]
			}
		}
	}
	return p
}

// exactTotals are the totals that are not read off the density at a point.
type exactTotals struct {
	sums   *sums
	widths map[float64]float64      // For each sum of atoms; see [heap].
	heaps  map[float64]fit.Interval // What each rounded total stands for.
}

func newExactTotals(t *tally, atoms, masses, atLeast []float64) *exactTotals {
	e := &exactTotals{sums: newSums(t, atoms, masses, atLeast), widths: map[float64]float64{}}
	isSum := e.sums.includes(t)
	e.heaps = t.heaps(isSum)
	for total := range e.sums.byTotal {
		e.widths[total] = max(t.heaping(total, isSum).width, sample.Tolerance*max(total, t.Smallest))
	}
	return e
}
