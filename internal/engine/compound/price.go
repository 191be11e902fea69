package compound

import (
	"context"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
)

// DefaultTolerance is the relative error wanted where none is given.
const DefaultTolerance = 1e-6

// Query lists the figures wanted.
type Query struct {
	Levels     []float64 // Cumulative probabilities, strictly between 0 and 1.
	Retentions []float64
	At         []float64
}

func (q Query) figures() int { return len(q.Levels) + len(q.Retentions) + len(q.At) }

// Options say how to price. The zero value is ready to use.
type Options struct {
	// Tolerance is the relative error wanted. The default is 1e-6.
	Tolerance float64
	// MaxCells bounds the length of a transform, and with it the time and memory spent
	// on the tolerance. The default is 2^22, and the least 2^14. Only exact answers and
	// a Lattice use more than the default.
	MaxCells int
	// Lattice, if set, replaces the tolerance: figures are those of the discretized model.
	Lattice *Lattice
	// Panjer asks for Panjer's recursion wherever it is sound.
	Panjer bool
	// Aggregate, if set, is applied to the total.
	Aggregate *law.Cover
	// GridCells, if positive, asks for a grid of at most so many cells.
	GridCells int
	Progress  parallel.Progress

	grossSD float64 // Of the total of which the model is a layer or the net, if it is.
	room    int     // If positive, it bounds the cells of any table, whatever the forecast.
}

// Figure is a value and a bound on its absolute error. The value is +Inf if the
// figure is infinite, and NaN if it is undefined or could not be computed.
type Figure struct{ Value, Error float64 }

// Quantile holds the smallest amount whose cdf reaches Level, and
// VaR + E(S - VaR)+ / (1 - Level).
type Quantile struct {
	Level     float64
	VaR, TVaR Figure
}

// StopLoss holds E(S - Retention)+.
type StopLoss struct {
	Retention float64
	Premium   Figure
}

// Point holds P(S <= X), P(S = X) and the density of the continuous part.
type Point struct {
	X                 float64
	CDF, PMF, Density Figure
}

// Report answers a [Query], in its order.
type Report struct {
	Mean, Variance, Skewness float64
	MeanError, VarianceError float64
	Quantiles                []Quantile
	StopLoss                 []StopLoss
	Points                   []Point
	Grid                     *Grid
	Panjer                   bool // The recursion gave the figures.
	Warnings                 diag.Warnings
}

// Price computes the figures of a model. One that misses the tolerance comes with the
// warning tolerance_not_met. Only a [Lattice] or a [Grid] can be refused.
func Price(ctx context.Context, model Model, query Query, o Options) (*Report, error) {
	cover := law.FullCover()
	if o.Aggregate != nil {
		cover = *o.Aggregate
	}
	if cover.Share == 0 || cover.Limit == 0 && cover.HasDeductible {
		model, cover = nil, law.FullCover()
	}
	if err := model.prepare(ctx); err != nil {
		return nil, err
	}
	r := newReporter(newPricer(model, query, o), cover.Payoff(), query)
	report, err := r.report(ctx, o)
	if err != nil {
		return nil, err
	}
	if report.Grid != nil && cover != law.FullCover() {
		report.Warnings.Note("grid_before_aggregate", "the grid shows the total before the aggregate terms; the other figures are after them")
	}
	r.misses.warn(&report.Warnings, o.Lattice != nil)
	return report, nil
}

// report gives all but the warning on the figures that missed the tolerance.
func (r *reporter) report(ctx context.Context, o Options) (report *Report, err error) {
	report = &Report{}
	if report.Grid, err = r.prepareGrid(ctx, r.targets(), o.GridCells); err != nil {
		return nil, err
	}
	if err := r.complete(ctx, report); err != nil {
		return nil, err
	}
	if report.Panjer = o.Panjer && r.obstacle == ""; r.obstacle != "" {
		r.warnings.Note("method_changed", "the Fourier transform was used in place of Panjer's recursion, because %s", r.obstacle)
	}
	report.Warnings = r.warnings
	return report, nil
}
