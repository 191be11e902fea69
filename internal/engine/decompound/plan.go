package decompound

import (
	"cmp"
	"context"

	"decompound/internal/engine/assumptions"
	"decompound/internal/engine/compound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

const (
	// DefaultConfidence is the level of intervals and bands.
	DefaultConfidence = 0.95
	// DefaultReplicates leaves five replicates outside each end of such an interval.
	DefaultReplicates = 200
)

// Options are the caller's choices, besides the estimator's own. MaxCells must be set.
type Options struct {
	fit.Options
	Risk      *compound.Query // Nil for no prices.
	Bootstrap *Bootstrap      // Nil for no resampling.
}

// Result is a fit, and what the later stages found. Its Warnings are those of all stages, and
// after a bootstrap its Uncertainty is the bootstrap's.
type Result struct {
	fit.Fit
	N         float64 // Periods.
	Goodness  Goodness
	Risk      *compound.Report // For one unit of exposure.
	Bootstrap *BootstrapReport
	// RiskIntervals needs both a risk query and a bootstrap.
	RiskIntervals *RiskIntervals
}

// Plan is a checked request and what it will cost.
type Plan struct {
	Cost fit.Cost

	estimator fit.Estimator
	rows      *sample.Rows
	options   Options
	fitShare  float64 // The part of the time that comes before the bootstrap.
	refits    int     // How many replicates may run at once.
}

// NewPlan applies the estimator's limits, and adds up the cost of every stage.
func NewPlan(rows *sample.Rows, e fit.Estimator, o Options) (*Plan, error) {
	if err := o.CheckFrequency(); err != nil {
		return nil, err
	}
	o.Confidence = cmp.Or(o.Confidence, DefaultConfidence)
	if rows.Singles != nil {
		e = fromSingles{e, &rows.Singles.Summary}
	}
	m := &rows.Summary
	first, refit, err := e.Plan(m, o.Options)
	if err != nil {
		return nil, err
	}
	p := &Plan{estimator: e, rows: rows, options: o, fitShare: 1}
	p.Cost = fit.CostOf(m.MergeCost()).Plus(first).Plus(goodnessCost(m))
	if o.Risk != nil {
		once, again := riskCost(m, &o)
		p.Cost, refit = p.Cost.Plus(once), refit.Plus(again)
	}
	if o.Bootstrap == nil {
		return p, nil
	}
	p.refits = refitsAtOnce(m, refit)
	resampling, err := bootstrapCost(m, &o, first, refit, p.refits)
	if err != nil {
		return nil, err
	}
	p.fitShare = float64(p.Cost.Time) / float64(p.Cost.Time+resampling.Time)
	p.Cost = p.Cost.Plus(resampling)
	return p, nil
}

// Run fits the model.
func (p *Plan) Run(ctx context.Context, progress parallel.Progress) (*Result, error) {
	o := &p.options
	s, err := p.rows.Merge(ctx)
	if err != nil {
		return nil, err
	}
	f, err := p.estimator.Fit(ctx, s, o.Options, progress.Part(0, p.fitShare))
	if err != nil {
		return nil, err
	}
	r := &Result{Fit: *f, N: s.N}
	r.Warnings.Merge(p.rows.Dropped()...)
	if zero, modified := f.Model.Frequency.ZeroProbability(); modified && zero == 0 {
		r.Warnings.Note("zeros_left_out", "model and risk are those of a period like the sample's, which has at least one claim")
	}

	groups, err := s.Groups(f.Model.Frequency)
	if err != nil {
		return nil, err
	}
	r.Warnings.Merge(checkIdentification(s, f, o.Frequency, groups)...)
	var ws diag.Warnings
	if r.Goodness, ws, err = checkGoodness(ctx, s, f, groups); err != nil {
		return nil, err
	}
	r.Warnings.Merge(ws...)

	if ws, err = assumptions.Check(ctx, p.rows, s, f, o.Options); err != nil {
		return nil, err
	}
	r.Warnings.Merge(ws...)

	if o.Risk != nil {
		if r.Risk, ws, err = priceRisk(ctx, s, f.Model, o); err != nil {
			return nil, err
		}
		r.Warnings.Merge(ws...)
	}
	if o.Bootstrap != nil {
		b, err := bootstrap(ctx, s, f, r.Risk, o, p.refits, progress.Part(p.fitShare, 1))
		if err != nil {
			return nil, err
		}
		r.Bootstrap, r.Uncertainty, r.RiskIntervals = &b.report, b.uncertainty, b.risk
		r.Warnings.Merge(b.warnings...)
	}
	return r, nil
}
