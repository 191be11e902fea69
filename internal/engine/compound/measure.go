package compound

import "math"

// measure is masses at the indices 0, 1, ..., with running sums at intervals. It
// has no mass at any other index.
type measure struct {
	mass  []float64
	marks []mark // marks[b] is at index b × markEvery.
}

const markEvery = 32

// mark holds, for an index i, Σ_{j<i} mass[j] and Σ_{j<i} (i - j) mass[j].
type mark struct{ before, area float64 }

func newMeasure(mass []float64) measure {
	m := measure{mass, make([]mark, len(mass)/markEvery+1)}
	var before, area compensated
	for b := range len(m.marks) - 1 {
		var local mark
		for _, p := range mass[b*markEvery:][:markEvery] {
			local.before += p
			local.area += local.before
		}
		area.add(local.area + markEvery*before.sum)
		before.add(local.before)
		m.marks[b+1] = mark{before.sum, area.sum}
	}
	return m
}

// compensated is Kahan's sum.
type compensated struct{ sum, excess float64 }

func (c *compensated) add(x float64) {
	x -= c.excess
	sum := c.sum + x
	c.sum, c.excess = sum, (sum-c.sum)-x
}

func (m measure) at(i int) float64 {
	if i < 0 || i >= len(m.mass) {
		return 0
	}
	return m.mass[i]
}

// markAt returns the running sums at any index.
func (m measure) markAt(i int) mark {
	if i <= 0 || len(m.mass) == 0 {
		return mark{}
	}
	end := min(i, len(m.mass))
	k := m.marks[end/markEvery]
	for _, p := range m.mass[end/markEvery*markEvery : end] {
		k.before += p
		k.area += k.before
	}
	k.area += float64(i-end) * k.before
	return k
}

// stencil is the number of cells through which a polynomial is laid.
const stencil = 6

// smooth is a measure read as a density, at one position.
type smooth struct {
	before, area, density float64
	// rough is the largest fourth difference of the running sums nearby. It is of
	// order step⁴ for a smooth law, and as large as any atom that hides in the cells.
	rough float64
}

// smoothAt interpolates at the position u, using only what lies between the indices
// lo and hi, at which the density may jump. The sum through cell i belongs to i + ½.
func (m measure) smoothAt(u float64, lo, hi int) smooth {
	// nodes returns the first of the nodes around u that lie from lo to last.
	nodes := func(u float64, lo, last int) int {
		return max(lo, min(int(math.Floor(u))+1-stencil/2, last+1-stencil))
	}
	forSums, forAreas, forMasses := nodes(u-0.5, lo, hi-1), nodes(u, lo, hi), nodes(u, lo+1, hi-1)
	var sums, areas [stencil + 1]float64
	k := m.markAt(forSums)
	for j := range stencil {
		sums[j] = k.before + m.at(forSums+j)
		k.before, areas[j+1] = sums[j], areas[j]+sums[j]
	}
	var masses [stencil]float64
	for j := range masses {
		masses[j] = m.at(forMasses + j)
	}
	s := smooth{
		before:  interpolate([stencil]float64(sums[:]), u-0.5-float64(forSums)),
		area:    k.area + interpolate([stencil]float64(areas[forAreas-forSums:]), u-float64(forAreas)),
		density: interpolate(masses, u-float64(forMasses)),
	}
	for j := range stencil - 3 {
		s.rough = max(s.rough, math.Abs(masses[j+3]-3*masses[j+2]+3*masses[j+1]-masses[j]))
	}
	return s
}

// interpolate evaluates at u the polynomial through (j, values[j]), in Newton's form.
func interpolate(values [stencil]float64, u float64) float64 {
	for order := 1; order < stencil; order++ {
		for j := stencil - 1; j >= order; j-- {
			values[j] -= values[j-1]
		}
	}
	sum := values[stencil-1]
	for j := stencil - 2; j >= 0; j-- {
		sum = values[j] + sum*(u-float64(j))/float64(j+1)
	}
	return sum
}
