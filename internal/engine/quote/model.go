package quote

import (
	"context"
	"math"
	"slices"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/quote/trend"
	"decompound/internal/engine/sample"
	"decompound/internal/engine/tail"
)

// experience is what the history says of the year of cover, whether from single claims or from totals.
type experience struct {
	threshold  threshold
	size, rate course
	// claims are in that year's money. They go on under a threshold.
	claims  points
	limit   float64 // The cap, or +Inf.
	largest float64 // The largest claim that was seen, or may have been.
	// hazard is the percentage by which the claims above the threshold grow in number when all grow by 1% in size.
	hazard float64
	// response is the percentage by which the claims are to be scaled for that 1%. It is less than 1 for
	// totals above a threshold, whose claims cannot be continued under it.
	response float64
	// shapeChange is that of [shapeChange], for these claims.
	shapeChange float64
	// years have their exposures times the share of the book's claims that they would have recorded.
	years []year
	// coarse says that a typical claim is a few units, as when the totals count events. Its smallest amount is no threshold.
	coarse bool
	// inflated are the single claims, if those are known.
	inflated  inflated
	newcomers newcomers

	perExposure float64 // Expected claims.
	dispersion  dispersion
	// counted is the number of claims behind perExposure, unless its error is drawn in another way.
	counted float64
	// recovery is nil if the single claims are known.
	recovery *recovery
	warnings diag.Warnings
}

// newExperience has no trends and no cap yet.
func newExperience(h *history, s *sample.Sample, o *Options) experience {
	e := experience{limit: math.Inf(1), response: 1, years: h.years, coarse: coarseAmounts(s, o)}
	// Under a given count law, a small total may hold any number of claims.
	if seen := s.HasCounts || o.Frequency == nil; seen && !e.coarse || o.ReportingThreshold != nil {
		e.threshold, e.warnings = findThreshold(h, o.ReportingThreshold)
	}
	return e
}

// model is the fitted book, and what is needed to draw others.
type model struct {
	*history
	experience
	exposure float64
	severity severity
	// posterior is that of the tail, or nil.
	posterior *tail.Posterior
	book      book
}

// book is the law of a book's claims.
type book struct {
	count  law.Frequency
	claims severity
}

var errOutOfRange = diag.Uncomputable("unstable", "/as_of",
	"the trends carry the claims or the rate out of the range of numbers; check as_of, inflation and frequency_trend, or use another unit")

func (b book) model() (fit.Model, error) {
	claims, err := b.claims.law()
	if err != nil {
		return fit.Model{}, errOutOfRange
	}
	return fit.Model{Frequency: b.count, Severity: claims}, nil
}

// fitModel runs the stages from the rows to the book.
func fitModel(ctx context.Context, rows *sample.Rows, o *Options, progress parallel.Progress) (*model, error) {
	ws := rows.Dropped()
	rows, dropped, err := dropBelow(rows, o.ReportingThreshold)
	if err != nil {
		return nil, err
	}
	m := &model{history: newHistory(rows, o.AsOf)}
	s, err := rows.Merge(ctx)
	if err != nil {
		return nil, err
	}
	if rows.Singles != nil {
		m.experience, err = fromClaims(ctx, m.history, s, o)
	} else {
		m.experience, err = fromTotals(ctx, m.history, s, o, progress)
	}
	if err != nil {
		return nil, err
	}
	var assumed diag.Warnings
	m.exposure, assumed = m.bookExposure(o.BookExposure)
	if err := m.fitBook(ctx, o); err != nil {
		return nil, err
	}
	m.warnings.Merge(m.doubtModel(o)...)
	ws.Merge(slices.Concat(assumed, dropped, m.warnings)...)
	m.warnings = ws
	return m, nil
}

// fitBook sets the book from the claims, the rate and the dispersion.
func (m *model) fitBook(ctx context.Context, o *Options) (err error) {
	// So many points keep every amount of a small sample, and move none of a large one by over 0.2%.
	const mostPoints = 4096
	if !(m.largest <= sample.MaxMagnitude && m.largest >= 1/sample.MaxMagnitude) {
		return errOutOfRange
	}
	if m.severity, m.posterior, err = m.fitSeverity(ctx, m.claims, o.NoTail); err != nil {
		return err
	}
	claims := m.severity
	claims.body = claims.body.condensed(mostPoints, m.joints())
	m.book.claims = claims.scaled(1, m.threshold.amount, m.limit)
	m.book.count, err = bookCount(m.perExposure*m.exposure, m.dispersion.chosen(), m.rate.noise())
	return err
}

// fitSeverity gives the claims a tail at the centre of its posterior, unless they have a cap.
func (e *experience) fitSeverity(ctx context.Context, claims points, noTail bool) (severity, *tail.Posterior, error) {
	s, largest := splitTail(claims, e.threshold.amount)
	if noTail || e.limit < math.Inf(1) || largest == nil {
		return severity{body: claims}, nil, nil
	}
	information := s.tail.claims()
	if e.recovery != nil {
		information /= e.recovery.varianceRatio(s.tail.amount, information)
	}
	p, err := fitTail(ctx, largest, s.tail.amount, information)
	if err != nil {
		return s, nil, err
	}
	s.excess = p.Quantile(0.5, 0.5)
	return s, p, nil
}

func (m *model) assumptions(o *Options) Assumptions {
	none := math.NaN()
	a := Assumptions{Tail{none, none, none, m.limit, nil}, Trend{Change: none}, Trend{Change: none}, none}
	if s := m.book.claims; m.posterior != nil {
		shape := func(level float64) float64 { return m.posterior.Quantile(level, 0.5).Shape }
		a.Tail = Tail{s.tail.amount, s.excess.Shape, s.excess.Scale, none, &fit.Interval{shape((1 - o.Confidence) / 2), shape((1 + o.Confidence) / 2)}}
	}
	if m.dated() {
		a.Inflation, a.FrequencyTrend = m.size.report(o.Inflation, o.Confidence, 0), m.rate.report(o.FrequencyTrend, o.Confidence, m.inflationInCounts())
	}
	if m.threshold.amount > 0 {
		a.ReportingThreshold = m.threshold.amount
	}
	return a
}

// inflationInCounts is the variance that the error of the inflation adds to the drift of the number
// of claims above a threshold.
func (e *experience) inflationInCounts() float64 {
	if e.size.posterior == nil || e.size.stated {
		return 0
	}
	return e.hazard * e.hazard * e.size.posterior.Drift.Variance
}

// priorOfRate allows for that error.
func (e *experience) priorOfRate() trend.Prior {
	prior := ratePrior
	prior.Drift = math.Sqrt(prior.Drift*prior.Drift + e.inflationInCounts())
	return prior
}

// coarseAmounts reports whether a typical claim is at most a few times the unit of which all are multiples.
func coarseAmounts(s *sample.Sample, o *Options) bool {
	const fewUnits = 3
	if s.Singles != nil {
		return s.Singles.Quantile(0.5) <= fewUnits*s.Singles.Unit || s.Singles.Smallest == s.Singles.Largest
	}
	return s.TypicalClaim(o.Frequency) <= fewUnits*s.Unit
}
