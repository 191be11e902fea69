package likelihood

import (
	"context"

	"gonum.org/v1/gonum/floats"
)

const (
	// For so many rounds, block pivoting frees coordinates as well as binding them. After
	// that it only binds, so it cannot cycle.
	freeingRounds = 4
	maxRounds     = 24
	// maxConjugateSteps bounds one round.
	maxConjugateSteps = 150
)

// quadratic is the damped model of the log-likelihood's gain at x,
//
//	gradient·step - step·(H + damping diag(scaling)) step/2,
//
// with H the observed information. It is to be maximized over x + step ≥ 0. A coordinate held at x
// + step = 0 is bound; the others are free, and make up the face.
type quadratic struct {
	*objective
	x       []float64
	damping float64

	step     []float64
	residual []float64 // The model's gradient at step.
	products int       // By the Hessian, since reset.

	search, image  []float64
	inverse        []float64 // The preconditioner: 0 for a bound coordinate.
	preconditioned []float64 // The residual times inverse.
}

func newQuadratic(s *objective) *quadratic {
	vector := func() []float64 { return s.vector(s.size) }
	return &quadratic{
		objective: s, step: vector(), residual: vector(),
		search: vector(), image: vector(), inverse: vector(), preconditioned: vector(),
	}
}

func (m *quadratic) reset() {
	clear(m.step)
	copy(m.residual, m.gradient)
	m.products = 0
}

// apply sets dst to (H + damping scaling) v.
func (m *quadratic) apply(dst, v []float64) {
	m.informationTimes(dst, v)
	damping, scaling, v := m.damping, m.scaling[:len(dst)], v[:len(dst)]
	for k := range dst {
		dst[k] += damping * scaling[k] * v[k]
	}
	m.products++
	m.work += float64(4 * rowWork * m.size)
}

// gain is the model's value at step.
func (m *quadratic) gain() float64 {
	return (floats.Dot(m.gradient, m.step) + floats.Dot(m.residual, m.step)) / 2
}

// solveByBlocks fills step by block pivoting: it solves on a face by conjugate
// gradients, binds all coordinates that went below 0, frees those of positive residual,
// and repeats. The residual falls by the factor accuracy. If the model is not
// concave, it returns the damping that would make it so along the
// direction that showed it.
func (m *quadratic) solveByBlocks(ctx context.Context, accuracy float64) (needed float64, err error) {
	// A coordinate that would reach 0 if it moved alone starts out bound.
	for k, x := range m.x {
		if m.inverse[k] = 1 / m.scaling[k]; x+m.gradient[k]*m.inverse[k]/(1+m.damping) <= 0 {
			m.step[k], m.inverse[k] = -x, 0
		}
	}
	if floats.Sum(m.step) < 0 {
		m.apply(m.image, m.step)
		floats.Sub(m.residual, m.image)
	}
	target := accuracy * accuracy * m.precondition()
	for round := range maxRounds {
		if needed := m.conjugateGradients(ctx, target); needed > 0 || ctx.Err() != nil {
			return needed, ctx.Err()
		}
		freed := round < freeingRounds && m.freeViolating()
		if bound := m.bindNegative(); !bound && !freed {
			break
		}
	}
	return 0, nil
}

// freeViolating frees the bound coordinates with a positive residual, which violate the KKT
// conditions, and reports whether there were any.
func (m *quadratic) freeViolating() (freed bool) {
	residual := m.residual[:len(m.inverse)]
	for k, inverse := range m.inverse {
		// One test that rarely holds is faster than two that often do.
		if indicator(inverse == 0)&indicator(residual[k] > 0) != 0 {
			m.inverse[k], freed = 1/m.scaling[k], true
		}
	}
	return freed
}

// bindNegative moves to 0 and binds the coordinates that the step takes below it,
// and reports whether there were any.
func (m *quadratic) bindNegative() (bound bool) {
	clear(m.search)
	step := m.step[:len(m.x)]
	for k, x := range m.x {
		if x+step[k] < 0 {
			m.search[k], step[k], m.inverse[k], bound = -x-step[k], -x, 0, true
		}
	}
	if bound {
		m.apply(m.image, m.search)
		floats.Sub(m.residual, m.image)
	}
	return bound
}

// indicator compiles to code without a branch.
func indicator(b bool) int {
	if b {
		return 1
	}
	return 0
}

// precondition fills preconditioned, and returns the residual's square on the face.
func (m *quadratic) precondition() (norm float64) {
	return floats.Dot(m.residual, floats.MulTo(m.preconditioned, m.residual, m.inverse))
}

// conjugateGradients improves step on the face, with the scaling as a Jacobi preconditioner, until
// the residual's square is below target. At a direction in which the model is not concave it
// stops, and returns the damping at which the curvature there is 0.
func (m *quadratic) conjugateGradients(ctx context.Context, target float64) (needed float64) {
	norm := m.precondition()
	copy(m.search, m.preconditioned)
	for i := 0; i < maxConjugateSteps && norm > target && !m.spent() && ctx.Err() == nil; i++ {
		m.apply(m.image, m.search)
		curvature := floats.Dot(m.search, m.image)
		if !(curvature > 0) {
			length := 0.0
			for k, v := range m.search {
				length += v * v * m.scaling[k]
			}
			return m.damping - curvature/length
		}
		floats.AddScaled(m.step, norm/curvature, m.search)
		floats.AddScaled(m.residual, -norm/curvature, m.image)
		next := m.precondition()
		floats.AddScaledTo(m.search, m.preconditioned, next/norm, m.search)
		norm = next
	}
	return 0
}
