package render

import (
	"math"
	"strconv"

	"decompound/api"
)

// quoteTable has a row for each figure, assumption and warning, so that the table alone documents a price.
func quoteTable(r *api.QuoteResult) table {
	l := ledger{part: "book"}
	l.add("n", &r.N, nil)
	l.add("book_exposure", &r.BookExposure, nil)
	l.addGiven("as_of", r.AsOf, nil)
	l.add("expected_claims", &r.ExpectedClaims, r.ExpectedClaimsInterval)

	l.part = "risk"
	l.addTerms(r.PerClaim, r.Aggregate)
	l.addRisk(r.Risk)
	l.addPredictive(&r.Predictive)
	for i, layer := range r.Layers {
		l.part, l.name = "layer_"+strconv.Itoa(i), nameOf(layer)
		l.addLayer(layer)
	}
	if l.part, l.name = "net", ""; r.Net != nil {
		l.addRisk(*r.Net)
		l.addPredictive(r.Net.Predictive)
	}

	l.part = "assumptions"
	l.addAssumptions(r)
	l.part = "sensitivity"
	for _, s := range r.Sensitivity {
		l.addAt("expected_claims", s.Dispersion, &s.ExpectedClaims, nil)
		l.addAt("mean", s.Dispersion, s.Mean, nil)
		for i, layer := range s.Layers {
			l.addAt("layer_"+strconv.Itoa(i)+"_mean", s.Dispersion, layer.Mean, nil)
		}
	}
	if l.part = "source"; r.Source != nil {
		l.addSource(r.Source)
	}
	for _, w := range r.Warnings {
		if l.part = "doubt"; isNote(w) {
			l.part = "note"
		}
		l.addText(w.Code, &w.Message)
	}
	return l.table()
}

// ledger gathers the rows of a quote's table. New rows belong to its part and name.
type ledger struct {
	part, name string
	rows       []entry
}

type entry struct {
	part, name, measure, text string
	at, value, lower, upper   float64
}

func (l *ledger) addAt(measure string, at float64, value *float64, ends api.Interval) {
	if len(ends) != 2 {
		ends = api.Interval{math.NaN(), math.NaN()}
	}
	l.rows = append(l.rows, entry{l.part, l.name, measure, "", at, orNaN(value), ends[0], ends[1]})
}

// add gives even a null figure its row, since that it is not finite is a result.
func (l *ledger) add(measure string, value *float64, ends api.Interval) {
	l.addAt(measure, math.NaN(), value, ends)
}

func (l *ledger) addGiven(measure string, value *float64, ends api.Interval) {
	if value != nil {
		l.add(measure, value, ends)
	}
}

func (l *ledger) addText(measure string, text *string) {
	if text != nil {
		l.add(measure, nil, nil)
		l.rows[len(l.rows)-1].text = *text
	}
}

func (l *ledger) addTerms(perClaim, aggregate *api.Cover) {
	add := func(prefix string, c *api.Cover) {
		if c == nil {
			return
		}
		if termsOf(c).franchise {
			l.addGiven(prefix+"franchise", c.Deductible, nil)
		} else {
			l.addGiven(prefix+"deductible", c.Deductible, nil)
		}
		l.addGiven(prefix+"limit", c.Limit, nil)
		l.addGiven(prefix+"share", c.Share, nil)
	}
	add("per_claim_", perClaim)
	add("aggregate_", aggregate)
}

func (l *ledger) addRisk(r api.RiskReport) {
	l.add("mean", r.Mean, r.MeanInterval)
	l.addGiven("variance", r.Variance, nil)
	for _, q := range r.Quantiles {
		l.addAt("var", q.Level, q.Var, q.VarInterval)
		l.addAt("tvar", q.Level, q.Tvar, q.TvarInterval)
	}
	for _, s := range r.StopLoss {
		l.addAt("stop_loss", s.Retention, s.Premium, s.PremiumInterval)
	}
}

func (l *ledger) addPredictive(p *api.Predictive) {
	if p == nil {
		return
	}
	l.add("predictive_mean", p.Mean, nil)
	for _, q := range p.Quantiles {
		l.addAt("predictive_var", q.Level, q.Var, nil)
		l.addAt("predictive_tvar", q.Level, q.Tvar, nil)
	}
}

func (l *ledger) addLayer(r api.LayerReport) {
	l.addTerms(r.PerClaim, r.Aggregate)
	if r.Reinstatements != nil {
		l.add("reinstatements", new(float64(len(r.Reinstatements))), nil)
	}
	for k, price := range r.Reinstatements {
		l.addAt("reinstatement_price", float64(k+1), &price, nil)
	}
	l.add("premium", r.Premium, r.PremiumInterval)
	l.addGiven("burning_cost", r.BurningCost, nil)
	l.add("expected_claims", &r.ExpectedClaims, nil)
	l.addGiven("attachment_probability", r.AttachmentProbability, nil)
	l.addGiven("exhaustion_probability", r.ExhaustionProbability, nil)
	l.addRisk(api.RiskReport{Mean: r.Mean, MeanInterval: r.MeanInterval, Variance: r.Variance, Quantiles: r.Quantiles, StopLoss: r.StopLoss})
	l.addPredictive(r.Predictive)
}

func (l *ledger) addAssumptions(r *api.QuoteResult) {
	a := r.Assumptions
	l.addText("frequency", &a.Frequency)
	l.add("dispersion", &a.Dispersion, nil)
	l.addGiven("inflation", a.Inflation, a.InflationInterval)
	l.addGiven("frequency_trend", a.FrequencyTrend, a.FrequencyTrendInterval)
	l.addGiven("reporting_threshold", a.ReportingThreshold, nil)
	l.addGiven("tail_threshold", a.Tail.Threshold, nil)
	l.addGiven("tail_shape", a.Tail.Shape, a.Tail.ShapeInterval)
	l.addGiven("tail_scale", a.Tail.Scale, nil)
	l.addGiven("tail_cap", a.Tail.Cap, nil)
	if r.Loading != nil {
		l.add("loading_"+string(r.Loading.Principle), &r.Loading.Parameter, nil)
	}
	l.add("confidence", &r.Confidence, nil)
	l.add("replicates", new(float64(r.Bootstrap.Replicates)), nil)
	l.add("seed", new(float64(r.Bootstrap.Seed)), nil)
}

func (l *ledger) addSource(s *api.Source) {
	l.add("rows", new(float64(s.Rows)), nil)
	l.addText("rows_as", s.RowsAs)
	l.addText("period", s.Period)
	l.addText("from", s.From)
	l.addText("to", s.To)
	l.addText("totals_column", &s.Columns.Totals)
	l.addText("times_column", s.Columns.Times)
	l.addText("exposures_column", s.Columns.Exposures)
	l.addText("claim_counts_column", s.Columns.ClaimCounts)
	l.addText("weights_column", s.Columns.Weights)
	if s.Sums != nil {
		l.addGiven("sum_of_totals", s.Sums.Totals, nil)
		l.addGiven("sum_of_exposures", s.Sums.Exposures, nil)
		l.addGiven("sum_of_claim_counts", s.Sums.ClaimCounts, nil)
	}
}

func (l *ledger) table() table {
	t := table{{name: "part"}, {name: "name"}, {name: "measure"}, {name: "at"}, {name: "value"}, {name: "lower"}, {name: "upper"}, {name: "text"}}
	for _, e := range l.rows {
		for i, word := range []string{e.part, textCell(e.name), e.measure} {
			t[i].words = append(t[i].words, word)
		}
		for i, x := range []float64{e.at, e.value, e.lower, e.upper} {
			t[3+i].numbers = append(t[3+i].numbers, x)
		}
		t[7].words = append(t[7].words, textCell(e.text))
	}
	return t
}
