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
// empirical cdf G of the totals by more than Kolmogorov's bound. Where amounts were put on cells of
// width h, the miss at x is the larger of G(x) - F(x + h) and F(x - h) - G(x), and the bound is
// higher by gridAllowance. It ignores that the model was fitted to the same totals, so it is lenient.
func checkGoodness(ctx context.Context, s *sample.Sample, r *fit.Fit, groups []sample.Group) (f Goodness, ws diag.Warnings, err error) {
	share := min(s.Nonzeros/s.N, 0.5)
	f.Noise = noiseFactor * math.Sqrt(share*(1-share)/s.N)
	// A smooth law does not depend on the cells of its estimate.
	cell := s.Step
	if r.Smooth == nil || !*r.Smooth {
		cell = max(cell, r.Estimate.Step)
	}
	onLattice := s.Step > 0 && r.Estimate.Step == s.Step && r.Estimate.Density == nil && !r.FromFamily
	misfit, where, allowed := 0.0, 0.0, f.Noise
	for w, x := range windows(s, r.Model, groups, pastHeaps(spreadOfTotals(s), r.Heaps), onLattice) {
		fitted, err := w.totalsLaw(ctx, r.Model, groups)
		if err != nil {
			return f, nil, err
		}
		shift := 0.0
		if w.exact {
			x = latticePoints(x, s.Step)
		} else {
			x, shift, allowed = betweenAtoms(x, cell, w.step), max(cell, w.step), f.Noise+gridAllowance*s.Nonzeros/s.N
		}
		for i, observed := range s.CDF(x) {
			if len(f.X) > 0 && x[i] <= f.X[len(f.X)-1] {
				continue
			}
			f.X, f.Observed, f.Fitted = append(f.X, x[i]), append(f.Observed, observed), append(f.Fitted, fitted.cdf(x[i]))
			f.Distance = max(f.Distance, math.Abs(observed-fitted.cdf(x[i])))
			h := min(shift, math.Abs(x[i]))
			if miss := max(observed-fitted.cdf(x[i]+h), fitted.cdf(x[i]-h)-observed); miss > misfit {
				misfit, where = miss, x[i]
			}
		}
	}
	if misfit > allowed {
		ws.Doubt("poor_fit", "the model does not reproduce the totals: their share at or below %.6g is off by %.2g, where noise explains %.2g; "+
			"look at fit, and try another count law or method", where, misfit, f.Noise)
	}
	ws.Merge(checkMean(s, r.Model)...)
	switch {
	case misfit > allowed:
	case r.FromFamily:
		light, err := checkLargest(ctx, s, r.Model, groups)
		return f, append(ws, light...), err
	default:
		ws.Merge(checkVariance(s, r.Model, groups)...)
	}
	return f, ws, nil
}

// pastHeaps moves each of the increasing x that lies in the interval of a rounded total to the
// end of that interval. Only there do the rounded totals have the cdf of the true ones.
func pastHeaps(x []float64, heaps []fit.Interval) []float64 {
	for i, at := range x {
		for _, heap := range heaps {
			if heap[0] < at && at < heap[1] {
				x[i] = max(x[i], heap[1])
			}
		}
	}
	slices.Sort(x)
	return slices.Compact(x)
}

// checkVariance doubts a model whose totals vary more or less than the sample's, by three standard
// errors and a tenth. Such a model holds no claim larger than the sample's, so its variance is finite.
func checkVariance(s *sample.Sample, m fit.Model, groups []sample.Group) (ws diag.Warnings) {
	const standardErrors, allowance, leastPeriods = 3, 0.1, 100
	var fitted, observed, fourth float64
	claim := m.Severity.Moments()
	for _, g := range groups {
		count := g.Count.Moments()
		fitted += g.Share * (count.Mean*claim.Variance + count.Variance*claim.Mean*claim.Mean)
	}
	if _, modified := m.Frequency.ZeroProbability(); s.Nonzeros < leastPeriods || modified && s.HasExposures {
		return nil
	}
	for i, y := range s.Totals {
		residual := y - s.Mean()*s.Exposure(i)
		ratio := residual * residual / fitted
		observed, fourth = observed+s.Weights[i]*ratio/s.N, fourth+s.Weights[i]*ratio*ratio/s.N
	}
	// The error is relative, so that it does not shrink with a sample that happens to vary little.
	if se := math.Sqrt(max(0, fourth/observed/observed-1) / s.N); math.Abs(math.Log(observed)) > standardErrors*se+allowance {
		ws.Doubt("poor_fit", "the totals have %.3g times the model's variance, which is more than noise, so its prices of high layers are off; "+
			"use method npmle with no threshold, and send claim_counts if you have them", observed)
	}
	return ws
}

// checkLargest warns if a family's tail is too light to give the largest totals. They
// are too few to move the cdf, but rule the price of high layers.
func checkLargest(ctx context.Context, s *sample.Sample, m fit.Model, groups []sample.Group) (ws diag.Warnings, err error) {
	const (
		// Each of the examined totals is tested at this chance.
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
