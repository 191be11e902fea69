package quote

import (
	"iter"
	"math"
	"slices"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/sample"
)

// mostYears bounds the span of the times, and the distance of as_of from them.
const mostYears = 150

// checkTimes refuses options that need times where there are none, and times that are not years.
func checkTimes(rows *sample.Rows, o *Options) error {
	const mostChange = 10
	for _, option := range []struct {
		name    string
		value   *float64
		isTrend bool
	}{{"as_of", o.AsOf, false}, {"inflation", o.Inflation, true}, {"frequency_trend", o.FrequencyTrend, true}} {
		switch {
		case option.value == nil:
		case rows.Times == nil:
			return diag.Invalid("/"+option.name, "%s needs the time of each row; send times, or a file with a column of dates, or leave it out", option.name)
		case option.isTrend && !(*option.value >= 1.0/mostChange-1 && *option.value <= mostChange):
			return diag.Invalid("/"+option.name, "%s is %g; give the yearly change as a fraction from -0.9 to %d, such as 0.03 for 3%%", option.name, *option.value, mostChange)
		}
	}
	if rows.Times == nil {
		return nil
	}
	first, last := slices.Min(rows.Times), slices.Max(rows.Times)
	switch {
	case last-first > mostYears || max(-first, last) > 1e5:
		return diag.Invalid("/times", "the times run from %g to %g; give them in years, such as 2019.5, and at most %d of those", first, last, mostYears)
	case o.AsOf != nil && !(*o.AsOf >= first-mostYears && *o.AsOf <= last+mostYears):
		return diag.Invalid("/as_of", "as_of is %g, and the times run from %g to %g; give the middle of the year of cover, such as %.1f", *o.AsOf, first, last, last+1)
	case !o.rateMayChange() && o.FrequencyTrend != nil && *o.FrequencyTrend != 0:
		return diag.Invalid("/frequency_trend", "this frequency has a fixed mean or does not scale, so it can have no trend; leave out one of the two")
	}
	return nil
}

// history is the rows, grouped into years that are counted back from the end of the last period.
// Without times they are all one year.
type history struct {
	*sample.Rows
	asOf        float64 // NaN without times.
	end, period float64 // Of the last period, and the usual spacing of the times.
	span        float64 // From the start of the first period to the end.
	years       []year  // Those that have rows, the oldest first.
	yearBack    []int   // The index in years of each one counted back.
}

// year is some rows. Its time is their mean by exposure, from as_of.
type year struct{ time, exposure float64 }

// row is a row that has weight and exposure. Its time is from as_of.
type row struct {
	index, year                          int
	time, weight, exposure, total, count float64
	claims                               []float64
}

func newHistory(rows *sample.Rows, asOf *float64) *history {
	h := &history{Rows: rows, asOf: math.NaN()}
	if !h.dated() {
		h.years = []year{{0, rows.Exposed}}
		return h
	}
	var times []float64
	for i, t := range rows.Times {
		if rows.Weight(i) > 0 && rows.Exposure(i) > 0 {
			times = append(times, t)
		}
	}
	slices.Sort(times)
	times = slices.Compact(times)
	h.period = usualSpacing(times)
	h.end = times[len(times)-1] + h.period/2
	if h.span, h.asOf = h.end-times[0]+h.period/2, h.end+0.5; asOf != nil {
		h.asOf = *asOf
	}
	h.yearBack = make([]int, h.back(times[0])+1)
	for i, t := range times {
		if i == 0 || h.back(t) != h.back(times[i-1]) {
			h.yearBack[h.back(t)], h.years = len(h.years), append(h.years, year{})
		}
	}
	for r := range h.rows() {
		y := &h.years[r.year]
		y.exposure += r.weight * r.exposure
		y.time += (r.time - y.time) * r.weight * r.exposure / y.exposure
	}
	return h
}

// usualSpacing returns the median gap between distinct times, or a year if there is only one.
// A gap within 3% of a month, a quarter or a year is that, as the calendar makes them unequal.
func usualSpacing(times []float64) float64 {
	if len(times) == 1 {
		return 1
	}
	gaps := make([]float64, len(times)-1)
	for i := range gaps {
		gaps[i] = times[i+1] - times[i]
	}
	slices.Sort(gaps)
	median := gaps[(len(gaps)-1)/2]
	for _, period := range []float64{1.0 / 12, 0.25, 1} {
		if math.Abs(median/period-1) < 0.03 {
			return period
		}
	}
	return median
}

func (h *history) dated() bool { return h.Times != nil }

// back is the number of whole years from a time to the end.
func (h *history) back(time float64) int { return int(h.end - time) }

// rows yields those that take part in the fit.
func (h *history) rows() iter.Seq[*row] {
	return func(yield func(*row) bool) {
		var r row
		claims := h.SingleClaims
		for i, total := range h.Totals {
			r = row{index: i, weight: h.Weight(i), exposure: h.Exposure(i), total: total, count: h.Count(i)}
			if h.SingleClaims != nil {
				r.claims, claims = claims[:int(r.count)], claims[int(r.count):]
			}
			if r.weight == 0 || r.exposure == 0 {
				continue
			}
			if h.dated() {
				r.year, r.time = h.yearBack[h.back(h.Times[i])], h.Times[i]-h.asOf
			}
			if !yield(&r) {
				return
			}
		}
	}
}

// bookExposure returns the caller's, or else that of the last twelve months.
func (h *history) bookExposure(stated float64) (exposure float64, ws diag.Warnings) {
	const code = "book_assumed"
	const advice = "; give book_exposure for another"
	last := h.years[len(h.years)-1].exposure
	size := func(x float64) string {
		switch {
		case h.Exposures != nil:
			return "an exposure of " + spell(x)
		case x == 1:
			return "one period"
		}
		return spell(x) + " periods"
	}
	switch covered := max(h.period, min(h.span, 1)); {
	case stated > 0:
		return stated, nil
	case !h.dated():
		ws.Note(code, "the book is taken to be as large as the whole sample, %s"+advice, size(last))
	case math.Abs(covered-1) > min(h.period/2, 0.01):
		last /= covered
		ws.Note(code, "the book is taken to be the sample's last %.3g years scaled to one, %s"+advice, covered, size(last))
	default:
		ws.Note(code, "the book is taken to be as large as the sample's last twelve months, %s"+advice, size(last))
	}
	return last, ws
}

// unordered returns the rows as the checks of a fit should see them. Where the trends are
// modelled, that is with all at one time, so that the checks look for neither drift nor dependence.
func (h *history) unordered(c sample.Columns, o *Options) sample.Columns {
	if len(h.years) >= leastYears && o.rateMayChange() {
		c.Times = make([]float64, len(c.Totals))
	}
	return c
}
