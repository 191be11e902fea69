package decompound

import (
	"cmp"
	"context"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

// Plan is a checked request and what it will cost.
type Plan struct {
	Cost Cost

	method   *method
	sample   Sample
	summary  summary
	options  Options
	fitShare float64 // The part of the time that comes before the bootstrap.
	refits   int     // How many replicates may run at once.
}

// NewPlan checks a request and applies the method's limits. It takes linear time
// and no memory to speak of.
func NewPlan(s Sample, o Options) (*Plan, error) {
	me, err := findMethod(o.Method)
	if err != nil {
		return nil, err
	}
	if err := s.Check(); err != nil {
		return nil, err
	}
	o.Confidence = cmp.Or(o.Confidence, DefaultConfidence)
	p := &Plan{method: me, sample: s, summary: summarize(&s), options: o, fitShare: 1}
	if err := me.accepts(&p.summary, &p.options); err != nil {
		return nil, err
	}
	if err := p.summary.check(); err != nil {
		return nil, err
	}
	if o.Frequency != nil && o.Frequency.Mean() == 0 {
		return nil, diag.Invalid("/frequency", "this frequency never gives a claim, yet some totals are not 0; correct it, or leave it out")
	}
	p.summary.lattice = findLattice(&p.sample, &p.summary)
	if err := p.price(); err != nil {
		return nil, err
	}
	return p, nil
}

// price applies the limits, and adds up the cost of every stage.
func (p *Plan) price() error {
	m, o := &p.summary, &p.options
	fit, refit, err := p.method.plan(m, o)
	if err != nil {
		return err
	}
	p.Cost = prepareCost(m).plus(fit).plus(fitCheckCost(m))
	if o.Risk != nil {
		once, again := riskCost(o)
		p.Cost, refit = p.Cost.plus(once), refit.plus(again)
		if m.hasExposures { // For sparseFrom.
			p.Cost.Time += again.Time
		}
	}
	if o.Bootstrap == nil {
		return nil
	}
	p.refits = refitsAtOnce(m, refit)
	resampling, err := bootstrapCost(m, o, fit, refit, p.refits)
	p.fitShare = float64(p.Cost.Time) / float64(p.Cost.Time+resampling.Time)
	p.Cost = p.Cost.plus(resampling)
	return err
}

// Method is the name of the estimator that the plan runs.
func (p *Plan) Method() string { return p.method.name }

// Run fits the model.
func (p *Plan) Run(ctx context.Context, progress parallel.Progress) (*Result, error) {
	d, err := prepare(ctx, &p.sample, &p.summary)
	if err != nil {
		return nil, err
	}
	r, err := p.method.fit(ctx, d, &p.options, progress.Part(0, p.fitShare))
	if err != nil {
		return nil, err
	}
	r.Method, r.N = p.method.name, d.n
	warnDropped(&p.sample, &r.Warnings)
	periods, err := d.groupPeriods(r.Model.Frequency)
	if err != nil {
		return nil, err
	}
	r.checkIdentification(d, &p.options, periods)
	if err := r.checkFit(ctx, d, periods); err != nil {
		return nil, err
	}
	if p.options.Risk != nil {
		if err := r.addRisk(ctx, d, &p.options); err != nil {
			return nil, err
		}
	}
	if p.options.Bootstrap != nil {
		if err := r.bootstrap(ctx, d, &p.options, p.refits, progress.Part(p.fitShare, 1)); err != nil {
			return nil, err
		}
	}
	return r, nil
}
