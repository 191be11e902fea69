package render

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"decompound/api"
)

// terms are those of a cover, with NaN for any that was left out.
type terms struct {
	deductible, limit, share float64
	franchise                bool
}

func termsOf(c *api.Cover) terms {
	if c == nil {
		c = &api.Cover{}
	}
	return terms{orNaN(c.Deductible), orNaN(c.Limit), orNaN(c.Share), c.Franchise != nil && *c.Franchise}
}

// cuts reports whether the terms do more than take a share.
func (t terms) cuts() bool { return t.deductible > 0 || finite(t.limit) }

// span returns the amounts over which the payment grows.
func (t terms) span() (from, to float64) {
	if to = math.Inf(1); t.deductible > 0 {
		from = t.deductible
	}
	switch {
	case finite(t.limit) && t.franchise:
		to = max(from, t.limit)
	case finite(t.limit):
		to = from + t.limit
	}
	return from, to
}

// String gives the terms as the market writes them: "50% of 400 xs 100".
func (t terms) String() string {
	from, _ := t.span()
	limit, excess, share := "unlimited", " xs ", ""
	if finite(t.limit) {
		limit = spell(t.limit, 6)
	}
	if t.franchise {
		excess = " with a franchise of "
	}
	if t.share < 1 {
		share = spell(100*t.share, 6) + "% of "
	}
	return share + limit + excess + spell(from, 6)
}

// layerTable has a row for each layer: its terms, its price, and the figures that were asked for.
func layerTable(layers []api.LayerReport) table {
	type layer = api.LayerReport
	t := table{numbers("layer", lattice(0, 1, len(layers))...), {name: "name"}}
	for _, l := range layers {
		t[1].words = append(t[1].words, textCell(nameOf(l)))
	}
	add := func(name string, value func(layer) float64) { t = append(t, numbers(name, each(layers, value)...)) }
	figure := func(name string, value func(layer) (x, bound *float64)) {
		add(name, func(l layer) float64 { x, _ := value(l); return orNaN(x) })
		add(name+"_error", func(l layer) float64 { _, bound := value(l); return orNaN(bound) })
	}
	cover := func(prefix string, of func(layer) terms) {
		add(prefix+"deductible", func(l layer) float64 { return of(l).deductible })
		add(prefix+"limit", func(l layer) float64 { return of(l).limit })
		add(prefix+"share", func(l layer) float64 { return of(l).share })
		franchise := column{name: prefix + "franchise"}
		for _, l := range layers {
			franchise.words = append(franchise.words, strconv.FormatBool(of(l).franchise))
		}
		t = append(t, franchise)
	}
	cover("per_claim_", func(l layer) terms { return termsOf(l.PerClaim) })
	cover("aggregate_", func(l layer) terms { return termsOf(l.Aggregate) })
	add("reinstatements", func(l layer) float64 {
		if l.Reinstatements == nil {
			return math.NaN()
		}
		return float64(len(l.Reinstatements))
	})
	figure("premium", func(l layer) (x, bound *float64) { return l.Premium, l.PremiumError })
	figure("mean", func(l layer) (x, bound *float64) { return l.Mean, l.MeanError })
	figure("variance", func(l layer) (x, bound *float64) { return l.Variance, l.VarianceError })
	add("skewness", func(l layer) float64 { return orNaN(l.Skewness) })
	add("expected_claims", func(l layer) float64 { return l.ExpectedClaims })
	figure("attachment_probability", func(l layer) (x, bound *float64) { return l.AttachmentProbability, l.AttachmentProbabilityError })
	figure("exhaustion_probability", func(l layer) (x, bound *float64) { return l.ExhaustionProbability, l.ExhaustionProbabilityError })
	at := func(name string, x float64) string { return string(appendNumber([]byte(name+"_"), x)) }
	for i, q := range layers[0].Quantiles {
		figure(at("var", q.Level), func(l layer) (x, bound *float64) { return l.Quantiles[i].Var, l.Quantiles[i].VarError })
		figure(at("tvar", q.Level), func(l layer) (x, bound *float64) { return l.Quantiles[i].Tvar, l.Quantiles[i].TvarError })
	}
	for i, s := range layers[0].StopLoss {
		figure(at("stop_loss", s.Retention), func(l layer) (x, bound *float64) { return l.StopLoss[i].Premium, l.StopLoss[i].PremiumError })
	}
	for i, p := range layers[0].Points {
		figure(at("cdf", p.X), func(l layer) (x, bound *float64) { return l.Points[i].CDF, l.Points[i].CDFError })
	}
	return t
}

func nameOf(l api.LayerReport) string {
	if l.Name == nil {
		return ""
	}
	return *l.Name
}

// towerPanels draws each layer on the exceedance curve of what it applies to.
func towerPanels(layers []api.LayerReport, curves *api.Exceedance) (panels []panel) {
	if curves == nil {
		return nil
	}
	onClaims, onTotal := layerBands(layers)
	if c := curves.LargestClaim; c != nil {
		panels = append(panels, claimExceedance(c.X, c.Probability, onClaims))
	}
	if c := curves.Total; c != nil {
		panels = append(panels, totalExceedance(c.X, c.Probability, onTotal))
	}
	return panels
}

// layerBands puts a layer on single claims if it has per-claim terms, and else on their total.
func layerBands(layers []api.LayerReport) (onClaims, onTotal []band) {
	for i, l := range layers {
		bands, t := &onClaims, termsOf(l.PerClaim)
		if !t.cuts() {
			bands, t = &onTotal, termsOf(l.Aggregate)
		}
		from, to := t.span()
		*bands = append(*bands, band{strconv.Itoa(i), from, to})
	}
	return onClaims, onTotal
}

func claimExceedance(x, probability []float64, layers []band) panel {
	return exceedancePanel("Claim", "P(some claim is larger)", api.ExceedanceCurve{X: x, Probability: probability}, layers)
}

func totalExceedance(x, probability []float64, layers []band) panel {
	return exceedancePanel("Total", "P(the total is larger)", api.ExceedanceCurve{X: x, Probability: probability}, layers)
}

func exceedancePanel(amount, probability string, c api.ExceedanceCurve, layers []band) panel {
	const wide, rarest = 50, 1e-12
	x, y := axis{label: amount}, axis{label: probability, zero: true, floor: 1}
	if first := slices.IndexFunc(c.X, func(x float64) bool { return x > 0 }); first >= 0 {
		// The amounts of a wide range are spaced by a factor, so their median is far left.
		x.floor = c.X[first]
		x.log = c.X[len(c.X)/2] < c.X[len(c.X)-1]/4
	}
	for _, p := range c.Probability {
		if p > 0 {
			y.floor = max(rarest, min(y.floor, p))
		}
	}
	y.log = y.floor < 1.0/wide
	return panel{x: x, y: y, series: []series{{color: blue, x: c.X, y: c.Probability}}, bands: layers}
}

// layerCaptions says what each numbered band is, and what it costs.
func layerCaptions(layers []api.LayerReport) (captions []string) {
	for i, l := range layers {
		caption := fmt.Sprintf("Layer %d", i)
		if name := nameOf(l); name != "" {
			caption += ", " + name
		}
		caption += ": "
		if perClaim, aggregate := termsOf(l.PerClaim), termsOf(l.Aggregate); l.PerClaim == nil {
			caption += aggregate.String() + " in the aggregate"
		} else if caption += perClaim.String() + " per claim"; l.Aggregate != nil {
			caption += ", " + aggregate.String() + " in the aggregate"
		}
		if l.Reinstatements != nil {
			caption += fmt.Sprintf(", reinstatements: %d", len(l.Reinstatements))
		}
		if l.Premium != nil {
			caption += "; premium " + spell(*l.Premium, 5) + spellInterval("", l.PremiumInterval)
		}
		captions = append(captions, caption)
	}
	return captions
}
