package npmle

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/counts"
	"decompound/internal/engine/fit/grid"
	"decompound/internal/engine/fit/logspline"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
)

const (
	// modelMass is the most probability that one point of a smooth part gets in the model. Its cdf
	// is then within half of that. A replicate only sets the width of an interval, and can be rougher.
	modelMass, replicateMass = 1.0 / 1024, 1.0 / 128
)

// reportSmooth turns the log-spline into a fit.
func reportSmooth(s *sample.Sample, f *logspline.Fit, count counts.Fit, o options) (*fit.Fit, error) {
	l, err := smoothLayout(s, f, o)
	if err != nil {
		return nil, err
	}
	x := grid.Multiples(l.Step, l.Cells)
	zeroClaims := len(f.Claims.Atoms) > 0 && f.Claims.Atoms[0] == 0
	if zeroClaims {
		x = slices.Insert(x, 0, 0)
	}
	at := betweenUnits(x, f.Unit)
	r, err := smoothResult(s, f, count, at, modelMass)
	if err != nil {
		return nil, err
	}
	r.Threshold, r.Smooth, r.Heaps, r.RateIsCounted = x[len(x)-1], new(true), f.Heaps, s.Claims > 0 && !s.HasCounts
	r.Cap = f.Cap
	e := &r.Estimate
	e.Step, e.X, e.TailMass = l.Step, x, fit.TailMass(e.CDF[len(x)-1])
	// Each point has the claims that are nearest to it, up to the threshold.
	edges := slices.Clone(x)
	floats.AddConst(l.Step/2, edges[:len(x)-1])
	if zeroClaims {
		edges[0] = 0
	}
	e.PMF = grid.Differences(f.Claims.CDF(betweenUnits(edges, f.Unit)))
	r.Diagnostics = fit.Diagnostics{
		LogLikelihood: new(f.LogLikelihood + s.Nonzeros*math.Log(l.Step) + count.LogLikelihood),
		Converged:     new(f.Converged), Iterations: new(f.Iterations), KKTGap: new(f.Gap),
	}

	u := &r.Uncertainty
	if count.Free != nil {
		r.Warnings.Merge(checkZeros(s, count, r)...)
		count.Rate, count.RateSE = r.Rate, f.RateSE
	}
	if !s.RateUnobserved(o.Frequency) {
		u.RateSE, u.RateInterval = count.Interval(o.Confidence)
	}
	u.CDFSE, u.CDFLower, u.CDFUpper = f.CDFErrors(at), make([]float64, len(x)), make([]float64, len(x))
	z, unseen := fit.NormalQuantile(o.Confidence), fit.Unseen(f.Expected, o.Confidence)
	for k, se := range u.CDFSE {
		u.CDFLower[k], u.CDFUpper[k] = fit.ProbabilitiesWithin(e.CDF[k], max(z*se, unseen))
	}
	if isIdentified(s, f) {
		r.Identification = fit.Identified
	}

	r.Warnings.Merge(count.Warnings...)
	if zeroClaims {
		noteZeroClaims(r)
	}
	r.Warnings.Merge(smoothWarnings(f)...)
	r.Refit = func(ctx context.Context, resample *sample.Sample) (*fit.Fit, error) {
		count, err := counts.Choose(resample, o.Options)
		if err != nil {
			return nil, err
		}
		again, err := f.Refit(ctx, resample, count)
		if err != nil {
			return nil, err
		}
		return smoothResult(resample, again, count, at, replicateMass)
	}
	return r, nil
}

// checkZeros doubts a fit whose rate the zeros reject, by their likelihood ratio at 1%. They tell the
// rate whatever the claim law. The penalty can overrule them, by taking a narrow second mode for
// sums of the first. In a huge sample, a rate that is within a few percent is no cause for doubt.
func checkZeros(s *sample.Sample, ofZeros counts.Fit, r *fit.Fit) (ws diag.Warnings) {
	const critical, allowance = 6.63, 0.03
	if ofZeros.Law == nil || math.Abs(math.Log(r.Rate/ofZeros.Rate)) < allowance {
		return nil
	}
	if zeros := counts.NewZeros(s); 2*(zeros.LogLikelihood(*ofZeros.Law)-zeros.LogLikelihood(r.Model.Frequency)) > critical {
		ws.Doubt("poor_fit", "the share of zeros shows a rate of %.3g, but a smooth claim law needs %.3g, so the counts may not follow their law, "+
			"or the claims have narrow peaks; send claim_counts or total_claims, or a frequency with the first rate", ofZeros.Rate, r.Rate)
	}
	return ws
}

// isIdentified reports whether the standard errors of the cdf are small enough to be believed. They
// rest on one peak of the likelihood. Where few periods have a single claim there may be other peaks,
// with a mode more or less, so the bound is lower. The study of the default method set the bounds.
func isIdentified(s *sample.Sample, f *logspline.Fit) bool {
	const leastAlone, commonAlone = 10, 0.1 // The second is their share at a Poisson rate of 3.6.
	worst := slices.Max(f.CDFErrors(f.Claims.Edges))
	if f.Alone >= max(leastAlone, commonAlone*s.Nonzeros) {
		return worst <= 0.15
	}
	return (f.Alone >= leastAlone || s.HasCounts) && worst <= 0.06
}

// betweenUnits moves each amount to halfway between the multiples of unit that enclose it, where
// the histogram has the cdf of claims on that lattice.
func betweenUnits(x []float64, unit float64) []float64 {
	at := slices.Clone(x)
	for i := 0; i < len(x) && unit > 0; i++ {
		at[i] = (math.Floor(x[i]/unit*(1+sample.Tolerance)) + 0.5) * unit
	}
	return at
}

// smoothResult fills the rate, the model and the cdf. The model's mean claim is the sample's
// amount over its number of claims, known or expected.
func smoothResult(s *sample.Sample, f *logspline.Fit, count counts.Fit, at []float64, mostMass float64) (*fit.Fit, error) {
	r := &fit.Fit{Rate: count.Rate, Estimate: fit.Estimate{CDF: f.Claims.CDF(at)}}
	var err error
	if count.Free == nil {
		r.Model.Frequency = *count.Law
	} else if r.Model.Frequency, err = count.Free.Family(f.Rate); err == nil {
		if r.Rate = f.Rate; r.Model.Frequency.IsPoisson() { // The step of EM, which keeps the mean total.
			r.Rate = f.Expected / s.Exposed
			r.Model.Frequency, err = law.NewPoisson(r.Rate)
		}
	}
	if err == nil {
		r.Model.Severity, err = law.NewDiscrete(f.Claims.Discrete(s.Amount/cmp.Or(s.Claims, f.Expected), mostMass, f.Unit))
	}
	if err != nil {
		return nil, fit.ErrUnstable
	}
	return r, nil
}

// smoothLayout returns the cells on which a smooth fit is reported. They play no part in the fit.
// Chosen ones divide the median claim, or twice the quartiles' range, into 2√m, for m totals that
// are not 0. They give way by up to 4 times to reach the largest total, and further to reach 90% of the claims.
func smoothLayout(s *sample.Sample, f *logspline.Fit, o options) (grid.Layout, error) {
	most := min(o.MaxCells, maxLikelihoodCells)
	if step := cmp.Or(o.Step, s.Step); step > 0 {
		cells, err := cellsOfStep(&s.Summary, o, step, most)
		return grid.Layout{Step: step, Cells: cells}, err
	}
	const fewest, finest, giveWay = 32, 256, 4
	cells, fineness := float64(min(most, usualCells)), min(max(2*math.Sqrt(s.Nonzeros), fewest), finest)
	h, top := f.Claims, cmp.Or(f.Cap, s.Largest)
	size := cmp.Or(h.Quantile(0.5), s.Smallest)
	step := min(size, cmp.Or(2*(h.Quantile(0.75)-h.Quantile(0.25)), size)) / fineness
	if o.Threshold > 0 {
		return grid.ToThreshold(&s.Summary, o.Threshold, step, fineness, cells), nil
	}
	if top/cells <= giveWay*step {
		step = max(step, top/cells)
	}
	step = max(step, 2*h.Quantile(0.9)/cells)
	if unit := f.Unit; unit > 0 {
		step = sample.Tidy(math.Ceil(step/unit) * unit)
	}
	return grid.Layout{Step: step, Cells: int(min(max(1, math.Ceil(top/step*(1-sample.Tolerance))), cells))}, nil
}

func smoothWarnings(f *logspline.Fit) (ws diag.Warnings) {
	if !f.Converged {
		ws.Doubt("not_converged", "the search stopped short of a maximum, so a likelier claim law may exist; "+
			"send claim_counts or shorter periods, or compare with method parametric")
	}
	if f.Coarse {
		ws.Doubt("coarse_step", "some totals hold so many claims that the grid cannot resolve one, so the spread of the claim law is understated; "+
			"send shorter periods, or use method parametric")
	}
	if f.Cap > 0 {
		ws.Note("cap_found", "many claims are exactly %.12g and none seems larger, so the model takes that for a limit; "+
			"it prices a layer above it at 0", f.Cap)
	}
	return ws
}
