package logspline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// binsPerInterval makes the steps of the histogram small beside the spline's own detail.
	binsPerInterval = 16
	// outerBin is the width, in the logarithm, of the bins beyond the knots. It grows where more
	// than maxOuterBins would be needed.
	outerBin, maxOuterBins = 0.1, 200
)

// family is the claim laws that one set of knots and atoms allows. Its parameters are the count
// law's, then the logarithms of the atoms' masses, then the spline's coefficients.
//
// Each law also has a tiny fixed background, even in the logarithm of the amount. It makes any
// total possible, so that an outlier neither breaks the search nor bends the spline.
type family struct {
	spline
	edges, atoms []float64
	bins         []bin
	background   []float64 // The mass of each bin.
	roughness    [][order]float64
}

// bin is the basis at the middle of a bin. Its mass is width × exp(g).
type bin struct {
	first int // The parameter of basis[0].
	basis [order]float64
	width float64 // In the logarithm; 0 beyond the knots.
}

// firstAtom is the parameter of the first atom.
const firstAtom = 1

func (f *family) firstSpline() int { return firstAtom + len(f.atoms) }
func (f *family) parameters() int  { return f.firstSpline() + f.size() }

// newFamily has bins from lo to hi, which hold the background mass between them.
func newFamily(s spline, atoms []float64, lo, hi, unit, background float64) *family {
	f := &family{spline: s, atoms: atoms, edges: []float64{lo}, roughness: s.roughness()}
	outer := max(outerBin, math.Log(hi/lo)/maxOuterBins)
	f.edges = logSpaced(f.edges, math.Exp(s.knots[0]), outer)
	for i, u := range s.knots[1:] {
		f.edges = logSpaced(f.edges, min(math.Exp(u), hi), (u-s.knots[i])/binsPerInterval)
	}
	f.edges = betweenUnits(logSpaced(f.edges, hi, outer), unit)

	f.bins, f.background = make([]bin, len(f.edges)-1), make([]float64, len(f.edges)-1)
	span := math.Log(f.edges[len(f.bins)] / f.edges[0])
	for i := range f.bins {
		from, to := math.Log(f.edges[i]), math.Log(f.edges[i+1])
		b := &f.bins[i]
		b.first, b.basis = s.at(min(max((from+to)/2, s.knots[0]), s.knots[len(s.knots)-1]))
		b.first += f.firstSpline()
		if slack := (to - from) / 4; to-slack > s.knots[0] && from+slack < s.knots[len(s.knots)-1] || len(f.bins) == 1 {
			b.width = to - from
		}
		f.background[i] = background * (to - from) / span
	}
	return f
}

// point is the family's law at some parameters.
type point struct {
	x []float64
	// Histogram is the law without its background. Its masses and those add up to 1.
	Histogram
	logMasses []float64
}

// at returns the law of x, whose logarithms it shifts so that the masses add up.
func (f *family) at(x []float64) *point {
	p := &point{x: x, logMasses: make([]float64, len(f.bins))}
	p.Histogram = Histogram{f.edges, make([]float64, len(f.bins)), f.atoms, make([]float64, len(f.atoms))}
	logAtoms, highest := x[firstAtom:f.firstSpline()], math.Inf(-1)
	for i := range f.bins {
		if b := &f.bins[i]; b.width > 0 {
			c := x[b.first : b.first+order]
			p.logMasses[i] = b.basis[0]*c[0] + b.basis[1]*c[1] + b.basis[2]*c[2] + b.basis[3]*c[3]
			highest = max(highest, p.logMasses[i])
		}
	}
	for _, v := range logAtoms {
		highest = max(highest, v)
	}
	for i := range f.bins {
		if width := f.bins[i].width; width > 0 {
			p.Masses[i] = width * math.Exp(p.logMasses[i]-highest)
		}
	}
	for i, v := range logAtoms {
		p.AtomMasses[i] = math.Exp(v - highest)
	}
	factor := (1 - floats.Sum(f.background)) / p.total()
	p.scale(factor)
	floats.AddConst(math.Log(factor)-highest, x[firstAtom:])
	floats.AddConst(math.Log(factor)-highest, p.logMasses)
	return p
}

// addMoments adds Σ w b to first and Σ w b bᵀ to second, unless that is nil. The sums are over
// bins and atoms, where b is the derivative of the logarithm of the mass, and w is in weights.
func (f *family) addMoments(first []float64, second *mat.SymDense, weights *Histogram) {
	for i, w := range weights.AtomMasses {
		k := firstAtom + i
		if first[k] += w; second != nil {
			second.SetSym(k, k, second.At(k, k)+w)
		}
	}
	for i, w := range weights.Masses {
		b := &f.bins[i]
		if b.width == 0 {
			continue
		}
		for j, v := range &b.basis {
			if first[b.first+j] += w * v; second != nil {
				row := upperRow(second, b.first+j)
				for l := j; l < order; l++ {
					row[l-j] += w * v * b.basis[l]
				}
			}
		}
	}
}

// upperRow returns row i of m, from the diagonal on.
func upperRow(m *mat.SymDense, i int) []float64 {
	raw := m.RawSymmetric()
	return raw.Data[i*raw.Stride+i : i*raw.Stride+raw.N]
}

// penalty returns the sum of squares of the roughness at x. It subtracts weight times half of
// that sum's gradient and Hessian from the given ones, unless they are nil.
func (f *family) penalty(x []float64, weight float64, gradient []float64, hessian *mat.SymDense) (sum float64) {
	for i, w := range f.roughness {
		first := f.firstSpline() + i
		term := floats.Dot(w[:], x[first:first+order])
		if sum += term * term; gradient != nil {
			floats.AddScaled(gradient[first:first+order], -weight*term, w[:])
		}
		for j := 0; j < order && hessian != nil; j++ {
			floats.AddScaled(upperRow(hessian, first+j)[:order-j], -weight*w[j], w[j:])
		}
	}
	return sum
}

// rebinned returns h on the family's bins and atoms, as a law. What lies outside them is lost.
func (f *family) rebinned(h *Histogram) *Histogram {
	const least = 1e-12 // Keeps every mass's logarithm finite.
	out := &Histogram{f.edges, make([]float64, len(f.bins)), f.atoms, make([]float64, len(f.atoms))}
	below := h.continuous(f.edges)
	for i := range f.bins {
		if f.bins[i].width > 0 {
			out.Masses[i] = max(0, below[i+1]-below[i]) + least*f.bins[i].width
		}
	}
	for i, amount := range f.atoms {
		out.AtomMasses[i] = least + h.AtomMasses[slices.Index(h.Atoms, amount)]
	}
	out.scale(1 / out.total())
	return out
}
