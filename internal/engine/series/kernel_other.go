//go:build !amd64 || purego

package series

import "gonum.org/v1/gonum/floats"

func radix4(y, x, roots []complex128, width int) { radix4Go(y, x, roots, width) }

func radix2(y, x []complex128) { radix2Go(y, x) }

func twist(dst, tile, u, v []complex128) { twistGo(dst, tile, u, v) }

func untangle(lo, hi, roots []complex128, turn, scale complex128) {
	untangleGo(lo, hi, roots, turn, scale)
}

func multiplyTo(dst, a, b []complex128) { multiplyToGo(dst, a, b) }

func addCrossSpectrum(dst, a, b []complex128) { addCrossSpectrumGo(dst, a, b) }

func dot(x, y []float64) float64 { return floats.Dot(x, y) }

func addRows(dst, weights, matrix []float64, stride int) { addRowsGo(dst, weights, matrix, stride) }
