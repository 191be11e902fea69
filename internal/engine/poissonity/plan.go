package poissonity

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/cone"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

// DefaultReplicates makes 5% and 1% attainable conditional p-values.
const DefaultReplicates = 999

// Options are the choices of a test.
type Options struct {
	Threshold     int // From 1 to MaxThreshold.
	Weights       cone.Options
	Replicates    int // Of the conditional p-value, or 0 for none.
	ReplicateSeed uint64
}

// Result is the likelihood-ratio test, and two others beside it.
type Result struct {
	Statistic   float64
	PValue      float64
	NullRate    float64
	Weights     cone.ChiBarSquare
	Intensities []float64 // Of the best compound Poisson law.

	ConditionalPValue float64 // If there were replicates.
	Wald, Dispersion  ChiSquareTest
	Warnings          diag.Warnings
}

// Check refuses options under which the sample cannot be tested.
func (c *Counts) Check(o Options) error {
	if floats.Sum(c.cells[:o.Threshold+1]) == 0 {
		if o.Threshold < c.DefaultThreshold() {
			return diag.Uncomputable("all_censored", "/threshold", "every count is past the threshold %d, so nothing is left to test; leave threshold out", o.Threshold)
		}
		dispersion := c.dispersion()
		return diag.Uncomputable("all_censored", "/totals",
			"every count is past the threshold %d; count over shorter periods. The variance is %.4g times the mean, which the dispersion test gives the p-value %.3g",
			o.Threshold, dispersion.Statistic/dispersion.DegreesOfFreedom, dispersion.PValue)
	}
	if o.Replicates > 0 {
		return c.checkConditional()
	}
	return nil
}

// Seconds estimates the time of [Counts.Test] on two cores.
func (c *Counts) Seconds(o Options) float64 {
	return c.search().seconds(o.Threshold) + ConeSeconds(c.typicalRate(), o.Threshold, o.Weights.Draws) + c.conditionalSeconds(o)
}

func (c *Counts) conditionalSeconds(o Options) float64 {
	return float64(o.Replicates) * (c.scatterSeconds(o.Threshold) + quickSearch.seconds(o.Threshold)) / 2
}

// Test runs the tests, with options that have passed [Counts.Check].
func (c *Counts) Test(ctx context.Context, o Options, progress parallel.Progress) (*Result, error) {
	cells := c.censored(o.Threshold)
	fit, err := newRatio(ctx, cells, c.search())
	if err != nil {
		return nil, err
	}
	r := &Result{Statistic: fit.statistic, NullRate: fit.nullRate, Intensities: fit.intensities, Warnings: o.Weights.Warnings()}
	s := newScores(r.NullRate, o.Threshold)
	split := 1 - c.conditionalSeconds(o)/c.Seconds(o)
	p, err := s.orthant().Probabilities(ctx, o.Weights, progress.Part(0, split))
	if err != nil {
		return nil, err
	}
	r.Weights = make(cone.ChiBarSquare, o.Threshold+1)
	copy(r.Weights, p.Weights)
	r.PValue = r.Weights.PValue(r.Statistic)
	if r.Wald, err = wald(ctx, cells, r.NullRate, s); err != nil {
		return nil, err
	}
	r.Dispersion = c.dispersion()
	if o.Replicates > 0 {
		if r.ConditionalPValue, err = c.conditionalPValue(ctx, o, progress.Part(split, 1)); err != nil {
			return nil, err
		}
	}
	if !fit.converged {
		r.Warnings.Doubt("not_converged", "the search for the best compound Poisson law stopped early, so the statistic may be too small; try a lower threshold")
	}
	c.warn(r, cells)
	return r, nil
}

// warn adds the reasons to doubt the limit law, or the power of the test.
func (c *Counts) warn(r *Result, cells []float64) {
	const (
		fewPeriods   = 30
		sparseTail   = 0.05 // Expected periods.
		heavyTail    = 0.5  // Share of the periods.
		surelyNarrow = 1e-4 // Lower p-value of the dispersion test.
	)
	threshold, usual := len(cells)-2, c.DefaultThreshold()
	sparse := tailPeriods(c.Periods, r.NullRate, threshold) < sparseTail
	switch {
	case c.Periods < fewPeriods || sparse && threshold == 1:
		r.Warnings.Doubt("small_sample", "with %g periods and %g events p_value is only a rough guide; bootstrap gives an exact one", c.Periods, c.events)
	case sparse && threshold > usual:
		r.Warnings.Doubt("high_threshold", "a Poisson law would put almost no period past the threshold %d, so p_value tends to be too large; use %d, or bootstrap", threshold, usual)
	}
	if share := cells[threshold+1] / c.Periods; share > heavyTail {
		r.Warnings.Doubt("low_threshold", "%.0f%% of the counts are pooled past the threshold %d, so batches may go unnoticed; raise it, or rely on the dispersion test", 100*share, threshold)
	}
	if r.Dispersion.PValue > 1-surelyNarrow {
		r.Warnings.Note("underdispersed", "the variance is only %.3g times the mean: the counts are more regular than Poisson counts, and p_value looks for batches alone",
			r.Dispersion.Statistic/r.Dispersion.DegreesOfFreedom)
	}
}
