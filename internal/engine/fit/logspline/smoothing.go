package logspline

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// The smoothing λ has a prior that is flat in log λ between these bounds. At the upper one the
// law is all but lognormal; the lower one lets it follow narrow modes.
const leastSmoothing, mostSmoothing = 1e-5, 1e6

// posterior is what the data say of the smoothing, in the normal approximation about one state.
type posterior struct {
	smoothing float64 // The exponential of the mean of log λ.
	rough     float64 // Its lower decile.
	// covariance is that of the parameters about the state, over all λ.
	covariance *mat.SymDense
	// freedom is the effective number of parameters at the objective's own λ.
	freedom float64
}

// weighSmoothing integrates over λ on a grid. With g and H the gradient and the information of
// the penalized objective, and r the rank of the penalty, Laplace's approximation of the log
// marginal likelihood is value - λ/2 |roughness|² + gᵀH⁻¹g/2 + r/2 log λ - log det H / 2.
func (o *objective) weighSmoothing(s *state) (p posterior, ok bool) {
	// Far below the state's own λ, the normal approximation fails.
	const perDecade, reach, roughest = 2, 100, 10
	n, information := len(s.x), positivePart(s.information)
	roughness, rank := o.penalty(s.x, 0, nil, nil), float64(len(o.roughness))
	// A finer spline has smaller third differences.
	finer := math.Pow(rank/leastIntervals, 5)
	var logs, weights []float64
	var factors []*mat.Cholesky
	var steps [][]float64
	for smoothing := max(leastSmoothing, min(o.smoothing/reach, roughest)); smoothing <= mostSmoothing*finer*1.01; smoothing *= math.Pow(10, 1.0/perDecade) {
		gradient, sum := o.withPenalty(s, information, smoothing)
		factor := new(mat.Cholesky)
		if !factor.Factorize(sum) {
			continue
		}
		step := solve(factor, gradient)
		logs, factors, steps = append(logs, math.Log(smoothing)), append(factors, factor), append(steps, step)
		weights = append(weights, (floats.Dot(step, gradient.RawVector().Data)-smoothing*roughness+rank*math.Log(smoothing)-factor.LogDet())/2)
	}
	if len(weights) == 0 || floats.HasNaN(weights) {
		return p, false
	}
	sum := floats.LogSumExp(weights)
	for i := range weights {
		weights[i] = math.Exp(weights[i] - sum)
	}
	p.smoothing, p.rough = math.Exp(stat.Mean(logs, weights)), math.Exp(stat.Quantile(0.1, stat.LinInterp, logs, weights))

	p.covariance = mat.NewSymDense(n, nil)
	var inverse mat.SymDense
	for i, w := range weights {
		if w > 1e-3 {
			_ = factors[i].InverseTo(&inverse) // As in solve.
			inverse.SymRankOne(&inverse, 1, mat.NewVecDense(n, steps[i]))
			inverse.ScaleSym(w, &inverse)
			p.covariance.AddSym(p.covariance, &inverse)
		}
	}
	own, ok := o.covariance(s, information)
	for i := 0; i < n && ok; i++ {
		for j := range n {
			p.freedom += own.At(i, j) * information.At(i, j)
		}
	}
	return p, ok
}

// covariance is the inverse of the penalized information.
func (o *objective) covariance(s *state, information *mat.SymDense) (*mat.SymDense, bool) {
	_, sum := o.withPenalty(s, information, o.smoothing)
	var factor mat.Cholesky
	if !factor.Factorize(sum) {
		return nil, false
	}
	_ = factor.InverseTo(sum) // As in solve.
	return sum, true
}

// positivePart replaces the eigenvalues of an information matrix by their sizes. Away from
// its own maximum, a likelihood can curve upward in directions that only the penalty holds.
func positivePart(m *mat.SymDense) *mat.SymDense {
	const least = 1e-7
	n := m.SymmetricDim()
	out := mat.NewSymDense(n, nil)
	out.CopySym(m)
	var eigen mat.EigenSym
	if !eigen.Factorize(m, true) {
		return out
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for i, value := range eigen.Values(nil) {
		if value < least {
			out.SymRankOne(out, max(least, -value)-value, vectors.ColView(i))
		}
	}
	return out
}
