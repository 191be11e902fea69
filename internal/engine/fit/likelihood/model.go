package likelihood

import (
	"context"

	"gonum.org/v1/gonum/floats"
)

const (
	// For so many rounds, block pivoting frees coordinates as well as binding them.
	freeingRounds = 4
	maxRounds     = 24
	// maxConjugateSteps bounds one round.
	maxConjugateSteps = 150
)

// model is the damped quadratic model gradient·step - step·(H + damping scaling) step/2
// of the log-likelihood at x, to be maximized over x + step ≥ 0.
type model struct {
	*surface
	x       []float64
	damping float64

	step     []float64
	residual []float64 // The model's gradient at step.
	products int       // By the Hessian, since reset.

	search, image  []float64
	inverse        []float64 // The preconditioner: 0 for a bound coordinate.
	preconditioned []float64 // The residual times inverse.
}

func newModel(s *surface) *model {
	vector := func() []float64 { return s.vector(s.size) }
	return &model{
		surface: s, step: vector(), residual: vector(),
		search: vector(), image: vector(), inverse: vector(), preconditioned: vector(),
	}
}

func (m *model) reset() {
	clear(m.step)
	copy(m.residual, m.gradient)
	m.products = 0
}

// apply sets dst to (H + damping scaling) v.
func (m *model) apply(dst, v []float64) {
	m.bend(dst, v)
	damping, scaling, v := m.damping, m.scaling[:len(dst)], v[:len(dst)]
	for k := range dst {
		dst[k] += damping * scaling[k] * v[k]
	}
	m.products++
	m.work += float64(4 * rowWork * m.size)
}

// gain is the model's value at step.
func (m *model) gain() float64 {
	return (floats.Dot(m.gradient, m.step) + floats.Dot(m.residual, m.step)) / 2
}

// solveByBlocks fills step by block pivoting: it solves on a face by conjugate
// gradients, binds all coordinates that went below 0, frees all that want to rise,
// and repeats. The residual falls by the factor accuracy. If the model is not
// concave, it returns the damping that would have hidden that.
func (m *model) solveByBlocks(ctx context.Context, accuracy float64) (needed float64, err error) {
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
		freed := round < freeingRounds && m.freeRising()
		if bound := m.bindNegative(); !bound && !freed {
			break
		}
	}
	return 0, nil
}

// freeRising frees the bound coordinates that want to rise, and reports whether
// there were any.
func (m *model) freeRising() (freed bool) {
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
func (m *model) bindNegative() (bound bool) {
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
func (m *model) precondition() (norm float64) {
	return floats.Dot(m.residual, floats.MulTo(m.preconditioned, m.residual, m.inverse))
}

// conjugateGradients improves step on the face until the residual's square is below target.
func (m *model) conjugateGradients(ctx context.Context, target float64) (needed float64) {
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
