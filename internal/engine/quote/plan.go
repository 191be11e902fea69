package quote

import (
	"context"
	"math"
	"strings"
	"time"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/quote/rough"
	"decompound/internal/engine/sample"
)

// Options are the caller's choices. What is nil or 0 is left to the data.
type Options struct {
	// Options give the count law of a row, the confidence, the seed of a fit and the limit on a grid.
	fit.Options
	BookExposure float64
	// AsOf is the middle of the year of cover. The trends are yearly changes, such as 0.03. All need times.
	AsOf, Inflation, FrequencyTrend *float64
	ReportingThreshold              *float64
	// NoTail ends the claim law with the data.
	NoTail bool
	Terms
	Draws    int
	DrawSeed uint64
	// AllCharts adds the history and the claim law to the charts.
	AllCharts bool
}

// Terms are what is to be priced. Start each cover from [law.FullCover]. With layers, Aggregate stays that.
type Terms struct {
	PerClaim, Aggregate law.Cover
	compound.Programme
	// LayerNames run along the layers, if there are any names. They serve the warnings.
	LayerNames         []string
	Levels, Retentions []float64
}

func (t *Terms) query() compound.Query {
	return compound.Query{Levels: t.Levels, Retentions: t.Retentions}
}

// rateMayChange reports whether the count law of a row can be stretched by a trend.
func (o *Options) rateMayChange() bool {
	if o.Family == nil {
		return o.Frequency == nil
	}
	count, err := o.Family(0.5)
	if err == nil {
		_, err = sample.CountOver(count, math.Sqrt2)
	}
	return err == nil
}

// DefaultDraws leaves five draws outside each end of an interval, and is at least 200.
func DefaultDraws(confidence float64) int {
	const least, most = 200, 1 << 30
	return int(min(max(least, math.Round(10/(1-confidence))), most))
}

// Plan is a checked request and what it will cost.
type Plan struct {
	Cost fit.Cost

	rows    *sample.Rows
	options Options
}

// NewPlan refuses options that are at odds with each other or with the rows.
func NewPlan(rows *sample.Rows, o Options) (*Plan, error) {
	if rows.NegativeRow >= 0 {
		return nil, diag.Invalid(diag.Entry("totals", rows.NegativeRow), "this total is negative, and a quote needs claims of 0 or more; correct it")
	}
	if err := checkTimes(rows, &o); err != nil {
		return nil, err
	}
	fitting, err := fitCost(rows, &o)
	if err != nil {
		return nil, err
	}
	pricing, err := pricingCost(rows, &o)
	return &Plan{readingCost(rows).Plus(inTurn(fitting, pricing)), rows, o}, err
}

// inTurn is the cost of stages that each free their memory before the next.
func inTurn(stages ...fit.Cost) (all fit.Cost) {
	for _, c := range stages {
		all = fit.Cost{Time: all.Time + c.Time, Memory: max(all.Memory, c.Memory)}
	}
	return all
}

// readingCost is that of the passes over the rows and the claims, which are kept to the end.
func readingCost(rows *sample.Rows) fit.Cost {
	const nanosPerRow, bytesPerRow, nanosPerClaim, bytesPerClaim = 500, 100, 1200, 200
	n, claims := float64(len(rows.Totals)), float64(len(rows.SingleClaims))
	return fit.CostOf(rows.MergeCost()).Plus(fit.CostOf(n*nanosPerRow+claims*nanosPerClaim, n*bytesPerRow+claims*bytesPerClaim))
}

// fitCost is that of the trends, and of recovering the claims from totals.
func fitCost(rows *sample.Rows, o *Options) (fit.Cost, error) {
	if err := o.CheckFrequency(); err != nil {
		return fit.Cost{}, err
	}
	if rows.Singles != nil {
		return trendCost(rows), nil
	}
	recovery, err := recoveryCost(rows, o)
	return trendCost(rows).Plus(recovery), err
}

// bytesPerBook is the memory of one draw.
const bytesPerBook = 32 << 10

// pricingCost has a book of the usual kind stand in for the one that is not known yet.
func pricingCost(rows *sample.Rows, o *Options) (fit.Cost, error) {
	const (
		mostFigures               = 20_000_000
		timePerLaw, timePerFigure = 150 * time.Microsecond, 3 * time.Microsecond
		bytesPerLaw, perLoss      = 60 << 10, 3
	)
	losses, figures := len(o.Layers)+2, 2+2*len(o.Levels)+len(o.Retentions)
	if float64(losses*figures)*float64(o.Draws) > mostFigures {
		return fit.Cost{}, diag.TooLarge("/levels", "%d figures for each of %d losses and %d draws are more than %d in all; ask for fewer levels, retentions, layers or replicates",
			figures, losses, o.Draws, mostFigures)
	}
	count, _ := law.NewPoisson(max(rows.Claims, rows.Nonzeros))
	claims, _ := law.NewPareto(3, 2*rows.Amount/count.Mean())
	model := compound.Model{{Frequency: count, Severity: claims}}
	if err := o.Check(model); err != nil {
		return fit.Cost{}, err
	}
	seconds, bytes := o.Programme.Cost(model, o.query(), o.pricing())
	draws := fit.Cost{
		Time:   time.Duration(losses*o.Draws) * (timePerLaw + time.Duration(figures)*timePerFigure),
		Memory: int64(perLoss*min(o.Draws, mostMixed)*bytesPerLaw + o.Draws*(bytesPerBook+8*figures)),
	}
	return inTurn(fit.CostOf(seconds*1e9, float64(bytes)), draws).Plus(fit.WritingCost(float64(6 * losses * figures))), nil
}

// Run makes the quote.
func (p *Plan) Run(ctx context.Context, progress parallel.Progress) (*Result, error) {
	o := &p.options
	fitted := 0.1 // The share of the time.
	if p.rows.Singles == nil {
		fitted = 0.8
	}
	m, err := fitModel(ctx, p.rows, o, progress.Part(0, fitted))
	if err != nil {
		return nil, err
	}
	r := &Result{N: p.rows.N, BookExposure: m.exposure, AsOf: m.asOf, Assumptions: m.assumptions(o), Warnings: m.warnings}
	if r.Model, err = m.book.model(); err != nil {
		return nil, err
	}
	if r.Prices, err = price(ctx, r.Model, o); err != nil {
		return nil, err
	}
	for _, w := range r.Prices.Warnings {
		w.Message = strings.TrimSuffix(w.Message, ", or give a larger tolerance") // A quote takes none.
		if w.Code != "infinite_moment" {                                          // One note tells of all losses, and of the draws too.
			r.Warnings.Merge(w)
		}
	}

	draws, err := m.draw(ctx, o)
	if err != nil {
		return nil, err
	}
	r.ExpectedClaims = m.claimsInterval(draws, o)
	var totals rough.Mixture
	if r.Spreads, totals, err = priceDraws(ctx, draws, r.Prices, o, progress.Part(fitted, 1)); err != nil {
		return nil, err
	}
	r.Charts = m.charts(draws, totals, o)
	if r.Sensitivity, err = m.sensitivity(ctx, o); err != nil {
		return nil, err
	}
	if r.BurningCosts, err = m.burningCosts(ctx, &o.Terms); err != nil {
		return nil, err
	}
	if m.recovery != nil {
		r.FailedDraws = m.recovery.failed
	}
	doubts, err := m.doubtPrices(ctx, r, o)
	r.Warnings.Merge(doubts...)
	return r, err
}
