package decompound

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/series"
)

// The plug-in's variances are those of its influence functions ψ(y) over the
// totals y, which gives Theorems 1 and 2 of Buchmann and Grübel (2003). With R the
// running sum of r,
//
//	λ ψ(y) = r_{k-y} for p_k, and R_{k-y} for F(k), at y > 0;
//	λ ψ(0) = r_k + p_k/q_0, and R_k - (1 - F(k))/q_0, or 0 if the rate is known.

// addUncertainty gives r the standard errors and normal intervals for n periods.
func (v *inversion) addUncertainty(ctx context.Context, r *Result, n float64, o *Options) error {
	u, z := &r.Uncertainty, normalQuantile(o.Confidence)
	if !v.known {
		se := math.Sqrt(math.Expm1(v.rate) / n)
		u.RateSE, u.RateInterval = &se, &Interval{max(0, v.rate-z*se), v.rate + z*se}
	}
	err := both(ctx, len(v.pmf),
		func() (err error) { u.PMFSE, err = v.standardErrors(ctx, v.r, v.pmf, 0, n); return err },
		func() (err error) {
			u.CDFSE, err = v.standardErrors(ctx, cumulative(v.r), cumulative(v.pmf), 1, n)
			return err
		})
	if err != nil {
		return err
	}
	u.PMFLower, u.PMFUpper = probabilityIntervals(r.Estimate.PMF, u.PMFSE, z)
	u.CDFLower, u.CDFUpper = probabilityIntervals(r.Estimate.CDF, u.CDFSE, z)
	if o.IncludeCovariance {
		u.Covariance, err = v.covariance(ctx)
	}
	return err
}

// standardErrors serves the pmf (kernel r, whole 0) and the cdf (kernel R, whole 1).
// In both cases the kernel's product with q is the constant whole, past its first term.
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

// covariance is that of sqrt(n) (λ, p_1, p_2, ...). The rate's ψ is -1/q_0 at y = 0
// and otherwise 0, or 0 throughout if the rate is known.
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

// normalQuantile returns the z for which ±z holds a standard normal with the given
// probability.
func normalQuantile(confidence float64) float64 {
	return -distuv.UnitNormal.Quantile((1 - confidence) / 2)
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
