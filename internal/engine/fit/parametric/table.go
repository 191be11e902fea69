package parametric

import "math"

// logLaw is the law of the logarithm of an amount. Its mean and standard deviation
// are finite however heavy the amount's tail is.
type logLaw struct {
	centre, width float64
	density       logDensity
}

const (
	// A table's nodes are at centre + width sinh(v), for v from -6.7 to 6.7: a tenth of
	// a width apart in the body, and out to 400 widths.
	nodeSpacing = 0.1
	middleNode  = 67
	tableNodes  = 2*middleNode + 1

	// ceiling is above the log density of any standardized law here.
	ceiling = 4
	// maxLogDeficit keeps a tabulated log density above impossible.
	maxLogDeficit = 660
	// order is the number of nodes in each Lagrange interpolation. logDeficitAt is written
	// out for this value.
	order = 6
)

// table is a logLaw in a form that interpolates well in the amount, the count and the shape. With
// g the log density of the standardized law, it holds logDeficit = log(ceiling - g). That grows at
// most linearly in all tails, so that a density of 1e-500 still has correct digits.
type table struct {
	centre, logWidth float64
	logDeficit       [tableNodes]float64
}

// standardNodes holds sinh(v) at each node.
var standardNodes = func() (z [tableNodes]float64) {
	for i := range z {
		z[i] = math.Sinh(float64(i-middleNode) * nodeSpacing)
	}
	return z
}()

// tabulate restores the mass to 1, or its error would double with each doubling of
// the count.
func tabulate(l logLaw) *table {
	t := &table{centre: l.centre, logWidth: math.Log(l.width)}
	standard, mass := t.logDeficit[:], 0.0
	for i, z := range standardNodes {
		standard[i] = t.logWidth + l.density(l.centre+l.width*z)
		mass += math.Exp(standard[i]) * math.Sqrt(1+z*z) * nodeSpacing
	}
	for i, g := range standard {
		t.logDeficit[i] = min(math.Log(ceiling-g+math.Log(mass)), maxLogDeficit)
	}
	return t
}

func (t *table) law() logLaw {
	width := math.Exp(t.logWidth)
	return logLaw{t.centre, width, func(x float64) float64 {
		z := (x - t.centre) / width
		v := math.Copysign(math.Log(math.Abs(z)+math.Sqrt(1+z*z)), z)
		return ceiling - t.logWidth - math.Exp(min(t.logDeficitAt(v/nodeSpacing+middleNode), maxLogDeficit))
	}}
}

// logDeficitAt interpolates between the nodes, and goes on in a straight line past them.
func (t *table) logDeficitAt(position float64) float64 {
	const last = tableNodes - 1
	switch {
	case !(position > 0):
		return t.logDeficit[0] + position*(t.logDeficit[1]-t.logDeficit[0])
	case position >= last:
		return t.logDeficit[last] + (position-last)*(t.logDeficit[last]-t.logDeficit[last-1])
	}
	first := min(max(int(position)-(order/2-1), 0), tableNodes-order)
	d, x := (*[order]float64)(t.logDeficit[first:]), position-float64(first)
	// Lagrange's formula, with the factors that its terms share taken out.
	low, middle, high := x*(x-1), (x-2)*(x-3), (x-4)*(x-5)
	return middle*high*(d[1]*x*(1./24)-d[0]*(x-1)*(1./120)) +
		low*high*(d[3]*(x-2)-d[2]*(x-3))*(1./12) +
		low*middle*(d[5]*(x-4)*(1./120)-d[4]*(x-5)*(1./24))
}

// interpolateTables applies Lagrange's formula at x, entry by entry, to tables that belong to the
// given nodes. It asks for only one of them if x is a node.
func interpolateTables(nodes [order]float64, x float64, tableOf func(i int) *table) *table {
	for i, node := range nodes {
		if x == node {
			return tableOf(i)
		}
	}
	sum := new(table)
	for i, node := range nodes {
		weight := 1.0
		for j, other := range nodes {
			if j != i {
				weight *= (x - other) / (node - other)
			}
		}
		t := tableOf(i)
		sum.centre += weight * t.centre
		sum.logWidth += weight * t.logWidth
		for k, d := range &t.logDeficit {
			sum.logDeficit[k] += weight * d
		}
	}
	return sum
}
