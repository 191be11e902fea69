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

	search, image []float64
	inverse       []float64 // The preconditioner: 0 for a bound coordinate.
}

func newModel(s *surface) *model {
	vector := func() []float64 { return make([]float64, s.size) }
	return &model{surface: s, step: vector(), residual: vector(), search: vector(), image: vector(), inverse: vector()}
}

func (m *model) reset() {
	clear(m.step)
	copy(m.residual, m.gradient)
	m.products = 0
}

// apply sets dst to (H + damping scaling) v.
func (m *model) apply(dst, v []float64) {
	m.bend(dst, v)
	for k, d := range m.scaling {
		dst[k] += m.damping * d * v[k]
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
	if floats.Min(m.step) < 0 {
		m.apply(m.image, m.step)
		floats.Sub(m.residual, m.image)
	}
	target := accuracy * accuracy * m.residualNorm()
	for round := range maxRounds {
		if needed := m.conjugateGradients(ctx, target); needed > 0 || ctx.Err() != nil {
			return needed, ctx.Err()
		}
		changed := false
		for k, x := range m.x {
			m.search[k] = 0
			switch r := m.residual[k]; {
			case x+m.step[k] < 0:
				m.search[k], m.step[k], m.inverse[k], changed = -x-m.step[k], -x, 0, true
			case m.inverse[k] == 0 && r > 0 && round < freeingRounds:
				m.inverse[k], changed = 1/m.scaling[k], true
			}
		}
		if !changed {
			break
		}
		m.apply(m.image, m.search)
		floats.Sub(m.residual, m.image)
	}
	return 0, nil
}

// residualNorm is the preconditioned square of the residual on the face.
func (m *model) residualNorm() (norm float64) {
	for k, r := range m.residual {
		norm += r * r * m.inverse[k]
	}
	return norm
}

// conjugateGradients improves step on the face until residualNorm is below target.
func (m *model) conjugateGradients(ctx context.Context, target float64) (needed float64) {
	floats.MulTo(m.search, m.residual, m.inverse)
	norm := m.residualNorm()
	for i := 0; i < maxConjugateSteps && norm > target && ctx.Err() == nil; i++ {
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
		next := m.residualNorm()
		keep := next / norm
		for k, r := range m.residual {
			m.search[k] = r*m.inverse[k] + keep*m.search[k]
		}
		norm = next
	}
	return 0
}
