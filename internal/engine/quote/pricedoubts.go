package quote

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
)

// priced is a loss with all that is known of it.
type priced struct {
	loss
	name    string
	report  *compound.Report
	spread  *Spread
	premium float64
	// ifOverdispersed are its means in the sensitivity, if it has per-claim terms.
	ifOverdispersed []float64
}

// priced lists the gross loss and the layers.
func (r *Result) priced(o *Options) []priced {
	all := []priced{{loss: o.gross(), name: "the gross loss", report: &r.Prices.Gross, spread: &r.Spreads.Gross}}
	if cuts(o.PerClaim) {
		all[0].name = "the loss after per_claim"
	}
	for i := range o.Layers {
		l := &r.Prices.Layers[i]
		all = append(all, priced{loss: o.layer(i), name: o.layerName(i), report: &l.Report, spread: &r.Spreads.Layers[i], premium: l.Premium.Value})
	}
	for _, s := range r.Sensitivity {
		for i, mean := range append([]float64{s.Mean}, s.LayerMeans...) {
			if cuts(o.PerClaim) || i > 0 && cuts(o.Layers[i-1].PerClaim) {
				all[i].ifOverdispersed = append(all[i].ifOverdispersed, mean)
			}
		}
	}
	return all
}

func (t *Terms) layerName(i int) string {
	if i < len(t.LayerNames) && t.LayerNames[i] != "" {
		return fmt.Sprintf("layers[%d] (%.40q)", i, t.LayerNames[i])
	}
	return fmt.Sprintf("layers[%d]", i)
}

// doubtPrices tells of the prices that rest on an assumption more than on the data.
func (m *model) doubtPrices(ctx context.Context, r *Result, o *Options) (ws diag.Warnings, err error) {
	var beyond, assumed []string
	all := r.priced(o)
	for _, p := range all {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		beyond = append(beyond, m.beyondData(p)...)
		if slices.ContainsFunc(p.ifOverdispersed, func(mean float64) bool { return outside(mean, p.spread.Mean) }) {
			assumed = append(assumed, p.name)
		}
	}
	switch largest := spell(rounded(m.largest, chartDigits)); {
	case beyond == nil:
	case m.posterior == nil:
		ws.Doubt("beyond_data", "the claim law ends with the data, at about %s, so the price of %s is 0 for want of larger claims; "+
			"price that with a fitted tail or an assumed one", largest, list(beyond))
	default:
		ws.Doubt("beyond_data", "the price of %s rests mostly on claims above the largest one seen, about %s, and so on the fitted tail; "+
			"go by the interval, and compare with an exposure curve or a market's tail", list(beyond), largest)
	}
	if assumed != nil {
		ws.Doubt("counts_assumed", "the price of %s takes the counts to be Poisson, which totals alone cannot show, and would leave its interval "+
			"if they varied as in sensitivity; send claim_counts or total_claims", list(assumed))
	}
	ws.Merge(slices.Concat(doubtMoments(all), m.doubtThreshold(r, o), m.doubtDraws(o))...)
	return ws, nil
}

// doubtMoments tells of the figures that a heavy tail makes infinite. A skewness alone is not worth a note.
func doubtMoments(all []priced) (ws diag.Warnings) {
	const advice = "; a limit per claim would bound it"
	var unbounded, null []string
	for _, p := range all {
		if math.IsInf(p.spread.Mean[1], 1) {
			unbounded = append(unbounded, p.name)
			continue
		}
		var figures []string
		for i, x := range []float64{p.report.Variance, p.premium, p.spread.Premium[1], p.spread.Predictive.Mean} {
			if math.IsInf(x, 1) {
				figures = append(figures, []string{"variance", "premium", "premium's upper end", "predictive mean and TVaR"}[i])
			}
		}
		if figures != nil {
			null = append(null, "the "+strings.Join(figures, ", ")+" of "+p.name)
		}
	}
	if unbounded != nil {
		ws.Doubt("heavy_tail", "the tail may well have no mean, so the price of %s has no upper end, and figures that need a mean are null"+advice, list(unbounded))
	}
	if null != nil {
		ws.Note("infinite_moment", "the tail is so heavy, or may be, that some figures are infinite, and so null: %s"+advice, list(null))
	}
	return ws
}

// spell writes an amount to six digits, without an exponent unless it is extreme.
func spell(x float64) string {
	if x = rounded(x, figureDigits); x < 1e-4 || x >= 1e15 {
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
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
func (m *model) beyondData(p priced) (names []string) {
	if m.limit < math.Inf(1) {
		return nil
	}
	l, report := p.loss, p.report
	claims := l.claimsOf(m.book, m.largest)
	all, seen := l.of(m.book.count, claims), l.of(m.book.count, claims.UpTo(m.largest))
	most := l.OnTotal.At(l.OnClaim.At(l.perClaim.At(math.MaxFloat64)))
	if report.Mean == 0 && most > 0 || m.posterior != nil && seen.mean < all.mean/2 {
		return []string{p.name}
	}
	for _, s := range report.StopLoss {
		if s.Premium.Value == 0 && most > s.Retention && !m.claims.alike() || m.posterior != nil && seen.paid.StopLoss(s.Retention) < all.paid.StopLoss(s.Retention)/2 {
			names = append(names, "the stop loss above "+spell(s.Retention)+" of "+p.name)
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
	var names, under []string
	for i, l := range o.Layers {
		switch pays := func(x float64) bool { return l.PerClaim.Pay(o.PerClaim.Pay(x)) > 0 }; {
		case l.PerClaim.Deductible > 0 && pays(m.threshold.amount):
			under = append(under, o.layerName(i))
		case !math.IsNaN(r.BurningCosts[i]) && highest > m.threshold.amount && pays(highest):
			names = append(names, o.layerName(i))
		}
	}
	if under != nil {
		ws.Doubt("burning_cost_low", "the deductible of %s is under the reporting threshold of %s, so mean and any burning_cost lack the claims between the two; "+
			"if there are such claims, send them, or price from the threshold up", list(under), spell(m.threshold.amount))
	}
	if names != nil {
		ws.Doubt("burning_cost_low", "with inflation, the reporting threshold of some years is now as much as %s, above the deductible of %s, "+
			"so burning_cost lacks claims and is too low; go by mean, which allows for them", spell(rounded(highest, chartDigits)), list(names))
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
