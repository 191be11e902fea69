package quote

import (
	"cmp"
	"context"
	"math"
	"slices"

	"decompound/internal/engine/assumptions"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/counts"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
)

// fromClaims reads a history whose single claims are known.
func fromClaims(ctx context.Context, h *history, s *sample.Sample, o *Options) (e experience, err error) {
	e = newExperience(h, s, o)
	var moved diag.Warnings
	e.limit, moved = findCap(h, e.coarse)
	e.warnings.Merge(moved...)
	if h.dated() {
		series, response := sizeOfClaims(h, e.threshold.highest(), e.limit)
		if e.coarse { // Rounding holds the logarithms of the smallest still, so only the mean shows inflation.
			series, response = sizeOfTotals(h, func(r *row) float64 { return r.count }, 1), 1
		}
		if err := e.fitSize(ctx, series, sizePrior, o.Inflation); err != nil {
			return e, err
		}
		if e.shapeChange = shapeChange(response); e.coarse && e.size.drift != 0 {
			e.limit = math.Inf(1)
		}
	}
	if err := ctx.Err(); err != nil {
		return e, err
	}
	e.inflated = inflateClaims(h, &e.size, e.threshold, e.limit)
	e.claims = e.inflated.law()
	e.largest = e.claims[len(e.claims)-1].amount
	years := h.years
	if e.threshold.amount > 0 && h.dated() {
		years = e.aboveThreshold(h, o)
	}
	if err := cmp.Or(ctx.Err(), e.fitCounts(ctx, h, s, years, o)); err != nil {
		return e, err
	}
	ws, err := checkAssumptions(ctx, h, o)
	e.warnings.Merge(ws...)
	return e, err
}

// fitCounts sets the rate, its course and the dispersion from recorded counts.
func (e *experience) fitCounts(ctx context.Context, h *history, s *sample.Sample, years []year, o *Options) (err error) {
	var claims []float64
	e.years = years
	e.dispersion, claims = estimateDispersion(h, func(r *row) float64 { return r.count })
	e.perExposure, e.counted = h.Claims/h.Exposed, h.Claims
	rows, err := counts.Choose(s, o.Options)
	if err != nil {
		return err
	}
	if o.Frequency != nil || o.Family != nil {
		if e.dispersion, e.perExposure, err = dispersionOf(s, *rows.Law); err != nil {
			return err
		}
	}
	for _, w := range rows.Warnings {
		if !w.Note { // The note tells of a row's law, and the answer gives the book's.
			e.warnings.Merge(w)
		}
	}
	if o.Frequency != nil {
		e.counted = 0
	} else if h.dated() {
		e.counted = 0
		e.rate, e.perExposure, err = rateOfCounts(ctx, years, claims, max(e.dispersion.chosen(), leastDispersion), e.priorOfRate(), o.FrequencyTrend)
	}
	return err
}

// leastDispersion keeps the variance of a count that is certain above 0.
const leastDispersion = 1e-6

// checkAssumptions makes the checks of any fit. They see each claim over its year's mean, so that what the
// trends explain is not taken for a fault.
func checkAssumptions(ctx context.Context, h *history, o *Options) (diag.Warnings, error) {
	const mostPoints = 256
	logs := newLogMeans(len(h.years))
	for r := range h.rows() {
		for _, x := range r.claims {
			if x > 0 {
				logs.add(r.year, math.Log(x), 1, 1)
			}
		}
	}
	c := sample.Columns{Totals: make([]float64, len(h.Totals)), Exposures: h.Exposures, Counts: h.Counts, Times: h.Times}
	ps, usual := make(points, 0, len(h.SingleClaims)), logs.mean()
	for r := range h.rows() {
		factor := math.Exp(usual - logs.means[r.year])
		for _, x := range r.claims {
			ps = append(ps, point{amount: x * factor, mass: 1})
		}
		c.Totals[r.index] = r.total * factor
	}
	slices.SortFunc(ps, func(a, b point) int { return cmp.Compare(a.amount, b.amount) })
	rows, err := sample.Read(h.unordered(c, o))
	if err != nil {
		return nil, errOutOfRange
	}
	s, err := rows.Merge(ctx)
	if err != nil {
		return nil, err
	}
	f := fit.Fit{Rate: s.Claims / s.Exposed}
	if f.Model.Severity, err = (severity{body: ps.distinct().condensed(mostPoints, nil)}).scaled(1, 0, math.Inf(1)).law(); err != nil {
		return nil, err
	}
	if f.Model.Frequency, err = law.NewPoisson(f.Rate); err != nil {
		return nil, err
	}
	return assumptions.Check(ctx, rows, s, &f, o.Options)
}
