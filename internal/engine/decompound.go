package engine

import (
	"context"

	"decompound/api"
	"decompound/internal/engine/decompound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

// PlanDecompound plans the estimation of a claim rate and a claim law from totals.
func PlanDecompound(req *api.DecompoundRequest, limits Limits) (Task[api.DecompoundResult], error) {
	var none Task[api.DecompoundResult]
	if err := limits.checkRows(req.Totals); err != nil {
		return none, err
	}
	options, err := decompoundOptions(req, limits)
	if err != nil {
		return none, err
	}
	sample := decompound.Sample{Totals: req.Totals, Weights: req.Weights, Exposures: req.Exposures, Counts: req.ClaimCounts}
	plan, err := decompound.NewPlan(sample, options)
	if err != nil {
		return none, err
	}
	return Task[api.DecompoundResult]{
		Method: plan.Method(),
		Cost:   Cost(plan.Cost),
		Run: func(ctx context.Context, progress parallel.Progress) (*api.DecompoundResult, error) {
			r, err := plan.Run(ctx, progress)
			if err != nil {
				return nil, err
			}
			return decompoundResult(r, &options), nil
		},
	}, nil
}

func decompoundOptions(req *api.DecompoundRequest, limits Limits) (decompound.Options, error) {
	o := decompound.Options{
		Method:            string(valueOr(req.Method, "")),
		Step:              valueOr(req.Step, 0),
		Threshold:         valueOr(req.Threshold, 0),
		Smooth:            req.Smooth,
		Metric:            string(valueOr(req.Metric, "")),
		Monotone:          string(valueOr(req.Monotone, "")),
		IncludeCovariance: valueOr(req.IncludeCovariance, false),
		Cutoff:            valueOr(req.Cutoff, 0),
		CutoffRule:        string(valueOr(req.CutoffRule, "")),
		Symmetric:         valueOr(req.Symmetric, false),
		At:                req.At,
		Confidence:        valueOr(req.Confidence, decompound.DefaultConfidence),
		Seed:              uint64(valueOr(req.Seed, 0)),
		MaxCells:          limits.Cells,
	}
	for _, family := range req.Families {
		o.Families = append(o.Families, string(family))
	}
	if req.Frequency != nil {
		frequency, err := frequencyFromAPI(req.Frequency)
		if err != nil {
			return o, diag.Under("/frequency", err)
		}
		o.Frequency = &frequency
	}
	if q := req.Risk; q != nil {
		o.Risk = new(riskQuery(q.Levels, q.Retentions, q.At))
	}
	if b := req.Bootstrap; b != nil {
		replicates, seed, err := limits.replicates(b, decompound.DefaultReplicates, o.Seed)
		if err != nil {
			return o, err
		}
		o.Bootstrap = &decompound.Bootstrap{Replicates: replicates, Seed: seed}
	}
	return o, nil
}

// checkRows applies the limit on the rows of a sample.
func (l Limits) checkRows(totals []float64) error {
	if len(totals) > l.Rows {
		return diag.TooLarge("/totals", "the sample has %d rows and this server takes at most %d; merge equal rows and give their number in weights",
			len(totals), l.Rows)
	}
	return nil
}
