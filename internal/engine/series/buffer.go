package series

import (
	"math/bits"
	"sync"
	"unsafe"
)

// pool holds idle memory, until the garbage collector takes it back.
type pool[T any] struct{ idle sync.Pool }

// put first fills the slot that a sync.Pool keeps for each thread alone. The next request
// seldom runs on the same thread, and fresh pages would take it as long as its transforms.
func (p *pool[T]) put(x *T) {
	p.idle.Put(new(struct{}))
	p.idle.Put(x)
}

// get returns nil if the pool is empty.
func (p *pool[T]) get() *T {
	for item := p.idle.Get(); item != nil; item = p.idle.Get() {
		if x, ok := item.(*T); ok {
			return x
		}
	}
	return nil
}

// buffer is scratch space.
type buffer struct{ data []complex128 }

var buffers [bits.UintSize]pool[buffer]

// borrow returns a buffer of n points, a power of two, with arbitrary content.
func borrow(n int) *buffer {
	if b := buffers[order(n)].get(); b != nil {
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

func (b *buffer) release() { buffers[order(len(b.data))].put(b) }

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
