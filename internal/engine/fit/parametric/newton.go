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

// summit is where a climb ends.
type summit struct {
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
	// flat is a curvature that finite differences cannot tell from 0.
	flat = 1e-9
)

// climb is Newton's method with backtracking. Derivatives are finite differences along
// the axes of the last Hessian, each a fraction of a standard error long, so that a
// ridge is measured as well as its flanks.
func (o objective) climb(ctx context.Context, start []float64) (summit, error) {
	const maxIterations, maxHalvings = 60, 20
	// A gain of wanted in the whole log-likelihood is a thousandth of a standard error
	// or two. Interpolation may stop the climb sooner, at up to tolerable.
	wanted, tolerable := max(1e-6/o.periods, 1e-14), max(1e-2/o.periods, 1e-9)
	s := summit{x: slices.Clone(start), value: o.value(start)}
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
		o.aim(probes, s.information)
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
func (o objective) differentiate(s *summit, probes *mat.Dense) (gradient []float64, ok bool) {
	n := len(s.x)
	// across returns the first and minus the second central difference.
	across := func(columns ...int) (slope, bend float64) {
		up, down := slices.Clone(s.x), slices.Clone(s.x)
		for _, j := range columns {
			column := mat.Col(nil, j, probes)
			floats.Add(up, column)
			floats.Sub(down, column)
		}
		a, b := o.value(up), o.value(down)
		return (a - b) / 2, 2*s.value - a - b
	}
	slopes, bends := mat.NewVecDense(n, nil), mat.NewSymDense(n, nil)
	for i := range n {
		slope, bend := across(i)
		slopes.SetVec(i, slope)
		bends.SetSym(i, i, bend)
		for j := range i {
			_, both := across(i, j)
			bends.SetSym(i, j, (both-bend-bends.At(j, j))/2)
		}
	}
	var inverse, information mat.Dense
	if !(mat.Norm(bends, 1)+mat.Norm(slopes, 1) < 1e100) || inverse.Inverse(probes) != nil {
		return nil, false
	}
	information.Product(inverse.T(), bends, &inverse)
	s.information = mat.NewSymDense(n, information.RawMatrix().Data)
	gradient = make([]float64, n)
	mat.NewVecDense(n, gradient).MulVec(inverse.T(), slopes)
	return gradient, true
}

// aim turns the probes along the axes of the information.
func (o objective) aim(probes *mat.Dense, information *mat.SymDense) {
	const shortest = 1e-7
	drop := min(max(0.01/o.periods, 1e-7), 1e-4)
	curvatures, axes := eigen(information)
	probes.Apply(func(_, j int, v float64) float64 {
		return v * min(max(math.Sqrt(drop/math.Abs(curvatures[j])), shortest), maxProbe)
	}, axes)
}

// step returns Newton's step, uphill even where the surface is not concave. A
// parameter that presses on its bound is held.
func (o objective) step(s *summit, gradient []float64) []float64 {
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
			floats.AddScaled(step, along/max(math.Abs(curvature), math.Abs(along)/maxStep, flat), axis)
		}
		pressing := -1
		for i, d := range step {
			if held[i] {
				step[i] = 0
			} else if s.x[i] <= o.lower[i] && d < 0 || s.x[i] >= o.upper[i] && d > 0 {
				pressing = i
			}
		}
		if pressing < 0 {
			return step
		}
		held[pressing] = true
	}
}

// logMass is Laplace's approximation to the likelihood's integral about a summit. At a
// high rate, claims of nearly one size fit the noise in the totals with thin spikes, a
// little higher than the true summit; their mass is small.
func (o objective) logMass(s summit) float64 {
	mass := s.value * o.periods
	if s.information != nil {
		curvatures, _ := eigen(s.information)
		for _, c := range curvatures {
			mass -= math.Log1p(math.Abs(c)*o.periods) / 2
		}
	}
	return mass
}

// eigen takes a finite matrix, which always has a decomposition.
func eigen(a *mat.SymDense) (values []float64, vectors *mat.Dense) {
	var e mat.EigenSym
	e.Factorize(a, true)
	vectors = new(mat.Dense)
	e.VectorsTo(vectors)
	return e.Values(nil), vectors
}
