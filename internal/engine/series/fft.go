package series

import (
	"fmt"
	"math/bits"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"
)

// Size returns the smallest transform size that holds n points: a power of two,
// and at least 2.
func Size(n int) int { return 1 << bits.Len(uint(max(n, 2)-1)) }

// Forward sets dst[k] = Σ_j x[j] exp(-2πi jk/n) for k = 0..n/2, where the size
// n = 2(len(dst)-1) is a power of two. x may be shorter than n.
func Forward(dst []complex128, x []float64) {
	n := 2 * (len(dst) - 1)
	p := getPlan(n)
	defer plans[order(n)].Put(p)
	clear(p.padded[copy(p.padded, x):])
	p.real.Coefficients(dst, p.padded)
}

// Inverse undoes [Forward], the factor 1/n included. dst may be shorter than
// n = 2(len(spectrum)-1), and then gets the first points. The spectrum is
// overwritten.
func Inverse(dst []float64, spectrum []complex128) {
	n := 2 * (len(spectrum) - 1)
	p := getPlan(n)
	defer plans[order(n)].Put(p)
	p.real.Sequence(p.padded, spectrum)
	for i := range dst {
		dst[i] = p.padded[i] / float64(n)
	}
}

// ForwardComplex sets dst[k] = Σ_j x[j] exp(-2πi jk/n), where n = len(dst) =
// len(x) is a power of two. dst may be x.
func ForwardComplex(dst, x []complex128) {
	order(len(dst))
	copy(dst, x)
	fourier.CoefficientsRadix2(dst)
}

// InverseComplex undoes [ForwardComplex], the factor 1/n included. dst may be
// the spectrum.
func InverseComplex(dst, spectrum []complex128) {
	order(len(dst))
	copy(dst, spectrum)
	fourier.SequenceRadix2(dst)
	for i := range dst {
		dst[i] *= complex(1/float64(len(dst)), 0)
	}
}

type plan struct {
	real   *fourier.FFT
	padded []float64
}

var plans [bits.UintSize]sync.Pool

func getPlan(n int) *plan {
	if p, ok := plans[order(n)].Get().(*plan); ok {
		return p
	}
	return &plan{fourier.NewFFT(n), make([]float64, n)}
}

// order returns the base-2 logarithm of a transform size.
func order(n int) int {
	if n < 1 || n&(n-1) != 0 {
		panic(fmt.Sprintf("series: transform size %d is not a power of two", n))
	}
	return bits.TrailingZeros(uint(n))
}
