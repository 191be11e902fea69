package npmle

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/fit/likelihood"
	"decompound/internal/engine/parallel"
)

// These were chosen by simulation over light, heavy, narrow, bimodal and bounded
// claim laws. The error is nearly flat about them.
const (
	// Each level has knotGrowth times the knots of the one before.
	smoothnessLevels, knotGrowth = 9, 1.6
	// shapePenalty is above AIC's 1 because the data place the knots too.
	shapePenalty = 1.7
	// The search goes on for levelsPastBest levels after the best one.
	levelsPastBest = 3
	// exploringLevel is fine enough to have several maxima, and tries all starts.
	exploringLevel = 3
	// No level is begun once this share of the time is spent, so that it can finish.
	lastLevelEffort = 0.7
)

// chooseSmoothness fits densities with ever more knots, each placed by the quantiles
// of the fit before. It returns the best by penalized likelihood, and a rougher one:
// resamples refitted with its knots differ from the best by the bias of smoothing,
// as well as by noise.
func (b *binning) chooseSmoothness(ctx context.Context, p *likelihood.Problem, progress parallel.Progress) (best, rough *maximum, err error) {
	var last *maximum
	for level, bestLevel := 0, 0; level < smoothnessLevels && level <= bestLevel+levelsPastBest; level++ {
		if last, err = b.fitShapes(ctx, p, b.placeKnots(last, level), true, last, level == exploringLevel); err != nil {
			return nil, nil, err
		}
		if best == nil || last.score() > best.score() {
			best, bestLevel = last, level
		}
		if last.Effort > lastLevelEffort || len(last.knots) == b.used {
			break
		}
		progress.Report(float64(level+1) / (smoothnessLevels + 1))
	}
	if slices.ContainsFunc(b.repeats, func(r repeat) bool { return r.sum }) {
		plain, err := b.fitShapes(ctx, p, best.knots, false, best, false)
		if err != nil {
			return nil, nil, err
		}
		if plain.score() > best.score() {
			best = plain
		}
	}
	return best, last, nil
}

// score is the log-likelihood less a penalty for each shape in use.
func (m *maximum) score() float64 {
	return m.LogLikelihood - shapePenalty*float64(countPositive(m.Mixing))
}

func countPositive(xs []float64) int { return floats.Count(func(x float64) bool { return x > 0 }, xs) }

// fitShapes fits a density with the given knots, and atoms with or without those
// that are sums of others. It starts from another fit, unless that is nil.
func (b *binning) fitShapes(ctx context.Context, p *likelihood.Problem, knots []int, sums bool, from *maximum, explore bool) (*maximum, error) {
	m := &maximum{binning: b, knots: knots, atoms: map[int]int{}}
	for _, r := range b.repeats {
		if _, taken := m.atoms[r.cell]; r.atom && r.cell <= b.used && (sums || !r.sum) && !taken {
			m.atoms[r.cell], m.shapes = len(m.shapes), append(m.shapes, likelihood.Point(r.cell))
		}
	}
	for _, hat := range likelihood.Hats(knots) {
		if _, taken := m.atoms[hat.First]; len(hat.PMF) > 1 || !taken {
			m.shapes = append(m.shapes, hat)
		}
	}
	options := likelihood.Options{Explore: explore}
	if from != nil {
		options.Start, options.Spent = from.Intensity(), from.Effort
	}
	p.Shapes = m.shapes
	var err error
	m.Fit, err = likelihood.Maximize(ctx, p, options)
	return m, err
}

// inAtom returns the part of a cell's probability that belongs to its atom.
func (m *maximum) inAtom(cell int) float64 {
	if shape, ok := m.atoms[cell]; ok && m.PMF[cell] > 0 {
		return min(1, m.Mixing[shape]/m.PMF[cell])
	}
	return 0
}

// placeKnots returns cells from the first to the last. They are evenly spaced in a
// sum of the last fit's cdf, which follows the body, and a logarithm, which follows
// the tail. Two more let the density jump at the smallest total, as it does above
// a deductible or a reporting limit.
func (b *binning) placeKnots(last *maximum, level int) []int {
	cdf := make([]float64, b.used+1)
	if last != nil {
		for k := 1; k <= b.used; k++ {
			cdf[k] = cdf[k-1] + last.Claims[k]*(1-last.inAtom(k))
		}
	}
	inBody := math.Pow(knotGrowth, float64(level)) / max(cdf[b.used], math.SmallestNonzeroFloat32)
	perLog := math.Pow(knotGrowth, float64(max(level-1, 0))/3)
	position := func(k int) float64 { return inBody*cdf[k] + perLog*math.Log1p(float64(k)/b.smallCells) }
	length := position(b.used) - position(1)
	knots, passed := []int{1, min(2, b.used), b.used}, 0.0
	for k := 2; k < b.used; k++ {
		if now := math.Floor((position(k) - position(1)) / length * math.Ceil(length)); now > passed {
			knots, passed = append(knots, k), now
		}
	}
	if level > 0 && b.firstCell > 2 {
		knots = append(knots, b.firstCell-1, b.firstCell)
	}
	slices.Sort(knots)
	return slices.Compact(knots)
}
