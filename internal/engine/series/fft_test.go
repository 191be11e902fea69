package series

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"decompound/internal/engine/parallel"
)

// maxTestOrder reaches both a square and an oblong four-step transform.
const maxTestOrder = 19

func checkEqual(t *testing.T, name string, got, want []float64, tolerance float64) {
	t.Helper()
	checkClose(t, name, got, func(k int) float64 { return want[k] }, tolerance, 0)
}

func TestRealTransformsMatchGonum(t *testing.T) {
	for n := 2; n <= 1<<maxTestOrder; n *= 2 {
		reference := fourier.NewFFT(n)
		for _, points := range []int{n, n - 1, n/3 + 1, 0} {
			x, padded := noise(points, 1), make([]float64, n)
			copy(padded, x)
			got := asComplex(noise(n+2, 2))
			Forward(got, x)
			checkEqual(t, "Forward", asFloats(got), asFloats(reference.Coefficients(nil, padded)), 1e-13*math.Sqrt(float64(n)))
			back := noise(points, 3)
			Inverse(back, got)
			checkEqual(t, "Inverse", back, x, 2e-15)
		}
	}
}

func spectrum(x []float64, n int) []complex128 {
	dst := make([]complex128, n/2+1)
	Forward(dst, x)
	return dst
}

func TestTransformsDoNotDependOnCores(t *testing.T) {
	x := noise(1<<19, 1)
	want := spectrum(x, len(x))
	defer func(cores int) { parallel.Cores = cores }(parallel.Cores)
	parallel.Cores = 1
	if !slices.Equal(spectrum(x, len(x)), want) {
		t.Error("one core gives other bits")
	}
}

func TestKernelsMatchTheirPortableForms(t *testing.T) {
	const n = 64
	x, roots := asComplex(noise(2*n*tileWidth, 1)), asComplex(noise(2*n, 2))
	check := func(name string, fast, portable func(y []complex128)) {
		got, want := noise(2*n, 3), noise(2*n, 3)
		fast(asComplex(got))
		portable(asComplex(want))
		checkEqual(t, name, got, want, 1e-14)
	}
	for width := 1; width <= n/4; width *= 2 {
		w := roots[:3*n/4/width]
		check("radix4", func(y []complex128) { radix4(y, x[:n], w, width) }, func(y []complex128) { radix4Go(y, x[:n], w, width) })
	}
	check("radix2", func(y []complex128) { radix2(y, x[:n]) }, func(y []complex128) { radix2Go(y, x[:n]) })
	check("twist", func(y []complex128) { twist(y, x, roots, x) }, func(y []complex128) { twistGo(y, x, roots, x) })
	check("multiplyTo", func(y []complex128) { multiplyTo(y[1:], y[1:], x) }, func(y []complex128) { multiplyToGo(y[1:], y[1:], x) })
	check("addCrossSpectrum",
		func(y []complex128) { addCrossSpectrum(y[1:], roots, x) }, func(y []complex128) { addCrossSpectrumGo(y[1:], roots, x) })
	for width := range 40 {
		weights, matrix, stride := asFloats(roots)[:width%7], asFloats(x), 1+width%2*width
		check("addRows",
			func(y []complex128) { addRows(asFloats(y)[:width], weights, matrix, stride) },
			func(y []complex128) { addRowsGo(asFloats(y)[:width], weights, matrix, stride) })
	}
	check("untangle",
		func(y []complex128) { untangle(y[:n/2], y[n/2:], roots, x[0], x[1]) },
		func(y []complex128) { untangleGo(y[:n/2], y[n/2:], roots, x[0], x[1]) })
}

func BenchmarkForward(b *testing.B) {
	for _, order := range []int{8, 12, 14, 15, 16, 17, 18, 21, 22} {
		b.Run(fmt.Sprintf("2^%d", order), func(b *testing.B) {
			x, dst := noise(1<<order, 1), make([]complex128, 1<<order/2+1)
			for b.Loop() {
				Forward(dst, x)
			}
		})
	}
}
