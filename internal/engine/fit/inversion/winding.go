package inversion

import (
	"context"
	"math"
	"math/cmplx"

	"decompound/internal/engine/series"
)

const (
	// circleInset shrinks the circle by this much over the degree, so that a zero on
	// it is outside. Nearer zeros make no visible growth.
	circleInset = 1e-4
	// The circle is sampled at oversampling points per degree, and minArcs at least.
	oversampling, minArcs = 4, 256
	// refinementTerms bounds the terms summed to resolve near misses of the origin.
	// Only a long series with thousands of zeros near the circle uses it up.
	refinementTerms = 1 << 22
	// maxBisections takes an arc down to round-off.
	maxBisections = 40
)

// windingNumber counts the zeros of Σ q_k z^k inside the unit disc, for q >= 0. By the argument
// principle, that is how often its values on the unit circle wind round 0. An FFT gives those
// values, and arcs that pass near 0 are bisected.
func windingNumber(ctx context.Context, q []float64) (int, error) {
	rest := 0.0
	for _, share := range q[1:] {
		rest += share
	}
	if q[0] >= rest {
		return 0, nil // By Rouché's theorem.
	}
	c := circle{coefficients: make([]float64, len(q)), budget: refinementTerms}
	radius, power := 1-circleInset/float64(len(q)), 1.0
	for k, share := range q {
		c.coefficients[k], power = share*power, power*radius
	}
	size := series.Size(max(oversampling*(len(q)-1), minArcs))
	values := make([]complex128, size/2+1)
	series.Forward(values, c.coefficients)
	if err := ctx.Err(); err != nil {
		return 0, err
	}

	// The transform runs clockwise over half the circle. It starts and ends on the
	// real axis, so each half turn, which is one zero, crosses the imaginary axis once.
	width, last, crossings := 2*math.Pi/float64(size), len(values)-1, 0
	secondDifference := func(j int) float64 {
		j = min(max(j, 1), last-1)
		second := values[j-1] - 2*values[j] + values[j+1]
		return math.Abs(real(second)) + math.Abs(imag(second))
	}
	for j := range last {
		// An arc deviates from its chord by an eighth of the second difference; allow four times that.
		crossings += c.crossings(float64(j)*width, width, values[j], values[j+1], (secondDifference(j)+secondDifference(j+1))/4, maxBisections)
	}
	return max(crossings, 0), nil
}

// circle is a polynomial on the unit circle.
type circle struct {
	coefficients []float64
	budget       int
}

// crossings counts, clockwise, the crossings of the imaginary axis by the arc that
// runs from a at angle to b at angle + width and stays within deviation of its chord.
func (c *circle) crossings(angle, width float64, a, b complex128, deviation float64, depth int) int {
	if depth > 0 && c.budget > 0 && nearOrigin(a, b, deviation) {
		c.budget -= len(c.coefficients)
		mid := c.at(angle + width/2)
		return c.crossings(angle, width/2, a, mid, deviation/4, depth-1) + c.crossings(angle+width/2, width/2, mid, b, deviation/4, depth-1)
	}
	switch {
	case (real(a) > 0) == (real(b) > 0):
		return 0
	case real(a)*imag(b) < imag(a)*real(b):
		return 1
	}
	return -1
}

func (c *circle) at(angle float64) complex128 {
	z := cmplx.Rect(1, -angle)
	var sum complex128
	for k := len(c.coefficients) - 1; k >= 0; k-- {
		sum = sum*z + complex(c.coefficients[k], 0)
	}
	return sum
}

// nearOrigin reports whether the segment from a to b comes within distance of 0.
func nearOrigin(a, b complex128, distance float64) bool {
	dot := func(u, v complex128) float64 { return real(u)*real(v) + imag(u)*imag(v) }
	chord, nearest := b-a, a
	if along, length := -dot(a, chord), dot(chord, chord); along > 0 {
		nearest += complex(min(along/length, 1), 0) * chord
	}
	return dot(nearest, nearest) <= distance*distance
}
