package compound

import (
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
	// deepest is the law of the largest deficit ever reached: a geometric number of
	// ladder heights (Pollaczek and Khinchine). It is nil if ruin is certain.
	deepest Model
}

// minLoading keeps the number of ladder heights within what round-off allows.
const minLoading = 1e-12

// NewRiskProcess refuses claims that can be negative, or whose mean is 0 or infinite.
func NewRiskProcess(claim law.Severity, loading float64) (RiskProcess, error) {
	height, err := claim.IntegratedTail()
	p := RiskProcess{claim: claim, loading: loading}
	switch {
	case err != nil:
		return p, diag.Under("/severity", err)
	case loading <= 0:
		return p, nil
	case loading < minLoading || loading > 1/minLoading:
		return p, diag.Invalid("/loading", "loading is %g; give 0 or less, or a value from %g to %g", loading, minLoading, 1/minLoading)
	}
	count, err := law.NewNegativeBinomial(1, 1/loading)
	p.deepest = Model{{count, height}}
	return p, err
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
	return seconds + perAtom*float64(len(atoms)), bytes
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
	p := newPricer(r.deepest, Query{At: reserves}, Options{Tolerance: o.Tolerance, MaxCells: o.MaxCells, Progress: o.Progress})
	report.Adjustment = r.adjustment()
	points := make(points, len(reserves))
	for i, u := range reserves {
		if math.Exp(-report.Adjustment*u) < underflow { // By Lundberg's bound, so is the probability.
			u = inf
		}
		points[i] = p.point(u, wantSurvival)
	}
	if err := p.settle(ctx, points.targets()); err != nil {
		return nil, err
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
func (r RiskProcess) adjustment() float64 {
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
	for hi-lo > 4*epsilon*hi {
		if mid := lo + (hi-lo)/2; exceeds(mid) {
			hi = mid
		} else {
			lo = mid
		}
	}
	return hi
}
