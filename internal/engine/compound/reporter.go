package compound

import (
	"context"
	"math"

	"decompound/internal/engine/law"
)

// reporter turns a query about the payment Y = cover.Pay(S) into targets on the total S,
// and those into a report.
type reporter struct {
	*pricer
	cover law.Cover
	query Query
	// least and most are the payments at which the terms hold Y, or infinite.
	least, most float64

	quantiles []*quantileTarget
	premiums  []*premium
	points    []*pointTarget // nil where the payment cannot be.
	misses    misses
}

func newReporter(p *pricer, cover law.Cover, query Query) *reporter {
	s := &reporter{pricer: p, cover: cover, query: query, least: -inf, most: cover.Share * cover.Limit}
	if cover.HasDeductible {
		s.least = 0
	}
	for _, level := range query.Levels {
		s.quantiles = append(s.quantiles, p.quantile(level, s.cuts()))
	}
	for _, retention := range query.Retentions {
		s.premiums = append(s.premiums, s.premium(retention))
	}
	for _, y := range query.At {
		var t *pointTarget
		switch {
		case s.isMost(y):
			t = p.point(s.top(), wantSurvival)
		case y >= s.least && y < s.most:
			t = p.point(s.totalFor(y), wantAll)
		}
		s.points = append(s.points, t)
	}
	return s
}

// cuts reports whether the terms do more than scale the total.
func (s *reporter) cuts() bool { return s.least > -inf || s.most < inf }

func (s *reporter) isMost(y float64) bool { return s.most < inf && math.Abs(y-s.most) <= snap*s.most }

// totalFor returns the total that pays y.
func (s *reporter) totalFor(y float64) float64 { return s.cover.Deductible + y/s.cover.Share }

// top is the total that exhausts the cover.
func (s *reporter) top() float64 { return s.cover.Deductible + s.cover.Limit }

func (s *reporter) targets() []target {
	var points []*pointTarget
	for _, t := range s.points {
		if t != nil {
			points = append(points, t)
		}
	}
	return descending(s.quantiles, firstTargets(s.premiums), points)
}

// complete settles the targets and fills the report.
func (s *reporter) complete(ctx context.Context, r *Report) error {
	progress := s.progress
	if s.cuts() {
		s.progress = progress.Part(0, 0.5)
	}
	if err := s.settle(ctx, s.targets()); err != nil {
		return err
	}
	s.progress = nil
	// Under terms that cut, the mean and the tail values are premiums too.
	var extra []*premium
	if s.cuts() {
		for _, q := range s.quantiles {
			extra = append(extra, s.premium(s.cover.Pay(q.valueAtRisk.value)))
		}
		extra = append(extra, s.premium(0))
		if err := s.settle(ctx, descending(nil, firstTargets(extra), nil)); err != nil {
			return err
		}
	}
	if err := s.retryLayers(ctx, append(extra[:len(extra):len(extra)], s.premiums...)); err != nil {
		return err
	}
	progress.Report(0.75)
	if err := s.fillMoments(ctx, r, extra); err != nil {
		return err
	}
	for i, q := range s.quantiles {
		tail := q.tailValue.scaled(s.cover.Share)
		valueAtRisk := s.paid(q.valueAtRisk)
		if s.cuts() {
			tail = extra[i].best().scaled(1 / (1 - q.level))
			tail.value, tail.err = tail.value+valueAtRisk.value, tail.err+min(s.cover.Share*q.tailValueShift, valueAtRisk.err/(1-q.level))
			s.misses.check("tvar at level", q.level, s.tolerance, tail)
		}
		if valueAtRisk.err > 0 || !s.cuts() {
			s.misses.note("var or tvar at level", q.level, q.state)
		}
		s.noteOffGrid(q.valueAtRisk.value)
		r.Quantiles = append(r.Quantiles, Quantile{q.level, valueAtRisk.figure(-inf, inf), tail.figure(valueAtRisk.value, s.most)})
	}
	for i, p := range s.premiums {
		retention := s.query.Retentions[i]
		s.misses.check("the premium at retention", retention, s.tolerance, p.best())
		s.noteOffGrid(s.totalFor(retention))
		r.StopLoss = append(r.StopLoss, StopLoss{retention, p.best().figure(0, inf)})
	}
	for i, t := range s.points {
		r.Points = append(r.Points, s.reportPoint(s.query.At[i], t))
	}
	s.misses.warn(&s.warnings, s.given != nil)
	return nil
}

// paid carries an estimate of a total over to its payment.
func (s *reporter) paid(e estimate) estimate {
	y := s.cover.Pay(e.value)
	if e.err == inf {
		return estimate{y, inf, 0}
	}
	if !s.cuts() {
		return e.scaled(s.cover.Share)
	}
	return estimate{value: y, err: max(s.cover.Pay(e.value+e.err)-y, y-s.cover.Pay(e.value-e.err))}
}

func (s *reporter) reportPoint(y float64, t *pointTarget) Point {
	p := Point{X: y}
	if t == nil {
		if y > s.least {
			p.CDF.Value = 1
		}
		return p
	}
	s.misses.note("the cdf, pmf or density at", y, t.state)
	s.noteOffGrid(t.x)
	cdf, mass, density := t.cdf, t.mass, t.density.scaled(1/s.cover.Share)
	if t.state.judgedMass(t.point).miss() > 1 {
		mass = unknown
	}
	if t.x == 0 && s.stepped && s.oneSided { // The first cell is a poor guide.
		density = exactly(s.densityAtZero() / s.cover.Share)
	}
	switch {
	case s.isMost(y):
		cdf, density = exactly(1), exactly(0)
		mass = estimate{value: t.survival.value + t.mass.value, err: t.survival.err + t.mass.err}
	case y == s.least:
		mass = cdf
	}
	p.CDF, p.PMF, p.Density = cdf.figure(0, 1), mass.figure(0, 1), density.figure(0, inf)
	if mass.value < mass.noise {
		p.PMF.Value = 0
	}
	return p
}

// noteOffGrid warns if a figure lies off a grid whose length the caller gave.
func (s *reporter) noteOffGrid(x float64) {
	if s.grid != nil && !s.grid.holds(x) && !(x > s.hi) {
		s.warnings.Doubt("grid_too_short", "some figures lie off the %d cells given, and were computed on more cells of the same step; give more cells or a larger step", s.grid.count)
	}
}

func (e estimate) scaled(c float64) estimate { return estimate{c * e.value, c * e.err, c * e.noise} }

// figure returns the estimate within the range of its figure, or NaN if nothing is
// known about its error.
func (e estimate) figure(lo, hi float64) Figure {
	switch {
	case e.value == inf:
		return Figure{inf, 0}
	case !(e.err < inf):
		return Figure{math.NaN(), inf}
	}
	return Figure{max(lo, min(e.value, hi)), e.err}
}
