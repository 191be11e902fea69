package inversion

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"decompound/internal/engine/fit/grid"
	"decompound/internal/engine/series"
)

const (
	// negligibleTerm ends a Taylor series, relative to its leading terms.
	negligibleTerm = 1e-18
	// joinTolerance is how well neighbouring cells must meet the equation's jump.
	joinTolerance = 1e-7
)

// volterra solves the continuous form of Panjer's recursion, a Volterra equation of the
// second kind,
//
//	t a(t) = q₀ φ(t) + ∫ φ(s) a(t - s) ds,  s from 0 to t,
//
// for a histogram a with cells of width 1. The claim density is φ(t)/(λ t). For v in [0, 1],
//
//	φ(k + v) = 1 - exp(-γv) + exp(-γv) Σ_j terms[j][k] v^j,  γ = a₀/q₀,
//
// which is Theorem 5.1 of Buchmann (2001), and at γ = 0 its Theorem 5.2.
type volterra struct {
	gamma float64
	terms [][]float64
	cells int
}

// solveVolterra takes the histogram's heights over q₀. With cell k as the power z^k
// and B = (1 - z) a/q₀, the equation reads ∂φ/∂v = B (1/(1 - z) - φ), so each list
// of terms is one product away from the last. The solution ends early where it
// overflows or loses its digits.
func solveVolterra(ctx context.Context, heights []float64) (*volterra, error) {
	slope := grid.Differences(heights)
	floats.Scale(-1, slope) // -B
	starts, err := startsOfCells(ctx, slope)
	if err != nil {
		return nil, err
	}
	s := &volterra{gamma: heights[0], terms: [][]float64{starts}, cells: len(starts)}
	last := slices.Clone(starts)
	floats.AddConst(-1, last)
	leading := slices.Clone(last)
	slope[0] = 0 // The factor exp(-γv) stands for it.
	for j := 1; j < s.cells; j++ {
		next := make([]float64, s.cells)
		if err := series.GrowingProduct(ctx, next[j:], last[j-1:s.cells-1], slope[1:s.cells]); err != nil {
			return nil, err
		}
		floats.Scale(1/float64(j), next)
		s.cells = firstHuge(next)
		s.terms, last = append(s.terms, next), next
		if isNegligible(next[:s.cells], leading) {
			break
		}
	}
	s.cells = s.joinedCells(slope)
	return s, nil
}

// startsOfCells returns φ(k) for each cell, given -B. Between cells φ jumps by
// k B_k, so with E = exp(-B) the list is (z B' + z (1 - E)/(1 - z)) / (1 - z E).
func startsOfCells(ctx context.Context, slope []float64) ([]float64, error) {
	shifted := make([]float64, len(slope)+1) // z E
	valid, err := series.Exp(ctx, shifted[1:], slope)
	if err != nil {
		return nil, err
	}
	shifted = shifted[:min(valid+1, len(slope))]
	numerator, rest := make([]float64, len(shifted)), -math.Expm1(slope[0])
	for k := 1; k < len(shifted); k++ {
		if k > 1 {
			rest -= shifted[k]
		}
		numerator[k] = rest - float64(k)*slope[k]
	}
	floats.Scale(-1, shifted)
	shifted[0] = 1
	inverse, starts := make([]float64, len(shifted)), make([]float64, len(shifted))
	if valid, err = series.Reciprocal(ctx, inverse, shifted); err != nil {
		return nil, err
	}
	err = series.GrowingProduct(ctx, starts[:valid], inverse[:valid], numerator[:valid])
	return starts[:firstHuge(starts[:valid])], err
}

// firstHuge returns the index of the first entry that has overflowed, or the length.
func firstHuge(xs []float64) int {
	if k := slices.IndexFunc(xs, func(x float64) bool { return !(math.Abs(x) < series.Huge) }); k >= 0 {
		return k
	}
	return len(xs)
}

// isNegligible compares each term with the largest of the leading ones up to it.
func isNegligible(terms, leading []float64) bool {
	size := 0.0
	for k, term := range terms {
		if size = max(size, math.Abs(leading[k])); math.Abs(term) > negligibleTerm*size {
			return false
		}
	}
	return true
}

// joinedCells counts the cells whose Taylor series ends where the next cell says
// that it should. The two are computed apart, so a mismatch shows lost digits.
func (s *volterra) joinedCells(slope []float64) int {
	size := 1.0
	for k := 1; k < s.cells; k++ {
		end := s.terms[0][k] + float64(k)*slope[k]
		if size = max(size, math.Abs(end)); !(math.Abs(s.phi(k-1, 1)-end) <= joinTolerance*size) {
			return k - 1
		}
	}
	return s.cells
}

func (s *volterra) phi(k int, v float64) float64 {
	sum := 0.0
	for j := min(k, len(s.terms)-1); j >= 0; j-- {
		sum = sum*v + s.terms[j][k]
	}
	return -math.Expm1(-s.gamma*v) + math.Exp(-s.gamma*v)*sum
}

// intensity returns φ(t)/t at t = k + v.
func (s *volterra) intensity(k int, v float64) float64 {
	if k == 0 && v == 0 {
		return s.gamma
	}
	return s.phi(k, v) / (float64(k) + v)
}

// gaussRule is Gauss-Legendre quadrature on [0, 1].
type gaussRule struct{ nodes, weights []float64 }

// rule returns nodes enough for an eighth of a cell, on which φ is close to a
// polynomial whose degree grows with γ and with the number of terms.
func (s *volterra) rule() gaussRule {
	const least, most = 6, 96
	n := int(min(least+math.Sqrt(s.gamma+float64(len(s.terms))), most))
	g := gaussRule{make([]float64, n), make([]float64, n)}
	quad.Legendre{}.FixedLocations(g.nodes, g.weights, 0, 1)
	return g
}

// integral returns that of the intensity from k + from to k + to.
func (s *volterra) integral(g gaussRule, k int, from, to float64) float64 {
	sum := 0.0
	for i, node := range g.nodes {
		sum += g.weights[i] * s.intensity(k, from+(to-from)*node)
	}
	return sum * (to - from)
}
