package series

import (
	"math/bits"
	"math/cmplx"
)

// Size returns the smallest transform size that holds n points: a power of two,
// and at least 2.
func Size(n int) int { return 1 << bits.Len(uint(max(n, 2)-1)) }

// Forward sets dst[k] = Σ_j x[j] exp(-2πi jk/n) for k = 0..n/2, where the size
// n = 2(len(dst)-1) is a power of two. x may be shorter than n.
func Forward(dst []complex128, x []float64) {
	// The even and odd points go through one complex transform of half the size,
	// as its real and imaginary parts.
	half := len(dst) - 1
	p := planFor(half)
	p.transform(asFloats(dst[:half]), x, dst[:half])
	dst[half] = dst[0]
	p.untangleAll(dst, -1i, complex(0.5, 0.5))
	if half > 1 {
		dst[half/2] = cmplx.Conj(dst[half/2])
	}
}

// Inverse undoes [Forward], the factor 1/n included. dst may be shorter than
// n = 2(len(spectrum)-1), and then gets the first points, at the price of 8n
// bytes of scratch. The spectrum is overwritten.
func Inverse(dst []float64, spectrum []complex128) {
	half := len(spectrum) - 1
	p := planFor(half)
	// This tangles the spectrum again in reverse order, which makes the forward
	// transform an inverse one.
	scale := 0.5 / float64(half)
	spectrum[0], spectrum[half] = complex(real(spectrum[0]), 0), complex(real(spectrum[half]), 0)
	p.untangleAll(spectrum, 1i, complex(scale, -scale))
	if half > 1 {
		spectrum[half/2] = cmplx.Conj(spectrum[half/2]) * complex(2*scale, 0)
	}
	if len(dst) == 2*half {
		p.transform(dst, asFloats(spectrum[:half]), asComplex(dst))
		return
	}
	work := borrow(half)
	defer work.release()
	p.transform(dst, asFloats(spectrum[:half]), work.data)
}

// MultiplyTo sets dst[k] = a[k] b[k], the spectrum of a convolution. dst may be a or b.
func MultiplyTo(dst, a, b []complex128) { multiplyTo(dst, a, b) }

// AddCrossSpectrum adds a[k] conj(b[k]), the spectrum of a correlation, to dst[k].
func AddCrossSpectrum(dst, a, b []complex128) { addCrossSpectrum(dst, a, b) }

// multiply multiplies dst by z, point by point.
func multiply(dst, z []complex128) { multiplyTo(dst, dst, z) }
