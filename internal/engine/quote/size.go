package quote

import (
	"context"
	"math"

	"decompound/internal/engine/quote/trend"
)

// unknown is the variance of a year that says nothing.
const unknown = 1e6

// leastResponse keeps the variance of a size that hardly shows inflation finite.
const leastResponse = 0.02

// logMeans gathers the weighted mean of a logarithm in each year, and the spread within the years.
type logMeans struct {
	weights, means []float64
	// squares is the weighted sum of squared residuals, and terms their number.
	squares, terms float64
}

func newLogMeans(years int) *logMeans {
	return &logMeans{weights: make([]float64, years), means: make([]float64, years)}
}

// add takes a value that stands for so many terms, each with a variance in proportion to 1/precision.
func (m *logMeans) add(year int, value, precision, terms float64) {
	w, before := precision*terms, m.means[year]
	m.weights[year] += w
	m.means[year] += (value - before) * w / m.weights[year]
	m.squares, m.terms = m.squares+w*(value-before)*(value-m.means[year]), m.terms+terms
}

// mean is that over all years.
func (m *logMeans) mean() float64 {
	var sum, weight float64
	for y, w := range m.weights {
		sum, weight = sum+w*m.means[y], weight+w
	}
	return sum / weight
}

// variance returns that of a term of precision 1. Where the years hold few terms, the steps from
// one year to the next count too, though they include the trend. One term of variance 1 stands in
// for none.
func (m *logMeans) variance() float64 {
	const enough = 10
	squares, freedom := 1+m.squares, 1+m.terms
	for _, w := range m.weights {
		if w > 0 {
			freedom--
		}
	}
	if freedom >= enough {
		return squares / freedom
	}
	for y := 1; y < len(m.means); y++ {
		if step := m.means[y] - m.means[y-1]; m.weights[y] > 0 && m.weights[y-1] > 0 {
			squares, freedom = squares+step*step/(1/m.weights[y]+1/m.weights[y-1]), freedom+1
		}
	}
	return squares / max(freedom, 1)
}

// shapeChange is the standard deviation of what a year's own shape of the claim law does to the mean
// log claim, beside inflation.
func shapeChange(response float64) float64 { return 0.05 * (1 - response) }

// series returns the yearly log size, given how much the means move with it. Where they move little, a
// change of shape would pass for a great deal of inflation, so no change is magnified over five times.
func (m *logMeans) series(years []year, response float64) []trend.Observation {
	const mostMagnified = 5
	mean, variance, shape := m.mean(), m.variance(), shapeChange(response)
	series := make([]trend.Observation, len(years))
	for y, w := range m.weights {
		if series[y] = (trend.Observation{Time: years[y].time, Value: mean, Variance: unknown}); w > 0 {
			series[y].Value += (m.means[y] - mean) * min(1/response, mostMagnified)
			series[y].Variance = (variance/w + shape*shape) / (response * response)
		}
	}
	return series
}

func fitSeries(ctx context.Context, series []trend.Observation, prior trend.Prior, stated *float64) (course, error) {
	return fitCourse(ctx, func([]float64) []trend.Observation { return series }, 1, prior, stated)
}

// fitSize sets the course of the size. Coarse amounts stay on their lattice unless they clearly drift.
func (e *experience) fitSize(ctx context.Context, series []trend.Observation, prior trend.Prior, inflation *float64) (err error) {
	const level, leastDrift = 0.025, 0.01
	if e.size, err = fitSeries(ctx, series, prior, inflation); err != nil || !e.coarse || e.size.stated {
		return err
	}
	if p := e.size.posterior; p.DriftQuantile(level, 0)*p.DriftQuantile(1-level, 0) <= 0 || math.Abs(e.size.drift) < leastDrift {
		e.size = course{}
	}
	return nil
}

// sizeOfClaims observes the mean log claim. Only the claims above the highest floor count, since a
// floor that moves would fake a trend. That floor, and a cap, both damp what inflation does to the mean.
func sizeOfClaims(h *history, floor, limit float64) (series []trend.Observation, response float64) {
	m, capped := newLogMeans(len(h.years)), 0.0
	for r := range h.rows() {
		for _, x := range r.claims {
			if x > 0 && x >= floor {
				if m.add(r.year, math.Log(x), 1, 1); x >= limit {
					capped++
				}
			}
		}
	}
	response = 1 - capped/m.terms
	if floor > 0 {
		excess := m.mean() - math.Log(floor)
		response *= responseAbove(m.variance() / (excess * excess))
	}
	response = max(response, leastResponse)
	return m.series(h.years, response), response
}

// sizeOfTotals observes the logarithm of the mean claim from the totals, given the number k of
// claims in each, known or expected. A sum of k claims with the squared coefficient of variation c is
// about lognormal (Fenton 1960), with the log variance v = log(1 + c/k) and the log mean
// log(k × mean claim) - v/2. The constant c is set so that the residuals have that variance.
func sizeOfTotals(h *history, claims func(*row) float64, response float64) []trend.Observation {
	const rounds, least, most = 3, 1e-3, 1e3
	var m *logMeans
	variation := 2.0
	for range rounds {
		m = newLogMeans(len(h.years))
		for r := range h.rows() {
			if r.total > 0 {
				k := claims(r)
				v := math.Log1p(variation / k)
				m.add(r.year, math.Log(r.total/k)+v/2, 1/v, r.weight)
			}
		}
		variation = min(max(variation*m.variance(), least), most)
	}
	return m.series(h.years, response)
}
