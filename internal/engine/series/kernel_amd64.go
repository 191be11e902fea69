//go:build !purego

package series

import (
	"golang.org/x/sys/cpu"
	"gonum.org/v1/gonum/floats"
)

var hasVectors = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// A vector holds two complex numbers, and the complex kernels take whole
// vectors, at least one. The slicing below is their bounds check.

func radix4(y, x, roots []complex128, width int) {
	switch {
	case !hasVectors || len(x) < 8:
		radix4Go(y, x, roots, width)
	case width == 1:
		radix4FirstAVX(y[:len(x)], x, roots[:len(x)/4*3])
	default:
		radix4AVX(y[:len(x)], x, roots, width)
	}
}

func radix2(y, x []complex128) {
	if !hasVectors || len(x) < 4 {
		radix2Go(y, x)
		return
	}
	radix2AVX(y[:len(x)], x)
}

func twist(dst, tile, u, v []complex128) {
	if !hasVectors {
		twistGo(dst, tile, u, v)
		return
	}
	twistAVX(dst, tile[:(len(dst)-1)*tileWidth+1], u[:len(dst)], v[:len(dst)])
}

func untangle(lo, hi, roots []complex128, turn, scale complex128) {
	if !hasVectors || len(lo) < 2 {
		untangleGo(lo, hi, roots, turn, scale)
		return
	}
	untangleAVX(lo, hi[:len(lo)], roots[:len(lo)], turn, scale)
}

// inVectors returns how many of n complex numbers the vector kernels take.
func inVectors(n int) int {
	if !hasVectors {
		return 0
	}
	return n &^ 1
}

func multiplyTo(dst, a, b []complex128) {
	done := inVectors(len(dst))
	if done > 0 {
		multiplyToAVX(dst[:done], a[:done], b[:done])
	}
	multiplyToGo(dst[done:], a[done:], b[done:])
}

func addCrossSpectrum(dst, a, b []complex128) {
	done := inVectors(len(dst))
	if done > 0 {
		addCrossSpectrumAVX(dst[:done], a[:done], b[:done])
	}
	addCrossSpectrumGo(dst[done:], a[done:], b[done:])
}

func dot(x, y []float64) float64 {
	if !hasVectors {
		return floats.Dot(x, y)
	}
	return dotAVX(x, y[:len(x)])
}

func addRows(dst, weights, matrix []float64, stride int) {
	if !hasVectors || len(weights) == 0 {
		addRowsGo(dst, weights, matrix, stride)
		return
	}
	addRowsAVX(dst, weights, matrix[:stride*(len(weights)-1)+len(dst)], stride)
}

//go:noescape
func radix4AVX(y, x, roots []complex128, width int)

//go:noescape
func radix4FirstAVX(y, x, roots []complex128)

//go:noescape
func radix2AVX(y, x []complex128)

//go:noescape
func twistAVX(dst, tile, u, v []complex128)

//go:noescape
func untangleAVX(lo, hi, roots []complex128, turn, scale complex128)

//go:noescape
func multiplyToAVX(dst, a, b []complex128)

//go:noescape
func addCrossSpectrumAVX(dst, a, b []complex128)

//go:noescape
func dotAVX(x, y []float64) float64

//go:noescape
func addRowsAVX(dst, weights, matrix []float64, stride int)
