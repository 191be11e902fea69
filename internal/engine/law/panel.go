package law

import "math"

// Where the density is smooth over many cells, their masses are a polynomial in
// the cell number to within round-off. Evaluating that is some twenty times quicker
// than differencing the tails, and it does not cancel.

const (
	panelNodes = 12
	// panelTolerance bounds the last two Chebyshev coefficients, relative to the
	// least value. The error of the fit is about a hundredth of that.
	panelTolerance = 2e-13
	// maxPanelRatio is how much the density may differ between the ends of a
	// panel. Past it a fit would fail, so none is tried.
	maxPanelRatio = 4
)

// minPanelCells is the least run of cells that repays the cost of a fit. One cell
// of the [Moment] rule takes a quadrature.
func (rule Discretization) minPanelCells() int {
	if rule == Moment {
		return 2
	}
	return 16
}

// chebyshev holds the nodes of a panel, each T_j at them, and the coefficients of
// the powers in each T_j.
var chebyshev = func() (c struct {
	nodes          [panelNodes]float64
	values, powers [panelNodes][panelNodes]float64
}) {
	c.powers[0][0], c.powers[1][1] = 1, 1
	for j := range panelNodes {
		for i := range panelNodes {
			c.values[j][i] = math.Cos(math.Pi * float64(j*(2*i+1)%(4*panelNodes)) / (2 * panelNodes))
			if j >= 2 {
				c.powers[j][i] = -c.powers[j-2][i]
				if i > 0 {
					c.powers[j][i] += 2 * c.powers[j-1][i-1]
				}
			}
		}
	}
	c.nodes = c.values[1]
	return c
}()

// panel is a polynomial on [-1, 1], the constant first.
type panel [panelNodes]float64

// fitPanel interpolates a positive function, and reports whether the fit is within
// the relative tolerance.
func fitPanel(f func(t float64) float64, tolerance float64) (p panel, ok bool) {
	var values [panelNodes]float64
	least, mean := inf, 0.0
	for i, t := range chebyshev.nodes {
		values[i] = f(t)
		least, mean = min(least, values[i]), mean+values[i]/panelNodes
	}
	for j := panelNodes - 1; j > 0; j-- {
		c := 0.0
		for i, v := range values {
			c += (v - mean) * chebyshev.values[j][i] * (2.0 / panelNodes)
		}
		if j >= panelNodes-2 && !(math.Abs(c) < tolerance*least) {
			return p, false
		}
		for i := range p {
			p[i] += c * chebyshev.powers[j][i]
		}
	}
	p[0] += mean
	return p, true
}

// average replaces p(t) by E p(t + spacing U), where U has the weight with which a
// cell collects mass: flat on ±½, or a triangle on ±1 for the [Moment] rule.
func (p *panel) average(rule Discretization, spacing float64) {
	if rule == Density {
		return
	}
	if rule != Moment {
		spacing /= 2
	}
	for i := range p {
		factor := 1.0 // C(i + j, j) spacing^j.
		for j := 2; i+j < panelNodes; j += 2 {
			factor *= spacing * spacing * float64((i+j)*(i+j-1)) / float64(j*(j-1))
			moment := 1 / float64(j+1)
			if rule == Moment {
				moment *= 2 / float64(j+2)
			}
			p[i] += factor * moment * p[i+j]
		}
	}
}

// addTo adds the polynomial to dst, whose middle stands at 0. Each even and odd part
// serves two points.
func (p *panel) addTo(dst []float64, spacing float64) {
	for i, j, k := 0, len(dst)-1, float64(len(dst)-1)/2; i < j; i, j, k = i+1, j-1, k-1 {
		t := k * spacing
		u := t * t
		v := u * u
		even := p[0] + u*p[2] + v*(p[4]+u*p[6]+v*(p[8]+u*p[10]))
		odd := t * (p[1] + u*p[3] + v*(p[5]+u*p[7]+v*(p[9]+u*p[11])))
		dst[i] += even - odd
		dst[j] += even + odd
	}
	if len(dst)%2 == 1 {
		dst[len(dst)/2] += p[0]
	}
}

// addPanel adds the weighted masses of the cells from first on to dst if one
// polynomial gives them, and reports whether it did.
func (p discretizedPiece) addPanel(dst []float64, first float64) bool {
	radius := float64(len(dst)-1) / 2
	centre := first + radius + p.offset() - 0.5
	a, b := (centre-radius-1)*p.step, (centre+radius+1)*p.step
	if p.hasKink(a, b) {
		return false
	}
	left, right := p.density(a), p.density(b)
	if !(max(left, right) < maxPanelRatio*min(left, right)) {
		return false
	}
	// Far in a light tail the density magnifies round-off by its condition number
	// |x f'/f|, and no fit can be closer than that.
	const harmless = 32
	condition := math.Abs(a * math.Log(right/left) / (b - a))
	tolerance := panelTolerance * max(1, condition/harmless)
	fit, ok := fitPanel(func(t float64) float64 { return p.weight * p.step * p.density((centre+(radius+1)*t)*p.step) }, tolerance)
	if ok {
		spacing := 1 / (radius + 1)
		fit.average(p.rule, spacing)
		fit.addTo(dst, spacing)
	}
	return ok
}
