package decompound

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/grid"
	"decompound/internal/engine/sample"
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

// Goodness compares the law of the totals under the model with the observed one.
type Goodness struct {
	X                []float64
	Observed, Fitted []float64 // The share of totals at or below each X.
	Distance         float64   // The largest difference between the two.
	Noise            float64   // The distance that sampling alone rarely exceeds.
}

// checkGoodness compounds the model over the sample's exposures, and doubts it if it misses the
// empirical cdf of the totals by more than Kolmogorov's bound. The bound ignores that the model
// was fitted to the same totals, so the check is lenient.
func checkGoodness(ctx context.Context, s *sample.Sample, r *fit.Fit, groups []sample.Group) (f Goodness, ws diag.Warnings, err error) {
	x := spreadOfTotals(s)
	onLattice := s.Step > 0 && r.Estimate.Step == s.Step && r.Estimate.Density == nil && !r.FromFamily
	w := chooseWindow(s, r.Model, groups, x, onLattice)
	fitted, err := w.totalsLaw(ctx, r.Model, groups)
	if err != nil {
		return f, nil, err
	}
	share := min(s.Nonzeros/s.N, 0.5)
	f.Noise = noiseFactor * math.Sqrt(share*(1-share)/s.N)
	slack, allowed := 0.0, f.Noise
	if w.exact {
		x = latticePoints(x, s.Step)
	} else {
		cell := max(s.Step, r.Estimate.Step)
		x, slack, allowed = betweenAtoms(x, cell, w.step), max(cell, w.step), f.Noise+gridAllowance*s.Nonzeros/s.N
	}

	f.X, f.Observed, f.Fitted = x, s.CDF(x), make([]float64, len(x))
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
		ws.Doubt("poor_fit", "the model does not reproduce the totals: their share at or below %.6g is off by %.2g, where noise explains %.2g; "+
			"look at fit, and try another count law or method", where, misfit, f.Noise)
	}
	ws.Merge(checkMean(s, r.Model)...)
	if !r.FromFamily || misfit > allowed {
		return f, ws, nil
	}
	light, err := checkLargest(ctx, s, r.Model, groups)
	return f, append(ws, light...), err
}

// checkLargest warns if a family's tail is too light to give the largest totals. They
// are too few to move the cdf, but rule the price of high layers.
func checkLargest(ctx context.Context, s *sample.Sample, m fit.Model, groups []sample.Group) (ws diag.Warnings, err error) {
	const (
		examined, cells, chance = 10, 1 << 11, 1e-3
		// A total is taken to be a little smaller, for the grid and the pooled exposures.
		shrunk, roundOff = 0.95, 1e-11
	)
	fitted, err := window{step: s.Largest / cells, cells: cells}.totalsLaw(ctx, m, groups)
	if err != nil {
		return nil, err
	}
	seen := 0.0
	for row := len(s.Totals) - 1; row >= max(s.Above(0), len(s.Totals)-examined); row-- {
		seen += s.Weights[row]
		from := shrunk*s.Totals[row] - fitted.step
		expected := s.N * (1 - fitted.cdf(from) + roundOff)
		if mathext.GammaIncReg(seen, expected) < chance { // That of so many or more, by Poisson's law.
			ws.Doubt("poor_fit", "the model's tail is too light: it expects %.2g totals above %.6g, and the sample has %.6g or more; "+
				"its variance and its prices of high layers are too low, so use method npmle", expected, from, seen)
			break
		}
	}
	return ws, nil
}

// checkMean warns of a misfit in the far tail, which a cdf hides and a price shows.
func checkMean(s *sample.Sample, m fit.Model) (ws diag.Warnings) {
	const standardErrors, allowance = 3, 0.02
	observed, fitted, squares := s.Mean(), m.Frequency.Mean()*m.Severity.Mean(), 0.0
	for i, y := range s.Totals {
		residual := y - observed*s.Exposure(i)
		squares += s.Weights[i] * residual * residual
	}
	if math.Abs(fitted-observed) > standardErrors*math.Sqrt(squares)/s.Exposed+allowance*math.Abs(observed) {
		ws.Doubt("mean_mismatch", "the model's mean total is %.4g and the sample's is %.4g, which is more than noise; "+
			"check the frequency or try another method before you price with it", fitted, observed)
	}
	return ws
}

// spreadOfTotals returns evenly spaced quantiles of the totals that are not 0, in
// order and without repeats. The outer ones leave out under 1% each.
func spreadOfTotals(s *sample.Sample) []float64 {
	x := make([]float64, 0, min(fitPoints, len(s.Totals))+1)
	passed, seen := 0.0, 0.0
	for i, y := range s.Totals {
		if y == 0 {
			continue
		}
		seen += s.Weights[i]
		if now := math.Round(seen / s.Nonzeros * fitPoints); now > passed {
			x, passed = append(x, y), now
		}
	}
	if s.Step > 0 && s.NegativeRow < 0 && s.Largest < fitPoints*s.Step {
		x = append(x, s.Largest)
	}
	return slices.Compact(x)
}

// latticePoints returns every multiple of step from 0 to the last x if they are
// few, and otherwise 0 and x.
func latticePoints(x []float64, step float64) []float64 {
	if cells := math.Round(x[len(x)-1] / step); cells <= fitPoints {
		x = grid.Multiples(step, int(cells))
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
