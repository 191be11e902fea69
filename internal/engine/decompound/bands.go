package decompound

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/sample"
)

// The intervals here are symmetric bootstrap intervals: the estimate θ, give or take a quantile of
// the replicates' |θ* - θ|. Where an estimator is biased, its replicates move further the same
// way, and percentile intervals would follow them.

// errorBound returns the root mean square of the non-negative errors, and the bound
// that holds with the given confidence. It sorts them.
func errorBound(errors []float64, confidence float64) (rms, bound float64) {
	slices.Sort(errors)
	n := float64(len(errors))
	rms = floats.Norm(errors, 2) / math.Sqrt(n)
	if confidence*(n+1) > n { // Too few to have that quantile.
		return rms, max(errors[len(errors)-1], fit.NormalQuantile(confidence)*rms)
	}
	return rms, orderStatistic(errors, confidence)
}

// orderStatistic returns the point below which one more draw like the sorted ones
// falls with probability p, or the nearest of them if there is none.
func orderStatistic(sorted []float64, p float64) float64 {
	k, part := math.Modf(min(max(p*float64(len(sorted)+1)-1, 0), float64(len(sorted)-1)))
	if lower := sorted[int(k)]; part == 0 || lower == sorted[int(k)+1] {
		return lower
	}
	return (1-part)*sorted[int(k)] + part*sorted[int(k)+1]
}

// rateInterval returns the rate's standard error and symmetric interval. Replicates show only a
// part of a known bias, so the fit's own allowance for that stays. So does its standard error, which
// has no Monte Carlo noise.
func rateInterval(f *fit.Fit, replicates []*replicate, confidence float64) (se *float64, in fit.Interval) {
	errors := make([]float64, len(replicates))
	for i, rep := range replicates {
		errors[i] = math.Abs(rep.rate - f.Rate)
	}
	rms, bound := errorBound(errors, confidence)
	in = fit.Interval{max(0, f.Rate-bound), f.Rate + bound}
	if f.RateTooLow {
		in[1] = max(in[1], f.Uncertainty.RateInterval[1])
	}
	return cmp.Or(f.Uncertainty.RateSE, &rms), in
}

// withoutZeros widens the rate's interval for a sample without zeros. Very different rates fit
// it about as well, while the replicates stay near the one that was found. The upper end is
// the rate at which every claim is one step, if there is a lattice.
func withoutZeros(in fit.Interval, m *sample.Summary, confidence float64) fit.Interval {
	most := math.Inf(1)
	if m.Step > 0 {
		most = m.Mean() / m.Step
	}
	return fit.Interval{min(in[0], m.LeastRate(confidence)), max(in[1], most)}
}

// cdfBands returns the fit's uncertainty with the bootstrap's pointwise intervals on the cdf,
// and its simultaneous band. That is F ± c w(x), where c is the quantile of the replicates'
// largest |F*(x) - F(x)| / w(x).
func cdfBands(ctx context.Context, s *sample.Sample, r *fit.Fit, replicates []*replicate, block int, confidence float64) (fit.Uncertainty, error) {
	u, cdf := r.Uncertainty, r.Estimate.CDF
	if len(cdf) == 0 {
		return u, nil
	}
	blocks := len(replicates[0].cdfErrors)
	se, pointwise, errors := make([]float64, blocks), make([]float64, blocks), make([]float64, len(replicates))
	for k := range blocks {
		if err := ctx.Err(); err != nil {
			return u, err
		}
		for i, rep := range replicates {
			errors[i] = rep.cdfErrors[k]
		}
		se[k], pointwise[k] = errorBound(errors, confidence)
	}

	// The band's shape w is half the standard error's and half flat, so that it is narrow
	// in the tails, yet not ruled by points whose standard error is next to 0.
	shape := slices.Clone(se)
	floats.AddConst(min(slices.Max(se), 0.5)+fit.NegligibleMass, shape)
	for i, rep := range replicates {
		errors[i] = 0
		for k, e := range rep.cdfErrors {
			errors[i] = max(errors[i], e/shape[k])
		}
	}
	_, scale := errorBound(errors, confidence)

	unseen := fit.Unseen(r.Rate*s.Exposed, confidence)
	n := len(cdf)
	u.CDFLower, u.CDFUpper, u.BandLower, u.BandUpper = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for k, f := range cdf {
		width := max(pointwise[k/block], unseen)
		u.CDFLower[k], u.CDFUpper[k] = fit.ProbabilitiesWithin(f, width)
		u.BandLower[k], u.BandUpper[k] = fit.ProbabilitiesWithin(f, max(width, scale*shape[k/block])+smoothingBias(r, k))
	}
	if u.CDFSE == nil || r.CautiousErrors {
		u.CDFSE = make([]float64, n)
		for k, f := range cdf {
			if u.CDFSE[k] = se[k/block]; math.IsNaN(f) {
				u.CDFSE[k] = f
			}
		}
	}
	return u, nil
}

// smoothingBias allows for what no replicate shows: an estimated density moves mass within its
// resolution. Say it is flat at f over a width h, where the true one rises evenly from f/2 to 3f/2.
// In the middle the two cdfs then differ by f h / 8.
func smoothingBias(f *fit.Fit, k int) float64 {
	if f.Resolution == 0 {
		return 0
	}
	return math.Abs(f.Estimate.Density[k]) * f.Resolution / 8
}
