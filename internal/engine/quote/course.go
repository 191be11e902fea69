package quote

import (
	"context"
	"errors"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/quote/trend"
	"decompound/internal/engine/sample"
)

// leastYears are needed to tell a trend from the years' own noise.
const leastYears = 3

// The priors of the logarithms of the rate and of the size of a claim.
var (
	ratePrior = trend.Prior{Drift: 0.05, Walk: 0.1, Noise: 0.1}
	sizePrior = trend.Prior{Drift: 0.05, Walk: 0.03, Noise: 0.03}
)

// trendCost is that of all fits of a trend, each of which inverts a few hundred matrices.
func trendCost(rows *sample.Rows) fit.Cost {
	const matrices, nanosPerMatrix, bytesPerYear = 2000, 5000, 100 << 10
	if rows.Times == nil {
		return fit.Cost{}
	}
	years := slices.Max(rows.Times) - slices.Min(rows.Times) + 1
	return fit.CostOf(matrices*(nanosPerMatrix+years*years*(50+years)), years*bytesPerYear)
}

// course is how the logarithm of the rate, or of the size of a claim, runs through the years.
// The zero value is level.
type course struct {
	// drift is the yearly change of the logarithm, and level its value in the year of cover.
	drift, level float64
	// posterior is that of the series less any stated drift.
	posterior *trend.Posterior
	series    []trend.Observation
	stated    bool
	// contradicted is the drift that the data show, if they contradict the stated one, and else nil.
	contradicted *float64
}

// statedCourse has the given yearly change, or is level if that is nil.
func statedCourse(change *float64) course {
	if change == nil {
		return course{}
	}
	return course{drift: math.Log1p(*change), stated: true}
}

// observer returns a series. One that is not normal is linearized about the given values of the
// years, or about its own if those are nil.
type observer func(about []float64) []trend.Observation

// fitCourse estimates the drift and the level, or takes the stated yearly change. The level is then
// an average over all years, which is tested against the one that would have been estimated.
func fitCourse(ctx context.Context, observe observer, steps int, prior trend.Prior, stated *float64) (c course, err error) {
	c = statedCourse(stated)
	run := func(prior trend.Prior) (p *trend.Posterior, err error) {
		var about []float64
		for range steps {
			c.series = observe(about)
			rest := slices.Clone(c.series)
			for i := range rest {
				rest[i].Value -= c.drift * rest[i].Time
			}
			if p, err = trend.Fit(ctx, rest, prior); errors.Is(err, trend.ErrNotFinite) {
				return nil, errOutOfRange
			} else if err != nil {
				return nil, err
			}
			about = slices.Clone(p.Actual)
			for i := range about {
				about[i] += c.drift * rest[i].Time
			}
		}
		return p, nil
	}
	free, err := run(prior)
	if err != nil {
		return c, err
	}
	if !c.stated {
		c.posterior, c.drift, c.level = free, free.Drift.Mean, free.Level.Mean
		return c, nil
	}
	if c.posterior, err = run(trend.Prior{Noise: prior.Noise}); err != nil {
		return c, err
	}
	c.level = c.posterior.Level.Mean
	// The stated drift is held to the 95% interval that would have been reported, and the last year's level is tested at 1%.
	const driftLevel, level = 0.025, 0.005
	last := free.Smoothed[len(free.Smoothed)-1]
	if free.DriftQuantile(driftLevel, 0) > 0 || free.DriftQuantile(1-driftLevel, 0) < 0 ||
		len(c.series) >= leastYears && math.Abs(last.Mean-c.level) > -distuv.UnitNormal.Quantile(level)*math.Sqrt(last.Variance+c.posterior.Level.Variance) {
		own, err := fitCourse(ctx, observe, steps, prior, nil)
		c.contradicted = &own.drift
		return c, err
	}
	return c, nil
}

// toCover returns the factor that carries a value from a time to the year of cover. Between the
// years, the departure from the drift's line is interpolated.
func (c *course) toCover(time float64) float64 {
	if c.posterior == nil || c.stated {
		return math.Exp(-c.drift * time)
	}
	departure := func(i int) float64 { return c.posterior.Smoothed[i].Mean - c.level - c.drift*c.series[i].Time }
	next := sort.Search(len(c.series), func(i int) bool { return c.series[i].Time >= time })
	d := departure(min(next, len(c.series)-1))
	if next > 0 && next < len(c.series) {
		d += (departure(next-1) - d) * (c.series[next].Time - time) / (c.series[next].Time - c.series[next-1].Time)
	}
	return math.Exp(-c.drift*time - d)
}

// noise is the standard deviation of the logarithm of a year's own factor.
func (c *course) noise() float64 {
	if c.posterior == nil {
		return 0
	}
	return c.posterior.Noise
}

// draw turns two uniform numbers into an error of the level, and a draw of the noise. If
// resampled is set, the error lacks the sampling error of the series' mean, which the caller draws itself.
func (c *course) draw(u, v float64, resampled bool) (shift, noise float64) {
	if c.posterior == nil {
		return 0, 0
	}
	level, noise := c.posterior.Draw(u, v)
	if shift = level - c.level; resampled {
		information := 0.0
		for _, o := range c.series {
			information += 1 / o.Variance
		}
		shift *= math.Sqrt(max(0, 1-1/information/c.posterior.Level.Variance))
	}
	return shift, noise
}

// report gives the yearly change. Its interval allows for an independent error of the given variance.
func (c *course) report(stated *float64, confidence, variance float64) Trend {
	switch {
	case c.stated && stated != nil:
		return Trend{Change: *stated}
	case c.posterior == nil || c.stated:
		return Trend{Change: math.Expm1(c.drift)}
	}
	end := func(level float64) float64 { return math.Expm1(c.posterior.DriftQuantile(level, variance)) }
	const scale = 1e9 // Rounding to it leaves no round-off in a drift of 0.
	return Trend{math.Round(math.Expm1(c.drift)*scale)/scale + 0, &fit.Interval{end((1 - confidence) / 2), end((1 + confidence) / 2)}}
}

// doubt tells of a stated trend that the data contradict, and of one that too few years cannot show.
func (c *course) doubt(option, what string) (ws diag.Warnings) {
	switch change := math.Expm1(c.drift); {
	case c.stated && change >= 1-1e-9 && (c.contradicted != nil || len(c.series) < leastYears):
		ws.Doubt("drift", "%s is %.4g, which means %.4g%% a year, and the data do not bear that out; for %.4[2]g%% write %.4[4]g", option, change, 100*change, change/100)
	case c.contradicted != nil:
		ws.Doubt("drift", "%s has changed by about %.1f%% a year, in a way that contradicts the %.1f%% of %s, so the level of the year of cover may be off; "+
			"leave %[4]s out to have it estimated", what, 100*math.Expm1(*c.contradicted), 100*math.Expm1(c.drift), option)
	case c.posterior != nil && !c.stated && len(c.series) < leastYears:
		ws.Doubt("short_history", "fewer than %d years cannot show how %s changes, so %s is little more than a guess of 0, give or take 10%% a year; state it",
			leastYears, what, option)
	}
	return ws
}
