package fourier

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"decompound/internal/engine/law"
)

// claimMoments returns the mean and variance of a claim that those of the totals
// imply, and the standard error of that variance, with amounts in the given
// unit. With a = E(N | N > 0) and b = E(N² | N > 0), E Y = a mean and E Y² = a variance
// + b mean². The standard error is that of the mean of the variance's influence function.
func (p *problem) claimMoments(unit float64) (mean, variance, standardError float64) {
	a, b := p.claimsPerTotal, p.squaredClaimsPerTotal()
	if !p.Symmetric {
		mean = floats.Dot(p.totals, p.weights) / p.withClaims / unit / a
	}
	influence := func(y float64) float64 { return y / unit * (y/unit - 2*b/a*mean) / a }
	centre, spread := 0.0, 0.0
	for i, y := range p.totals {
		centre += p.weights[i] / p.withClaims * influence(y)
	}
	for i, y := range p.totals {
		d := influence(y) - centre
		spread += p.weights[i] / p.withClaims * d * d
	}
	return mean, centre + b/a*mean*mean, math.Sqrt(spread / p.withClaims)
}

// squaredClaimsPerTotal returns E(N² | N > 0).
func (p *problem) squaredClaimsPerTotal() float64 {
	count := p.Frequency.Moments()
	return (count.Variance + count.Mean*count.Mean) / p.anyClaim
}

// isNarrow reports whether claims of this law are so alike that the totals vary almost
// only with the counts. Their moments then place a claim far less surely than the
// transform does. It compares the spread that the count gives a total, per claim, with the
// range of the central 80% of the claims.
func (p *problem) isNarrow(claim law.Severity) bool {
	const dominance = 2
	a := p.claimsPerTotal
	countSpread := math.Sqrt(max(p.squaredClaimsPerTotal()-a*a, 0)) / a
	return countSpread*math.Abs(claim.Quantile(0.5)) > dominance*(claim.Quantile(0.9)-claim.Quantile(0.1))
}

// matchMoments gives a law the mean that the totals imply, and a variance within a
// standard error of theirs. These two are well known even where the cutoff is so low
// that the shape is mostly blur, and prices rest on them.
func (p *problem) matchMoments(x, masses []float64) {
	unit := p.largest
	mean, variance, standardError := p.claimMoments(unit)
	d := make([]float64, len(x))
	for i := range d {
		d[i] = x[i]/unit - mean
	}
	tilt(masses, d, 0)
	have := stat.MomentAbout(2, d, 0, masses)
	if want := min(max(have, variance-standardError), max(variance, 0)+standardError); want != have && want > 0 {
		tilt(masses, d, want)
	}
	// No tilt reaches a mean outside the range of the amounts. Then they move.
	const roundOff = 1e-9
	if miss := floats.Dot(d, masses); math.Abs(miss) > roundOff*math.Sqrt(have) {
		if p.positive {
			floats.Scale(mean/(mean+miss), x)
		} else {
			floats.AddConst(-miss*unit, x)
		}
	}
}

// tilt multiplies the masses by exp(α d + β d²) so that d has mean 0 and, if variance
// is not 0, that variance: the least change in relative entropy. It leaves them as
// they are if there is no such tilt.
func tilt(masses, d []float64, variance float64) {
	const maxIterations, tolerance = 60, 1e-12
	current, next := append([]float64(nil), masses...), make([]float64, len(masses))
	for range maxIterations {
		alpha, beta, decrement := tiltStep(current, d, variance)
		if decrement < tolerance*tolerance {
			copy(masses, current)
			return
		}
		// The sum of the tilted masses is the convex function that α and β minimize.
		for length := 1.0; ; length /= 2 {
			if !(length*decrement > 1e-30) || length < 1e-12 {
				return
			}
			for i, v := range d {
				next[i] = current[i] * math.Exp(min(length*(alpha*v+beta*(v*v-variance)), 700))
			}
			if sum := floats.Sum(next); sum <= 1+tolerance && sum > 0 {
				floats.ScaleTo(current, 1/sum, next)
				break
			}
		}
	}
}

// tiltStep returns Newton's step for tilt, and the square of its length in standard
// deviations. The gradient g and the Hessian h of the log normalizer are the mean and the
// covariance of (d, d² - variance).
func tiltStep(masses, d []float64, variance float64) (alpha, beta, decrement float64) {
	var g1, g2, h11, h12, h22 float64
	for i, v := range d {
		w, q := masses[i], v*v-variance
		g1, g2 = g1+w*v, g2+w*q
		h11, h12, h22 = h11+w*v*v, h12+w*v*q, h22+w*q*q
	}
	h11, h12, h22 = h11-g1*g1, h12-g1*g2, h22-g2*g2
	if variance == 0 {
		return -g1 / h11, 0, math.Abs(g1 * g1 / h11)
	}
	det := h11*h22 - h12*h12
	alpha, beta = (h12*g2-h22*g1)/det, (h12*g1-h11*g2)/det
	return alpha, beta, math.Abs(alpha*g1 + beta*g2)
}
