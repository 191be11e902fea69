package engine

import (
	"context"

	"decompound/api"
	"decompound/internal/engine/decompound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// PlanDecompound plans the estimation of a claim rate and a claim law from totals.
func PlanDecompound(req *api.DecompoundRequest, limits Limits) (Task[api.DecompoundResult], error) {
	var none Task[api.DecompoundResult]
	if err := limits.checkSample(req.Totals, req.ClaimCounts, req.Claims); err != nil {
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
	rows, err := sample.Read(sample.Columns{
		Totals: req.Totals, Weights: req.Weights, Exposures: req.Exposures, Counts: req.ClaimCounts, Times: req.Times,
		SingleClaims: req.Claims, TotalClaims: valueOr(req.TotalClaims, 0),
	})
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
		var err error
		if o.Frequency, o.Family, err = countLawFromAPI(*req.Frequency); err != nil {
			return o, diag.Under("/frequency", err)
		}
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

// countLawFromAPI returns a known count law, or the family of one whose mean is left out. A plain
// Poisson family is the default, and gives neither.
func countLawFromAPI(f api.Frequency) (*law.Frequency, fit.Family, error) {
	var withMean func(f *api.Frequency, mean float64)
	switch f.Family {
	case api.FrequencyFamilyPoisson:
		withMean = func(f *api.Frequency, mean float64) { f.Rate = &mean }
	case api.FrequencyFamilyNegativeBinomial, api.FrequencyFamilyPoissonInverseGaussian:
		withMean = func(f *api.Frequency, mean float64) { f.Mean = &mean }
	case api.FrequencyFamilyGeometric:
		withMean = func(f *api.Frequency, mean float64) { f.Prob = new(1 / (1 + mean)) }
	case api.FrequencyFamilyBinomial:
		withMean = func(f *api.Frequency, mean float64) { f.Prob = new(mean / max(valueOr(f.Size, 1), 1)) }
	}
	if withMean == nil || f.Rate != nil || f.Mean != nil || f.Prob != nil {
		known, err := frequencyFromAPI(&f)
		return &known, nil, err
	}
	family := func(mean float64) (law.Frequency, error) {
		complete := f
		withMean(&complete, mean)
		return frequencyFromAPI(&complete)
	}
	probe, err := family(0.5)
	switch {
	case err != nil || probe.IsPoisson():
		return nil, nil, err
	case probe.Mean() == 0:
		return &probe, nil, nil // It never gives a claim, and is refused for that.
	}
	return nil, family, nil
}

// checkSample applies the limit on rows to a sample that may list its single claims.
func (l Limits) checkSample(totals, counts, claims []float64) error {
	if len(claims) > l.Rows {
		return diag.TooLarge("/claims", "the sample has %d claims and this server takes at most %d; send totals and claim_counts instead", len(claims), l.Rows)
	}
	if totals == nil {
		return l.checkRows(counts)
	}
	return l.checkRows(totals)
}

// checkRows applies the limit on the rows of a sample.
func (l Limits) checkRows(totals []float64) error {
	if len(totals) > l.Rows {
		return diag.TooLarge("/totals", "the sample has %d rows and this server takes at most %d; merge equal rows and give their number in weights",
			len(totals), l.Rows)
	}
	return nil
}
