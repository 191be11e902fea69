package series

import (
	"math"
	"math/bits"
)

// Circle compounds by the Fourier transform. If φ is the transform of a claim and P the
// generating function of the count, then P(φ) is the transform of the total, wrapped round a
// circle of n points. Tilting cell k by exp(θk) commutes with compounding, and damps what wraps
// by exp(-|θ|n), at the price of more round-off far from the start.
//
// Call [Circle.Transform], apply P to each entry of Spectrum, and call [Circle.Invert].
type Circle struct {
	Points   []float64
	Spectrum []complex128
}

// NewCircle returns a circle of n points, a power of two.
func NewCircle(n int) Circle { return Circle{make([]float64, n), make([]complex128, n/2+1)} }

var circles [bits.UintSize]pool[Circle]

// BorrowCircle is [NewCircle] with arbitrary content, which spares fresh memory: that costs a
// third of a transform. Call [Circle.Release] when done with it.
func BorrowCircle(n int) *Circle {
	if c := circles[order(n)].get(); c != nil {
		return c
	}
	return new(NewCircle(n))
}

// Release gives back a borrowed circle.
func (c *Circle) Release() { circles[order(len(c.Points))].put(c) }

// Transform sets Spectrum to that of the masses on the cells first, first + 1, ..., tilted by θ.
// It overwrites Points.
func (c Circle) Transform(masses []float64, first int, theta float64) {
	end := first + len(masses)
	if first < 0 || end > len(c.Points) {
		clear(c.Points)
		c.fold(masses, first, theta, 1)
		Forward(c.Spectrum, c.Points)
		return
	}
	// Nothing wraps, so the transform pads the points without a pass over them.
	clear(c.Points[:first])
	forPowersAtOnce(len(masses), theta*float64(first), theta, func(lo int, scale float64, powers []float64) {
		points, masses := c.Points[first+lo:][:len(powers)], masses[lo:][:len(powers)]
		for j, power := range powers {
			points[j] = masses[j] * scale * power
		}
	})
	Forward(c.Spectrum, c.Points[:end])
}

// fold adds the tilted masses, times weight, to Points.
func (c Circle) fold(masses []float64, first int, theta, weight float64) {
	mask := len(c.Points) - 1
	ForPowers(len(masses), theta*float64(first), theta, func(lo int, scale float64, powers []float64) {
		scale *= weight
		for j, power := range powers {
			c.Points[(first+lo+j)&mask] += masses[lo+j] * scale * power
		}
	})
}

// Invert sets dst to the masses of the cells first, first + direction, ..., with the tilt θ undone
// and times exp(logScale). direction is 1 or -1. It overwrites Spectrum.
func (c Circle) Invert(dst []float64, first, direction int, theta, logScale float64) {
	c.InvertBand(dst, len(c.Spectrum), first, direction, theta, logScale)
}

// InvertBand is [Circle.Invert] for a Spectrum that is 0 from the frequency band on.
func (c Circle) InvertBand(dst []float64, band, first, direction int, theta, logScale float64) {
	c.inverseOfBand(band, min(first, first+direction*(len(dst)-1)), len(dst))
	mask := len(c.Points) - 1
	forPowersAtOnce(len(dst), logScale-theta*float64(first), -theta*float64(direction), func(lo int, scale float64, powers []float64) {
		for j, power := range powers {
			dst[lo+j] = c.Points[(first+direction*(lo+j))&mask] * scale * power
		}
	})
}

// maxLogScale keeps a scale finite, so that a mass of 0 stays 0.
const maxLogScale = 680

// ForPowers gives exp(start + rate i) for i < n in blocks, as scale × powers[i - lo]. That takes
// about 2√n exponentials, and round-off does not build up as it would in a running product.
func ForPowers(n int, start, rate float64, block func(lo int, scale float64, powers []float64)) {
	powers := make([]float64, min(256, 1+int(math.Sqrt(float64(n))), 1+int(min(32/math.Abs(rate), 256))))
	for j := range powers {
		powers[j] = math.Exp(rate * float64(j))
	}
	for lo := 0; lo < n; lo += len(powers) {
		block(lo, math.Exp(min(maxLogScale, start+rate*float64(lo))), powers[:min(len(powers), n-lo)])
	}
}

// forPowersAtOnce is [ForPowers] for blocks that may run at the same time.
func forPowersAtOnce(n int, start, rate float64, block func(lo int, scale float64, powers []float64)) {
	const piece = 1 << 14
	inPieces((n+piece-1)/piece, func(i int) {
		ForPowers(min(piece, n-i*piece), start+rate*float64(i*piece), rate, func(lo int, scale float64, powers []float64) {
			block(i*piece+lo, scale, powers)
		})
	})
}
