package parametric

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
)

// gaussPoints is the size of the rule for each panel of a convolution's integrand.
const gaussPoints = 20

// gaussNodes and gaussWeights are the Gauss-Legendre rule on [0, 1].
var gaussNodes, gaussWeights = func() (x, w [gaussPoints]float64) {
	quad.Legendre{}.FixedLocations(x[:], w[:], 0, 1)
	return x, w
}()

// convolve returns the law of A + B, for sums of claims of nearly equal counts. Let a and b be the
// densities of log A and log B. With the odds exp(s) = A/B, the density of log(A + B) at t is
//
//	∫ a(t - softplus(-s)) b(t - softplus(s)) ds.
//
// Every term is positive, so the far tails are as accurate as the body, which no FFT gives.
// evenSplit is the logarithm of the ratio of the counts.
func convolve(a, b logLaw, evenSplit float64) logLaw {
	centre, width := momentsOfSum(a, b)
	terms := make([]float64, 0, 6*gaussPoints)
	return logLaw{centre, width, func(t float64) float64 {
		terms = appendHalf(terms[:0], a, b, t, evenSplit)
		if evenSplit == 0 {
			return math.Ln2 + floats.LogSumExp(terms)
		}
		return floats.LogSumExp(appendHalf(terms, b, a, t, -evenSplit))
	}}
}

// appendHalf appends the logarithms of the quadrature's terms for s below evenSplit.
// The integrand can peak there, where both parts are alike, and where A is ordinary
// and B makes up the rest. Each panel starts at a peak, and the substitution
// s = from + near sinh(v) makes its nodes dense there and sparse away from it.
func appendHalf(terms []float64, a, b logLaw, t, evenSplit float64) []float64 {
	const tailWidths = 20
	addPanel := func(from, length float64) {
		near := min(a.width, 1)
		span := math.Asinh(length / near)
		logSpan := math.Log(near * math.Abs(span))
		for i, node := range gaussNodes {
			e := math.Exp(node * span)
			s := from + near*(e-1/e)/2
			rest := t - softplus(s)
			terms = append(terms, a.density(rest+s)+b.density(rest)+logSpan+math.Log(gaussWeights[i]*(e+1/e)/2))
		}
	}
	ordinary := evenSplit
	if share := a.centre - t; share < -softplus(-evenSplit)-1e-9 {
		ordinary = share - math.Log(-math.Expm1(share))
		addPanel(ordinary, (evenSplit-ordinary)/2)
		addPanel(evenSplit, (ordinary-evenSplit)/2)
	}
	addPanel(ordinary, -tailWidths*a.width)
	return terms
}

// momentsOfSum returns the mean and standard deviation of log(A + B), closely enough to
// place a table's nodes. It uses the trapezoid rule in v for each part, at centre + width sinh(v).
func momentsOfSum(a, b logLaw) (centre, width float64) {
	const points, spacing = 41, 0.2
	sample := func(l logLaw) (t, mass [points]float64) {
		for i := range t {
			v := float64(i-points/2) * spacing
			t[i] = l.centre + l.width*math.Sinh(v)
			mass[i] = math.Exp(l.density(t[i])) * math.Cosh(v)
		}
		floats.Scale(1/floats.Sum(mass[:]), mass[:])
		return t, mass
	}
	ta, ma := sample(a)
	tb, mb := sample(b)
	guess, first, second := a.centre+softplus(b.centre-a.centre), 0.0, 0.0
	for i := range ta {
		for j := range tb {
			d := ta[i] + softplus(tb[j]-ta[i]) - guess
			first += ma[i] * mb[j] * d
			second += ma[i] * mb[j] * d * d
		}
	}
	return guess + first, math.Sqrt(second - first*first)
}
