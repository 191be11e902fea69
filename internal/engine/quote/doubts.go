package quote

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/diag"
)

// fewClaims leave a tail about ten. With fewer, the intervals rest on the priors, or there is no tail.
const fewClaims = 30

// doubtModel tells what the book assumes, and where the history is too thin for it.
func (m *model) doubtModel(o *Options) (ws diag.Warnings) {
	ws.Merge(m.size.doubt("inflation", "the size of a claim")...)
	ws.Merge(m.rate.doubt("frequency_trend", "the rate")...)
	ws.Merge(m.doubtLastPeriod()...)
	claims, alike := m.claims.from(m.threshold.amount).claims(), m.claims.alike()
	if m.Singles != nil {
		claims = m.Claims
	}
	if claims < fewClaims-0.5 && !alike {
		ws.Doubt("small_sample", "the claims, about %.0f in all, say little of how large one can be, so even the intervals may be far too low; "+
			"send a longer history, or price an assumed claim law with /v1/compound", claims)
	}
	if m.limit < math.Inf(1) && !alike {
		ws.Note("cap_found", "many claims are exactly %.12g and none seems larger, so the book takes that for a limit, "+
			"which is not inflated; a layer above it costs 0", m.limit)
	}
	if unseen := m.newcomers.unseen; unseen > 1.0/3 {
		ws.Doubt("beyond_data", "inflation carries so many claims over the reporting threshold by as_of that %.0f%% of the book's are smaller than any year recorded, "+
			"so expected_claims and the gross loss rest on a guess; set per_claim.deductible to at least %s", 100*unseen, spell(rounded(m.inflated.floors[0], chartDigits)))
	}
	const noticeable = 1.05
	if count := m.book.count.Moments(); count.Variance > noticeable*count.Mean && o.Frequency == nil && o.Family == nil {
		cause := "the rows' counts vary more than Poisson counts do"
		if m.rate.noise() > 0 {
			cause = fmt.Sprintf("the rate varies by about %.0f%% from year to year", 100*m.rate.noise())
		}
		ws.Note("overdispersed", "%s, so the book's count has %.3g times the Poisson variance", cause, count.Variance/count.Mean)
	}
	return ws
}

// alike reports whether the claims are evidently of one amount: ten or more of them, and nine in ten.
func (ps points) alike() bool {
	all := ps.sum().mass
	return slices.ContainsFunc(ps, func(p point) bool { return p.claims() >= 10 && p.mass >= 0.9*all })
}

// doubtLastPeriod tells of a last period, or a last year, that is far below those before it. Claims
// that are not yet reported look like that, and the trends would carry it into the year of cover.
func (h *history) doubtLastPeriod() (ws diag.Warnings) {
	if !h.dated() {
		return nil
	}
	// A year moves the price more than a shorter period does, so it may raise more false alarms.
	for _, test := range []struct{ length, level float64 }{{max(h.period, 1.0/12), 0.001}, {max(h.period, 1), 0.005}} {
		if share, ok := h.lastFallsShort(test.length, test.level); ok {
			ws.Doubt("drift", "the last %s has only %.0f%% of the claims that the time before it foretells; if some are not yet reported, "+
				"the price is too low, so leave that time out, or lower its exposure to the share that is reported", nameOfLength(test.length), 100*share)
			break
		}
	}
	return ws
}

func nameOfLength(years float64) string {
	switch years {
	case 1:
		return "year"
	case 1.0 / 12:
		return "month"
	}
	return "period"
}

// lastFallsShort compares the last stretch of a given length with a line through those before, in the
// number of claims or else their amount. The line is of the square root, on which counts have a steady
// variance. The last must be under 75% of it, and under its prediction bound at the given level.
func (h *history) lastFallsShort(length, level float64) (share float64, ok bool) {
	const leastBefore, mostBefore, farBelow = 2, 24, 0.75
	type stretch struct{ figure, exposure float64 }
	stretches := map[int]stretch{}
	for r := range h.rows() {
		if back := int((h.end - h.Times[r.index]) / length); back <= mostBefore {
			figure := r.total
			if h.HasCounts {
				figure = r.count
			}
			stretches[back] = stretch{stretches[back].figure + r.weight*figure, stretches[back].exposure + r.weight*r.exposure}
		}
	}
	var backs, roots, exposures []float64
	for _, back := range slices.Sorted(maps.Keys(stretches)) {
		s := stretches[back]
		backs, roots, exposures = append(backs, float64(back)), append(roots, math.Sqrt(s.figure/s.exposure)), append(exposures, s.exposure)
	}
	n := float64(len(roots) - 1)
	if n < leastBefore {
		return 0, false
	}
	// Under four stretches have no line, only a mean.
	expected, squares, freedom, leverage := stat.Mean(roots[1:], nil), n*stat.PopVariance(roots[1:], nil), n-1, 1/n
	if n >= 4 {
		var slope float64
		middle, spread := stat.PopMeanVariance(backs[1:], nil)
		expected, slope = stat.LinearRegression(backs[1:], roots[1:], nil, false)
		squares, freedom, leverage = max(0, squares-n*slope*slope*spread), n-2, (1+middle*middle/spread)/n
	}
	if h.HasCounts { // The root of a Poisson count has the variance 1/4, which is as good as a few more stretches.
		const prior = 4
		squares, freedom = squares+prior/4/stat.Mean(exposures[1:], nil), freedom+prior
	}
	variance := squares / freedom * (max(1, stat.Mean(exposures[1:], nil)/exposures[0]) + leverage)
	share = roots[0] * roots[0] / (expected * expected)
	return share, share < farBelow && roots[0] < expected+math.Sqrt(variance)*distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(level)
}
