package quote

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"decompound/internal/engine/fit/npmle"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/quote/trend"
	"decompound/internal/engine/sample"
)

// totalPrior is that of a series in which the rate and the size of a claim cannot be told apart.
var totalPrior = trend.Prior{
	Drift: math.Hypot(ratePrior.Drift, sizePrior.Drift), Walk: math.Hypot(ratePrior.Walk, sizePrior.Walk), Noise: math.Hypot(ratePrior.Noise, sizePrior.Noise),
}

// fromTotals reads a history of totals, with or without their counts. The rows are carried to the
// year of cover first, and the claims are recovered from those.
func fromTotals(ctx context.Context, h *history, s *sample.Sample, o *Options, progress parallel.Progress) (e experience, err error) {
	e = newExperience(h, s, o)
	if h.dated() {
		if err := e.readOwnMoney(ctx, s, o); err != nil {
			return e, err
		}
	}
	switch {
	case h.HasCounts:
		if err = e.fitSizeOfTotals(ctx, h, func(r *row) float64 { return r.count }, sizePrior, o); err == nil {
			err = e.fitCounts(ctx, h, s, e.recordedYears(h), o)
		}
	case h.dated():
		err = e.fitTrendsOfTotals(ctx, h, s, o)
	}
	if err != nil {
		return e, err
	}
	rows := h.Rows
	if h.dated() {
		if rows, err = e.trendedTotals(h, o); err != nil {
			return e, err
		}
	}
	if e.recovery, err = recoverClaims(ctx, rows, o, progress); err != nil {
		return e, err
	}
	r := e.recovery
	e.warnings.Merge(r.warnings...)
	if !h.HasCounts {
		e.perExposure, e.dispersion = r.rate, dispersion{r.dispersion, math.Inf(1)}
	}
	if r.limit > 0 && !h.dated() {
		e.limit = r.limit
	}
	r.keepWithin(e.threshold.amount, e.limit)
	e.claims, e.largest = r.claims, r.claims.likelyLargest()
	return e, nil
}

// readOwnMoney fits the totals as they were recorded, if they have a threshold or may have a cap. Either
// must be known before the trends are.
//
// Above a threshold, inflation shows partly in the number of claims and only partly in their size. Both
// parts are those of the cut lognormal law of [responseAbove], whose hazard at the threshold is
// (1 - response) over the mean log excess.
func (e *experience) readOwnMoney(ctx context.Context, s *sample.Sample, o *Options) error {
	const mostHazard = 10
	if e.threshold.amount == 0 && (e.coarse || !largeTotalRepeats(s)) {
		return nil
	}
	f, err := npmle.Estimator{}.Fit(ctx, s, o.Options, nil)
	if err != nil {
		return err
	}
	if f.Cap > 0 {
		e.limit = f.Cap
	}
	if e.threshold.amount == 0 {
		return nil
	}
	amounts, masses := f.Model.Severity.Atoms()
	logs := make([]float64, len(amounts))
	for i, x := range amounts {
		logs[i] = math.Log(max(1, x/e.threshold.amount))
	}
	if mean, variance := stat.PopMeanVariance(logs, masses); mean > 0 {
		e.response = max(responseAbove(variance/(mean*mean)), leastResponse)
		e.hazard, e.shapeChange = min((1-e.response)/mean, mostHazard), shapeChange(e.response)
	}
	return nil
}

// largeTotalRepeats reports whether any total from the median on is common enough to be a cap.
func largeTotalRepeats(s *sample.Sample) bool {
	for row := s.FirstRowOf(s.Quantile(0.5)); row < len(s.Totals); {
		var periods float64
		if periods, row = s.AmountAt(row); periods >= leastAtCap {
			return true
		}
	}
	return false
}

// recordedYears returns the years with their exposures times the share of the book's claims that
// passed the threshold in their money.
func (e *experience) recordedYears(h *history) []year {
	years := slices.Clone(h.years)
	for i, y := range years {
		years[i].exposure *= math.Exp(e.hazard * e.size.drift * y.time)
	}
	return years
}

func (e *experience) fitSizeOfTotals(ctx context.Context, h *history, claims func(*row) float64, prior trend.Prior, o *Options) error {
	if !h.dated() {
		return nil
	}
	return e.fitSize(ctx, sizeOfTotals(h, claims, e.response), prior, o.Inflation)
}

// fitTrendsOfTotals takes the course of the rate from the zeros, and that of the size from the other
// totals. With too few zeros there is only one course, that of the totals.
func (e *experience) fitTrendsOfTotals(ctx context.Context, h *history, s *sample.Sample, o *Options) (err error) {
	perTotal := s.ClaimsPerTotal(o.Frequency)
	if s.RateUnobserved(o.Frequency) {
		perTotal = s.Quantile(0.5) / s.TypicalClaim(nil)
	}
	// claims is the expected number in a total that is not 0, given the logarithm of each year's rate.
	claims := func(logRate func(*row) float64) func(*row) float64 {
		return func(r *row) float64 {
			mean := max(math.Exp(logRate(r))*r.exposure, 1e-9)
			return mean / -math.Expm1(-mean)
		}
	}
	usual := func(*row) float64 { return math.Log(perTotal * h.Nonzeros / h.Exposed) }
	switch {
	case !o.rateMayChange():
		return e.fitSizeOfTotals(ctx, h, claims(usual), totalPrior, o)
	case h.zerosShowRate():
		// The years' own rates serve the sizes, and the sizes then tell what inflation did to the rate.
		own, err := rateOfZeros(ctx, h, h.years, ratePrior, nil)
		if err != nil {
			return err
		}
		if err := e.fitSizeOfTotals(ctx, h, claims(func(r *row) float64 { return own.posterior.Actual[r.year] }), sizePrior, o); err != nil {
			return err
		}
		e.years = e.recordedYears(h)
		e.rate, err = rateOfZeros(ctx, h, e.years, e.priorOfRate(), o.FrequencyTrend)
		return err
	case e.coarse || o.Inflation != nil:
		e.size = statedCourse(o.Inflation)
		e.years = e.recordedYears(h)
		series := sizeOfTotals(h, claims(usual), 1)
		for i := range series {
			series[i].Value -= e.size.drift * (e.response + e.hazard) * series[i].Time
		}
		e.rate, err = fitSeries(ctx, series, totalPrior, o.FrequencyTrend)
		return err
	}
	e.rate, e.hazard, e.response = statedCourse(o.FrequencyTrend), 0, 1
	if o.FrequencyTrend == nil {
		const code = "trend_assumed"
		const message = "too few totals are 0 to tell more claims from larger ones, so all change over the years is taken for inflation"
		if o.cutsClaims() {
			e.warnings.Doubt(code, message+", and the per-claim prices rest on that; send claim_counts, or state inflation or frequency_trend")
		} else {
			e.warnings.Note(code, message)
		}
	}
	return e.fitSizeOfTotals(ctx, h, claims(func(r *row) float64 { return usual(r) + e.rate.drift*(r.time+h.asOf-h.end+h.span/2) }), totalPrior, o)
}

// trendedTotals returns the rows as they would be in the year of cover. The totals are in its money.
// Unless the counts are known, a period counts for as much exposure as would then give its claims.
func (e *experience) trendedTotals(h *history, o *Options) (*sample.Rows, error) {
	c := sample.Columns{Totals: make([]float64, 0, h.Rows.Rows), TotalClaims: h.TotalClaims}
	for r := range h.rows() {
		factor := math.Pow(e.size.toCover(r.time), e.response)
		c.Totals, c.Times = append(c.Totals, inflateTotal(r.total, factor, e.limit)), append(c.Times, r.time)
		if h.Weights != nil {
			c.Weights = append(c.Weights, r.weight)
		}
		if h.HasCounts {
			c.Counts, c.Exposures, c.TotalClaims = append(c.Counts, r.count), append(c.Exposures, r.exposure), 0
		} else {
			c.Exposures = append(c.Exposures, r.exposure*e.rate.ofYear(r.year, h.years[r.year].time)*e.years[r.year].exposure/h.years[r.year].exposure)
		}
	}
	rows, err := sample.Read(h.unordered(c, o))
	if err != nil {
		return nil, errOutOfRange
	}
	return rows, nil
}

// inflateTotal leaves a total of claims at a cap as it is. Any other may be a sum, so what inflation
// carries past the cap is cut only once the claims are recovered.
func inflateTotal(total, factor, limit float64) float64 {
	if capped := total / limit; capped > 0.5 && sample.IsWhole(capped) {
		return total
	}
	return total * factor
}
