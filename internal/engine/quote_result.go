package engine

import (
	"decompound/api"
	"decompound/internal/engine/compound"
	"decompound/internal/engine/quote"
)

func quoteResult(req *api.QuoteRequest, r *quote.Result, o *quote.Options) *api.QuoteResult {
	count := r.Model.Frequency
	out := &api.QuoteResult{
		N: r.N, BookExposure: r.BookExposure, AsOf: finite(r.AsOf), ExpectedClaims: count.Mean(), ExpectedClaimsInterval: r.ExpectedClaims[:],
		Risk: riskReport(&r.Prices.Gross), Assumptions: assumptionsToAPI(&r.Assumptions),
		PerClaim: req.PerClaim, Aggregate: req.Aggregate, Loading: req.Loading, Confidence: o.Confidence,
		Bootstrap: api.BootstrapReport{Replicates: o.Draws, Seed: int64(o.DrawSeed), Failed: r.FailedDraws},
		Charts:    chartsToAPI(&r.Charts), Warnings: Warnings(r.Warnings),
	}
	out.Assumptions.Frequency, out.Assumptions.Dispersion = count.Family(), count.Moments().Variance/count.Mean()
	out.Risk.MeanInterval, out.Predictive = addSpread(out.Risk.Quantiles, out.Risk.StopLoss, &r.Spreads.Gross)
	for i := range r.Prices.Layers {
		l, spread := layerToAPI(&req.Layers[i], &r.Prices.Layers[i], compound.Options{}), &r.Spreads.Layers[i]
		l.PremiumInterval, l.BurningCost, l.Predictive = spread.Premium[:], finite(r.BurningCosts[i]), new(api.Predictive)
		l.MeanInterval, *l.Predictive = addSpread(l.Quantiles, l.StopLoss, spread)
		out.Layers = append(out.Layers, l)
	}
	if out.Layers != nil {
		net := riskReport(&r.Prices.Net)
		out.Net, net.Predictive = &net, new(api.Predictive)
		net.MeanInterval, *net.Predictive = addSpread(net.Quantiles, net.StopLoss, &r.Spreads.Net)
	}
	for _, s := range r.Sensitivity {
		layers := make([]api.LayerSensitivity, len(s.LayerMeans))
		for i, mean := range s.LayerMeans {
			layers[i].Mean = finite(mean)
		}
		out.Sensitivity = append(out.Sensitivity, api.Sensitivity{Dispersion: s.Dispersion, ExpectedClaims: s.ExpectedClaims, Mean: finite(s.Mean), Layers: layers})
	}
	if valueOr(req.IncludeModel, false) {
		out.Model = new(modelToAPI(count, r.Model.Severity))
	}
	return out
}

// addSpread gives the figures of a loss their intervals, and returns that of its mean and its predictive figures.
func addSpread(quantiles []api.Quantile, stopLoss []api.StopLoss, s *quote.Spread) (api.Interval, api.Predictive) {
	p := api.Predictive{Mean: finite(s.Predictive.Mean), Quantiles: make([]api.PredictiveQuantile, len(s.VaR))}
	for i := range s.VaR {
		quantiles[i].VarInterval, quantiles[i].TvarInterval = s.VaR[i][:], s.TVaR[i][:]
		p.Quantiles[i] = api.PredictiveQuantile{Level: quantiles[i].Level, Var: finite(s.Predictive.VaR[i]), Tvar: finite(s.Predictive.TVaR[i])}
	}
	for i := range s.StopLoss {
		stopLoss[i].PremiumInterval = s.StopLoss[i][:]
	}
	return s.Mean[:], p
}

func assumptionsToAPI(a *quote.Assumptions) api.Assumptions {
	t := &a.Tail
	return api.Assumptions{
		Tail:      api.Tail{Threshold: finite(t.Threshold), Shape: finite(t.Shape), ShapeInterval: intervalToAPI(t.ShapeInterval), Scale: finite(t.Scale), Cap: finite(t.Cap)},
		Inflation: finite(a.Inflation.Change), InflationInterval: intervalToAPI(a.Inflation.Interval),
		FrequencyTrend: finite(a.FrequencyTrend.Change), FrequencyTrendInterval: intervalToAPI(a.FrequencyTrend.Interval),
		ReportingThreshold: finite(a.ReportingThreshold),
	}
}

func chartsToAPI(c *quote.Charts) api.Charts {
	out := api.Charts{Total: *bandedCurveToAPI(c.Total), LargestClaim: bandedCurveToAPI(c.LargestClaim)}
	if c.ClaimSize != nil {
		out.ClaimSize = &api.ClaimSizeChart{Fitted: *bandedCurveToAPI(c.ClaimSize)}
		if c.Observed != nil {
			out.ClaimSize.Observed = &api.ExceedanceCurve{X: c.ClaimSize.Amounts, Probability: c.Observed}
		}
	}
	if h := c.History; h != nil {
		out.History = &api.History{
			Time: h.Times, Exposure: h.Exposures, Claims: h.Claims,
			Rate: h.Rate.Observed, FittedRate: h.Rate.Fitted, RateLower: h.Rate.Lower, RateUpper: h.Rate.Upper,
			Size: h.Size.Observed, FittedSize: h.Size.Fitted, SizeLower: h.Size.Lower, SizeUpper: h.Size.Upper,
		}
	}
	return out
}

func bandedCurveToAPI(c *quote.Curve) *api.BandedCurve {
	if c == nil {
		return nil
	}
	return &api.BandedCurve{X: c.Amounts, Probability: c.Fitted, Lower: c.Lower, Upper: c.Upper, Predictive: c.Predictive}
}
