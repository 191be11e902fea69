package likelihood

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/series"
)

const (
	// smallTail is the size up to which sums term by term beat transforms.
	smallTail = 48
	// maxExactWork is the most that they may cost in one evaluation.
	maxExactWork = 5e8
)

// algebra convolves measures on the cells 0, ..., tail, where a sum that reaches
// tail stays there.
type algebra struct {
	*workspace
	tail int
	// exact sums term by term, which keeps the relative accuracy of tiny
	// probabilities. A transform's round-off is relative to the largest.
	exact bool
	// work counts multiplications, as a clock that is the same on every machine.
	work float64
	// allowance is the work at which searching stops.
	allowance float64
	// convolutions is their number in the last evaluation.
	convolutions int

	frequencies   int
	transformWork float64
	spectrum      []complex128
	scratch       []float64
}

func newAlgebra(tail int) algebra {
	n, w := series.Size(2*tail-1), newWorkspace()
	return algebra{
		workspace: w, tail: tail, frequencies: n/2 + 1, transformWork: transformWork(tail),
		spectrum: w.spectra.take(n/2 + 1), scratch: w.vector(n + 1),
	}
}

// transformWork is the multiplications that take as long as one FFT, n log₂ n.
func transformWork(tail int) float64 {
	n := series.Size(2*tail - 1)
	return float64(n * bits.Len(uint(n)))
}

func (a *algebra) spent() bool { return a.work >= a.allowance }

func (a *algebra) termByTerm() bool { return a.exact || a.tail <= smallTail }

// affordsExact reports whether the last evaluation could be done term by term, and
// would differ for it.
func (a *algebra) affordsExact() bool {
	return a.tail > smallTail && float64(a.convolutions)*float64(a.tail)*float64(a.tail)/2 <= maxExactWork
}

// measure is a vector over the cells, with what is derived from it on demand.
type measure struct {
	mass                     []float64
	spectrum                 []complex128
	sums                     []float64
	hasSpectrum, hasTailSums bool
}

func (a *algebra) newMeasure() *measure { return &measure{mass: a.vector(a.tail + 1)} }

// write returns the mass, for the caller to change.
func (m *measure) write() []float64 {
	m.hasSpectrum, m.hasTailSums = false, false
	return m.mass
}

// transform returns the spectrum of m without its tail.
func (a *algebra) transform(m *measure) []complex128 {
	if !m.hasSpectrum {
		if m.spectrum == nil {
			m.spectrum = a.spectra.take(a.frequencies)
		}
		series.Forward(m.spectrum, m.mass[:a.tail])
		m.hasSpectrum = true
		a.work += a.transformWork
	}
	return m.spectrum
}

// tailSums returns, for each cell k, the mass of m from cell tail - k up: that which takes a sum
// from k to the tail.
func (m *measure) tailSums() []float64 {
	if !m.hasTailSums {
		m.sums = slices.Grow(m.sums[:0], len(m.mass))
		sum := 0.0
		for _, v := range slices.Backward(m.mass) {
			sum += v
			m.sums = append(m.sums, sum)
		}
		m.hasTailSums = true
	}
	return m.sums
}

// invert returns the cells below the tail of the given spectrum, which it
// overwrites. They are valid until the next call.
func (a *algebra) invert(spectrum []complex128) []float64 {
	a.work += a.transformWork
	series.Inverse(a.scratch[:len(a.scratch)-1], spectrum)
	return a.scratch[:a.tail]
}

// convolved returns the cells below the tail of u * v, as invert does.
func (a *algebra) convolved(u, v *measure) []float64 {
	series.MultiplyTo(a.spectrum, a.transform(u), a.transform(v))
	return a.invert(a.spectrum)
}

// multiply sets dst, which may be u, to u * v. Both are non-negative.
func (a *algebra) multiply(dst, u, v *measure) {
	a.convolutions++
	inTail, body := floats.Dot(u.mass, v.tailSums()), a.scratch[:a.tail]
	if a.termByTerm() {
		clear(body)
		for k, x := range v.mass[:a.tail] {
			if x != 0 {
				series.AddRows(body[k:], v.mass[k:k+1], u.mass)
				a.work += float64(a.tail - k)
			}
		}
	} else {
		body = a.convolved(u, v)
	}
	mass := dst.write()
	copy(mass, body)
	mass[a.tail] = inTail
}

// poisson sets dst to the compound Poisson law with the given rate and claims p, by
// Panjer's recursion or its fast form, the exponential of the series rate (p - δ₀).
func (a *algebra) poisson(ctx context.Context, dst, p *measure, rate float64) error {
	q, exponent := dst.write()[:a.tail], a.scratch[:a.tail]
	floats.ScaleTo(exponent, rate, p.mass[:a.tail])
	exponent[0] -= rate
	a.convolutions++
	positive := -math.Expm1(exponent[0])
	recursion := series.Panjer{B: 1, Start: 1, LogScale: exponent[0], Fast: !a.termByTerm()}
	if recursion.Fast {
		a.work += exponentialTransforms * a.transformWork
	} else {
		last := float64(lastPositive(exponent))
		a.work += last * (float64(a.tail) - (last+1)/2)
	}
	if _, err := recursion.Run(ctx, q, exponent); err != nil {
		return err
	}
	dst.mass[a.tail] = max(0, positive-floats.SumCompensated(q[1:]))
	return nil
}

// exponentialTransforms is the cost of series.Exp, in FFTs.
const exponentialTransforms = 16

func lastPositive(xs []float64) int {
	k := len(xs) - 1
	for k > 0 && xs[k] <= 0 {
		k--
	}
	return k
}
