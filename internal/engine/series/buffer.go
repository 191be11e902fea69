package series

import (
	"math/bits"
	"sync"
	"unsafe"
)

// buffer is scratch space. The garbage collector takes back those that lie idle.
type buffer struct{ data []complex128 }

var buffers [bits.UintSize]sync.Pool

// borrow returns a buffer of n points, a power of two, with arbitrary content.
func borrow(n int) *buffer {
	if b, ok := buffers[order(n)].Get().(*buffer); ok {
		return b
	}
	return &buffer{make([]complex128, n, n+1)}
}

// spectrum sets the buffer, and the spare point past its end, to the transform of x.
func (b *buffer) spectrum(x []float64) []complex128 {
	z := b.data[:len(b.data)+1]
	Forward(z, x)
	return z
}

func (b *buffer) release() { buffers[order(len(b.data))].Put(b) }

// asFloats views z as its real and imaginary parts, in turn.
func asFloats(z []complex128) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(z))), 2*len(z))
}

// asComplex undoes asFloats.
func asComplex(x []float64) []complex128 {
	return unsafe.Slice((*complex128)(unsafe.Pointer(unsafe.SliceData(x))), len(x)/2)
}

// from returns x[i:], or nothing if x is shorter than that.
func from(x []float64, i int) []float64 { return x[min(i, len(x)):] }

// copyPadded fills dst with src and then zeros.
func copyPadded(dst, src []float64) { clear(dst[copy(dst, src):]) }
