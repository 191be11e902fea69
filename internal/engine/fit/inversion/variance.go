package inversion

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/grid"
	"decompound/internal/engine/series"
)

// The plug-in's variances are those of its influence functions ψ(y) over the
// totals y, which gives Theorems 1 and 2 of Buchmann and Grübel (2003). With R the
// running sum of r,
//
//	λ ψ(y) = r_{k-y} for p_k, and R_{k-y} for F(k), at y > 0;
//	λ ψ(0) = r_k + p_k/q_0, and R_k - (1 - F(k))/q_0, or 0 if the rate is known.

// ErrorsAt returns the plug-in's standard errors and normal intervals for n periods from the
// compound Poisson law with the given rate and the claim law e. No regular estimator of an
// unrestricted claim law has smaller ones.
func ErrorsAt(ctx context.Context, e *fit.Estimate, rate, n float64, o fit.Options) (fit.Uncertainty, error) {
	_, known := o.KnownRate()
	v := inversion{rate: rate, known: known, pmf: e.PMF, q: make([]float64, len(e.PMF)+1), r: make([]float64, len(e.PMF)+1)}
	// q = exp(λ(p - 1)), and r = exp(-λ(p - 1)).
	exponent := slices.Concat([]float64{-1}, e.PMF)
	floats.Scale(rate, exponent)
	if _, err := series.Exp(ctx, v.q, exponent); err != nil {
		return fit.Uncertainty{}, err
	}
	floats.Scale(-1, exponent)
	if _, err := series.Exp(ctx, v.r, exponent); err != nil {
		return fit.Uncertainty{}, err
	}
	return v.uncertainty(ctx, e, n, o.Confidence)
}

// uncertainty returns the standard errors for n periods, and normal intervals about e. That
// of the rate is √((exp(λ) - 1)/n).
func (v *inversion) uncertainty(ctx context.Context, e *fit.Estimate, n, confidence float64) (u fit.Uncertainty, err error) {
	z := fit.NormalQuantile(confidence)
	if !v.known {
		se := math.Sqrt(math.Expm1(v.rate) / n)
		u.RateSE, u.RateInterval = &se, &fit.Interval{max(0, v.rate-z*se), v.rate + z*se}
	}
	err = both(ctx, len(v.pmf),
		func() (err error) { u.PMFSE, err = v.standardErrors(ctx, v.r, v.pmf, 0, n); return err },
		func() (err error) {
			u.CDFSE, err = v.standardErrors(ctx, grid.Cumulative(v.r), grid.Cumulative(v.pmf), 1, n)
			return err
		})
	if err != nil {
		return u, err
	}
	u.PMFLower, u.PMFUpper = probabilityIntervals(e.PMF, u.PMFSE, z)
	u.CDFLower, u.CDFUpper = probabilityIntervals(e.CDF, u.CDFSE, z)
	return u, nil
}

// standardErrors returns √((Σ_y q_y ψ(y)² - (E ψ)²)/n) at each point, where the sum over y > 0
// is a convolution of q with the squared kernel. It serves the pmf (kernel r, whole 0) and the
// cdf (kernel R, whole 1). In both cases the kernel's convolution with q is the constant whole,
// past its first term, which gives E ψ in closed form.
func (v *inversion) standardErrors(ctx context.Context, kernel, estimate []float64, whole, n float64) ([]float64, error) {
	cells := len(estimate)
	work := make([]float64, 2*cells)
	se, squares := work[:cells:cells], work[cells:]
	floats.MulTo(squares, kernel[:cells], kernel[:cells])
	if err := series.GrowingProduct(ctx, se, squares, v.q[1:]); err != nil {
		return nil, err
	}
	for k, overPositive := range se {
		atZero, mean := v.influence(kernel[k+1], estimate[k], whole)
		se[k] = math.Sqrt(max(0, overPositive+v.q[0]*atZero*atZero-mean*mean)/n) / v.rate
	}
	return se, nil
}

// influence returns λ ψ(0) and the mean of λ ψ, for one point of the pmf or cdf.
func (v *inversion) influence(kernel, estimate, whole float64) (atZero, mean float64) {
	if v.known {
		return 0, whole - v.q[0]*kernel
	}
	return kernel + (estimate-whole)/v.q[0], estimate
}

// covariance is that of sqrt(n) (λ, p_1, p_2, ...), which is E ψ_i ψ_j - E ψ_i E ψ_j. The rate's ψ
// is -1/q_0 at y = 0 and otherwise 0, or 0 throughout if the rate is known.
func (v *inversion) covariance(ctx context.Context) ([][]float64, error) {
	size := len(v.q)
	c, atZero, mean := make([][]float64, size), make([]float64, size), make([]float64, size)
	for k := range c {
		c[k] = make([]float64, size)
		if k > 0 {
			atZero[k], mean[k] = v.influence(v.r[k], v.pmf[k-1], 0)
		}
	}
	if !v.known {
		c[0][0] = math.Expm1(v.rate)
		for k := 1; k < size; k++ {
			c[0][k] = (mean[k] - atZero[k]) / v.rate
			c[k][0] = c[0][k]
		}
	}
	weighted := make([]float64, size) // q_{i-l} r_l, for l < i.
	reversed := slices.Clone(v.q)
	slices.Reverse(reversed)
	for i := 1; i < size && ctx.Err() == nil; i++ {
		floats.MulTo(weighted[:i], reversed[size-1-i:size-1], v.r[:i])
		for j := i; j < size; j++ {
			overPositive := floats.Dot(weighted[:i], v.r[j-i:j])
			c[i][j] = (overPositive + v.q[0]*atZero[i]*atZero[j] - mean[i]*mean[j]) / (v.rate * v.rate)
			c[j][i] = c[i][j]
		}
	}
	return c, ctx.Err()
}

// probabilityIntervals returns estimate ± z se. The ends are as raw as the
// estimate, and may lie outside [0, 1].
func probabilityIntervals(estimate, se []float64, z float64) (lower, upper []float64) {
	ends := make([]float64, 2*len(se))
	lower, upper = ends[:len(se):len(se)], ends[len(se):]
	for k, e := range estimate {
		lower[k], upper[k] = e-z*se[k], e+z*se[k]
	}
	return lower, upper
}
