package decompound

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/decompound/likelihood"
	"decompound/internal/engine/parallel"
)

var penalty, levels, growth, prune, base = 1.0, 6, 2.0, true, 1.0

const (
	// smoothnessLevels is the most sets of knots that are tried.
	smoothnessLevels = 6
)

// chooseSmoothness fits densities with ever more knots, and keeps the best by AIC.
// Each fit's quantiles place the knots of the next.
func (m *maximum) chooseSmoothness(ctx context.Context, p *likelihood.Problem, progress parallel.Progress) error {
	var last *maximum
	var knots, bestKnots []int
	for level, setbacks := 0, 0; level < levels && setbacks < 2; level++ {
		knots = m.knots(last, level)
		next, err := m.withShapes(ctx, p, knots, true, last)
		if err != nil {
			return err
		}
		if last, setbacks = next, setbacks+1; m.Fit == nil || next.score() > m.score() {
			*m, bestKnots, setbacks = *next, knots, 0
		}
		if len(knots) == m.used {
			break
		}
		progress.Report(float64(level+1) / (smoothnessLevels + 1))
	}
	if !prune || !slices.ContainsFunc(m.repeats, func(r repeat) bool { return r.sum }) {
		return nil
	}
	plain, err := m.withShapes(ctx, p, bestKnots, false, m)
	if err == nil && plain.score() > m.score() {
		*m = *plain
	}
	return err
}

// score is the log-likelihood less the number of shapes in use.
func (m *maximum) score() float64 {
	return m.LogLikelihood - penalty*float64(floats.Count(func(v float64) bool { return v > 0 }, m.Mixing))
}

// withShapes fits a density with the given knots, and atoms, with or without those
// that are sums of others. It starts from another fit, unless that is nil.
func (m *maximum) withShapes(ctx context.Context, p *likelihood.Problem, knots []int, sums bool, from *maximum) (*maximum, error) {
	next := &maximum{binning: m.binning}
	next.repeats = slices.Clone(m.repeats)
	for i := range next.repeats {
		r := &next.repeats[i]
		if r.shape = -1; !r.atom || r.cell > m.used || r.sum && !sums {
			continue
		}
		if r.shape = slices.IndexFunc(next.shapes, func(s likelihood.Shape) bool { return s.First == r.cell }); r.shape < 0 {
			r.shape, next.shapes = len(next.shapes), append(next.shapes, likelihood.Point(r.cell))
		}
	}
	// A hat that is no wider than an atom in its cell would only repeat it.
	atoms := next.shapes
	for _, hat := range likelihood.Hats(knots) {
		if len(hat.PMF) > 1 || !slices.ContainsFunc(atoms, func(s likelihood.Shape) bool { return s.First == hat.First }) {
			next.shapes = append(next.shapes, hat)
		}
	}
	options := likelihood.Options{Explore: true}
	if from != nil {
		options.Start = from.Intensity()
	}
	p.Shapes = next.shapes
	var err error
	next.Fit, err = likelihood.Maximize(ctx, p, options)
	return next, err
}

// knots returns cells from the first to the last. They are evenly spaced in the sum
// of the last fit's cdf, which follows the body, and a logarithm, which follows the
// tail. Each level has more.
func (m *maximum) knots(last *maximum, level int) []int {
	cdf := make([]float64, m.used+1)
	if last != nil {
		copy(cdf[1:], last.Claims[1:])
		for i, s := range last.shapes {
			if k := s.First; len(s.PMF) == 1 && last.PMF[k] > 0 && slices.ContainsFunc(last.repeats, func(r repeat) bool { return r.shape == i }) {
				cdf[k] *= max(0, 1-last.Mixing[i]/last.PMF[k])
			}
		}
		if floats.CumSum(cdf, cdf); cdf[m.used] > 0 {
			floats.Scale(1/cdf[m.used], cdf)
		}
	}
	inBody, perLog := 0.0, base
	if level > 0 {
		inBody, perLog = math.Pow(growth, float64(level)), base*math.Pow(growth, float64(level-1)/3)
	}
	position := func(k int) float64 { return inBody*cdf[k] + perLog*math.Log1p(2*float64(k)/m.claimCells) }
	spacing := (position(m.used) - position(1)) / math.Ceil(position(m.used)-position(1))
	knots, next := []int{1}, position(1)+spacing
	for k := 2; k <= m.used; k++ {
		if at := position(k); at >= next-negligibleMass || k == m.used {
			knots, next = append(knots, k), next+spacing*math.Floor((at-next)/spacing+1+negligibleMass)
		}
	}
	return knots
}
