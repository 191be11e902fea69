// Package assumptions tests what every fit takes for granted: that the periods are alike and
// independent, that those without claims are in the sample, that the counts follow their law, and
// that a claim's size does not depend on their number. It takes the rows in the caller's order and
// the fitted model, and gives a doubt for each assumption that fails.
//
// Most tests are score tests on bounded residuals, so that a heavy tail neither hides a fault nor
// fakes one. Their levels share about 3% of false alarms between them. The study of the default
// method measures each one's false alarms and power.
package assumptions

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/counts"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
)

// Check returns the doubts. rows and s are the same sample, before and after merging.
func Check(ctx context.Context, rows *sample.Rows, s *sample.Sample, f *fit.Fit, o fit.Options) (ws diag.Warnings, err error) {
	if s.NegativeRow >= 0 {
		return nil, nil
	}
	ws.Merge(zerosMissing(s, f, o)...)
	ws.Merge(overdispersed(s, f)...)
	if s.Nonzeros < leastPeriods {
		return ws, nil
	}
	order := orderOf(rows)
	if order == nil && !s.HasCounts {
		return ws, nil
	}
	r, err := newResiduals(s, f.Model)
	if err != nil {
		return nil, err
	}
	ws.Merge(sizeByCount(s, r)...)
	if order != nil {
		ws.Merge(order.check(rows, r)...)
	}
	return ws, ctx.Err()
}

// leastPeriods is the number of periods with claims below which the normal approximations fail.
const leastPeriods = 8

// zerosMissing doubts a sample without zeros if the model expects some, or if its small totals
// are smaller than sums of many claims tend to be.
func zerosMissing(s *sample.Sample, f *fit.Fit, o fit.Options) (ws diag.Warnings) {
	// Of leastExpected zeros, none is seen one time in 1,000. The 5% point of a total is 0.3 of its
	// median for seven exponential or lognormal(0, 1) claims, and under lowest for one or two.
	const leastExpected, lowest, enough = 7, 0.25, 20
	if _, modified := f.Model.Frequency.ZeroProbability(); s.Zeros > 0 || modified || s.N < leastPeriods {
		return nil
	}
	expected := counts.NewZeros(s).Expected(f.Model.Frequency, func(count law.Frequency) float64 { return count.PMF(0) })
	unobserved := s.RateUnobserved(o.Frequency) && s.N >= enough
	if expected < leastExpected && !(unobserved && lowOverMedian(s) < lowest) {
		return nil
	}
	ws.Doubt("zeros_missing", "no total is 0, yet the totals look like few claims each; if the periods without claims were left out, "+
		`the rate and the prices are wrong: add them, or send the frequency {"family": "poisson", "zero_probability": 0}`)
	return ws
}

// lowOverMedian returns the 5% point of the totals per unit of exposure, over their median.
func lowOverMedian(s *sample.Sample) float64 {
	if !s.HasExposures {
		return s.Quantile(0.05) / s.Quantile(0.5)
	}
	const sampled = 1 << 12
	var ratios, weights []float64
	for i := 0; i < len(s.Totals); i += len(s.Totals)/sampled + 1 {
		ratios, weights = append(ratios, s.Totals[i]/s.Exposures[i]), append(weights, s.Weights[i])
	}
	stat.SortWeighted(ratios, weights)
	return stat.Quantile(0.05, stat.Empirical, ratios, weights) / stat.Quantile(0.5, stat.Empirical, ratios, weights)
}

// overdispersed doubts a Poisson model whose zeros contradict it along the exposures.
func overdispersed(s *sample.Sample, f *fit.Fit) (ws diag.Warnings) {
	if s.HasCounts || !f.Model.Frequency.IsPoisson() {
		return nil
	}
	if size, ok := counts.NewZeros(s).Overdispersed(f.Rate); ok {
		ws.Doubt("overdispersed", "long periods are without claims more often than short ones foretell, so the counts are not Poisson in the exposure, "+
			`and the rate and the prices may be far off; send claim_counts or total_claims, or try the frequency {"family": "negative_binomial", "size": %.2g}`, size)
	}
	return ws
}

// sizeByCount tests whether the residuals of size rise or fall with the logarithm of the recorded count.
func sizeByCount(s *sample.Sample, r *residuals) (ws diag.Warnings) {
	const critical = 2.8 // Two-sided, at 0.5%. The model was fitted to the same rows, which lowers that.
	if !s.HasCounts {
		return nil
	}
	var slope regression
	for i, k := range s.Counts {
		if k > 0 {
			slope.add(math.Log(k), r.sizeGivenCount(s.Totals[i], k), s.Weights[i])
		}
	}
	if z := slope.score(); math.Abs(z) > critical {
		ws.Doubt("poor_fit", "claims are %s in the periods that have more of them (by %.1f standard errors), while the model has one claim law for all, "+
			"so its variance and its prices are off; fit periods with few and with many claims apart", either(z > 0, "larger", "smaller"), math.Abs(z))
	}
	return ws
}

func either(first bool, a, b string) string {
	if first {
		return a
	}
	return b
}

// regression gathers the sums for the score test of a slope of y on x.
type regression struct{ n, x, y, xx, xy, yy, xxyy, xyy, xxy float64 }

func (r *regression) add(x, y, w float64) {
	r.n, r.x, r.y = r.n+w, r.x+w*x, r.y+w*y
	r.xx, r.xy, r.yy = r.xx+w*x*x, r.xy+w*x*y, r.yy+w*y*y
	r.xxyy, r.xyy, r.xxy = r.xxyy+w*x*x*y*y, r.xyy+w*x*y*y, r.xxy+w*x*x*y
}

// score is Σ u v / √(Σ u² v²), for u and v the centred x and y. It is standard normal without a
// slope, whatever the variances, and 0 if either does not vary.
func (r *regression) score() float64 {
	x, y := r.x/r.n, r.y/r.n
	variance := r.xxyy - 2*y*r.xxy - 2*x*r.xyy + y*y*r.xx + x*x*r.yy + 4*x*y*r.xy - 3*r.n*x*x*y*y
	if !(variance > 1e-12*(r.xxyy+r.xx)) {
		return 0
	}
	return (r.xy - r.n*x*y) / math.Sqrt(variance)
}
