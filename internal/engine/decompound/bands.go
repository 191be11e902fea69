package decompound

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The intervals here are symmetric: the estimate, give or take a quantile of the
// replicates' distances from it. Where an estimator is biased, its replicates move
// further the same way, and percentile intervals would follow them.

// errorBound returns the root mean square of the non-negative errors, and the bound
// that holds with the given confidence. It sorts them.
func errorBound(errors []float64, confidence float64) (rms, bound float64) {
	slices.Sort(errors)
	n := float64(len(errors))
	rms = floats.Norm(errors, 2) / math.Sqrt(n)
	if confidence*(n+1) > n { // Too few to have that quantile.
		return rms, max(errors[len(errors)-1], normalQuantile(confidence)*rms)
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

func (r *Result) setRateInterval(replicates []*replicate, confidence float64) {
	errors := make([]float64, len(replicates))
	for i, rep := range replicates {
		errors[i] = math.Abs(rep.rate - r.Rate)
	}
	se, bound := errorBound(errors, confidence)
	u := &r.Uncertainty
	if u.RateSE == nil {
		u.RateSE = &se
	}
	upper := r.Rate + bound
	if r.Warnings.Has("overfit") { // Replicates show only a part of that bias.
		upper = max(upper, u.RateInterval[1])
	}
	u.RateInterval = &Interval{max(0, r.Rate-bound), upper}
}

// widenRateInterval is for a sample without zeros. Very different rates fit it about
// as well, while the replicates stay near the one that was found. The interval runs
// from the least rate at which n periods may well hold no zero, to the rate at which
// every claim is one step, if there is a lattice.
func (r *Result) widenRateInterval(d *data, confidence float64) {
	least := -math.Log(-math.Expm1(math.Log((1-confidence)/2)/d.n)) * d.n / d.exposed
	most := math.Inf(1)
	if d.step > 0 {
		most = d.mean() / d.step
	}
	u := &r.Uncertainty
	u.RateSE, u.RateInterval = nil, &Interval{min(u.RateInterval[0], least), max(u.RateInterval[1], most)}
	r.Warnings.Doubt("narrow_bands", "no total is 0, so the bands on the claim law hold only if the fitted rate is about right, "+
		"which the totals cannot show; send claim_counts or a known frequency")
}

// setBands gives the cdf its pointwise intervals and its simultaneous band.
func (r *Result) setBands(ctx context.Context, d *data, replicates []*replicate, block int, confidence float64) error {
	cdf := r.Estimate.CDF
	if len(cdf) == 0 {
		return nil
	}
	blocks := len(replicates[0].cdfErrors)
	se, pointwise, errors := make([]float64, blocks), make([]float64, blocks), make([]float64, len(replicates))
	for k := range blocks {
		if err := ctx.Err(); err != nil {
			return err
		}
		for i, rep := range replicates {
			errors[i] = rep.cdfErrors[k]
		}
		se[k], pointwise[k] = errorBound(errors, confidence)
	}

	// The band's shape is half the standard error's and half flat, so that it is narrow
	// in the tails, yet not ruled by points whose standard error is next to 0.
	shape := slices.Clone(se)
	floats.AddConst(min(slices.Max(se), 0.5)+negligibleMass, shape)
	for i, rep := range replicates {
		errors[i] = 0
		for k, e := range rep.cdfErrors {
			errors[i] = max(errors[i], e/shape[k])
		}
	}
	_, scale := errorBound(errors, confidence)

	// No resample shows claims that the sample missed. Among m claims, a kind of
	// probability -log(1 - confidence)/m is missed that often.
	unseen := -math.Log1p(-confidence) / (r.Rate * d.exposed)
	u, n := &r.Uncertainty, len(cdf)
	u.CDFLower, u.CDFUpper, u.BandLower, u.BandUpper = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for k, f := range cdf {
		width := max(pointwise[k/block], unseen)
		u.CDFLower[k], u.CDFUpper[k] = probabilitiesWithin(f, width)
		u.BandLower[k], u.BandUpper[k] = probabilitiesWithin(f, max(width, scale*shape[k/block])+r.smoothingBias(k))
	}
	if step := r.Estimate.Step; r.Estimate.PMF != nil && r.Estimate.Density == nil && step > 0 && (d.step == 0 || !isWhole(d.step/step)) {
		allowForRounding(u.CDFLower)
		allowForRounding(u.BandLower)
	}
	if u.CDFSE == nil {
		u.CDFSE = make([]float64, n)
		for k, f := range cdf {
			if u.CDFSE[k] = se[k/block]; math.IsNaN(f) {
				u.CDFSE[k] = f
			}
		}
	}
	return nil
}

// smoothingBias allows for what no replicate shows: a smoothed density moves mass
// within its resolution, the cell of a histogram or half a wave at the cutoff. If it
// is flat where the true one doubles, up to an eighth of the mass there is misplaced.
func (r *Result) smoothingBias(k int) float64 {
	if r.Estimate.Density == nil {
		return 0
	}
	resolution := r.Estimate.Step
	if cutoff := r.Diagnostics.Cutoff; cutoff != nil {
		resolution = math.Pi / *cutoff
	}
	return math.Abs(r.Estimate.Density[k]) * resolution / 8
}

// allowForRounding lowers each bound to that of the point before. Where amounts were
// rounded to the points, a point's own mass may lie wholly above it.
func allowForRounding(lower []float64) {
	before := 0.0
	for k, bound := range lower {
		lower[k], before = min(bound, before), bound
	}
}

// probabilitiesWithin returns f ± width, cut to [0, 1] as far as that keeps f inside.
func probabilitiesWithin(f, width float64) (lower, upper float64) {
	return max(f-width, min(f, 0)), min(f+width, max(f, 1))
}
