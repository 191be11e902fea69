package decompound

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats/scalar"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
	"decompound/internal/engine/tail"
)

// riskReplicate is the risk report of a resample.
type riskReplicate struct {
	quantiles []float64
	excesses  []excess
	spreads   []float64 // Of its totals above each figure of the sample itself.
}

// repricer answers the risk query on the models of the resamples.
type repricer struct {
	query compound.Query
	own   []excess // The figures of the sample's own model.
	long  float64  // Longer periods say nothing of a claim's tail.
	// quick has a lattice if one is known to be fine enough. careful searches for one.
	quick, careful compound.Options
}

// newRepricer looks for the coarsest lattice on which the sample's own model gives its report again,
// to the tolerance of replicates. Their models are much like it, so one search serves them all.
func newRepricer(ctx context.Context, s *sample.Sample, m fit.Model, own *compound.Report, o *Options) *repricer {
	const fewestCells, mostCells = 64, 512 // Up to the highest amount.
	r := &repricer{
		query: compound.Query{Levels: o.Risk.Levels, Retentions: o.Risk.Retentions},
		own:   excesses(own), long: tail.LongExposure(s), quick: o.replicatePricing(), careful: o.replicatePricing(),
	}
	highest := 0.0
	for _, e := range r.own {
		highest = max(highest, e.from)
	}
	// A quantile of a discrete model is grainy, so it need only lie well within its sampling error.
	tolerance := r.careful.Tolerance
	grain := min(max(0.25/math.Sqrt(s.Nonzeros), tolerance), 5*tolerance)
	same := func(a, b excess) bool {
		return scalar.EqualWithinRel(a.from, b.from, grain) && scalar.EqualWithinRel(a.value, b.value, tolerance)
	}
	// A quantile on an atom stays there in most replicates, and a lattice would blur that.
	exact := slices.ContainsFunc(own.Quantiles, func(q compound.Quantile) bool { return q.VaR.Error == 0 })
	for cells := float64(fewestCells); cells <= mostCells && highest > 0 && !exact; cells *= 2 {
		r.quick.Lattice = &compound.Lattice{Step: highest / cells, Rule: law.Moment, Extrapolate: true}
		if report, err := price(ctx, m, r.query, r.quick); err == nil && slices.EqualFunc(excesses(report), r.own, same) {
			return r
		}
	}
	r.quick = r.careful
	return r
}

func (r *repricer) price(ctx context.Context, resample *sample.Sample, m fit.Model) (riskReplicate, error) {
	report, err := price(ctx, m, r.query, r.quick)
	if err != nil && r.quick.Lattice != nil { // This model reaches too far for it.
		report, err = price(ctx, m, r.query, r.careful)
	}
	if err != nil {
		return riskReplicate{}, err
	}
	rep := riskReplicate{excesses: excesses(report), spreads: excessSpreads(resample.ShortPeriods(r.long), r.own)}
	for _, q := range report.Quantiles {
		rep.quantiles = append(rep.quantiles, q.VaR.Value)
	}
	return rep, nil
}
