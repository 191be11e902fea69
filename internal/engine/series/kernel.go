package series

import (
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
)

// These are the inner loops in portable form. The assembly files have each again
// in vector instructions.

// radix4Go is one pass of a Stockham transform. With x and y as matrices of the
// given width and 4m rows, row 4p+k of y becomes w^(pk) Σ_j (-i)^(jk) x[p+jm].
// roots is [plan.radix4] for the size 4m.
func radix4Go(y, x, roots []complex128, width int) {
	m, quarter := len(roots)/3, len(x)/4
	for p := range m {
		w1, w2, w3 := roots[p], roots[m+p], roots[2*m+p]
		in, out := x[p*width:], y[4*p*width:]
		for q := range width {
			a, b, c, d := in[q], in[quarter+q], in[2*quarter+q], in[3*quarter+q]
			turned := complex(imag(b-d), -real(b-d))
			out[q] = (a + c) + (b + d)
			out[width+q] = w1 * ((a - c) + turned)
			out[2*width+q] = w2 * ((a + c) - (b + d))
			out[3*width+q] = w3 * ((a - c) - turned)
		}
	}
}

// radix2Go sets the halves of y to the sum and the difference of those of x.
func radix2Go(y, x []complex128) {
	half := len(x) / 2
	for q := range half {
		y[q], y[half+q] = x[q]+x[half+q], x[q]-x[half+q]
	}
}

// twistGo sets dst[k] = tile[k·tileWidth] u[k] v[k].
func twistGo(dst, tile, u, v []complex128) {
	for k := range dst {
		dst[k] = tile[k*tileWidth] * (u[k] * v[k])
	}
}

// untangleGo turns the transform of a complex sequence into that of the real
// one that interleaves its parts. It pairs lo, read forward, with hi, read
// backward. The parts of scale multiply the real and imaginary parts of both.
func untangleGo(lo, hi, roots []complex128, turn, scale complex128) {
	for k := range lo {
		mirror := len(hi) - 1 - k
		a := complex(real(lo[k])*real(scale), imag(lo[k])*imag(scale))
		b := complex(real(hi[mirror])*real(scale), -imag(hi[mirror])*imag(scale))
		even, odd := a+b, (a-b)*(roots[k]*turn)
		lo[k], hi[mirror] = even+odd, cmplx.Conj(even-odd)
	}
}

// multiplyToGo is [MultiplyTo].
func multiplyToGo(dst, a, b []complex128) {
	for k := range dst {
		dst[k] = a[k] * b[k]
	}
}

// addCrossSpectrumGo is [AddCrossSpectrum].
func addCrossSpectrumGo(dst, a, b []complex128) {
	for k := range dst {
		dst[k] += a[k] * cmplx.Conj(b[k])
	}
}

// addRowsGo is [AddRows], for rows that start stride apart and may overlap.
func addRowsGo(dst, weights, matrix []float64, stride int) {
	for i, w := range weights {
		floats.AddScaled(dst, w, matrix[i*stride:][:len(dst)])
	}
}
