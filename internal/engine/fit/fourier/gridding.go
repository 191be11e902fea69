package fourier

import "math"

// Transforms between scattered amounts and even frequencies are non-uniform FFTs, by Lagrange
// interpolation on a periodic grid. With oversampling grid points to the shortest wave, a
// polynomial through stencilSize of them reproduces that wave to 1e-6, and longer ones better.
const (
	stencilSize  = 8
	oversampling = 16
)

// stencilScale holds 1 / Π (i - j) over j != i.
var stencilScale = [stencilSize]float64{-1. / 5040, 1. / 720, -1. / 240, 1. / 144, -1. / 144, 1. / 240, -1. / 720, 1. / 5040}

// stencil sets the Lagrange weights of the grid points about position t, and returns
// the first of those points.
func stencil(weights *[stencilSize]float64, t float64) (first int) {
	start := math.Floor(t) - (stencilSize/2 - 1)
	t -= start
	product := 1.0
	for i := range weights {
		weights[i] = product * stencilScale[i]
		product *= t - float64(i)
	}
	product = 1
	for i := stencilSize - 1; i >= 0; i-- {
		weights[i] *= product
		product *= t - float64(i)
	}
	return int(start)
}

// periodic is a grid whose length is a power of two, and whose positions wrap round.
type periodic []float64

// at interpolates at position t.
func (g periodic) at(t float64) float64 {
	var weights [stencilSize]float64
	first, sum := stencil(&weights, t), 0.0
	for i, w := range &weights {
		sum += w * g[(first+i)&(len(g)-1)]
	}
	return sum
}

// add is the adjoint of at: it shares a mass among the points about t.
func (g periodic) add(t, mass float64) {
	var weights [stencilSize]float64
	first := stencil(&weights, t)
	for i, w := range &weights {
		g[(first+i)&(len(g)-1)] += w * mass
	}
}
