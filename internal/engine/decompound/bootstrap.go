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
	risk      riskReplicate
}

// bootstrapCost prices the replicates on two cores.
func bootstrapCost(m *summary, o *Options, fit, refit Cost, atOnce int) (Cost, error) {
	const cores, bytesPerError, bytesPerFigure, leastBytesPerPoint = 2, 8, 32, 64
	replicates, figures := float64(o.Bootstrap.Replicates), 0.0
	if o.Risk != nil {
		figures = replicates * float64(countFigures(o.Risk))
	}
	if figures > maxStoredErrors {
		return Cost{}, diag.TooLarge("/bootstrap/replicates", "%.0f replicates of %d risk figures are more than the %d that can be held; ask for fewer of either",
			replicates, countFigures(o.Risk), maxStoredErrors)
	}
	errors := min(replicates*float64(fit.Memory)/leastBytesPerPoint, maxStoredErrors+replicates)
	each, workers := refit.plus(resampleCost(m)), min(float64(atOnce), replicates)
	// The fit's working memory is free for one refit. The bands at most double the rest.
	freed := float64(min(fit.Memory, refit.Memory))
	bytes := workers*float64(each.Memory) - freed + errors*bytesPerError + figures*bytesPerFigure + float64(fit.Memory) - freed
	return costOf(float64(each.Time)*replicates/cores, bytes), nil
}

// refitsAtOnce is one for each core, but past two no more than fit in refitBytes.
func refitsAtOnce(m *summary, refit Cost) int {
	const refitBytes = 1 << 30
	return min(parallel.Cores, max(2, int(refitBytes/refit.plus(resampleCost(m)).Memory)))
}

// bootstrap refits on resamples of the periods, and gives r its intervals.
func (r *Result) bootstrap(ctx context.Context, d *data, o *Options, atOnce int, progress parallel.Progress) error {
	b := *o.Bootstrap
	block := max(1, (len(r.Estimate.CDF)*b.Replicates+maxStoredErrors-1)/maxStoredErrors)
	all, finished := make([]*replicate, b.Replicates), progress.Counter(b.Replicates)
	idle := make(chan *resampler, atOnce)
	for range atOnce {
		idle <- &resampler{from: d}
	}
	err := parallel.For(ctx, b.Replicates, func(i int) error {
		s := <-idle
		defer func() { idle <- s }()
		defer finished()
		resample, err := s.draw(parallel.Rand(b.Seed, i))
		if err == nil {
			all[i], err = r.replicate(ctx, resample, o, block)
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
	r.setRateInterval(kept, o.Confidence)
	if d.hidesRate(o) && r.Model.Severity.ContinuousParts() == 0 {
		r.widenRateInterval(d, o.Confidence)
	}
	if r.Risk != nil {
		if err := r.setRiskIntervals(ctx, d, kept, o.Confidence); err != nil {
			return err
		}
	}
	return r.setBands(ctx, d, kept, block, o.Confidence)
}

func (r *Result) replicate(ctx context.Context, resample *data, o *Options, block int) (*replicate, error) {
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
	if r.Risk != nil {
		if rep.risk, err = r.Risk.replicate(ctx, again.Model, resample, o); err != nil {
			return nil, err
		}
	}
	return rep, nil
}

func (r *Result) warnOfReplicates(confidence float64) {
	b := r.Bootstrap
	kept := b.Replicates - b.Failed
	if float64(b.Failed) > tolerableFailures*float64(b.Replicates) {
		r.Warnings.Doubt("bootstrap_failures", "%d of the %d replicates gave no estimate and were left out, so the intervals are too narrow; "+
			"send more periods, or try another method", b.Failed, b.Replicates)
	}
	switch needed := math.Ceil(2/(1-confidence) - 1 - latticeTolerance); {
	case kept < 2:
		r.Warnings.Doubt("few_replicates", "fewer than two replicates gave an estimate, so there are no bootstrap intervals; ask for more")
	case float64(kept) < needed:
		r.Warnings.Doubt("few_replicates", "intervals at confidence %g need at least %.0f replicates, and from %d they are rough; ask for more", confidence, needed, kept)
	}
}
