package decompound

import (
	"context"
	"errors"
	"strings"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/counts"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// fromSingles fits a sample whose single claims are known. The claim law is the estimator's, from
// periods that each hold one claim. The count law is that of the recorded counts.
type fromSingles struct {
	fit.Estimator
	singles *sample.Summary
}

func oneClaimEach(o fit.Options) fit.Options {
	one, _ := law.NewFixed(1)
	o.Frequency, o.Family = &one, nil
	return o
}

func (e fromSingles) Plan(_ *sample.Summary, o fit.Options) (first, refit fit.Cost, err error) {
	first, refit, err = e.Estimator.Plan(e.singles, oneClaimEach(o))
	merging := fit.CostOf(e.singles.MergeCost())
	return first.Plus(merging), refit.Plus(merging).Plus(merging), aboutClaims(err)
}

// aboutClaims points an error about a total at the claim that stood for it.
func aboutClaims(err error) error {
	e, ok := errors.AsType[*diag.Error](err)
	if !ok {
		return err
	}
	moved := *e
	moved.Pointer = strings.Replace(e.Pointer, "/totals", "/claims", 1)
	return &moved
}

func (e fromSingles) Fit(ctx context.Context, s *sample.Sample, o fit.Options, progress parallel.Progress) (*fit.Fit, error) {
	count, err := counts.Choose(s, o)
	if err != nil {
		return nil, err
	}
	f, err := e.Estimator.Fit(ctx, s.Singles, oneClaimEach(o), progress)
	if err != nil {
		return nil, aboutClaims(err)
	}
	f.Rate, f.Model.Frequency, f.Identification, f.Heaps = count.Rate, *count.Law, fit.Identified, nil
	f.Uncertainty.RateSE, f.Uncertainty.RateInterval = count.Interval(o.Confidence)
	f.Warnings.Merge(count.Warnings...)
	for i := range f.Candidates {
		f.Candidates[i].Model.Frequency = *count.Law
	}
	refit := f.Refit
	f.Refit = func(ctx context.Context, resample *sample.Sample) (*fit.Fit, error) {
		count, err := counts.Choose(resample, o)
		if err != nil {
			return nil, err
		}
		again, err := refit(ctx, resample.Singles)
		if err == nil {
			again.Rate, again.Model.Frequency = count.Rate, *count.Law
		}
		return again, err
	}
	return f, nil
}
