package decompound

import (
	"context"
	"math"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

const (
	// maxStoredErrors bounds the cdf errors that are kept over all replicates. Past
	// it, neighbouring points share the largest of their errors.
	maxStoredErrors = 1 << 23
	// tolerableFailures is the share of replicates that may fail without a warning.
	tolerableFailures = 0.01
)

// BootstrapReport tells how the resampling went.
type BootstrapReport struct {
	Bootstrap
	Failed int // Replicates that gave no estimate.
}

// replicate is what is kept of the fit to one resample.
type replicate struct {
	rate      float64
	cdfErrors []float64 // |F* - F| in each block of points.
}

// bootstrapCost prices the replicates on two cores.
func bootstrapCost(m *summary, b *Bootstrap, fit, refit Cost) Cost {
	const cores, bytesPerError, leastBytesPerPoint = 2, 8, 64
	each, replicates := refit.plus(resampleCost(m)), float64(b.Replicates)
	errors := min(replicates*float64(fit.Memory)/leastBytesPerPoint, maxStoredErrors+replicates)
	workers := float64(min(parallel.Cores, b.Replicates))
	// The bands at most double what the fit writes.
	return costOf(float64(each.Time)*replicates/cores, workers*float64(each.Memory)+errors*bytesPerError+float64(fit.Memory))
}

// bootstrap refits on resamples of the periods, and gives r its intervals.
func (r *Result) bootstrap(ctx context.Context, d *data, o *Options, progress parallel.Progress) error {
	b := *o.Bootstrap
	block := max(1, (len(r.Estimate.CDF)*b.Replicates+maxStoredErrors-1)/maxStoredErrors)
	all, finished := make([]*replicate, b.Replicates), progress.Counter(b.Replicates)
	err := parallel.ForWith(ctx, b.Replicates, func() *resampler { return &resampler{from: d} }, func(s *resampler, i int) error {
		defer finished()
		resample, err := s.draw(parallel.Rand(b.Seed, i))
		if err == nil {
			all[i], err = r.replicate(ctx, resample, block)
		}
		if diag.Code(err) != "" {
			return nil // The resample was refused, as a sample like it would be.
		}
		return err
	})
	if err != nil {
		return err
	}
	var kept []*replicate
	for _, rep := range all {
		if rep != nil {
			kept = append(kept, rep)
		}
	}
	r.Bootstrap = &BootstrapReport{b, b.Replicates - len(kept)}
	r.warnOfReplicates(o.Confidence)
	if len(kept) < 2 {
		return nil
	}
	if o.Frequency == nil {
		r.setRateInterval(kept, o.Confidence)
	}
	return r.setBands(ctx, d, kept, block, o.Confidence)
}

func (r *Result) replicate(ctx context.Context, resample *data, block int) (*replicate, error) {
	again, err := r.refit(ctx, resample)
	if err != nil {
		return nil, err
	}
	cdf := r.Estimate.CDF
	rep := &replicate{rate: again.Rate, cdfErrors: make([]float64, (len(cdf)+block-1)/block)}
	for k, f := range cdf {
		if e := math.Abs(again.Estimate.CDF[k] - f); e > rep.cdfErrors[k/block] {
			rep.cdfErrors[k/block] = e
		}
	}
	return rep, nil
}

func (r *Result) warnOfReplicates(confidence float64) {
	b := r.Bootstrap
	kept := b.Replicates - b.Failed
	if float64(b.Failed) > tolerableFailures*float64(b.Replicates) {
		r.Warnings.Add("bootstrap_failures", "%d of the %d replicates gave no estimate and were left out, so the intervals are too narrow. "+
			"The sample is near the limit of what this method can use.", b.Failed, b.Replicates)
	}
	switch needed := math.Ceil(2/(1-confidence) - 1 - latticeTolerance); {
	case kept < 2:
		r.Warnings.Add("few_replicates", "Fewer than two replicates gave an estimate, so there are no bootstrap intervals.")
	case float64(kept) < needed:
		r.Warnings.Add("few_replicates", "Intervals at confidence %g need at least %.0f replicates; from %d they are rough.", confidence, needed, kept)
	}
}
