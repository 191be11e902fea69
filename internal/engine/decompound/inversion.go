package decompound

import (
	"context"
	"math"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/series"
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

// estimator makes r.Estimate's PMF and CDF from an inversion, and returns the
// non-negative masses that the model gives the same cells. It may change r.Rate.
type estimator func(ctx context.Context, v *inversion, o *Options, r *Result) (masses []float64, err error)

// fitByInversion is the fit of a method that starts from the inversion.
func fitByInversion(ctx context.Context, d *data, o *Options, rule layoutRule, estimate estimator) (*Result, *inversion, error) {
	l, err := rule.choose(d, o)
	if err != nil {
		return nil, nil, err
	}
	var (
		r       *Result
		v       *inversion
		winding int
	)
	err = both(ctx, l.cells,
		func() (err error) { r, v, err = estimate.on(ctx, d, o, l); return err },
		func() (err error) { winding, err = windingOfTotals(ctx, d, o, l); return err })
	if err != nil {
		return nil, nil, err
	}
	r.diagnoseInversion(winding, len(v.pmf) < l.cells)
	if l.blurs(d, typicalClaim(d, o)) {
		r.warnCoarseStep()
	}
	kept := layout{l.step, len(v.pmf)}
	r.refit = func(ctx context.Context, resample *data) (*Result, error) {
		again, v, err := estimate.on(ctx, resample, o, kept)
		if err == nil && len(v.pmf) < kept.cells {
			return nil, errUnstable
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

func (estimate estimator) on(ctx context.Context, d *data, o *Options, l layout) (*Result, *inversion, error) {
	v, err := invert(ctx, d, o, l)
	if err != nil {
		return nil, nil, err
	}
	x := grid(l.step, len(v.pmf))
	r := &Result{Rate: v.rate, Threshold: x[len(x)-1], Estimate: Estimate{Step: l.step, X: x}}
	masses, err := estimate(ctx, v, o, r)
	if err != nil {
		return nil, nil, err
	}
	r.Estimate.TailMass = tailMass(r.Estimate.CDF[len(x)-1])
	return r, v, r.setPoissonModel(d, x[:len(masses)], masses)
}

// invert runs Panjer's recursion backwards. If that overflows, the result has
// fewer cells than the layout.
func invert(ctx context.Context, d *data, o *Options, l layout) (*inversion, error) {
	v := &inversion{step: l.step}
	v.q, v.beyond = d.frequencies(l.step, l.cells)
	var err error
	if v.rate, v.q[0], err = rateFromZeros(&d.summary, o); err != nil {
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
		return nil, errUnstable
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

var errUnstable = diag.Uncomputable("unstable", "/method",
	"inverting the law of these totals leaves no usable estimate, because too few of them are 0; use method npmle")

// rateFromZeros returns the Poisson rate and P(total = 0): those of the known count
// law if there is one, and otherwise those that the share of zeros gives.
func rateFromZeros(m *summary, o *Options) (rate, q0 float64, err error) {
	if rate, ok := knownRate(o); ok {
		if q0 = math.Exp(-rate); q0*series.Huge < 1 {
			return 0, 0, errUnstable
		}
		return rate, q0, nil
	}
	if m.zeros == 0 {
		return 0, 0, diag.Uncomputable("no_zeros", "/totals",
			"no total is 0, and this method reads the rate from the share of zeros; use method npmle, or add the periods without claims if they were left out")
	}
	return m.ratePerPeriod(), m.zeros / m.n, nil
}

// windingOfTotals counts the zeros of the whole sample's generating function where
// that is cheap to have, and otherwise those of its part up to the threshold. The
// estimate is the same for either.
func windingOfTotals(ctx context.Context, d *data, o *Options, l layout) (int, error) {
	const spareCells = 4096
	if whole := math.Round(d.largest / l.step); whole <= float64(l.cells+spareCells) {
		l.cells = max(1, int(whole))
	}
	q, _ := d.frequencies(l.step, l.cells)
	var err error
	if _, q[0], err = rateFromZeros(&d.summary, o); err != nil {
		return 0, err
	}
	return windingNumber(ctx, q)
}

// diagnoseInversion reports the winding number, and warns if the inversion diverges
// or was cut short.
func (r *Result) diagnoseInversion(winding int, cutShort bool) {
	r.Diagnostics.WindingNumber = &winding
	if winding > 0 {
		r.Warnings.Doubt("winding", "the empirical generating function of the totals has %d zeros inside the unit disc, so the inversion grows "+
			"without bound and at most its first cells can be trusted; use method npmle", winding)
	}
	if cutShort {
		r.Warnings.Doubt("overflow", "the inversion overflows past a claim of %g, so the threshold was lowered to that; use method npmle", r.Threshold)
	}
}

func (r *Result) warnNegativeMass() {
	r.Warnings.Doubt("negative_mass", "the raw estimate has negative probabilities, so the model is the nearest proper law; "+
		"method npmle gives a proper estimate directly")
}

// nanosPerBinnedRow is the time to add one row to its cell.
const nanosPerBinnedRow = 5

// inversionCost prices a method that is dominated by a few long products, and
// writes the given number of lists.
func inversionCost(m *summary, cells, lists int) (fit, refit Cost) {
	const nanosPerCell, bytesPerCell = 300, 400
	size := float64(cells)
	refit = costOf(size*nanosPerCell+float64(m.rows)*nanosPerBinnedRow, size*bytesPerCell)
	return costOf(2*size*nanosPerCell+float64(m.rows)*nanosPerBinnedRow, size*bytesPerCell).plus(writingCost(size * float64(lists))), refit
}
