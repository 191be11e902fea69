package engine

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"decompound/api"
	"decompound/internal/engine/compound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

// maxLayerFigures bounds the levels, retentions and amounts of all reports together,
// which keeps an answer under about 50 MB.
const maxLayerFigures = 300_000

var errAggregateBesideLayers = diag.Invalid("/aggregate",
	"aggregate is given beside layers, which apply to the claims and not to that payment; move it into a layer, or leave layers out")

// planLayers plans a /v1/compound request that has layers.
func planLayers(req *api.CompoundRequest, model compound.Model, query compound.Query, options compound.Options) (task Task[api.CompoundResult], err error) {
	programme, err := programmeFromAPI(req.Layers, req.Loading)
	if err != nil {
		return task, err
	}
	if req.Aggregate != nil {
		return task, errAggregateBesideLayers
	}
	if err := programme.Check(model); err != nil {
		return task, err
	}
	if each := len(query.Levels) + len(query.Retentions) + len(query.At); each*(len(req.Layers)+2) > maxLayerFigures {
		return task, diag.TooLarge("/layers", "%d levels, retentions and amounts for the gross, the net and %d layers are more than %d in all; ask for fewer", each, len(req.Layers), maxLayerFigures)
	}
	if l := options.Lattice; l != nil && l.Rule == law.Density && slices.ContainsFunc(req.Layers, func(l api.Layer) bool { return l.PerClaim != nil }) {
		return task, diag.Invalid("/discretization", "the density discretization cannot hold the atoms that per-claim terms make; use rounding or moment")
	}
	options.Aggregate = nil
	time, memory := programme.Cost(model, query, options)
	return Task[api.CompoundResult]{
		Method: compoundMethod(options.Panjer),
		Cost:   Cost{seconds(time), memory},
		Run: func(ctx context.Context, progress parallel.Progress) (*api.CompoundResult, error) {
			options := options
			options.Progress = progress
			report, err := programme.Price(ctx, model, query, options)
			if err != nil {
				return nil, err
			}
			largestClaim, total, err := programme.Exceedance(ctx, model)
			if err != nil {
				return nil, err
			}
			out := compoundResult(req, options, &report.Gross, report.Warnings)
			for i := range report.Layers {
				out.Layers = append(out.Layers, layerToAPI(&req.Layers[i], &report.Layers[i], options))
			}
			out.Net, out.Loading = new(pricedRisk(&report.Net, options)), req.Loading
			out.Exceedance = &api.Exceedance{LargestClaim: curveToAPI(largestClaim), Total: curveToAPI(total)}
			return out, nil
		},
	}, nil
}

// programmeFromAPI converts the fields layers and loading of one object. The result must
// still pass [compound.Programme.Check].
func programmeFromAPI(layers api.Layers, loading *api.Loading) (p compound.Programme, err error) {
	if loading != nil {
		if len(layers) == 0 {
			return p, diag.Invalid("/loading", `loading applies to layers, and there are none; to load the whole loss, give "layers": [{}]`)
		}
		p.Loading = compound.Loading{Principle: compound.Principle(loading.Principle), Parameter: loading.Parameter}
	}
	for i, l := range layers {
		perClaim, claimErr := coverFromAPI(l.PerClaim)
		aggregate, totalErr := coverFromAPI(l.Aggregate)
		if err := cmp.Or(diag.Under("/per_claim", claimErr), diag.Under("/aggregate", totalErr)); err != nil {
			return p, diag.Under("/layers/"+strconv.Itoa(i), err)
		}
		p.Layers = append(p.Layers, compound.Layer{PerClaim: perClaim, Aggregate: aggregate, Reinstatements: l.Reinstatements})
	}
	return p, nil
}

func layerToAPI(terms *api.Layer, r *compound.LayerReport, o compound.Options) api.LayerReport {
	risk := pricedRisk(&r.Report, o)
	out := api.LayerReport{
		Name: terms.Name, PerClaim: terms.PerClaim, Aggregate: terms.Aggregate, Reinstatements: terms.Reinstatements,
		ExpectedClaims: r.ExpectedClaims, AttachmentProbability: finite(r.Attachment.Value), ExhaustionProbability: finite(r.Exhaustion.Value),
		Premium: finite(r.Premium.Value),
		Mean:    risk.Mean, MeanError: risk.MeanError, Variance: risk.Variance, VarianceError: risk.VarianceError, Skewness: risk.Skewness,
		Quantiles: risk.Quantiles, StopLoss: risk.StopLoss, Points: risk.Points,
	}
	if o.Lattice == nil {
		out.AttachmentProbabilityError, out.ExhaustionProbabilityError, out.PremiumError = errorOf(r.Attachment), errorOf(r.Exhaustion), errorOf(r.Premium)
	}
	return out
}

func curveToAPI(c *compound.Curve) *api.ExceedanceCurve {
	if c == nil {
		return nil
	}
	return &api.ExceedanceCurve{X: c.Amounts, Probability: c.Probabilities}
}
