package quote

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
	"decompound/internal/engine/quote/rough"
)

// Charts are what the plots of a quote are drawn from. Only Total is always given.
type Charts struct {
	// Total and LargestClaim are after the request's own per-claim terms, and before any other.
	Total, LargestClaim, ClaimSize *Curve
	// Observed is the share of the inflated single claims that reach each amount of ClaimSize.
	Observed []float64
	History  *History
}

// Curve is the probability that each amount is exceeded.
type Curve struct{ Amounts, Fitted, Lower, Upper, Predictive []float64 }

// History runs along the years, and ends with the year of cover. What is unknown is NaN.
type History struct {
	Times, Exposures, Claims []float64
	Rate, Size               Path
}

// Path is a yearly figure, its trend, and the interval of that trend.
type Path struct{ Observed, Fitted, Lower, Upper []float64 }

func (m *model) charts(books []book, totals rough.Mixture, o *Options) (c Charts) {
	const likely, rare = 0.02, 0.001
	books = books[:len(totals)]
	var onClaims, onTotal []law.Payoff
	for i, l := range o.Layers {
		if cuts(l.PerClaim) {
			onClaims = append(onClaims, o.layer(i).OnClaim)
		} else {
			onTotal = append(onTotal, o.layer(i).OnTotal)
		}
	}
	gross := o.gross()
	own := gross.of(m.book.count, gross.claimsOf(m.book)).sum
	x := amounts(totals.Quantile(likely), totals.Quantile(1-rare), append(onTotal, gross.OnTotal))
	c.Total = newCurve(x, own.Survival, len(totals), func(i int) func(float64) float64 { return totals[i].Survival }, o.Confidence)

	if onClaims != nil {
		largest := func(b book) func(float64) float64 {
			claims := b.claims.rough(b.count.Mean(), nil).Mapped(gross.perClaim)
			return func(x float64) float64 { return -math.Expm1(real(b.count.LogPGF(complex(1-claims.Survival(x), 0)))) }
		}
		usual := gross.claimsOf(m.book).Mapped(gross.perClaim).Quantile(1 - min(0.5, 1/m.book.count.Mean()))
		x = amounts(usual/2, 2*usual, onClaims)
		c.LargestClaim = newCurve(x, largest(m.book), len(books), func(i int) func(float64) float64 { return largest(books[i]) }, o.Confidence)
	}
	if !o.AllCharts {
		return c
	}
	survival := func(b book) func(float64) float64 { return b.claims.rough(1, nil).Survival }
	x = amounts(m.book.claims.rough(1, nil).Quantile(likely), min(2*m.largest, m.limit), nil)
	c.ClaimSize = newCurve(x, survival(m.book), len(books), func(i int) func(float64) float64 { return survival(books[i]) }, o.Confidence)
	if m.Singles != nil {
		for _, at := range x {
			c.Observed = append(c.Observed, rounded(m.observedShare(at), chartDigits))
		}
	}
	if m.dated() {
		c.History = m.historyChart(o.Confidence)
	}
	return c
}

// observedShare is that of the book's claims which reach x, before any tail is fitted.
func (m *model) observedShare(x float64) float64 {
	return m.claims.from(max(x, m.threshold.amount)).sum().mass / m.claims.from(m.threshold.amount).sum().mass
}

// amounts span a range and the joints of some payoffs: evenly, or by a factor if they are far apart.
func amounts(lo, hi float64, payoffs []law.Payoff) (x []float64) {
	const points, wide = 24, 8
	for _, f := range payoffs {
		for _, s := range f[1:] {
			if s.From > 0 {
				x, lo, hi = append(x, s.From), min(lo, s.From/1.25), max(hi, 1.25*s.From)
			}
		}
	}
	if !(hi > lo) {
		lo, hi = 0, max(2*hi, 1)
	}
	span := floats.Span(make([]float64, points), lo, hi)
	if lo > 0 && hi > wide*lo {
		floats.LogSpan(span, lo, hi)
	}
	digits := chartDigits + int(math.Log10(hi/(hi-lo)))
	for _, at := range span {
		x = append(x, rounded(at, digits))
	}
	sort.Float64s(x)
	return slices.Compact(x)
}

func newCurve(x []float64, fitted func(float64) float64, draws int, drawn func(i int) func(float64) float64, confidence float64) *Curve {
	values := slices.Collect(slices.Chunk(make([]float64, len(x)*draws), draws))
	for i := range draws {
		survival := drawn(i)
		for k, at := range x {
			values[k][i] = survival(at)
		}
	}
	c := &Curve{Amounts: x}
	for k, at := range x {
		in := interval(values[k], fitted(at), confidence)
		add(&c.Fitted, fitted(at))
		add(&c.Lower, in[0])
		add(&c.Upper, in[1])
		add(&c.Predictive, stat.Mean(values[k], nil))
	}
	return c
}

func add(list *[]float64, x float64) { *list = append(*list, rounded(x, chartDigits)+0) }

func (m *model) historyChart(confidence float64) *History {
	h, z, none := new(History), fit.NormalQuantile(confidence), math.NaN()
	claims := make([]float64, len(m.history.years))
	for r := range m.rows() {
		claims[r.year] += r.weight * r.count
	}
	size := math.Exp(m.size.level)
	if m.size.posterior == nil {
		size = m.claims.sum().amount
	}
	for i, y := range append(slices.Clone(m.history.years), year{0, m.exposure}) {
		h.Times, h.Exposures = append(h.Times, rounded(m.asOf+y.time, figureDigits+1)), append(h.Exposures, rounded(y.exposure, figureDigits))
		counted, recorded := none, 1.0
		if i < len(claims) {
			if recorded = m.experience.years[i].exposure / y.exposure; m.HasCounts {
				counted = claims[i]
			}
		}
		h.Claims = append(h.Claims, counted)
		h.Rate.add(&m.rate, i, y.time, m.perExposure*recorded*math.Exp(-m.rate.noise()*m.rate.noise()/2), z)
		if h.Size.add(&m.size, i, y.time, size, z); m.HasCounts {
			h.Rate.Observed[i] = rounded(counted/y.exposure, chartDigits)
		}
	}
	return h
}

// add appends year i of a course that has the given value in the year of cover, which follows the last one.
func (p *Path) add(c *course, i int, time, atCover, z float64) {
	fitted, observed, sd := atCover/c.toCover(time), math.NaN(), math.NaN()
	switch {
	case c.posterior == nil:
	case i == len(c.series):
		fitted, sd = atCover, math.Sqrt(c.posterior.Level.Variance)
	default:
		if sd = math.Sqrt(c.posterior.Smoothed[i].Variance); c.series[i].Variance < unknown {
			observed = atCover * math.Exp(c.series[i].Value-c.level)
		}
	}
	add(&p.Observed, observed)
	add(&p.Fitted, fitted)
	add(&p.Lower, fitted*math.Exp(-z*sd))
	add(&p.Upper, fitted*math.Exp(z*sd))
}
