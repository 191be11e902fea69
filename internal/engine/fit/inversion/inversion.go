package inversion

import (
	"context"
	"math"
	"slices"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/grid"
	"decompound/internal/engine/fit/isotonic"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
	"decompound/internal/engine/series"
	"decompound/internal/engine/tail"
)

// inversion is the logarithm of the empirical law of the totals on a lattice, on
// which plugin, projected and cone build (Buchmann and Grübel 2003, (5) and (8)).
type inversion struct {
	step   float64
	rate   float64
	known  bool      // The rate was given, and q[0] is exp(-rate).
	q      []float64 // The shares of the totals 0, step, 2 step, ...
	beyond float64   // The share past them.
	r      []float64 // The convolution inverse of q.
	pmf    []float64 // Of a claim of step, 2 step, ...; it may be negative.
}

// options are those that the four estimators share.
type options struct {
	fit.Options
	Step, Threshold float64
}

// estimator makes r.Estimate's PMF and CDF from an inversion, and returns the
// non-negative masses that the model gives the same cells. It may change r.Rate.
type estimator func(ctx context.Context, v *inversion, r *fit.Fit) (masses []float64, err error)

// fitByInversion is the fit of a method that starts from the inversion.
func fitByInversion(ctx context.Context, s *sample.Sample, o options, rule layoutRule, estimate estimator) (*fit.Fit, *inversion, error) {
	l, err := rule.choose(s, o)
	if err != nil {
		return nil, nil, err
	}
	var (
		r       *fit.Fit
		v       *inversion
		winding int
	)
	err = both(ctx, l.Cells,
		func() (err error) { r, v, err = estimate.on(ctx, s, o, l); return err },
		func() (err error) { winding, err = windingOfTotals(ctx, s, o, l); return err })
	if err != nil {
		return nil, nil, err
	}
	diagnoseInversion(r, winding, len(v.pmf) < l.Cells)
	if l.Blurs(s, s.TypicalClaim(o.Frequency)) {
		r.Warnings.Merge(l.CoarseStep()...)
	}
	kept := grid.Layout{Step: l.Step, Cells: len(v.pmf)}
	r.Refit = func(ctx context.Context, resample *sample.Sample) (*fit.Fit, error) {
		again, v, err := estimate.on(ctx, resample, o, kept)
		if err == nil && len(v.pmf) < kept.Cells {
			return nil, fit.ErrUnstable
		}
		return again, err
	}
	return r, v, nil
}

// both does two jobs on so many cells, at once if that is worth a second core.
func both(ctx context.Context, cells int, first, second func() error) error {
	const minParallelCells = 4096
	if cells >= minParallelCells {
		return parallel.For(ctx, 2, func(i int) error { return [...]func() error{first, second}[i]() })
	}
	if err := first(); err != nil {
		return err
	}
	return second()
}

func (estimate estimator) on(ctx context.Context, s *sample.Sample, o options, l grid.Layout) (*fit.Fit, *inversion, error) {
	v, err := invert(ctx, s, o, l)
	if err != nil {
		return nil, nil, err
	}
	x := grid.Multiples(l.Step, len(v.pmf))
	r := &fit.Fit{Rate: v.rate, Choices: fit.Choices{Threshold: x[len(x)-1]}, Estimate: fit.Estimate{Step: l.Step, X: x}}
	masses, err := estimate(ctx, v, r)
	if err != nil {
		return nil, nil, err
	}
	r.Estimate.TailMass = fit.TailMass(r.Estimate.CDF[len(x)-1])
	err = setModel(r, s, x[:len(masses)], masses)
	if l.Rounds(s) {
		l.Unround(s, r.Estimate.CDF, r.Estimate.PMF)
	}
	return r, v, err
}

// invert solves Panjer's recursion, k q_k = λ Σ_j j p_j q_{k-j}, for p. It does so by one
// reciprocal and one product of power series, which is faster than term by term. If that
// overflows, the result has fewer cells than the layout.
func invert(ctx context.Context, s *sample.Sample, o options, l grid.Layout) (*inversion, error) {
	v := &inversion{step: l.Step}
	v.q, v.beyond = s.Frequencies(l.Step, l.Cells)
	var err error
	if v.rate, v.q[0], err = rateAndZeros(&s.Summary, o); err != nil {
		return nil, err
	}
	v.known = o.Frequency != nil

	work := make([]float64, 3*len(v.q))
	r, slope, pmf := work[:len(v.q)], work[len(v.q):2*len(v.q)], work[2*len(v.q):]
	valid, err := series.Reciprocal(ctx, r, v.q)
	if err != nil {
		return nil, err
	}
	if valid < 2 {
		return nil, fit.ErrUnstable
	}
	for _, share := range v.q[valid:] {
		v.beyond += share
	}
	v.q, v.r = v.q[:valid], r[:valid]

	// (log q)' = q'/q gives k λ p_k = Σ_j j q_j r_{k-j}.
	for j, share := range v.q {
		slope[j] = float64(j) * share
	}
	if err := series.GrowingProduct(ctx, pmf[:valid], v.r, slope[:valid]); err != nil {
		return nil, err
	}
	v.pmf = pmf[1:valid]
	for k := range v.pmf {
		v.pmf[k] /= float64(k+1) * v.rate
	}
	return v, nil
}

// rateAndZeros returns the Poisson rate and P(total = 0): those of the known count
// law if there is one, and otherwise those that the share of zeros gives.
func rateAndZeros(m *sample.Summary, o options) (rate, q0 float64, err error) {
	if rate, ok := o.KnownRate(); ok {
		if q0 = math.Exp(-rate); q0*series.Huge < 1 {
			return 0, 0, fit.ErrUnstable
		}
		return rate, q0, nil
	}
	if m.Zeros == 0 {
		return 0, 0, fit.ErrNoZeros
	}
	return sample.RateOfAlike(m.Zeros, m.Nonzeros), m.Zeros / m.N, nil
}

// windingOfTotals counts the zeros of the whole sample's generating function where
// that is cheap to have, and otherwise those of its part up to the threshold. The
// estimate is the same for either.
func windingOfTotals(ctx context.Context, s *sample.Sample, o options, l grid.Layout) (int, error) {
	const spareCells = 4096
	if whole := math.Round(s.Largest / l.Step); whole <= float64(l.Cells+spareCells) {
		l.Cells = max(1, int(whole))
	}
	q, _ := s.Frequencies(l.Step, l.Cells)
	var err error
	if _, q[0], err = rateAndZeros(&s.Summary, o); err != nil {
		return 0, err
	}
	return windingNumber(ctx, q)
}

// diagnoseInversion reports the winding number, and warns if the inversion diverges
// or was cut short.
func diagnoseInversion(r *fit.Fit, winding int, cutShort bool) {
	r.Diagnostics.WindingNumber = &winding
	if winding > 0 {
		r.Warnings.Doubt("winding", "the empirical generating function of the totals has %d zeros inside the unit disc, so the inversion grows "+
			"without bound and at most its first cells can be trusted; use method npmle", winding)
	}
	if cutShort {
		r.Warnings.Doubt("overflow", "the inversion overflows past a claim of %g, so the threshold was lowered to that; use method npmle", r.Threshold)
	}
}

func warnNegativeMass(ws *diag.Warnings) {
	ws.Note("negative_mass", "the raw estimate has negative probabilities, so the model is the nearest proper law; "+
		"method npmle gives a proper estimate directly")
}

// nanosPerBinnedRow is the time to add one row to its cell.
const nanosPerBinnedRow = 5

// inversionCost is that of a method that is dominated by a few long products, and
// writes the given number of lists.
func inversionCost(m *sample.Summary, cells, lists int) (first, refit fit.Cost) {
	const nanosPerCell, bytesPerCell = 300, 400
	size := float64(cells)
	refit = fit.CostOf(size*nanosPerCell+float64(m.Rows)*nanosPerBinnedRow, size*bytesPerCell)
	return fit.CostOf(2*size*nanosPerCell+float64(m.Rows)*nanosPerBinnedRow, size*bytesPerCell).Plus(fit.WritingCost(size * float64(lists))), refit
}

// setModel gives r Poisson counts of mean r.Rate, and the non-negative masses at the
// increasing amounts x, with a tail for what they lack of 1.
func setModel(r *fit.Fit, s *sample.Sample, x, masses []float64) error {
	count, err := law.NewPoisson(r.Rate)
	if err != nil {
		return fit.ErrUnstable
	}
	claims, ws, ok := tail.Complete(s, count, tail.Body{Amounts: x, Masses: masses, Step: r.Estimate.Step})
	if !ok {
		return fit.ErrUnstable
	}
	r.Model = fit.Model{Frequency: count, Severity: claims}
	r.Warnings.Merge(ws...)
	return nil
}

// nearestMasses returns the masses of the proper cdf that is nearest to a raw one
// in least squares. They end where the raw cdf first leaves [-0.5, 1.5], past which it has
// diverged.
func nearestMasses(cdf []float64) []float64 {
	if diverged := slices.IndexFunc(cdf, func(f float64) bool { return !(math.Abs(f-0.5) <= 1) }); diverged >= 0 {
		cdf = cdf[:diverged+1]
	}
	return isotonic.Masses(cdf)
}
