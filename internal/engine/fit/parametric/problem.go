package parametric

import (
	"context"
	"math"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
)

// maxMeanCount limits the mean count of a period.
const maxMeanCount = 1e7

// problem is a sample as every family's likelihood reads it. The unit of the totals
// is the largest, and that of the exposures is their geometric mean over the periods with claims.
type problem struct {
	search, check      []point // The positive totals, condensed coarsely and finely.
	unit, unitExposure float64
	periods            float64 // Those with a positive total.
	zeros              float64 // The others.
	zeroExposure       float64 // The sum over those.

	// known is the count law, unless the rate is free. Where counts are recorded it is
	// not used.
	known    countLaw
	recorded bool
	freeRate bool
	// constant is the part of the log-likelihood that no parameter changes.
	constant float64
}

func newProblem(ctx context.Context, s sample.Columns, frequency *law.Frequency) (*problem, error) {
	p := &problem{recorded: s.Counts != nil, freeRate: s.Counts == nil && frequency == nil, unit: s.Totals[len(s.Totals)-1]}
	logExposure, longest := 0.0, 0.0
	for i, y := range s.Totals {
		w, t := s.Weights[i], s.Exposure(i)
		if y > 0 {
			p.periods, logExposure, longest = p.periods+w, logExposure+w*math.Log(t), max(longest, t)
			continue
		}
		p.zeros, p.zeroExposure = p.zeros+w, p.zeroExposure+w*t
		if p.recorded && s.Counts[i] > 0 {
			return nil, diag.Uncomputable("zero_claims", "/claim_counts", "some period has claims but a total of 0, which no continuous family gives; "+
				"count only the claims that were paid, or use method npmle")
		}
	}
	p.unitExposure = math.Exp(logExposure / p.periods)
	p.zeroExposure /= p.unitExposure
	var err error
	if p.search, p.check, err = condense(ctx, s, p.unit, p.unitExposure); err != nil {
		return nil, err
	}
	// The mixture is the density of log(total), and the likelihood that of the total.
	for _, q := range p.check {
		p.constant -= q.weight * (q.logTotal + math.Log(p.unit))
	}
	if p.recorded || p.freeRate {
		p.known = newCounts(poisson(1))
		return p, nil
	}
	return p, p.setKnown(s, *frequency, longest)
}

// setKnown takes the count law for one unit of the caller's exposure.
func (p *problem) setKnown(s sample.Columns, f law.Frequency, longest float64) (err error) {
	if _, most := f.Window(1e-12); float64(most)*longest > maxCount/2 || f.Mean()*longest > maxMeanCount {
		return diag.TooLarge("/frequency", "this frequency gives a period more claims than the %g on average that method parametric takes; "+
			"send shorter periods", maxMeanCount)
	}
	if s.Exposures != nil {
		if f, err = f.Scaled(p.unitExposure); err != nil {
			return diag.Under("/exposures", err)
		}
	}
	p.known = newCounts(f)
	logZero := f.LogPMF(0)
	if p.zeros > 0 && math.IsInf(logZero, -1) {
		return diag.Uncomputable("zero_claims", "/frequency", "some total is 0, but this frequency always gives a claim and no continuous family "+
			"gives a claim of 0; correct frequency, or use method npmle")
	}
	for i := 0; s.Totals[i] == 0; i++ {
		_, offset := p.known.shift(math.Log(s.Exposure(i) / p.unitExposure))
		p.constant += s.Weights[i] * (logZero + offset)
	}
	return nil
}

// poisson takes a rate within the bounds of the search.
func poisson(rate float64) law.Frequency {
	f, _ := law.NewPoisson(rate)
	return f
}

// countsAt returns the count law, which depends on the rate only if that is free.
func (p *problem) countsAt(logRate float64) countLaw {
	if p.freeRate {
		return newCounts(poisson(math.Exp(logRate)))
	}
	return p.known
}

// usualCount returns the recorded count, or E(N | N > 0) at the point's exposure.
func (c countLaw) usualCount(q point) float64 {
	if q.count > 0 {
		return float64(q.count)
	}
	if q.logExposure == 0 {
		return c.mean / c.Survival(0)
	}
	_, offset := c.shift(q.logExposure)
	mean := c.mean * math.Exp(q.logExposure)
	return max(mean/max(-math.Expm1(c.LogPMF(0)+offset), 1e-12), 1)
}
