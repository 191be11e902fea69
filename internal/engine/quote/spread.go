package quote

import (
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"decompound/internal/engine/compound"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/quote/rough"
)

// mostMixed bounds the draws whose whole laws are kept, for the predictive law and the charts.
const mostMixed = 1000

// drawn holds the figures of one loss. Each runs along the draws.
type drawn struct {
	means, premiums         []float64
	vars, tvars, stopLosses [][]float64 // By level, and by retention.
	sums, paid              rough.Mixture
}

// priceDraws prices every loss on every draw, one loss at a time. It also returns the laws of the gross total.
func priceDraws(ctx context.Context, books []book, fitted *compound.ProgrammeReport, o *Options, progress parallel.Progress) (s Spreads, totals rough.Mixture, err error) {
	finished := progress.Counter(len(books) * (len(o.Layers) + 2))
	spread := func(l loss, report *compound.Report) (*drawn, Spread, error) {
		d, err := l.onDraws(ctx, books, o, finished)
		if err != nil {
			return nil, Spread{}, err
		}
		spread, err := d.spread(ctx, report, o.Confidence)
		return d, spread, err
	}
	var d *drawn
	if d, s.Gross, err = spread(o.gross(), &fitted.Gross); err != nil || len(o.Layers) == 0 {
		return s, d.totals(), err
	}
	totals, rest := d.totals(), d.means
	s.Layers = make([]Spread, len(o.Layers))
	for i := range s.Layers {
		if d, s.Layers[i], err = spread(o.layer(i), &fitted.Layers[i].Report); err != nil {
			return s, nil, err
		}
		s.Layers[i].Premium = interval(d.premiums, fitted.Layers[i].Premium.Value, o.Confidence)
		for k, mean := range d.means {
			if !math.IsInf(rest[k], 1) {
				rest[k] -= mean
			}
		}
	}
	if net, ok := o.net(); ok {
		_, s.Net, err = spread(net, &fitted.Net)
	} else {
		s.Net = Spread{Mean: interval(rest, fitted.Net.Mean, o.Confidence), Predictive: Predictive{Mean: rounded(stat.Mean(rest, nil), figureDigits)}}
	}
	return s, totals, err
}

func (d *drawn) totals() rough.Mixture {
	if d == nil {
		return nil
	}
	return d.sums
}

func (l loss) onDraws(ctx context.Context, books []book, o *Options, finished func()) (*drawn, error) {
	n, mixed := len(books), min(len(books), mostMixed)
	table := func(rows int) [][]float64 { return slices.Collect(slices.Chunk(make([]float64, rows*n), n)) }
	d := &drawn{
		make([]float64, n), make([]float64, n), table(len(o.Levels)), table(len(o.Levels)), table(len(o.Retentions)),
		make(rough.Mixture, mixed), make(rough.Mixture, mixed),
	}
	return d, parallel.For(ctx, n, func(i int) error {
		defer finished()
		out := l.of(books[i].count, l.claimsOf(books[i]))
		if d.means[i] = out.mean; l.reinstatements != nil {
			d.premiums[i] = l.premium(out, o.Loading)
		}
		for j, level := range o.Levels {
			d.vars[j][i] = out.paid.Quantile(level)
			d.tvars[j][i] = d.vars[j][i] + out.paid.StopLoss(d.vars[j][i])/(1-level)
		}
		for j, retention := range o.Retentions {
			d.stopLosses[j][i] = out.paid.StopLoss(retention)
		}
		if i < mixed {
			d.sums[i], d.paid[i] = out.sum, out.paid
		}
		return nil
	})
}

func (d *drawn) spread(ctx context.Context, fitted *compound.Report, confidence float64) (s Spread, err error) {
	s.Mean, s.Predictive.Mean = interval(d.means, fitted.Mean, confidence), rounded(stat.Mean(d.means, nil), figureDigits)
	for j, r := range fitted.StopLoss {
		s.StopLoss = append(s.StopLoss, interval(d.stopLosses[j], r.Premium.Value, confidence))
	}
	n := len(fitted.Quantiles)
	s.VaR, s.TVaR, s.Predictive.VaR, s.Predictive.TVaR = make([]fit.Interval, n), make([]fit.Interval, n), make([]float64, n), make([]float64, n)
	return s, parallel.For(ctx, n, func(j int) error {
		q := fitted.Quantiles[j]
		s.VaR[j], s.TVaR[j] = interval(d.vars[j], q.VaR.Value, confidence), interval(d.tvars[j], q.TVaR.Value, confidence)
		amount := d.paid.Quantile(q.Level)
		s.Predictive.VaR[j], s.Predictive.TVaR[j] = rounded(amount, figureDigits), rounded(amount+d.paid.StopLoss(amount)/(1-q.Level), figureDigits)
		return nil
	})
}

// interval returns the percentiles of the draws, widened to hold the fitted figure. Of n draws, the
// k-th smallest has k/(n + 1) of the law below it on average.
func interval(draws []float64, fitted, confidence float64) fit.Interval {
	sorted := slices.Sorted(slices.Values(draws))
	outside := max(0, int(float64(len(sorted)+1)*(1-confidence)/2)-1)
	in := fit.Interval{rounded(sorted[outside], figureDigits), rounded(sorted[len(sorted)-1-outside], figureDigits)}
	if math.IsNaN(fitted) {
		return in
	}
	return fit.Interval{min(in[0], fitted), max(in[1], fitted)}
}

// The figures that come from draws keep so many digits, of which the last few are noise.
const figureDigits, chartDigits = 6, 4

func rounded(x float64, digits int) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64) // It reads NaN and infinities too.
	return x
}

// claimsInterval is that of the expected number of claims. Totals without zeros or counts put no
// upper bound on it: ever more and smaller claims would explain them too.
func (m *model) claimsInterval(books []book, o *Options) fit.Interval {
	means := make([]float64, len(books))
	for i, b := range books {
		means[i] = b.count.Mean()
	}
	in := interval(means, m.book.count.Mean(), o.Confidence)
	if m.RateUnobserved(o.Frequency) && o.Family == nil {
		least := m.recovery.sample.LeastRate(o.Confidence)
		return fit.Interval{min(in[0], rounded(least*m.exposure, figureDigits)), math.Inf(1)}
	}
	return in
}
