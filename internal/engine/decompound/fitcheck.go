package decompound

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"decompound/internal/engine/law"
)

const (
	// fitPoints is the most amounts at which the two laws of totals are compared.
	fitPoints = 64
	// noiseFactor is the 99% point of Kolmogorov's law, in units of the largest
	// standard error of an empirical cdf.
	noiseFactor = 3.26
	// gridAllowance is the misfit that a grid may cause, as a share of the periods
	// with claims. In a huge sample it exceeds the noise.
	gridAllowance = 0.01
	// blurCells is how far the grid of the fitted law spreads an atom.
	blurCells = 3
)

// Fit compares the law of the totals under the model with the observed one.
type Fit struct {
	X                []float64
	Observed, Fitted []float64 // The share of totals at or below each X.
	Distance         float64   // The largest difference between the two.
	Noise            float64   // The distance that sampling alone rarely exceeds.
}

// checkFit fills r.Fit, and warns if the model does not reproduce the sample.
func (r *Result) checkFit(ctx context.Context, d *data, periods []periodGroup) error {
	x := d.spreadOfTotals()
	onLattice := d.step > 0 && r.Estimate.Step == d.step && r.Estimate.Density == nil && r.Model.Severity.ContinuousParts() == 0
	w := chooseWindow(d, r.Model, periods, x, onLattice)
	fitted, err := w.totalsLaw(ctx, r.Model, periods)
	if err != nil {
		return err
	}
	share := min(d.nonzeros/d.n, 0.5)
	f := &r.Fit
	f.Noise = noiseFactor * math.Sqrt(share*(1-share)/d.n)
	slack, allowed := 0.0, f.Noise
	if w.exact {
		x = latticePoints(x, d.step)
	} else {
		cell := max(d.step, r.Estimate.Step)
		x, slack, allowed = betweenAtoms(x, cell, w.step), max(cell, w.step), f.Noise+gridAllowance*d.nonzeros/d.n
	}

	f.X, f.Observed, f.Fitted = x, d.cdf(x), make([]float64, len(x))
	misfit, where := 0.0, 0.0
	for i, observed := range f.Observed {
		f.Fitted[i] = fitted.cdf(x[i])
		f.Distance = max(f.Distance, math.Abs(observed-f.Fitted[i]))
		reach := min(slack, math.Abs(x[i]))
		if gap := max(observed-fitted.cdf(x[i]+reach), fitted.cdf(x[i]-reach)-observed); gap > misfit {
			misfit, where = gap, x[i]
		}
	}
	if misfit > allowed {
		r.Warnings.Doubt("poor_fit", "the model does not reproduce the totals: their share at or below %.6g is off by %.2g, where noise explains %.2g; "+
			"look at fit, and try another count law or method", where, misfit, f.Noise)
	}
	r.checkMean(d)
	if r.Model.Severity.ContinuousParts() == 0 || r.Warnings.Has("poor_fit") {
		return nil
	}
	return r.checkLargest(ctx, d, periods)
}

// checkLargest warns if a family's tail is too light to give the largest totals. They
// are too few to move the cdf, but rule the price of high layers.
func (r *Result) checkLargest(ctx context.Context, d *data, periods []periodGroup) error {
	const (
		examined, cells, chance = 10, 1 << 11, 1e-3
		// A total is taken to be a little smaller, for the grid and the pooled exposures.
		shrunk, roundOff = 0.95, 1e-11
	)
	fitted, err := window{step: d.largest / cells, cells: cells}.totalsLaw(ctx, r.Model, periods)
	if err != nil {
		return err
	}
	seen := 0.0
	for row := len(d.Totals) - 1; row >= max(d.above(0), len(d.Totals)-examined); row-- {
		seen += d.Weights[row]
		from := shrunk*d.Totals[row] - fitted.step
		expected := d.n * (1 - fitted.cdf(from) + roundOff)
		if mathext.GammaIncReg(seen, expected) < chance { // That of so many or more, by Poisson's law.
			r.Warnings.Doubt("poor_fit", "the model's tail is too light: it expects %.2g totals above %.6g, and the sample has %.6g or more; "+
				"its variance and its prices of high layers are too low, so use method npmle", expected, from, seen)
			break
		}
	}
	return nil
}

// checkMean warns of a misfit in the far tail, which a cdf hides and a price shows.
func (r *Result) checkMean(d *data) {
	const standardErrors, allowance = 3, 0.02
	observed, fitted, squares := d.mean(), r.Model.Frequency.Mean()*r.Model.Severity.Mean(), 0.0
	for i, y := range d.Totals {
		residual := y - observed*d.exposure(i)
		squares += d.Weights[i] * residual * residual
	}
	if math.Abs(fitted-observed) > standardErrors*math.Sqrt(squares)/d.exposed+allowance*math.Abs(observed) {
		r.Warnings.Doubt("mean_mismatch", "the model's mean total is %.4g and the sample's is %.4g, which is more than noise; "+
			"check the frequency or try another method before you price with it", fitted, observed)
	}
}

// spreadOfTotals returns evenly spaced quantiles of the totals that are not 0, in
// order and without repeats. The outer ones leave out under 1% each.
func (d *data) spreadOfTotals() []float64 {
	x := make([]float64, 0, min(fitPoints, len(d.Totals))+1)
	passed, seen := 0.0, 0.0
	for i, y := range d.Totals {
		if y == 0 {
			continue
		}
		seen += d.Weights[i]
		if now := math.Round(seen / d.nonzeros * fitPoints); now > passed {
			x, passed = append(x, y), now
		}
	}
	if d.step > 0 && d.negativeRow < 0 && d.largest < fitPoints*d.step {
		x = append(x, d.largest)
	}
	return slices.Compact(x)
}

// latticePoints returns every multiple of step from 0 to the last x if they are
// few, and otherwise 0 and x.
func latticePoints(x []float64, step float64) []float64 {
	if cells := math.Round(x[len(x)-1] / step); cells <= fitPoints {
		x = grid(step, int(cells))
	}
	return withZero(x)
}

// betweenAtoms moves each x off the atom that may lie there: up by the blur of the
// fitted law's grid, and on to where two of the model's cells meet.
func betweenAtoms(x []float64, cell, gridStep float64) []float64 {
	for i := range x {
		if x[i] += blurCells * gridStep; cell > 0 {
			x[i] = (math.Ceil(x[i]/cell-0.5) + 0.5) * cell
		}
	}
	return withZero(slices.Compact(x))
}

// withZero adds 0 to increasing amounts that are all positive.
func withZero(x []float64) []float64 {
	if x[0] <= 0 {
		return x
	}
	return slices.Insert(x, 0, 0)
}

// cdf returns the share of the totals at or below each of the increasing x.
func (d *data) cdf(x []float64) []float64 {
	shares, row, below := make([]float64, len(x)), 0, 0.0
	for i, at := range x {
		for at += math.Abs(at) * latticeTolerance; row < len(d.Totals) && d.Totals[row] <= at; row++ {
			below += d.Weights[row]
		}
		shares[i] = min(below/d.n, 1)
	}
	return shares
}

// hidesRate reports whether nothing but the shape of the totals' law tells the rate.
func (m *summary) hidesRate(o *Options) bool {
	return m.zeros == 0 && o.Frequency == nil && !m.hasCounts
}

// checkIdentification warns where the totals say little about one claim. Its law
// shows in the periods with the fewest claims, and more of those are needed as they and
// the others grow: in the limit only two moments are left (Buchmann and Grübel 2003, 6.4).
func (r *Result) checkIdentification(d *data, o *Options, periods []periodGroup) {
	const code, leastPeriods = "weakly_identified", 20
	if r.Warnings.Has(code) {
		return
	}
	fewest, _ := r.Model.Frequency.Support()
	fewest = max(fewest, 1)
	telling := 0.0
	for _, g := range periods {
		telling += d.n * g.share * g.count.PMF(fewest) * math.Exp(-crowding(g.count)/2-float64(fewest-1))
	}
	switch {
	case d.hidesRate(o):
		r.Warnings.Doubt(code, "no total is 0, so the totals fix their mean and variance but hardly tell many small claims from fewer large ones; "+
			"send shorter periods, claim_counts or a known frequency")
	case telling < leastPeriods && !r.identified:
		r.Warnings.Doubt(code, "%.6g periods with %.3g claims each say little about the law of one claim; "+
			"send more or shorter periods, and ask for a bootstrap to see what is known", d.n, r.Rate*d.exposed/d.n)
	}
}

// crowding is the rate of the Poisson law under which a period with claims is as likely
// to have only one, but at most the mean count of such a period. Unlike the mean of all
// periods, it does not depend on the share of zeros, nor on a few very crowded periods.
func crowding(count law.Frequency) float64 {
	some := count.Survival(0)
	if count.IsPoisson() || some == 0 {
		return count.Mean()
	}
	// The iteration descends to the root of rate/(exp(rate) - 1) = alone, if that is lower.
	const iterations = 20
	rate, alone := count.Mean()/some, count.PMF(1)/some
	for range iterations {
		rate = min(rate, math.Log1p(rate/alone))
	}
	return rate
}
