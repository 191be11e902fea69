package compound

import (
	"context"
	"math"
	"slices"

	"decompound/internal/engine/law"
)

// fillMoments sets the moments of the payment. They come from the laws, unless the
// terms cut the total; then the last of extra is the premium at retention 0.
func (s *reporter) fillMoments(ctx context.Context, r *Report, extra []*premium) error {
	m := s.moments
	if s.cuts() {
		var err error
		if m, err = s.cutMoments(ctx, extra[len(extra)-1].best()); err != nil {
			return err
		}
	}
	share := s.cover.Share
	r.Mean, r.Variance, r.Skewness = share*m.Mean, share*share*m.Variance, m.Third/m.Variance/math.Sqrt(m.Variance)
	switch {
	case m.Mean == inf:
		s.warnings.Doubt("infinite_moment", "the mean is infinite, so it is null, as are the variance, the skewness, tvar and stop-loss premiums; a limit makes them finite")
	case m.Variance == inf:
		s.warnings.Doubt("infinite_moment", "the variance is infinite, so it and the skewness are null")
	case m.Third == inf:
		s.warnings.Doubt("infinite_moment", "the third moment is infinite, so the skewness is null")
	}
	return nil
}

// cutMoments returns the moments of Z = min(max(S, deductible), top) - deductible,
// given the mean of its positive part times the share. About a centre c,
//
//	E(Z - c)^k = ∫ k (x - c)^(k-1) (P(S > x) - [x < c]) dx over the layer.
func (s *reporter) cutMoments(ctx context.Context, positive estimate) (law.Moments, error) {
	positive = positive.scaled(1 / s.cover.Share)
	bottom, top := s.cover.Deductible, s.top()
	if s.least == -inf || bottom <= s.lo {
		bottom = -inf
	}
	if top >= s.hi {
		top = inf
	}
	if bottom == -inf && top == inf || top == inf && s.mean == inf {
		return law.Moments{Mean: s.moments.Mean - s.cover.Deductible, Variance: s.moments.Variance, Third: s.moments.Third}, nil
	}
	s.misses.check("the mean under the aggregate terms, with deductible", s.cover.Deductible, s.tolerance, positive)
	if !(positive.err < inf) {
		return law.Moments{Mean: math.NaN(), Variance: math.NaN(), Third: math.NaN()}, nil
	}
	centre := max(bottom, min(s.cover.Deductible+positive.value, top))
	if top <= s.lo || bottom >= s.hi {
		return law.Moments{Mean: positive.value}, nil
	}
	if top == inf && s.moments.Variance == inf {
		return law.Moments{Mean: positive.value, Variance: inf, Third: inf}, nil
	}
	sums := powerSums{centre: centre}
	var err error
	switch {
	case top == inf && (s.heavyTailed() || bottom < s.mean):
		// The whole total, less what lies below the layer.
		d, m := s.moments.Mean-centre, s.moments
		sums.about = [3]estimate{exactly(d), exactly(m.Variance + d*d), exactly(m.Third + d*(3*m.Variance+d*d))}
		err = s.addSlice(ctx, &sums, -inf, bottom, -1)
	default:
		if err = s.addSlice(ctx, &sums, bottom, centre, 1); err == nil {
			err = s.addUpperSlices(ctx, &sums, top)
		}
	}
	m1, m2, m3 := sums.about[0].value, sums.about[1], sums.about[2]
	m := law.Moments{Mean: positive.value, Variance: max(0, m2.value-m1*m1), Third: m3.value - 3*m1*m2.value + 2*m1*m1*m1}
	if s.least == -inf && !s.oneSided { // Then the centre is not the mean.
		m.Mean = centre + m1
	}
	m2.value = max(m2.value, sums.floor(2))
	m3.value = max(math.Abs(m3.value), math.Pow(m.Variance, 1.5), sums.floor(3))
	s.misses.check("the variance under the aggregate terms, with deductible", s.cover.Deductible, momentSlack*s.tolerance, m2)
	s.misses.check("the skewness under the aggregate terms, with deductible", s.cover.Deductible, momentSlack*s.tolerance, m3)
	if m2.err > max(usableError, s.tolerance)*m2.value {
		m.Variance = math.NaN()
	}
	if m3.err > max(usableError, s.tolerance)*m3.value || m.Variance < sums.floor(2) {
		m.Third = math.NaN()
	}
	return m, err
}

// momentSlack is how much looser the tolerance is for a variance or a skewness that
// is a sum of slices.
const momentSlack = 10

func (t *total) heavyTailed() bool {
	return slices.ContainsFunc(t.groups, func(g group) bool { return g.severity.MGFAbscissa() == 0 })
}

// powerSums is the first three moments about a centre.
type powerSums struct {
	centre float64
	about  [3]estimate
}

// floor is the size of a moment of the given order that the centre's round-off hides.
func (p *powerSums) floor(order int) float64 {
	return math.Pow(snap*math.Abs(p.centre), float64(order))
}

// addUpperSlices covers the layer above the centre in slices that widen, so that
// each has a step that suits it. A light tail ends them early.
func (s *reporter) addUpperSlices(ctx context.Context, sums *powerSums, top float64) error {
	const growth = 8
	if top-sums.centre <= snap*math.Abs(sums.centre) {
		return nil
	}
	beyond := s.point(sums.centre, wantSurvival)
	excess := s.layer(sums.centre, inf)
	beyond.state.tolerance, excess.state.tolerance = 0.1, 0.1
	if err := s.settle(ctx, []target{beyond, excess}); err != nil {
		return err
	}
	var largest, width float64
	for _, g := range s.groups {
		largest = max(largest, g.severity.InverseSurvival(underflow))
		width = max(width, g.severity.InverseSurvival(g.severity.Survival(0)/2))
	}
	if meanExcess := excess.value / beyond.survival.value; meanExcess > 0 && meanExcess < inf && !s.heavyTailed() {
		width = meanExcess
	} else if s.heavyTailed() {
		width = max(width, math.Abs(sums.centre)/growth/growth)
	}
	width = growth * max(width, math.Abs(sums.centre)*1e-9, underflow)
	for from := sums.centre; from < min(top, s.hi, hugeAmount); width *= growth {
		to, before := min(sums.centre+width, top, s.hi), sums.about[2].value
		if err := s.addSlice(ctx, sums, from, to, 1); err != nil {
			return err
		}
		if from = to; to > largest/growth/growth && math.Abs(sums.about[2].value-before) <= epsilon*math.Abs(before) {
			break
		}
	}
	return nil
}

// addSlice adds sign times the integrals over [from, to], which is on one side of the centre.
func (s *reporter) addSlice(ctx context.Context, sums *powerSums, from, to, sign float64) error {
	if from >= to || to < s.lo {
		return nil
	}
	t := &sliceTarget{tracked: open(s.tolerance, to), from: from, centre: sums.centre, about: [3]estimate{unknown, unknown, unknown}}
	for k, e := range sums.about {
		if t.floors[k] = sums.floor(k + 1); sign > 0 {
			t.floors[k] += math.Abs(e.value)
		}
	}
	if err := s.settle(ctx, []target{t}); err != nil {
		return err
	}
	for k, e := range t.about {
		sums.about[k].value += sign * e.value
		sums.about[k].err += e.err
	}
	return nil
}
