package logspline

import (
	"math"
	"sort"
)

// order is the number of cubic B-splines that are not 0 at one point.
const order = 4

// spline is the cubic B-spline basis on increasing knots, with each end knot taken four times.
type spline struct{ knots []float64 }

func (s spline) size() int { return len(s.knots) + order - 2 }

func (s spline) knot(i int) float64 { return s.knots[min(max(i, 0), len(s.knots)-1)] }

// at returns the index of the first basis function that is not 0 at u, and the values of it and
// the next three, by the recurrence of Cox and de Boor. They add up to 1.
func (s spline) at(u float64) (first int, values [order]float64) {
	first = min(max(sort.SearchFloat64s(s.knots, u)-1, 0), len(s.knots)-2)
	values[0] = 1
	for degree := 1; degree < order; degree++ {
		carried := 0.0
		for j := range degree {
			left, right := s.knot(first+j+1-degree), s.knot(first+j+1)
			share := values[j] / (right - left)
			values[j], carried = carried+(right-u)*share, (u-left)*share
		}
		values[degree] = carried
	}
	return first, values
}

// roughness returns, for each interval between knots, the weights that give its term of the
// penalty from the coefficients first, ..., first + 3, where first is the interval's index.
//
// The term is the third derivative there times s̄³ (s/s̄)^adaptivity, with s the interval's width
// and s̄ the geometric mean of all widths. On even knots it is the third difference of the coefficients.
func (s spline) roughness() [][order]float64 {
	terms, logMean := make([][order]float64, len(s.knots)-1), 0.0
	for i := range terms {
		logMean += math.Log(s.knots[i+1]-s.knots[i]) / float64(len(terms))
	}
	for i := range terms {
		// Differentiating a spline of degree d takes d times the divided differences of its
		// coefficients. This applies the transposes of the three steps, the last first.
		logWidth := math.Log(s.knots[i+1] - s.knots[i])
		w := [order]float64{math.Exp(3*logMean + adaptivity*(logWidth-logMean))}
		for degree := 1; degree < order; degree++ {
			carried := 0.0
			for j := range degree {
				share := float64(degree) * w[j] / (s.knot(i+j+1) - s.knot(i+j+1-degree))
				w[j], carried = carried-share, share
			}
			w[degree] = carried
		}
		terms[i] = w
	}
	return terms
}

// placeKnots returns knots from lo to hi, evenly spaced in a blend of the law's cdf, which
// follows the body, and the logarithm of the amount, which follows the tails.
func placeKnots(h *Histogram, lo, hi float64, intervals int) spline {
	x := []float64{lo}
	for _, e := range h.Edges {
		if e > lo && e < hi {
			x = append(x, e)
		}
	}
	x = append(x, hi)
	position, span := h.continuous(x), math.Log(hi/lo)
	below, mass := position[0], position[len(x)-1]-position[0]
	for i := range x {
		x[i] = math.Log(x[i])
		position[i] = bodyShare*(position[i]-below)/max(mass, math.SmallestNonzeroFloat32) + (1-bodyShare)*(x[i]-x[0])/span
	}
	knots, i := []float64{x[0]}, 0
	for k := 1; k < intervals; k++ {
		wanted := position[len(x)-1] * float64(k) / float64(intervals)
		for position[i+1] < wanted {
			i++
		}
		knots = append(knots, x[i]+(x[i+1]-x[i])*(wanted-position[i])/(position[i+1]-position[i]))
	}
	return spline{append(knots, x[len(x)-1])}
}
