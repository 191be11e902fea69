package series

import "math/cmplx"

// directTerms is the length of the shorter factor up to which sums go term by
// term. They are about as fast as transforms there, and round each term on its own.
const directTerms = 128

// Product sets dst[k] = Σ_j a[j] b[k-j], the convolution of a and b. For a
// factor that grows by many orders of magnitude, use [GrowingProduct].
func Product(dst, a, b []float64) {
	a, b = head(a, len(dst)), head(b, len(dst))
	if len(a) > len(b) {
		a, b = b, a
	}
	clear(dst)
	if len(a) <= directTerms {
		for j := range a {
			n := min(len(b), len(dst)-j)
			AddRows(dst[j:j+n], a[j:j+1], b)
		}
		return
	}
	terms := len(a) + len(b) - 1
	fa, fb := spectrum(a, Size(terms)), spectrum(b, Size(terms))
	multiply(fa, fb)
	Inverse(dst[:min(terms, len(dst))], fa)
}

// Correlate sets dst[k] = Σ_j a[j+k] b[j]. It is the adjoint of multiplying by b.
func Correlate(dst, a, b []float64) {
	a = head(a, len(a))
	b = head(b, len(a))
	clear(dst)
	dst = dst[:min(len(dst), len(a))]
	if min(len(dst), len(b)) <= directTerms {
		addCorrelation(dst, a, b)
		return
	}
	terms := len(dst) + len(b) - 1
	fa, fb := spectrum(head(a, terms), Size(terms)), spectrum(b, Size(terms))
	for i, v := range fb {
		fa[i] *= cmplx.Conj(v)
	}
	Inverse(dst, fa)
}

// AddRows adds to dst a weighted sum of the first rows of a matrix, which are as
// long as dst and lie one after another. It is BLAS's transposed gemv, without the
// overhead that would dominate a small one.
func AddRows(dst, weights, matrix []float64) { addRows(dst, weights, matrix) }

// addCorrelation adds Σ_j a[j+k] b[j] to dst[k], term by term.
func addCorrelation(dst, a, b []float64) {
	for k := range min(len(dst), len(a)) {
		n := min(len(b), len(a)-k)
		dst[k] += dot(a[k:k+n], b[:n])
	}
}

// head returns the first n terms of a, less any zeros at the end.
func head(a []float64, n int) []float64 {
	n = min(n, len(a))
	for n > 0 && a[n-1] == 0 {
		n--
	}
	return a[:n]
}

func spectrum(x []float64, n int) []complex128 {
	dst := make([]complex128, n/2+1)
	Forward(dst, x)
	return dst
}
