package engine

import (
	"decompound/api"
	"decompound/internal/engine/compound"
)

// riskQuery fills in the default levels.
func riskQuery(levels, retentions, at []float64) compound.Query {
	return compound.Query{Levels: levelsOrDefault(levels), Retentions: retentions, At: at}
}

// riskReport converts all of a report but its grid and its warnings.
func riskReport(r *compound.Report) api.RiskReport {
	out := api.RiskReport{
		Mean: finite(r.Mean), Variance: finite(r.Variance), Skewness: finite(r.Skewness),
		MeanError: errorOf(compound.Figure{Value: r.Mean, Error: r.MeanError}), VarianceError: errorOf(compound.Figure{Value: r.Variance, Error: r.VarianceError}),
		Quantiles: make([]api.Quantile, len(r.Quantiles)),
		StopLoss:  make([]api.StopLoss, len(r.StopLoss)),
		Points:    make([]api.Point, len(r.Points)),
	}
	for i, q := range r.Quantiles {
		out.Quantiles[i] = api.Quantile{
			Level: q.Level, Var: finite(q.VaR.Value), VarError: errorOf(q.VaR), Tvar: finite(q.TVaR.Value), TvarError: errorOf(q.TVaR),
		}
	}
	for i, s := range r.StopLoss {
		out.StopLoss[i] = api.StopLoss{Retention: s.Retention, Premium: finite(s.Premium.Value), PremiumError: errorOf(s.Premium)}
	}
	for i, p := range r.Points {
		out.Points[i] = api.Point{
			X: p.X, CDF: finite(p.CDF.Value), CDFError: errorOf(p.CDF), PMF: finite(p.PMF.Value), PMFError: errorOf(p.PMF), Density: finite(p.Density.Value),
		}
	}
	return out
}

// errorOf returns the error of a figure that is not null.
func errorOf(f compound.Figure) *float64 {
	if finite(f.Value) == nil {
		return nil
	}
	return finite(f.Error)
}
