package engine

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"decompound/api"
	"decompound/internal/engine/cone"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/poissonity"
	"decompound/internal/engine/sample"
)

// PlanPoissonity plans the test of Poisson counts against events in batches.
func PlanPoissonity(req *api.PoissonityRequest, limits Limits) (Task[api.PoissonityResult], error) {
	var none Task[api.PoissonityResult]
	if err := limits.checkRows(req.Totals); err != nil {
		return none, err
	}
	columns := sample.Columns{Totals: req.Totals, Weights: req.Weights}
	if err := columns.Check(); err != nil {
		return none, err
	}
	counts, err := poissonity.Summarize(req.Totals, req.Weights)
	if err != nil {
		return none, err
	}
	options, err := poissonityOptions(req, counts.DefaultThreshold(), limits)
	if err != nil {
		return none, err
	}
	if err := counts.Check(options); err != nil {
		return none, err
	}
	levels := levelsOrDefault(req.Levels)
	return Task[api.PoissonityResult]{
		Method: "likelihood_ratio",
		Cost: Cost{
			Time:   seconds(counts.Seconds(options) + cone.QuantileSeconds(min(options.Threshold, cone.MaxDimension), len(levels))),
			Memory: int64(1+parallel.Cores) * (coneMemory + poissonity.Bytes(options.Threshold)),
		},
		Run: func(ctx context.Context, progress parallel.Progress) (*api.PoissonityResult, error) {
			r, err := counts.Test(ctx, options, progress)
			if err != nil {
				return nil, err
			}
			return poissonityResult(r, counts.Periods, options, levels), nil
		},
	}, nil
}

func poissonityOptions(req *api.PoissonityRequest, defaultThreshold int, limits Limits) (poissonity.Options, error) {
	o := poissonity.Options{
		Threshold: valueOr(req.Threshold, defaultThreshold),
		Weights:   cone.Options{Seed: uint64(valueOr(req.Seed, 0))},
	}
	if largest := max(min(limits.Dimension, cone.MaxDimension), defaultThreshold); o.Threshold > largest {
		return o, diag.TooLarge("/threshold", "the threshold %d is past the limit of %d for this sample; use a lower one, or leave it out", o.Threshold, largest)
	}
	draws, err := drawsOrDefault(req.Draws, limits)
	if err != nil {
		return o, err
	}
	if o.Threshold > cone.MaxExactDimension {
		o.Weights.Draws = draws
	}
	if req.Bootstrap != nil {
		o.Replicates, o.ReplicateSeed, err = limits.replicates(req.Bootstrap, poissonity.DefaultReplicates, o.Weights.Seed)
	}
	return o, err
}

func poissonityResult(r *poissonity.Result, periods float64, o poissonity.Options, levels []float64) *api.PoissonityResult {
	rate := floats.Sum(r.Intensities)
	pmf := make([]float64, o.Threshold)
	for k := range pmf {
		pmf[k] = r.Intensities[k] / rate
	}
	result := &api.PoissonityResult{
		N:              periods,
		Statistic:      r.Statistic,
		PValue:         r.PValue,
		Threshold:      o.Threshold,
		NullRate:       r.NullRate,
		MixingWeights:  r.Weights,
		CriticalValues: criticalValues(r.Weights, levels),
		Alternative:    api.Alternative{Rate: rate, PMF: pmf, TailMass: r.Intensities[o.Threshold] / rate},
		Wald:           chiSquareTest(r.Wald),
		Dispersion:     chiSquareTest(r.Dispersion),
		Seed:           int64(o.Weights.Seed),
		Warnings:       Warnings(r.Warnings),
	}
	if draws := o.Weights.Draws; draws > 0 {
		result.Draws, result.PValueSE = &draws, new(r.Weights.PValueError(r.Statistic, draws))
	}
	if o.Replicates > 0 {
		result.BootstrapPValue = &r.ConditionalPValue
		result.Bootstrap = &api.BootstrapReport{Replicates: o.Replicates, Seed: int64(o.ReplicateSeed)}
	}
	return result
}

func chiSquareTest(t poissonity.ChiSquareTest) *api.ChiSquareTest {
	return &api.ChiSquareTest{Statistic: finite(t.Statistic), DegreesOfFreedom: t.DegreesOfFreedom, PValue: finite(t.PValue)}
}

// replicates applies the defaults and the limit of a bootstrap.
func (l Limits) replicates(b *api.Bootstrap, defaultCount int, defaultSeed uint64) (count int, seed uint64, err error) {
	count = valueOr(b.Replicates, min(defaultCount, l.Replicates))
	if count > l.Replicates {
		err = diag.TooLarge("/bootstrap/replicates", "%d replicates are past this server's limit; ask for at most %d", count, l.Replicates)
	}
	return count, uint64(valueOr(b.Seed, int64(defaultSeed))), err
}
