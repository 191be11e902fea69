package engine

import (
	"cmp"
	"context"

	"decompound/api"
	"decompound/internal/engine/decompound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/quote"
	"decompound/internal/engine/sample"
)

// PlanQuote plans the pricing of a book from its history.
func PlanQuote(req *api.QuoteRequest, limits Limits) (task Task[api.QuoteResult], err error) {
	if err := limits.checkSample(req.Totals, req.ClaimCounts, req.Claims); err != nil {
		return task, err
	}
	options, err := quoteOptions(req, limits)
	if err != nil {
		return task, err
	}
	rows, err := sample.Read(sample.Columns{
		Totals: req.Totals, Weights: req.Weights, Exposures: req.Exposures, Counts: req.ClaimCounts, Times: req.Times,
		SingleClaims: req.Claims, TotalClaims: valueOr(req.TotalClaims, 0),
	})
	if err != nil {
		return task, err
	}
	plan, err := quote.NewPlan(rows, options)
	if err != nil {
		return task, err
	}
	task.Method, task.Cost = "totals", Cost(plan.Cost)
	if rows.Singles != nil {
		task.Method = "claims"
	}
	task.Run = func(ctx context.Context, progress parallel.Progress) (*api.QuoteResult, error) {
		r, err := plan.Run(ctx, progress)
		if err != nil {
			return nil, err
		}
		return quoteResult(req, r, &options), nil
	}
	return task, nil
}

func quoteOptions(req *api.QuoteRequest, limits Limits) (o quote.Options, err error) {
	o = quote.Options{
		Options:      fit.Options{Confidence: valueOr(req.Confidence, decompound.DefaultConfidence), Seed: uint64(valueOr(req.Seed, 0)), MaxCells: limits.Cells},
		BookExposure: valueOr(req.BookExposure, 0), AsOf: req.AsOf, Inflation: req.Inflation, FrequencyTrend: req.FrequencyTrend,
		ReportingThreshold: req.ReportingThreshold, NoTail: valueOr(req.Tail, "") == "none", AllCharts: valueOr(req.IncludeCharts, false),
		Terms: quote.Terms{Levels: levelsOrDefault(req.Levels), Retentions: req.Retentions},
	}
	if req.Frequency != nil {
		if o.Frequency, o.Family, err = countLawFromAPI(*req.Frequency); err != nil {
			return o, diag.Under("/frequency", err)
		}
	}
	if req.Aggregate != nil && len(req.Layers) > 0 {
		return o, errAggregateBesideLayers
	}
	for _, l := range req.Layers {
		o.LayerNames = append(o.LayerNames, valueOr(l.Name, ""))
	}
	var claimErr, totalErr, layerErr error
	o.PerClaim, claimErr = coverFromAPI(req.PerClaim)
	o.Aggregate, totalErr = coverFromAPI(req.Aggregate)
	o.Programme, layerErr = programmeFromAPI(req.Layers, req.Loading)
	o.Draws, o.DrawSeed, err = limits.replicates(cmp.Or(req.Bootstrap, &api.Bootstrap{}), quote.DefaultDraws(o.Confidence), o.Seed)
	return o, cmp.Or(diag.Under("/per_claim", claimErr), diag.Under("/aggregate", totalErr), layerErr, err)
}
