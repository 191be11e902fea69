// Package npmle estimates the law of one claim by maximum likelihood, with no family assumed. It
// takes a sample with any of its columns, and gives the rate, the claim law and their errors.
//
// There are two kinds of fit. The plain one has a free probability at each point of a lattice
// (package likelihood). It suits counts and a few round amounts. On money it would take each total
// for one claim, so there the smooth one is used: a log-spline with atoms (package logspline).
// Where a lattice has many points in use, both are fitted and the better one is kept.
package npmle

import (
	"cmp"
	"context"
	"math"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/counts"
	"decompound/internal/engine/fit/grid"
	"decompound/internal/engine/fit/logspline"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

const (
	// A plain fit with fewer than manyCells in use is never compared with a smooth one.
	manyCells = 10
	// cellCost is what each of them must add to the log-likelihood. It is above Akaike's 1 because
	// the data choose which cells they are. A higher cost smooths away more of an uneven lattice law;
	// this one was set with the study of the default method.
	cellCost = 1.5
)

// Estimator takes every column and every count law, but no negative total. Its model rests on all totals.
type Estimator struct {
	// Step and Threshold lay out the estimate; 0 leaves each to the data.
	Step, Threshold float64
	// Smooth chooses the kind of fit; nil leaves it to the data.
	Smooth *bool

	censors bool // The plain fit stops at the threshold.
}

// Truncated maximizes the likelihood of the totals censored at the threshold (Buchmann 2001,
// chapter 4). It rounds them to the step and smooths nothing.
type Truncated struct{ Step, Threshold float64 }

// options are those of one fit.
type options struct {
	fit.Options
	Step, Threshold float64
}

// Fit implements [fit.Estimator].
func (t Truncated) Fit(ctx context.Context, s *sample.Sample, o fit.Options, progress parallel.Progress) (*fit.Fit, error) {
	r, err := Estimator{Step: t.Step, Threshold: t.Threshold, Smooth: new(false), censors: true}.Fit(ctx, s, o, progress)
	if err == nil {
		r.Smooth = nil
	}
	return r, err
}

// Fit implements [fit.Estimator].
func (e Estimator) Fit(ctx context.Context, s *sample.Sample, o fit.Options, progress parallel.Progress) (*fit.Fit, error) {
	if step := nearStep(s); step > 0 && e.Step == 0 && (e.Threshold == 0 || e.Threshold > step*(1-nearTolerance)) {
		return e.fitNearLattice(ctx, s, step, o, progress)
	}
	return e.fit(ctx, s, o, progress)
}

func (e Estimator) fit(ctx context.Context, s *sample.Sample, common fit.Options, progress parallel.Progress) (*fit.Fit, error) {
	count, err := counts.Choose(s, common)
	if err != nil {
		return nil, err
	}
	o := options{common, e.Step, e.Threshold}
	var plain *maximum
	if e.startsPlain(s, o) {
		if plain, err = maximizeOnLattice(ctx, s, count, e.uncensored(&s.Summary, o)); err != nil {
			return nil, err
		}
	}
	chosen := e.Smooth != nil || e.Step != 0
	if plain == nil || !chosen && plain.cellsInUse() >= manyCells {
		smooth, err := logspline.Maximize(ctx, s, count, progress)
		if plain == nil && err != nil || ctx.Err() != nil {
			return nil, cmp.Or(err, ctx.Err())
		}
		if plain == nil || err == nil && plain.losesTo(smooth, s) {
			return reportSmooth(s, smooth, count, o)
		}
	}
	cells := plain.Cells
	if e.Threshold > 0 && !e.censors {
		cells = max(1, min(cells, int(e.Threshold/plain.Step*(1+sample.Tolerance))))
	}
	r, err := plain.report(ctx, s, cells)
	if err == nil {
		r.Smooth = new(false)
	}
	return r, err
}

// startsPlain reports whether the totals lie on a lattice that is the caller's, or coarse.
func (e Estimator) startsPlain(s *sample.Sample, o options) bool {
	const fewUnits = 8 // In a typical claim.
	switch {
	case e.Smooth != nil:
		return !*e.Smooth
	case e.Step != 0:
		return !grid.Layout{Step: e.Step}.Rounds(s)
	}
	return s.Step > 0 || s.TypicalClaim(o.Frequency) <= fewUnits*s.Unit && s.Largest <= finestCells*s.Unit
}

// uncensored raises the caller's threshold to the largest total, as far as usualCells reach.
func (e Estimator) uncensored(m *sample.Summary, o options) options {
	if e.censors {
		return o
	}
	if step := cmp.Or(e.Step, m.Step); step == 0 {
		o.Threshold = 0
	} else if e.Threshold > 0 {
		o.Threshold = max(e.Threshold, min(math.Round(m.Largest/step), float64(min(usualCells, mostCells(m, o))))*step)
	}
	return o
}

// losesTo reports whether the plain maximum has the lower log-likelihood, once each fit has paid
// for its parameters. It loses anyway if it was censored, which makes the two incomparable, or if
// it owes its likelihood to gross overfitting, as it does on totals that were rounded unevenly.
func (m *maximum) losesTo(smooth *logspline.Fit, s *sample.Sample) bool {
	const grossShortfall = 3
	if m.Nearest(s.Largest) > m.Cells || m.shortfall(s) > grossShortfall {
		return true
	}
	if endsAbruptly(smooth.Claims) {
		return false
	}
	return smooth.LogLikelihoodOn(m.Step)-smooth.Freedom > m.LogLikelihood-cellCost*float64(m.cellsInUse())
}

// endsAbruptly reports whether a law ends more like a uniform one, for which this ratio is 0.46,
// than like a normal one, for which it is 1.02. A spline rounds off such an end.
func endsAbruptly(h *logspline.Histogram) bool {
	return (h.Quantile(0.98)-h.Quantile(0.75))/(h.Quantile(0.75)-h.Quantile(0.25)) < 0.9
}
