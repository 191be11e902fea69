package parametric

import (
	"math"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
)

// doubts are those about the best family and its rivals, of the number that were asked for.
func doubts(best *maximum, candidates []fit.Candidate, s *sample.Sample, asked int) (ws diag.Warnings) {
	name := best.Severity.Family()
	switch {
	case best.Bounded:
		ws.Doubt("not_converged", "the likelihood still rises at the edge of the %s family, so its parameters are not estimates and have no standard errors; "+
			"try other families or method npmle", name)
	case !best.Converged:
		ws.Doubt("not_converged", "the search found no clear maximum for the %s family, so its parameters have no standard errors; "+
			"send claim_counts or a known frequency, or use method npmle", name)
	}
	if missing := asked - len(candidates); missing > 0 {
		ws.Note("families_dropped", "no law of %d of the families gives these totals a likelihood that can be computed; they are not among the candidates", missing)
	}
	const coarse = 0.2
	if s.Step > coarse*best.Severity.Quantile(0.5) {
		ws.Doubt("lattice_data", "the totals are multiples of %g, which is coarse for a family of continuous laws; use method npmle", s.Step)
	}
	// A difference in AIC of less than closeAIC is no evidence, yet prices may differ widely.
	const closeAIC, level, apart = 2, 0.995, 1.25
	for _, c := range candidates[1:] {
		ratio := c.Model.Severity.Quantile(level) / best.Severity.Quantile(level)
		if c.AIC-candidates[0].AIC < closeAIC && max(ratio, 1/ratio) > apart {
			ws.Doubt("family_uncertain", "the %s family fits about as well as the %s, with a 99.5%% claim %.3g times as large; "+
				"intervals take the best family as given, so price both", c.Model.Severity.Family(), name, ratio)
			break
		}
	}
	return ws
}

// agreeOnClaims reports whether the fits, best first, pin down the law of one claim.
// Each within supportedAIC of the best must stay near its cdf, two standard errors included.
// A rival at the edge of its family has none, and only its distance counts.
func agreeOnClaims(fits []*maximum) bool {
	const supportedAIC, standardErrors, near = 4, 2, 0.1
	best := fits[0]
	x := quantilesOf(best.Severity)
	for _, f := range fits {
		if f.AIC() > best.AIC()+supportedAIC {
			break
		}
		errs := f.StandardErrors(func(s law.Severity, _ float64) []float64 { return valuesAt(x, s.CDF) })
		if errs == nil && (f == best || !f.Bounded) {
			return false
		}
		if errs == nil {
			errs = make([]float64, len(x))
		}
		for k := range x {
			if math.Abs(f.Severity.CDF(x[k])-best.Severity.CDF(x[k]))+standardErrors*errs[k] > near {
				return false
			}
		}
	}
	return true
}
