package engine

import (
	"context"

	"decompound/api"
	"decompound/internal/engine/decompound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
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
	method, err := findMethod(string(valueOr(req.Method, "")))
	if err != nil {
		return none, err
	}
	rows, err := sample.Read(sample.Columns{Totals: req.Totals, Weights: req.Weights, Exposures: req.Exposures, Counts: req.ClaimCounts})
	if err != nil {
		return none, err
	}
	if err := method.check(req, &rows.Summary, options.Options); err != nil {
		return none, err
	}
	plan, err := decompound.NewPlan(rows, method.new(req), options)
	if err != nil {
		return none, err
	}
	return Task[api.DecompoundResult]{
		Method: method.name,
		Cost:   Cost(plan.Cost),
		Run: func(ctx context.Context, progress parallel.Progress) (*api.DecompoundResult, error) {
			r, err := plan.Run(ctx, progress)
			if err != nil {
				return nil, err
			}
			return decompoundResult(method.name, r, &options), nil
		},
	}, nil
}

func decompoundOptions(req *api.DecompoundRequest, limits Limits) (decompound.Options, error) {
	o := decompound.Options{Options: fit.Options{
		Confidence: valueOr(req.Confidence, decompound.DefaultConfidence),
		Seed:       uint64(valueOr(req.Seed, 0)),
		MaxCells:   limits.Cells,
	}}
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
