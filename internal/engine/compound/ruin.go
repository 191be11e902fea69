package compound

import (
	"cmp"
	"context"
	"math"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
)

// RiskProcess is the classical risk model: claims arrive in a Poisson process, and
// premiums flow in at 1 + loading times their expected cost.
type RiskProcess struct {
	claim   law.Severity
	loading float64
	// deepest is the law of the largest deficit ever reached, for a few of the claims'
	// continuous laws. It serves the forecast, and is nil if ruin is certain.
	deepest Model
}

// minLoading keeps the number of ladder heights within what round-off allows.
const minLoading = 1e-12

// NewRiskProcess refuses claims that can be negative, or whose mean is 0 or infinite.
func NewRiskProcess(claim law.Severity, loading float64) (p RiskProcess, err error) {
	p = RiskProcess{claim: claim, loading: loading}
	if lo, _ := claim.Support(); lo >= 0 && claim.TailIndex() > 1 { // Else it is refused at a glance.
		claim = claim.Sampled(forecastPieces)
	}
	p.deepest, err = deepestDeficit(claim, loading)
	return p, err
}

// deepestDeficit is a geometric number of ladder heights (Pollaczek and Khinchine).
func deepestDeficit(claim law.Severity, loading float64) (Model, error) {
	height, err := claim.IntegratedTail()
	switch {
	case err != nil:
		return nil, diag.Under("/severity", err)
	case loading <= 0:
		return nil, nil
	case loading < minLoading || loading > 1/minLoading:
		return nil, diag.Invalid("/loading", "loading is %g; give 0 or less, or a value from %g to %g", loading, minLoading, 1/minLoading)
	}
	count, err := law.NewNegativeBinomial(1, 1/loading)
	return Model{{count, height}}, err
}

// RuinReport holds the probability of ruin for each reserve.
type RuinReport struct {
	Probabilities []Figure
	// Adjustment is Lundberg's coefficient, or NaN if there is none.
	Adjustment float64
	Warnings   diag.Warnings
}

// Cost is [Cost] for [RiskProcess.Ruin].
func (r RiskProcess) Cost(reserves []float64, o Options) (seconds float64, bytes int64) {
	const perAtom = 5e-6 // Each is a kink of the ladder heights, and a term of Lundberg's equation.
	atoms, _ := r.claim.Atoms()
	seconds, bytes = Cost(r.deepest, Query{At: reserves}, o)
	return seconds*float64(max(1, r.claim.ContinuousParts())) + perAtom*float64(len(atoms)), bytes
}

// Ruin returns the probabilities that the reserves are ever used up. Of the options it
// takes Tolerance, MaxCells and Progress.
func (r RiskProcess) Ruin(ctx context.Context, reserves []float64, o Options) (*RuinReport, error) {
	report := &RuinReport{Probabilities: make([]Figure, len(reserves)), Adjustment: math.NaN()}
	if r.deepest == nil {
		for i := range reserves {
			report.Probabilities[i].Value = 1
		}
		report.Warnings.Note("certain_ruin", "premiums do not exceed the expected claims, so ruin is certain at any reserve; give a loading above 0")
		return report, nil
	}
	if err := r.claim.Prepare(ctx); err != nil {
		return nil, err
	}
	deepest, err := deepestDeficit(r.claim, r.loading)
	if err != nil {
		return nil, err
	}
	_, forecast := r.deepest.forecast(Query{At: reserves}, o)
	p := newPricer(deepest, Query{At: reserves}, Options{Tolerance: o.Tolerance, MaxCells: o.MaxCells, Progress: o.Progress, room: forecast.exactCells})
	report.Adjustment = r.adjustment(ctx)
	points := make(points, len(reserves))
	for i, u := range reserves {
		if math.Exp(-report.Adjustment*u) < underflow { // By Lundberg's bound, so is the probability.
			u = inf
		}
		points[i] = p.point(u, wantSurvival)
	}
	if err := p.settle(ctx, points.targets()); cmp.Or(err, ctx.Err()) != nil {
		return nil, cmp.Or(err, ctx.Err())
	}
	var missed misses
	for i, t := range points {
		missed.probability("the probability at reserve", t.x, p.tolerance, t.survival)
		report.Probabilities[i] = t.survival.figure(0, 1)
	}
	missed.warn(&report.Warnings, false)
	return report, nil
}

// adjustment solves E exp(R X) - 1 = (1 + loading) E X R for R > 0, or returns NaN.
func (r RiskProcess) adjustment(ctx context.Context) float64 {
	m := r.claim.Moments()
	// The root is below that of the quadratic which the left side exceeds.
	quadratic := 2 * r.loading / (m.Variance/m.Mean + m.Mean)
	exceeds := func(x float64) bool { return !(r.claim.MGFMinusOne(x)/x < (1+r.loading)*m.Mean) }
	lo, hi := 0.0, min(quadratic, r.claim.MGFAbscissa())
	if !(hi > 0) || hi < quadratic && !exceeds(hi) {
		return math.NaN()
	}
	const smallLoading = 1e-6 // Below it the equation cancels, and the cubic term suffices.
	if third := m.Third + m.Mean*(3*m.Variance+m.Mean*m.Mean); r.loading < smallLoading {
		if correction := quadratic * third / (3 * (m.Variance + m.Mean*m.Mean)); correction < 10*smallLoading {
			return quadratic * (1 - correction)
		}
	}
	for hi-lo > 4*epsilon*hi && ctx.Err() == nil {
		if mid := lo + (hi-lo)/2; exceeds(mid) {
			hi = mid
		} else {
			lo = mid
		}
	}
	return hi
}
