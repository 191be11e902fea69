// Package trend forecasts a short yearly series, such as the logarithm of a claim rate.
//
// The series is a structural model (Harvey 1989): with t in years from the time to be forecast,
//
//	value(t) = level + drift × t + walk(t) + noise + sampling error.
//
// The walk is a Brownian motion that is 0 at t = 0, so the level is the forecast. It makes recent
// years weigh more. The noise is each year's own. Given their two variances the posterior is that
// of generalized least squares. A few years say little about those variances, so the posterior is
// averaged over a grid of them.
package trend

import (
	"context"
	"errors"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Observation is one year's value, and the variance of its sampling error.
type Observation struct{ Time, Value, Variance float64 }

// Prior holds three scales, each of which may be 0 for a term that is absent. The level's prior is flat.
type Prior struct {
	// Drift is the standard deviation of a normal law about 0. One time in ten it is five times
	// that, so that a steep trend is believed when the data show it.
	Drift float64
	// The standard deviations of the walk over one year, and of the noise, are each 0 with
	// probability 1/2. Otherwise they are this scale times the size of Student's t with 3 degrees of freedom.
	Walk, Noise float64
}

// Estimate is a posterior mean and variance.
type Estimate struct{ Mean, Variance float64 }

// Posterior is what the observations say of the series.
type Posterior struct {
	Level, Drift Estimate
	// Noise is the median of the noise's standard deviation. It is 0 unless the data show some.
	Noise float64
	// Smoothed is level + drift × t + walk(t) at each observation, and Actual the mean of that plus the noise.
	Smoothed []Estimate
	Actual   []float64

	components []component // By increasing noise.
	cumulative []float64   // Of their probabilities.
}

// component is the normal posterior at one point of the grid.
type component struct {
	weight, noise float64
	level, drift  Estimate
	smoothed      []Estimate
	actual        []float64
}

// node is a value of a scale and its prior probability.
type node struct{ value, prior float64 }

// deviations returns the grid of a standard deviation: 0, and from 1/8 to 16 scales by factors of √2.
func deviations(scale float64) []node {
	if scale == 0 {
		return []node{{0, 1}}
	}
	nodes, sum := []node{{0, 0.5}}, 0.0
	for k := -6.0; k <= 8; k++ {
		t := math.Exp2(k / 2)
		nodes = append(nodes, node{scale * t, t * math.Pow(1+t*t/3, -2)})
		sum += nodes[len(nodes)-1].prior
	}
	for i := 1; i < len(nodes); i++ {
		nodes[i].prior /= 2 * sum
	}
	return nodes
}

// ErrNotFinite refuses a series whose variances are not finite.
var ErrNotFinite = errors.New("trend: a variance is not finite")

// Fit needs at least one observation, and positive variances.
func Fit(ctx context.Context, series []Observation, prior Prior) (*Posterior, error) {
	const pinned = 1e-12 // A drift of 0, without a case of its own.
	drifts := []node{{max(prior.Drift, pinned), 0.9}, {max(5*prior.Drift, pinned), 0.1}}
	p, r := new(Posterior), newRegression(series)
	var logWeights []float64
	for _, noise := range deviations(prior.Noise) {
		for _, walk := range deviations(prior.Walk) {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if !r.setCovariance(walk.value, noise.value) {
				return nil, ErrNotFinite
			}
			for _, drift := range drifts {
				c, logLikelihood := r.solve(drift.value, noise.value)
				p.components = append(p.components, c)
				logWeights = append(logWeights, logLikelihood+math.Log(noise.prior*walk.prior*drift.prior))
			}
		}
	}
	sum := floats.LogSumExp(logWeights)
	for i, w := range logWeights {
		p.components[i].weight = math.Exp(w - sum)
		logWeights[i] = p.components[i].weight
	}
	p.cumulative = floats.CumSum(logWeights, logWeights)
	p.Noise = p.at(0.5).noise
	p.Level = p.average(func(c *component) Estimate { return c.level })
	p.Drift = p.average(func(c *component) Estimate { return c.drift })
	for i := range series {
		p.Smoothed = append(p.Smoothed, p.average(func(c *component) Estimate { return c.smoothed[i] }))
		p.Actual = append(p.Actual, p.average(func(c *component) Estimate { return Estimate{Mean: c.actual[i]} }).Mean)
	}
	return p, nil
}

func (p *Posterior) at(u float64) *component {
	return &p.components[min(sort.SearchFloat64s(p.cumulative, u), len(p.components)-1)]
}

func (p *Posterior) average(of func(*component) Estimate) (e Estimate) {
	for i := range p.components {
		e.Mean += p.components[i].weight * of(&p.components[i]).Mean
	}
	for i := range p.components {
		own := of(&p.components[i])
		e.Variance += p.components[i].weight * (own.Variance + (own.Mean-e.Mean)*(own.Mean-e.Mean))
	}
	return e
}

// Draw turns two uniform numbers into a draw of the level, and of the noise's standard deviation.
func (p *Posterior) Draw(u, v float64) (level, noise float64) {
	c := p.at(u)
	return c.level.Mean + math.Sqrt(c.level.Variance)*distuv.UnitNormal.Quantile(v), c.noise
}

// DriftQuantile returns a quantile of the drift plus an independent normal error of the given variance.
func (p *Posterior) DriftQuantile(level, variance float64) float64 {
	const reach, halvings = 100, 50
	width := reach * math.Sqrt(p.Drift.Variance+variance)
	lo, hi := p.Drift.Mean-width, p.Drift.Mean+width
	for range halvings {
		middle, below := (lo+hi)/2, 0.0
		for _, c := range p.components {
			below += c.weight * distuv.UnitNormal.CDF((middle-c.drift.Mean)/math.Sqrt(c.drift.Variance+variance))
		}
		if below < level {
			lo = middle
		} else {
			hi = middle
		}
	}
	return (lo + hi) / 2
}

// regression is the generalized least squares of the values y on X = (1, t), with the covariance K.
type regression struct {
	series              []Observation
	covariance, inverse *mat.SymDense
	factor              mat.Cholesky
	ones, times, values []float64 // K⁻¹ times each.
}

func newRegression(series []Observation) *regression {
	n := len(series)
	return &regression{
		series: series, covariance: mat.NewSymDense(n, nil), inverse: mat.NewSymDense(n, nil),
		ones: make([]float64, n), times: make([]float64, n), values: make([]float64, n),
	}
}

func (r *regression) setCovariance(walk, noise float64) (ok bool) {
	const least = 1e-10 // Keeps K positive definite, however many claims a year has.
	for i, a := range r.series {
		for j, b := range r.series[:i+1] {
			k := walk * walk * (math.Abs(a.Time) + math.Abs(b.Time) - math.Abs(a.Time-b.Time)) / 2
			if i == j {
				k += max(a.Variance, least) + noise*noise
			}
			r.covariance.SetSym(j, i, k)
		}
	}
	if !r.factor.Factorize(r.covariance) {
		return false
	}
	_ = r.factor.InverseTo(r.inverse) // It reports only a large condition number, as a year without data gives.
	for i := range r.series {
		r.ones[i], r.times[i], r.values[i] = 0, 0, 0
		for j, o := range r.series {
			k := r.inverse.At(i, j)
			r.ones[i], r.times[i], r.values[i] = r.ones[i]+k, r.times[i]+k*o.Time, r.values[i]+k*o.Value
		}
	}
	return true
}

// solve has the precision A = XᵀK⁻¹X + diag(0, 1/drift²) and the mean β = A⁻¹XᵀK⁻¹y. With
// P = K⁻¹ - K⁻¹XA⁻¹XᵀK⁻¹, twice the log-likelihood is -yᵀPy - log(det K × det A × drift²). An
// independent term of variance d in y_i has the posterior mean d (Py)_i and the variance d - d² P_ii.
func (r *regression) solve(drift, noise float64) (c component, logLikelihood float64) {
	a11, a12, a22, b1, b2 := 0.0, 0.0, 1/(drift*drift), 0.0, 0.0
	for i, o := range r.series {
		a11, a12, a22 = a11+r.ones[i], a12+r.times[i], a22+o.Time*r.times[i]
		b1, b2 = b1+r.values[i], b2+o.Time*r.values[i]
	}
	det := a11*a22 - a12*a12
	c = component{
		noise: noise, level: Estimate{(a22*b1 - a12*b2) / det, a22 / det}, drift: Estimate{(a11*b2 - a12*b1) / det, a11 / det},
		smoothed: make([]Estimate, len(r.series)), actual: make([]float64, len(r.series)),
	}
	squares := 0.0
	for i, o := range r.series {
		one, t := r.ones[i], r.times[i]
		residual := r.values[i] - one*c.level.Mean - t*c.drift.Mean
		own, d := r.inverse.At(i, i)-(a22*one*one-2*a12*one*t+a11*t*t)/det, o.Variance+noise*noise
		squares += (o.Value - c.level.Mean) * residual
		c.smoothed[i], c.actual[i] = Estimate{o.Value - d*residual, max(0, d-d*d*own)}, o.Value-o.Variance*residual
	}
	return c, -(squares + r.factor.LogDet() + math.Log(det*drift*drift)) / 2
}
