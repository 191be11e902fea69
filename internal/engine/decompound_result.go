package engine

import (
	"decompound/api"
	"decompound/internal/engine/compound"
	"decompound/internal/engine/decompound"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
)

func decompoundResult(method string, r *decompound.Result, o *decompound.Options) *api.DecompoundResult {
	e, d := &r.Estimate, &r.Diagnostics
	out := &api.DecompoundResult{
		Method:      method,
		N:           r.N,
		Rate:        r.Rate,
		Step:        unlessZero(e.Step),
		Threshold:   unlessZero(r.Threshold),
		Smooth:      r.Smooth,
		Metric:      unlessZero(r.Metric),
		Monotone:    unlessZero(r.Monotone),
		CutoffRule:  unlessZero(r.CutoffRule),
		Confidence:  &o.Confidence,
		Seed:        new(int64(o.Seed)),
		Estimate:    api.Estimate{Step: unlessZero(e.Step), X: e.X, PMF: e.PMF, CDF: e.CDF, Density: e.Density, TailMass: ifFinite(e.TailMass)},
		Model:       modelToAPI(r.Model.Frequency, r.Model.Severity),
		Uncertainty: uncertaintyToAPI(&r.Uncertainty),
		Diagnostics: api.Diagnostics{
			LogLikelihood: ifFinite(d.LogLikelihood),
			Converged:     d.Converged,
			Iterations:    d.Iterations,
			KKTGap:        ifFinite(d.KKTGap),
			WindingNumber: d.WindingNumber,
			Cutoff:        ifFinite(d.Cutoff),
		},
		Fit:      &api.Fit{X: r.Goodness.X, Observed: r.Goodness.Observed, Fitted: r.Goodness.Fitted, Distance: r.Goodness.Distance, Noise: &r.Goodness.Noise},
		Warnings: Warnings(r.Warnings),
	}
	if e.X == nil {
		out.Estimate.X = []float64{}
	}
	if r.Risk != nil {
		out.Risk = fittedRiskToAPI(r.Risk, r.RiskIntervals)
	}
	if b := r.Bootstrap; b != nil {
		out.Bootstrap = &api.BootstrapReport{Replicates: b.Replicates, Seed: int64(b.Seed), Failed: b.Failed}
	}
	for _, c := range r.Candidates {
		out.Candidates = append(out.Candidates, api.Candidate{
			Model:          modelToAPI(c.Model.Frequency, c.Model.Severity),
			LogLikelihood:  c.LogLikelihood,
			AIC:            c.AIC,
			Converged:      &c.Converged,
			StandardErrors: standardErrorsToAPI(c.StandardErrors),
		})
	}
	return out
}

func fittedRiskToAPI(r *compound.Report, in *decompound.RiskIntervals) *api.RiskReport {
	out := riskReport(r)
	if in == nil {
		return &out
	}
	out.MeanInterval = in.Mean[:]
	for i := range in.VaR {
		out.Quantiles[i].VarInterval, out.Quantiles[i].TvarInterval = in.VaR[i][:], in.TVaR[i][:]
	}
	for i := range in.Premium {
		out.StopLoss[i].PremiumInterval = in.Premium[i][:]
	}
	return &out
}

func uncertaintyToAPI(u *fit.Uncertainty) api.Uncertainty {
	out := api.Uncertainty{
		RateSE: ifFinite(u.RateSE), RateInterval: intervalToAPI(u.RateInterval),
		PMFSE: u.PMFSE, PMFLower: u.PMFLower, PMFUpper: u.PMFUpper,
		CDFSE: u.CDFSE, CDFLower: u.CDFLower, CDFUpper: u.CDFUpper,
		BandLower: u.BandLower, BandUpper: u.BandUpper,
	}
	for _, row := range u.Covariance {
		out.Covariance = append(out.Covariance, row)
	}
	return out
}

func intervalToAPI(i *fit.Interval) api.Interval {
	if i == nil {
		return nil
	}
	return i[:]
}

func standardErrorsToAPI(errors []fit.StandardError) *api.StandardErrors {
	if errors == nil {
		return nil
	}
	out := new(api.StandardErrors)
	for _, e := range errors {
		switch se := finite(e.Value); e.Parameter {
		case "rate":
			out.Rate = se
		case "shape":
			out.Shape = se
		case "scale":
			out.Scale = se
		case "meanlog":
			out.Meanlog = se
		case "sdlog":
			out.Sdlog = se
		case "mean":
			out.Mean = se
		}
	}
	return out
}

// unlessZero returns x for a field that is left out when x is its type's zero.
func unlessZero[T comparable](x T) *T {
	var zero T
	if x == zero {
		return nil
	}
	return &x
}

// ifFinite is [finite] for a figure that may be absent.
func ifFinite(x *float64) *float64 {
	if x == nil {
		return nil
	}
	return finite(*x)
}

// Severity reads the claim law of a result's model.
func Severity(s *api.Severity) (law.Severity, error) { return severityFromAPI(s) }
