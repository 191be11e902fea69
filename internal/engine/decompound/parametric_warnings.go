package decompound

import "decompound/internal/engine/decompound/parametric"

func (r *Result) warnOfFamilies(best *parametric.Fit, d *data, asked int) {
	ws, name := &r.Warnings, best.Severity.Family()
	switch {
	case best.Bounded:
		ws.Add("not_converged", "the likelihood still rises at the edge of the %s family, so its parameters are not estimates and have no standard errors; "+
			"try other families or method npmle", name)
	case !best.Converged:
		ws.Add("not_converged", "the search found no clear maximum for the %s family, so its parameters have no standard errors; "+
			"send claim_counts or a known frequency, or use method npmle", name)
	}
	if missing := asked - len(r.Candidates); missing > 0 {
		ws.Add("families_dropped", "no law of %d of the families gives these totals a likelihood that can be computed; they are not among the candidates", missing)
	}
	const coarse = 0.2
	if d.step > coarse*best.Severity.Quantile(0.5) {
		ws.Add("lattice_data", "the totals are multiples of %g, which is coarse for a family of continuous laws; use method npmle", d.step)
	}
	// A difference in AIC of less than close is no evidence, yet prices may differ widely.
	const close, level, apart = 2, 0.995, 1.25
	for _, c := range r.Candidates[1:] {
		ratio := c.Model.Severity.Quantile(level) / best.Severity.Quantile(level)
		if c.AIC-r.Candidates[0].AIC < close && max(ratio, 1/ratio) > apart {
			ws.Add("family_uncertain", "the %s family fits about as well as the %s, with a 99.5%% claim %.3g times as large; "+
				"intervals take the best family as given, so price both", c.Model.Severity.Family(), name, ratio)
			break
		}
	}
}
