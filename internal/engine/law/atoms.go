package law

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"sync"
)

// atoms is a list of point masses, which need not sum to 1.
type atoms struct {
	values []float64 // Increasing.
	masses []float64 // Positive.

	once sync.Once
	sums atomSums
}

// atomSums holds the sums over the atoms before index i, and over those from i on.
type atomSums struct {
	massBefore, massFrom []float64
	meanBefore           []float64
	excessFrom           []float64 // E(X - values[i])+.
}

// noAtoms is the empty list.
var noAtoms = new(atoms)

// newAtoms sorts and merges the points, and drops those without mass.
func newAtoms(values, masses []float64) *atoms {
	if !slices.IsSorted(values) {
		values, masses = sortedByValue(values, masses)
	}
	a := &atoms{values: make([]float64, 0, len(values)), masses: make([]float64, 0, len(values))}
	var mass accumulator
	for i, v := range values {
		mass.add(masses[i])
		if i+1 < len(values) && values[i+1] == v {
			continue
		}
		if m := mass.value(); m > 0 {
			a.values, a.masses = append(a.values, v+0), append(a.masses, min(m, 1)) // -0 + 0 is 0.
		}
		mass = accumulator{}
	}
	return a
}

func sortedByValue(values, masses []float64) (sortedValues, sortedMasses []float64) {
	type point struct{ value, mass float64 }
	points := make([]point, len(values))
	for i, v := range values {
		points[i] = point{v, masses[i]}
	}
	slices.SortFunc(points, func(p, q point) int { return cmp.Compare(p.value, q.value) })
	sortedValues, sortedMasses = make([]float64, len(points)), make([]float64, len(points))
	for i, p := range points {
		sortedValues[i], sortedMasses[i] = p.value, p.mass
	}
	return sortedValues, sortedMasses
}

// summed returns the running sums, which are made on first use.
func (a *atoms) summed() *atomSums {
	a.once.Do(func() {
		n := len(a.values)
		s := atomSums{make([]float64, n+1), make([]float64, n+1), make([]float64, n+1), make([]float64, n+1)}
		var before, from, mean, excess accumulator
		for i := range n {
			before.add(a.masses[i])
			mean.add(a.masses[i] * a.values[i])
			s.massBefore[i+1], s.meanBefore[i+1] = before.value(), mean.value()
			j := n - 1 - i
			if i > 0 {
				excess.add(from.value() * (a.values[j+1] - a.values[j]))
			}
			from.add(a.masses[j])
			s.massFrom[j], s.excessFrom[j] = from.value(), excess.value()
		}
		a.sums = s
	})
	return &a.sums
}

// upTo returns the number of atoms at or below x.
func (a *atoms) upTo(x float64) int {
	return sort.Search(len(a.values), func(i int) bool { return a.values[i] > x })
}

func (a *atoms) total() float64 { return a.summed().massFrom[0] }

func (a *atoms) tails(x float64) (lower, upper float64) {
	s, i := a.summed(), a.upTo(x)
	return s.massBefore[i], s.massFrom[i]
}

func (a *atoms) stopLoss(d float64) float64 {
	s, i := a.summed(), a.upTo(d)
	if i == len(a.values) {
		return 0
	}
	return s.excessFrom[i] + s.massFrom[i]*(a.values[i]-d)
}

func (a *atoms) limitedMean(d float64) float64 {
	s, i := a.summed(), a.upTo(d)
	if i == len(a.values) {
		return s.meanBefore[i]
	}
	return s.meanBefore[i] + s.massFrom[i]*d
}

// at returns the first atom whose cumulative mass exceeds u, or the last.
func (a *atoms) at(u float64) float64 {
	before := a.summed().massBefore
	return a.values[sort.Search(len(a.values)-1, func(i int) bool { return before[i+1] > u })]
}

// sum returns Σ mass g(value).
func (a *atoms) sum(g func(x float64) float64) float64 {
	var sum accumulator
	for i, v := range a.values {
		sum.add(a.masses[i] * g(v))
	}
	return sum.value()
}

// moments returns those of the atoms scaled to mass 1.
func (a *atoms) moments() Moments {
	if len(a.values) == 1 {
		return Moments{Mean: a.values[0]}
	}
	total := a.total()
	mean := a.limitedMean(math.MaxFloat64) / total
	return Moments{
		Mean:     mean,
		Variance: a.sum(func(x float64) float64 { return (x - mean) * (x - mean) }) / total,
		Third:    a.sum(func(x float64) float64 { return (x - mean) * (x - mean) * (x - mean) }) / total,
	}
}
