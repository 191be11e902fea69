package quote

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/parallel"
	"decompound/internal/engine/quote/rough"
)

// drawnPoints of a body move no amount by much over 1%, and a price by the square of that.
const drawnPoints = 256

// levels are the uniform numbers behind one draw.
type levels struct {
	dispersion, rateModel, rate, sizeModel, size, year, shape, scale, newcomers float64
}

// latinHypercube gives each of the levels one value in every n-th of its range (McKay, Beckman and
// Conover 1979). The ends of an interval then vary less from one seed to the next.
func latinHypercube(n int, rng *rand.Rand) []levels {
	all := make([]levels, n)
	for _, field := range []func(*levels) *float64{
		func(l *levels) *float64 { return &l.dispersion }, func(l *levels) *float64 { return &l.year },
		func(l *levels) *float64 { return &l.rateModel }, func(l *levels) *float64 { return &l.rate },
		func(l *levels) *float64 { return &l.sizeModel }, func(l *levels) *float64 { return &l.size },
		func(l *levels) *float64 { return &l.shape }, func(l *levels) *float64 { return &l.scale },
		func(l *levels) *float64 { return &l.newcomers },
	} {
		for i, k := range rng.Perm(n) {
			*field(&all[i]) = (float64(k) + 0.5) / float64(n)
		}
	}
	return all
}

// draw returns books that the data also allow.
func (m *model) draw(ctx context.Context, o *Options) ([]book, error) {
	claims := m.severity
	claims.body = claims.body.condensed(drawnPoints, m.joints())
	books, all := make([]book, o.Draws), latinHypercube(o.Draws, parallel.Rand(o.DrawSeed, -1))
	return books, parallel.For(ctx, len(books), func(i int) (err error) {
		u, rate, d, s := all[i], m.perExposure, m.dispersion.draw(all[i].dispersion), claims
		resampled := m.recovery != nil && len(m.recovery.replicates) > 0
		if resampled {
			replicate := m.recovery.replicates[i%len(m.recovery.replicates)]
			if s = claims.withPoints(replicate.claims, m.joints()); !m.HasCounts {
				rate, d = replicate.rate, replicate.dispersion
			}
		} else {
			s = claims.reweighted(parallel.Rand(o.DrawSeed, i))
			rate *= m.newcomers.draw(&s, m.threshold.amount, distuv.UnitNormal.Quantile(u.newcomers))
		}
		if m.posterior != nil {
			s.excess = m.posterior.Quantile(u.shape, u.scale)
		}

		// The fitted book has no year's own factor on the size of its claims, so a draw has one. What a
		// change of shape does is not undone by a threshold, so it comes after that.
		shift, noise := m.size.draw(u.sizeModel, u.size, true)
		own := distuv.UnitNormal.Quantile(u.year)
		books[i].claims = s.scaled(math.Exp(m.response*(shift+noise*own)), m.threshold.amount, m.limit).scaled(math.Exp(m.shapeChange*own), 0, m.limit)

		shift, noise = m.rate.draw(u.rateModel, u.rate, resampled && !m.HasCounts)
		if !m.rate.stated { // The mean of a year's own factor.
			shift += (noise*noise - m.rate.noise()*m.rate.noise()) / 2
		}
		if m.counted > 0 { // The posterior of a Poisson mean under Jeffreys's prior, on so many independent claims.
			k := m.counted / max(d, leastDispersion)
			rate *= chiSquaredOverMean(2*k+1, u.rate) * (k + 0.5) / k
		}
		books[i].count, err = bookCount(min(max(rate*math.Exp(shift)*m.exposure, leastClaims), rough.MaxClaims), d, noise)
		return err
	})
}

// joints are the amounts at which the claims must stay apart.
func (e *experience) joints() []float64 { return []float64{e.threshold.amount, e.limit} }

// withPoints returns the severity of other claims, parted at the same threshold.
func (s severity) withPoints(ps points, joints []float64) severity {
	if s.tail.mass > 0 {
		large := ps.from(s.tail.amount)
		ps, s.tail.mass = ps[:len(ps)-len(large)], large.sum().mass
	}
	s.body = ps.condensed(drawnPoints, joints)
	return s
}
