package decompound

import (
	"context"
	"math"
	"math/rand/v2"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

const (
	// maxStoredErrors bounds the cdf errors that are kept over all replicates. Past
	// it, neighbouring points share the largest of their errors.
	maxStoredErrors = 1 << 23
	// tolerableFailures is the share of replicates that may fail without a warning.
	// It is small beside the 2.5% that lie past each end of an interval.
	tolerableFailures = 0.01
)

// Bootstrap asks for intervals by resampling the periods.
type Bootstrap struct {
	Replicates int
	Seed       uint64
}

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

// bootstrapCost is that of the replicates. Unlike the other stages they run on two cores, so their time is halved.
func bootstrapCost(m *sample.Summary, o *Options, first, refit fit.Cost, atOnce int) (fit.Cost, error) {
	const cores, bytesPerError, bytesPerFigure, leastBytesPerPoint = 2, 8, 32, 64
	replicates, figures := float64(o.Bootstrap.Replicates), 0.0
	if o.Risk != nil {
		figures = replicates * float64(countFigures(o.Risk))
	}
	if figures > maxStoredErrors {
		return fit.Cost{}, diag.TooLarge("/bootstrap/replicates", "%.0f replicates of %d risk figures are more than the %d that can be held; ask for fewer of either",
			replicates, countFigures(o.Risk), maxStoredErrors)
	}
	errors := min(replicates*float64(first.Memory)/leastBytesPerPoint, maxStoredErrors+replicates)
	each, workers := refit.Plus(fit.CostOf(m.ResampleCost())), min(float64(atOnce), replicates)
	// One refit reuses the fit's working memory. The rest of the fit's is its result, which the
	// bands at most double.
	freed := float64(min(first.Memory, refit.Memory))
	bytes := workers*float64(each.Memory) - freed + errors*bytesPerError + figures*bytesPerFigure + float64(first.Memory) - freed
	return fit.CostOf(float64(each.Time)*replicates/cores, bytes), nil
}

// refitsAtOnce is one for each core, but past two no more than fit in refitBytes.
func refitsAtOnce(m *sample.Summary, refit fit.Cost) int {
	const refitBytes = 1 << 30
	return min(parallel.Cores, max(2, int(refitBytes/refit.Plus(fit.CostOf(m.ResampleCost())).Memory)))
}

// bootstrapped is the result of the bootstrap.
type bootstrapped struct {
	report      BootstrapReport
	uncertainty fit.Uncertainty // The fit's own, where the bootstrap has nothing better.
	risk        *RiskIntervals
	warnings    diag.Warnings
}

// bootstrap refits on resamples of the periods. risk may be nil.
func bootstrap(ctx context.Context, s *sample.Sample, f *fit.Fit, risk *compound.Report, o *Options, atOnce int, progress parallel.Progress) (*bootstrapped, error) {
	cdf := f.Estimate.CDF
	block := max(1, (len(cdf)*o.Bootstrap.Replicates+maxStoredErrors-1)/maxStoredErrors)
	var prices *repricer
	if risk != nil {
		prices = newRepricer(ctx, s, f.Model, risk, o)
	}
	resampling := sample.Resampling{
		Replicates: o.Bootstrap.Replicates, AtOnce: atOnce,
		Rand: func(i int) *rand.Rand { return parallel.Rand(o.Bootstrap.Seed, i) },
	}
	replicates, err := sample.Refit(ctx, s, resampling, progress, func(resample *sample.Sample, _ *rand.Rand) (*replicate, error) {
		again, err := f.Refit(ctx, resample)
		if err != nil {
			return nil, err
		}
		rep := &replicate{rate: again.Rate, cdfErrors: make([]float64, (len(cdf)+block-1)/block)}
		for k, own := range cdf {
			if e := math.Abs(again.Estimate.CDF[k] - own); e > rep.cdfErrors[k/block] {
				rep.cdfErrors[k/block] = e
			}
		}
		if prices != nil {
			rep.risk, err = prices.price(ctx, resample, again.Model)
		}
		return rep, err
	})
	if err != nil {
		return nil, err
	}
	b := &bootstrapped{report: BootstrapReport{*o.Bootstrap, o.Bootstrap.Replicates - len(replicates)}, uncertainty: f.Uncertainty}
	if b.warnings = b.report.doubts(o.Confidence); len(replicates) < 2 {
		return b, nil
	}
	if b.uncertainty, err = cdfBands(ctx, s, f, replicates, block, o.Confidence); err != nil {
		return nil, err
	}
	se, interval := rateInterval(f, replicates, o.Confidence)
	if s.RateUnobserved(o.Frequency) && !f.FromFamily {
		se, interval = nil, withoutZeros(interval, &s.Summary, o.Confidence)
		b.warnings.Doubt("narrow_bands", "no total is 0, so the bands on the claim law hold only if the fitted rate is about right, "+
			"which the totals cannot show; send claim_counts or a known frequency")
	}
	if !f.RateIsCounted {
		b.uncertainty.RateSE, b.uncertainty.RateInterval = se, &interval
	}
	if risk != nil {
		b.risk, err = riskIntervals(ctx, s.ShortPeriods(prices.long), f, risk, replicates, o.Confidence)
	}
	return b, err
}

func (b BootstrapReport) doubts(confidence float64) (ws diag.Warnings) {
	kept := b.Replicates - b.Failed
	if float64(b.Failed) > tolerableFailures*float64(b.Replicates) {
		ws.Doubt("bootstrap_failures", "%d of the %d replicates gave no estimate and were left out, so the intervals are too narrow; "+
			"send more periods, or try another method", b.Failed, b.Replicates)
	}
	// One replicate must lie past each end.
	switch needed := math.Ceil(2/(1-confidence) - 1 - sample.Tolerance); {
	case kept < 2:
		ws.Doubt("few_replicates", "fewer than two replicates gave an estimate, so there are no bootstrap intervals; ask for more")
	case float64(kept) < needed:
		ws.Doubt("few_replicates", "intervals at confidence %g need at least %.0f replicates, and from %d they are rough; ask for more", confidence, needed, kept)
	}
	return ws
}
