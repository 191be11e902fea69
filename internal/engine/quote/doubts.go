package quote

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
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

// doubtPrices tells of the prices that rest on an assumption more than on the data.
func (m *model) doubtPrices(ctx context.Context, r *Result, o *Options) (ws diag.Warnings, err error) {
	var beyond, assumed, unbounded, mayBeUnbounded []string
	check := func(name string, l loss, report *compound.Report, spread *Spread, sensitivity func(Sensitivity) float64) {
		beyond = append(beyond, m.beyondData(name, l, report)...)
		if sensitivity != nil && slices.ContainsFunc(r.Sensitivity, func(s Sensitivity) bool { return outside(sensitivity(s), spread.Mean) }) {
			assumed = append(assumed, name)
		}
		if math.IsInf(spread.Mean[1], 1) {
			unbounded = append(unbounded, name)
		} else if math.IsInf(spread.Predictive.Mean, 1) {
			mayBeUnbounded = append(mayBeUnbounded, name)
		}
	}
	ifCuts := func(cuts bool, figure func(Sensitivity) float64) func(Sensitivity) float64 {
		if cuts {
			return figure
		}
		return nil
	}
	check("risk", o.gross(), &r.Prices.Gross, &r.Spreads.Gross, ifCuts(cuts(o.PerClaim), func(s Sensitivity) float64 { return s.Mean }))
	for i, l := range o.Layers {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		check(fmt.Sprintf("layers[%d]", i), o.layer(i), &r.Prices.Layers[i].Report, &r.Spreads.Layers[i],
			ifCuts(cuts(o.PerClaim) || cuts(l.PerClaim), func(s Sensitivity) float64 { return s.LayerMeans[i] }))
	}

	switch {
	case beyond == nil:
	case m.posterior == nil:
		ws.Doubt("beyond_data", "the claim law ends with the data, at about %.4g, so the price of %s is 0 for want of larger claims; "+
			"price that with a fitted tail or an assumed one", m.largest, list(beyond))
	default:
		ws.Doubt("beyond_data", "the price of %s rests mostly on claims above the largest one seen, about %.4g, and so on the fitted tail; "+
			"go by the interval, and compare with an exposure curve or a market's tail", list(beyond), m.largest)
	}
	if assumed != nil {
		ws.Doubt("counts_assumed", "the price of %s takes the counts to be Poisson, which totals alone cannot show, and would leave its interval "+
			"if they varied as in sensitivity; send claim_counts or total_claims", list(assumed))
	}
	const advice = "; a limit per claim would bound it"
	if unbounded != nil {
		ws.Doubt("heavy_tail", "the tail may well have no mean, so the mean of %s has no upper end, and the predictive mean and TVaR are null"+advice, list(unbounded))
	}
	if mayBeUnbounded != nil {
		ws.Note("infinite_moment", "there is a small chance that the tail has no mean, so the predictive mean and TVaR of %s are null"+advice, list(mayBeUnbounded))
	}
	ws.Merge(m.doubtThreshold(r, o)...)
	ws.Merge(m.doubtDraws(o)...)
	return ws, nil
}

func outside(x float64, in fit.Interval) bool { return x < in[0] || x > in[1] }

// list names a few, and counts the rest.
func list(names []string) string {
	const most = 4
	switch last := len(names) - 1; {
	case last >= most:
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most-1], ", "), last+2-most)
	case last > 0:
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return names[0]
}

// beyondData names the mean and the stop-loss premiums of a loss that would lose over half without
// the claims above the largest one seen, and those that are 0 though a larger claim would be paid.
func (m *model) beyondData(name string, l loss, report *compound.Report) (names []string) {
	if m.limit < math.Inf(1) {
		return nil
	}
	claims := l.claimsOf(m.book, m.largest)
	all, seen := l.of(m.book.count, claims), l.of(m.book.count, claims.UpTo(m.largest))
	most := l.OnTotal.At(l.OnClaim.At(l.perClaim.At(math.MaxFloat64)))
	if report.Mean == 0 && most > 0 || m.posterior != nil && seen.mean < all.mean/2 {
		return []string{name}
	}
	for i, s := range report.StopLoss {
		if s.Premium.Value == 0 && most > s.Retention && !m.fixed || m.posterior != nil && seen.paid.StopLoss(s.Retention) < all.paid.StopLoss(s.Retention)/2 {
			names = append(names, fmt.Sprintf("%s.stop_loss[%d]", name, i))
		}
	}
	return names
}

// doubtThreshold tells of the layers whose burning cost lacks the claims that were too small to be
// recorded, and that inflation has since carried past the deductible.
func (m *model) doubtThreshold(r *Result, o *Options) (ws diag.Warnings) {
	highest := 0.0
	for i, y := range m.history.years {
		highest = max(highest, m.threshold.floor(i)*m.size.toCover(y.time))
	}
	var names []string
	for i, l := range o.Layers {
		if !math.IsNaN(r.BurningCosts[i]) && highest > m.threshold.amount && l.PerClaim.Pay(o.PerClaim.Pay(highest)) > 0 {
			names = append(names, fmt.Sprintf("layers[%d]", i))
		}
	}
	if names != nil {
		ws.Doubt("burning_cost_low", "with inflation, the reporting threshold of some years is now as much as %.4g, above the deductible of %s, "+
			"so burning_cost lacks claims and is too low; go by mean, which allows for them", highest, list(names))
	}
	return ws
}

func (m *model) doubtDraws(o *Options) (ws diag.Warnings) {
	const tolerable = 0.01
	if r := m.recovery; r != nil && float64(r.failed) > tolerable*float64(r.failed+len(r.replicates)) {
		ws.Doubt("bootstrap_failures", "%d of %d resamples of the rows gave no fit, so the intervals are too narrow; send more periods, or the single claims",
			r.failed, r.failed+len(r.replicates))
	}
	if needed := math.Ceil(2/(1-o.Confidence) - 1 - 1e-9); float64(o.Draws) < needed {
		ws.Doubt("few_replicates", "intervals at confidence %g need at least %.0f replicates, and from %d they are too narrow; ask for more", o.Confidence, needed, o.Draws)
	}
	return ws
}
