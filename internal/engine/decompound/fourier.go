package decompound

import (
	"cmp"
	"context"

	"decompound/internal/engine/decompound/fourier"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

// fourierMethod inverts the count law's generating function along the characteristic
// function of the totals. Without a count law it takes Poisson's, at the rate that
// the share of zeros gives.
var fourierMethod = method{
	name: "fourier",
	uses: usesNegativeTotals | usesFrequency | usesOtherFrequency | usesCutoff | usesCutoffRule | usesSymmetric | usesAt,
	plan: planFourier,
	fit:  fitFourier,
}

func fourierOptions(m *summary, o *Options) (fourier.Options, error) {
	options := fourier.Options{Cutoff: o.Cutoff, Rule: fourier.Rule(o.CutoffRule), Symmetric: o.Symmetric, At: o.At, Seed: o.Seed}
	if o.Frequency != nil {
		options.Frequency = *o.Frequency
		return options, nil
	}
	rate, _, err := rateFromZeros(m, o)
	if err == nil {
		options.Frequency, err = law.NewPoisson(rate)
	}
	return options, err
}

func planFourier(m *summary, o *Options) (fit, refit Cost, err error) {
	options, err := fourierOptions(m, o)
	if err != nil {
		return fit, refit, err
	}
	size := fourier.Size{Rows: m.nonzeroRows, Nonzeros: m.nonzeros, Largest: m.largest, Typical: m.amount / m.nonzeros, Step: m.step}
	if m.negativeRow >= 0 {
		const usualRange = 16 // The sum of totals of either sign says nothing of their size.
		size.Typical = m.largest / usualRange
	}
	whole, again, err := fourier.Plan(size, options)
	return costOf(whole.Nanoseconds, whole.Bytes).plus(writingCost(whole.Numbers)), costOf(again.Nanoseconds, again.Bytes), err
}

func fitFourier(ctx context.Context, d *data, o *Options, _ parallel.Progress) (*Result, error) {
	r, err := estimateByFourier(ctx, d, o)
	if err != nil {
		return nil, err
	}
	if o.Cutoff == 0 {
		r.CutoffRule = cmp.Or(o.CutoffRule, string(fourier.Auto))
	}
	if o.Frequency == nil && d.negativeRow >= 0 && d.step > 0 {
		r.Warnings.Doubt("claims_cancel", "claims of either sign on multiples of %g can add up to 0, so the rate that the share of zeros gives "+
			"is too low and the claims come out too large; send frequency", d.step)
	}
	held := *o
	held.Cutoff, held.CutoffRule, held.At = *r.Diagnostics.Cutoff, "", r.Estimate.X
	r.refit = func(ctx context.Context, resample *data) (*Result, error) {
		return estimateByFourier(ctx, resample, &held)
	}
	return r, nil
}

func estimateByFourier(ctx context.Context, d *data, o *Options) (*Result, error) {
	options, err := fourierOptions(&d.summary, o)
	if err != nil {
		return nil, err
	}
	e, err := fourier.Fit(ctx, fourier.Sample{Totals: d.Totals, Weights: d.Weights, Step: d.step}, options)
	if err != nil {
		return nil, err
	}
	return &Result{
		Rate:        options.Frequency.Mean(),
		Estimate:    Estimate{X: e.X, Density: e.Density, CDF: e.CDF},
		Model:       Model{options.Frequency, e.Severity},
		Diagnostics: Diagnostics{Cutoff: &e.Cutoff},
		Warnings:    e.Warnings,
	}, nil
}
