package decompound

import (
	"cmp"
	"context"

	"decompound/internal/engine/parallel"
)

// Plan is a checked request and what it will cost.
type Plan struct {
	Cost Cost

	method  *method
	sample  Sample
	summary summary
	options Options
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
	p := &Plan{method: me, sample: s, summary: summarize(&s), options: o}
	if err := me.accepts(&p.summary, &p.options); err != nil {
		return nil, err
	}
	if err := p.summary.check(); err != nil {
		return nil, err
	}
	p.summary.step = coarseStep(&p.sample, &p.summary)
	fit, _, err := me.plan(&p.summary, &p.options)
	if err != nil {
		return nil, err
	}
	p.Cost = prepareCost(&p.summary).plus(fit)
	return p, nil
}

// Method is the name of the estimator that the plan runs.
func (p *Plan) Method() string { return p.method.name }

// Run fits the model.
func (p *Plan) Run(ctx context.Context, progress parallel.Progress) (*Result, error) {
	d, err := prepare(ctx, &p.sample, &p.summary)
	if err != nil {
		return nil, err
	}
	r, err := p.method.fit(ctx, d, &p.options, progress)
	if err != nil {
		return nil, err
	}
	r.Method, r.N = p.method.name, d.n
	warnDropped(&p.sample, &r.Warnings)
	return r, nil
}
