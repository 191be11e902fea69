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
	if claims := m.claims.from(m.threshold.amount).claims(); claims < fewClaims-0.5 && !m.fixed {
		ws.Doubt("small_sample", "about %.0f claims say little of how large a claim can be, so even the intervals may be far too low; "+
			"send a longer history, or price an assumed claim law with /v1/compound", claims)
	}
	if m.limit < math.Inf(1) && !m.fixed {
		ws.Note("cap_found", "many claims are exactly %.12g and none seems larger, so the book takes that for a limit, "+
			"which is not inflated; a layer above it costs 0", m.limit)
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

// doubtLastPeriod tells of a last period, or a last year, that is far below those before it. Claims
// that are not yet reported look like that, and the trends would carry it into the year of cover.
func (h *history) doubtLastPeriod() (ws diag.Warnings) {
	if !h.dated() {
		return nil
	}
	for _, length := range []float64{max(h.period, 1.0/12), 1} {
		if share, ok := h.lastFallsShort(length); ok {
			ws.Doubt("drift", "the last %.3g months have only %.0f%% of the claims that were usual before; if some are not yet reported, "+
				"the price is too low, so leave that time out, or lower its exposure to the share that is reported", 12*length, 100*share)
			break
		}
	}
	return ws
}

// lastFallsShort compares the last stretch of a given length with those before, in the number of claims
// or else their amount. It must be under 60% of their mean, and outside their 99% prediction bound on the
// square root, on which counts have a steady variance.
func (h *history) lastFallsShort(length float64) (share float64, ok bool) {
	const leastBefore, mostBefore, farBelow, level = 3, 24, 0.6, 0.01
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
	var roots, exposures []float64
	for _, back := range slices.Sorted(maps.Keys(stretches)) {
		s := stretches[back]
		roots, exposures = append(roots, math.Sqrt(s.figure/s.exposure)), append(exposures, s.exposure)
	}
	n := float64(len(roots) - 1)
	if n < leastBefore {
		return 0, false
	}
	mean, sd := stat.MeanStdDev(roots[1:], nil)
	sd *= math.Sqrt(max(1, stat.Mean(exposures[1:], nil)/exposures[0]) + 1/n)
	share = roots[0] * roots[0] / (mean * mean)
	return share, share < farBelow && roots[0] < mean+sd*distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(level)
}
