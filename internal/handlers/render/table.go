package render

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"decompound/api"
)

// column holds words or numbers.
type column struct {
	name    string
	numbers []float64
	words   []string
}

func numbers(name string, values ...float64) column { return column{name: name, numbers: values} }

func (c column) len() int { return len(c.numbers) + len(c.words) }

// table is as long as its first column. Columns of another length are not
// part of this result, and are left out.
type table []column

func (t table) csv() []byte {
	rows := t[0].len()
	t = slices.DeleteFunc(t, func(c column) bool { return c.len() != rows })
	var b []byte
	for _, c := range t {
		b = append(append(b, c.name...), ',')
	}
	b[len(b)-1] = '\n'
	for i := range rows {
		for _, c := range t {
			if c.words != nil {
				b = append(b, c.words[i]...)
			} else {
				b = appendNumber(b, c.numbers[i])
			}
			b = append(b, ',')
		}
		b[len(b)-1] = '\n'
	}
	return b
}

// textCell quotes a user's text. A spreadsheet would run one that starts like a formula,
// even in quotes, so that gets an apostrophe first.
func textCell(text string) string {
	if text == "" {
		return ""
	}
	if start := strings.TrimLeftFunc(text, unicode.IsSpace); strings.ContainsAny(text[:1], "\t\r\n") || start != "" && strings.ContainsRune("=+-@＝＋－＠", []rune(start)[0]) {
		text = "'" + text
	}
	return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
}

// appendNumber spells x as JSON does.
func appendNumber(b []byte, x float64) []byte {
	switch size := math.Abs(x); {
	case !finite(x):
		return b
	case size != 0 && (size < 1e-6 || size >= 1e21):
		return strconv.AppendFloat(b, x, 'e', -1, 64)
	}
	return strconv.AppendFloat(b, x, 'f', -1, 64)
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func orNaN(x *float64) float64 {
	if x == nil {
		return math.NaN()
	}
	return *x
}

// each maps a list to numbers.
func each[T any](list []T, value func(T) float64) []float64 {
	values := make([]float64, len(list))
	for i, entry := range list {
		values[i] = value(entry)
	}
	return values
}

// lattice returns start, start + step, ..., n numbers in all.
func lattice(start, step float64, n int) []float64 {
	x := make([]float64, n)
	for k := range x {
		x[k] = start + float64(k)*step
	}
	return x
}

func decompoundTable(r *api.DecompoundResult) table {
	e, u := r.Estimate, r.Uncertainty
	return table{
		numbers("x", e.X...), numbers("pmf", e.PMF...), numbers("cdf", e.CDF...), numbers("density", e.Density...),
		numbers("pmf_se", u.PMFSE...), numbers("pmf_lower", u.PMFLower...), numbers("pmf_upper", u.PMFUpper...),
		numbers("cdf_se", u.CDFSE...), numbers("cdf_lower", u.CDFLower...), numbers("cdf_upper", u.CDFUpper...),
		numbers("band_lower", u.BandLower...), numbers("band_upper", u.BandUpper...),
	}
}

func poissonityTable(r *api.PoissonityResult) table {
	t := table{
		numbers("n", r.N), numbers("statistic", r.Statistic), numbers("p_value", r.PValue),
		numbers("threshold", float64(r.Threshold)), numbers("null_rate", r.NullRate), numbers("alternative_rate", r.Alternative.Rate),
	}
	if r.BootstrapPValue != nil {
		t = append(t, numbers("bootstrap_p_value", *r.BootstrapPValue))
	}
	return t
}

func coneTable(r *api.ConeProbabilitiesResult) table {
	return table{
		numbers("degrees_of_freedom", lattice(0, 1, len(r.MixingWeights))...),
		numbers("mixing_weight", r.MixingWeights...), numbers("standard_error", r.StandardErrors...),
	}
}

// compoundTable is the grid if it was asked for, and else one row for each layer, or
// without layers for each figure.
func compoundTable(r *api.CompoundResult) table {
	if g := r.Grid; g != nil {
		return table{numbers("x", lattice(g.Start, g.Step, len(g.PMF))...), numbers("pmf", g.PMF...)}
	}
	if len(r.Layers) > 0 {
		return layerTable(r.Layers)
	}
	t := table{{name: "measure"}, {name: "at"}, {name: "value"}, {name: "error"}}
	add := func(measure string, at, value, bound *float64) {
		t[0].words = append(t[0].words, measure)
		for i, x := range []*float64{at, value, bound} {
			t[i+1].numbers = append(t[i+1].numbers, orNaN(x))
		}
	}
	add("mean", nil, r.Mean, r.MeanError)
	add("variance", nil, r.Variance, r.VarianceError)
	add("skewness", nil, r.Skewness, nil)
	for _, q := range r.Quantiles {
		add("var", &q.Level, q.Var, q.VarError)
		add("tvar", &q.Level, q.Tvar, q.TvarError)
	}
	for _, s := range r.StopLoss {
		add("stop_loss", &s.Retention, s.Premium, s.PremiumError)
	}
	for _, p := range r.Points {
		add("cdf", &p.X, p.CDF, p.CDFError)
		add("pmf", &p.X, p.PMF, p.PMFError)
		add("density", &p.X, p.Density, nil)
	}
	return t
}

func ruinTable(r *api.RuinResult) table {
	return table{numbers("reserve", r.Reserves...), numbers("probability", r.Probabilities...), numbers("error", r.Errors...)}
}

// simulateTable can be posted to /v1/decompound as it is.
func simulateTable(r *api.SimulateResult) table {
	return table{
		numbers("total", r.Totals...),
		numbers("claim_count", each(r.ClaimCounts, func(n int64) float64 { return float64(n) })...),
	}
}

func portfolioTable(r *api.PortfolioResult) table {
	type group = api.GroupResult
	of := func(name string, value func(group) *float64) column {
		return numbers(name, each(r.Groups, func(g group) float64 { return orNaN(value(g)) })...)
	}
	return table{
		numbers("group", lattice(0, 1, len(r.Groups))...),
		of("rate", func(g group) *float64 { return &g.Rate }),
		of("error", func(g group) *float64 { return g.Error }),
		of("bias", func(g group) *float64 { return g.Bias }),
		of("match_probability", func(g group) *float64 { return &g.MatchProbability }),
		of("rate_optimal", func(g group) *float64 { return g.Rates.Optimal }),
		of("rate_mean", func(g group) *float64 { return g.Rates.Mean }),
		of("rate_zero_match", func(g group) *float64 { return g.Rates.ZeroMatch }),
		of("error_optimal", func(g group) *float64 { return g.Errors.Optimal }),
		of("error_mean", func(g group) *float64 { return g.Errors.Mean }),
		of("error_zero_match", func(g group) *float64 { return g.Errors.ZeroMatch }),
	}
}
