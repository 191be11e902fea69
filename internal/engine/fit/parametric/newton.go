package parametric

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// objective is a mean log-likelihood, of parameters that are all logarithms. It can
// be evaluated a little past its bounds.
type objective struct {
	value        func(x []float64) float64
	lower, upper []float64
	periods      float64 // The number over which the mean is taken.
}

// iterate is a point of Newton's method, and what is known of the objective there.
type iterate struct {
	x          []float64
	value      float64
	iterations int
	// stationary says that no step within the bounds gains, and bounded that one past
	// them would.
	stationary, bounded bool
	// information is minus the Hessian, for one period.
	information *mat.SymDense
}

const (
	// maxProbe and maxStep bound a finite difference and a step.
	maxProbe, maxStep = 0.01, 1
	// leastCurvature is a curvature that finite differences cannot tell from 0.
	leastCurvature = 1e-9
)

// maximize is Newton's method with backtracking, projected on the bounds. Derivatives are central
// differences along the eigenvectors of the last Hessian, each a fraction of a standard error
// long, so that they are accurate even where the parameters are strongly correlated.
func (o objective) maximize(ctx context.Context, start []float64) (iterate, error) {
	const maxIterations, maxHalvings = 60, 20
	// A step of δ standard errors gains δ²/2 in the whole log-likelihood, so wanted is δ = 0.0014.
	// The error of the tables may stop the search sooner, and up to tolerable, δ = 0.14, it still
	// counts as stationary.
	wanted, tolerable := max(1e-6/o.periods, 1e-14), max(1e-2/o.periods, 1e-9)
	s := iterate{x: slices.Clone(start), value: o.value(start)}
	probes, trial := mat.NewDense(len(start), len(start), nil), make([]float64, len(start))
	for i := range start {
		probes.Set(i, i, maxProbe/10)
	}
	for s.iterations < maxIterations {
		s.iterations++
		gradient, ok := o.differentiate(&s, probes)
		if err := ctx.Err(); err != nil || !ok {
			return s, err
		}
		o.orientProbes(probes, s.information)
		step := o.step(&s, gradient)
		gain := floats.Dot(step, gradient) / 2
		if s.stationary = gain < tolerable; gain < wanted {
			break
		}
		floats.Scale(min(1, maxStep/floats.Norm(step, math.Inf(1))), step)
		before := s.value
		for halvings := 0; halvings < maxHalvings && s.value == before; halvings++ {
			for i := range trial {
				trial[i] = min(max(s.x[i]+step[i], o.lower[i]), o.upper[i])
			}
			if value := o.value(trial); value > s.value {
				s.value = value
				copy(s.x, trial)
			}
			floats.Scale(0.5, step)
		}
		if s.value == before && s.iterations > 1 || s.stationary && s.value-before < gain/10 {
			break
		}
	}
	return s, ctx.Err()
}

// differentiate returns the gradient and sets the information, from values along the
// columns of probes. It reports whether they are finite.
func (o objective) differentiate(s *iterate, probes *mat.Dense) (gradient []float64, ok bool) {
	n := len(s.x)
	// differences returns the first and minus the second central difference along the sum of
	// the columns. The mixed ones follow from 2 uᵀHv = (u + v)ᵀH(u + v) - uᵀHu - vᵀHv.
	differences := func(columns ...int) (slope, second float64) {
		up, down := slices.Clone(s.x), slices.Clone(s.x)
		for _, j := range columns {
			column := mat.Col(nil, j, probes)
			floats.Add(up, column)
			floats.Sub(down, column)
		}
		a, b := o.value(up), o.value(down)
		return (a - b) / 2, 2*s.value - a - b
	}
	firstDifferences, secondDifferences := mat.NewVecDense(n, nil), mat.NewSymDense(n, nil)
	for i := range n {
		slope, second := differences(i)
		firstDifferences.SetVec(i, slope)
		secondDifferences.SetSym(i, i, second)
		for j := range i {
			_, both := differences(i, j)
			secondDifferences.SetSym(i, j, (both-second-secondDifferences.At(j, j))/2)
		}
	}
	var inverse, information mat.Dense
	if !(mat.Norm(secondDifferences, 1)+mat.Norm(firstDifferences, 1) < 1e100) || inverse.Inverse(probes) != nil {
		return nil, false
	}
	information.Product(inverse.T(), secondDifferences, &inverse)
	s.information = mat.NewSymDense(n, information.RawMatrix().Data)
	gradient = make([]float64, n)
	mat.NewVecDense(n, gradient).MulVec(inverse.T(), firstDifferences)
	return gradient, true
}

// orientProbes turns the probes along the eigenvectors of the information. Each is
// √(drop/curvature) long, a tenth of a standard error in a sample of moderate size. Shorter ones
// would suffer from round-off, and longer ones from the third derivative.
func (o objective) orientProbes(probes *mat.Dense, information *mat.SymDense) {
	const shortest = 1e-7
	drop := min(max(0.01/o.periods, 1e-7), 1e-4)
	curvatures, axes := eigen(information)
	probes.Apply(func(_, j int, v float64) float64 {
		return v * min(max(math.Sqrt(drop/math.Abs(curvatures[j])), shortest), maxProbe)
	}, axes)
}

// step returns Newton's step with each eigenvalue of the information replaced by its absolute
// value, which makes it an ascent direction even where the objective is not concave. A parameter
// at a bound that the step would cross is held there.
func (o objective) step(s *iterate, gradient []float64) []float64 {
	n := len(gradient)
	held := make([]bool, n)
	for s.bounded = false; ; s.bounded = true {
		information, slope := mat.NewSymDense(n, nil), make([]float64, n)
		for i := range n {
			for j := range i + 1 {
				if !held[i] && !held[j] {
					information.SetSym(i, j, s.information.At(i, j))
					slope[i] = gradient[i]
				}
			}
		}
		curvatures, axes := eigen(information)
		step := make([]float64, n)
		for j, curvature := range curvatures {
			axis := mat.Col(nil, j, axes)
			along := floats.Dot(axis, slope)
			floats.AddScaled(step, along/max(math.Abs(curvature), math.Abs(along)/maxStep, leastCurvature), axis)
		}
		blocked := -1
		for i, d := range step {
			if held[i] {
				step[i] = 0
			} else if s.x[i] <= o.lower[i] && d < 0 || s.x[i] >= o.upper[i] && d > 0 {
				blocked = i
			}
		}
		if blocked < 0 {
			return step
		}
		held[blocked] = true
	}
}

// logMarginal is Laplace's approximation to the logarithm of the likelihood's integral about a
// local maximum, up to a constant:
//
//	log-likelihood - Σ log(1 + n |c|)/2,
//
// over the eigenvalues c of the information of one of the n periods. The 1 acts as a prior of unit
// variance, so that a flat direction adds nothing. At a high rate, claims of nearly one size fit
// the noise in the totals with narrow maxima a little higher than the true one, and their integral
// is small.
func (o objective) logMarginal(s iterate) float64 {
	sum := s.value * o.periods
	if s.information != nil {
		curvatures, _ := eigen(s.information)
		for _, c := range curvatures {
			sum -= math.Log1p(math.Abs(c)*o.periods) / 2
		}
	}
	return sum
}

// eigen takes a finite matrix, which always has a decomposition.
func eigen(a *mat.SymDense) (values []float64, vectors *mat.Dense) {
	var e mat.EigenSym
	e.Factorize(a, true)
	vectors = new(mat.Dense)
	e.VectorsTo(vectors)
	return e.Values(nil), vectors
}
