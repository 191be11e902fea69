package logspline

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"decompound/internal/engine/sample"
)

// Histogram is a claim law: a density that is constant within each bin, and atoms.
type Histogram struct {
	Edges, Masses     []float64 // Bin i runs from Edges[i] to Edges[i+1].
	Atoms, AtomMasses []float64 // In increasing order.
}

// continuous returns the mass of the bins below each of the increasing x.
func (h *Histogram) continuous(x []float64) []float64 {
	below, bin, sum := make([]float64, len(x)), 0, 0.0
	for i, at := range x {
		for ; bin < len(h.Masses) && h.Edges[bin+1] <= at; bin++ {
			sum += h.Masses[bin]
		}
		if below[i] = sum; bin < len(h.Masses) && at > h.Edges[bin] {
			below[i] += h.Masses[bin] * (at - h.Edges[bin]) / (h.Edges[bin+1] - h.Edges[bin])
		}
	}
	return below
}

// CDF returns P(X <= x) at each of the increasing x.
func (h *Histogram) CDF(x []float64) []float64 {
	cdf, atom, sum := h.continuous(x), 0, 0.0
	for i, at := range x {
		for ; atom < len(h.Atoms) && h.Atoms[atom] <= at*(1+sample.Tolerance); atom++ {
			sum += h.AtomMasses[atom]
		}
		cdf[i] = min(cdf[i]+sum, 1)
	}
	return cdf
}

func (h *Histogram) continuousQuantile(level float64) float64 {
	left := level * floats.Sum(h.Masses)
	for i, mass := range h.Masses {
		if left < mass {
			return h.Edges[i] + (h.Edges[i+1]-h.Edges[i])*left/mass
		}
		left -= mass
	}
	return h.Edges[len(h.Masses)]
}

func (h *Histogram) middle(bin int) float64 { return (h.Edges[bin] + h.Edges[bin+1]) / 2 }

// moments returns the mean and the standard deviation of the claims up to top. The latter is
// +Inf if there are none.
func (h *Histogram) moments(top float64) (mean, sd float64) {
	var mass, squares float64
	add := func(x, p float64) {
		if x <= top {
			mass, mean, squares = mass+p, mean+p*x, squares+p*x*x
		}
	}
	for i, p := range h.Masses {
		add(h.middle(i), p)
	}
	for i, p := range h.AtomMasses {
		add(h.Atoms[i], p)
	}
	if !(mass > 0) {
		return 0, math.Inf(1)
	}
	mean /= mass
	return mean, math.Sqrt(max(0, squares/mass-mean*mean))
}

// scale multiplies all masses.
func (h *Histogram) scale(factor float64) {
	floats.Scale(factor, h.Masses)
	floats.Scale(factor, h.AtomMasses)
}

func (h *Histogram) total() float64 { return floats.Sum(h.Masses) + floats.Sum(h.AtomMasses) }

// logSpaced appends edges from the last one up to hi, at most width apart in the logarithm.
func logSpaced(edges []float64, hi, width float64) []float64 {
	lo := edges[len(edges)-1]
	if !(hi > lo*(1+sample.Tolerance)) {
		return edges
	}
	span := math.Log(hi / lo)
	bins := math.Ceil(span/width - 1e-6)
	for i := 1.0; i < bins; i++ {
		edges = append(edges, lo*math.Exp(span*i/bins))
	}
	return append(edges, hi)
}

// betweenUnits moves the edges, in place, to halfway between multiples of unit, unless that is 0.
// Each bin then holds whole lattice points, and a bin of one point stands for that point.
func betweenUnits(edges []float64, unit float64) []float64 {
	if unit == 0 {
		return edges
	}
	for i, e := range edges {
		edges[i] = (math.Floor(e/unit) + 0.5) * unit
	}
	if edges = slices.Compact(edges); len(edges) == 1 {
		edges = append(edges, edges[0]+unit)
	}
	return edges
}

// Discrete returns amounts and probabilities for the law, with the given mean if it is near its own.
// A bin becomes evenly spaced points of at most mostMass each. They are multiples of unit, unless that is 0.
func (h *Histogram) Discrete(mean, mostMass, unit float64) (amounts, masses []float64) {
	const leastMass = 1e-13
	for i, mass := range h.Masses {
		if mass < leastMass {
			continue
		}
		width, points := h.Edges[i+1]-h.Edges[i], math.Ceil(mass/mostMass)
		if unit > 0 && width/unit < 4*points {
			points = math.Round(width / unit)
		}
		for k := 0.5; k < points; k++ {
			x := h.Edges[i] + width*k/points
			if unit > 0 {
				x = sample.Tidy(math.Round(x/unit) * unit)
			}
			amounts, masses = append(amounts, x), append(masses, mass/points)
		}
	}
	amounts, masses = append(amounts, h.Atoms...), append(masses, h.AtomMasses...)

	// The points miss the mean a little. The least change that mends it, in the χ² distance, is the
	// factor 1 + t (x - own mean).
	const mostChange = 0.5
	floats.Scale(1/floats.Sum(masses), masses)
	own, variance := stat.PopMeanVariance(amounts, masses)
	if variance > 0 {
		most := mostChange / max(slices.Max(amounts)-own, own-slices.Min(amounts))
		t := min(max((mean-own)/variance, -most), most)
		for i, x := range amounts {
			masses[i] *= 1 + t*(x-own)
		}
	}
	return amounts, masses
}

// Quantile returns the least edge or atom at which the cdf reaches level.
func (h *Histogram) Quantile(level float64) float64 {
	x := slices.Concat(h.Edges[1:], h.Atoms)
	slices.Sort(x)
	return x[min(sort.SearchFloat64s(h.CDF(x), level), len(x)-1)]
}
