package render

import (
	"fmt"

	"decompound/api"
)

// quoteFigure draws the layers on the exceedance curves, with the curves' intervals.
func quoteFigure(r *api.QuoteResult) figure {
	confidence := spell(100*r.Confidence, 6) + "% interval"
	f := figure{title: "The expected loss is not finite", captions: layerCaptions(r.Layers), warnings: r.Warnings}
	if r.Risk.Mean != nil {
		f.title = "Expected loss " + spell(*r.Risk.Mean, 4) + spellInterval(confidence+" ", r.Risk.MeanInterval)
	}
	f.subtitle = fmt.Sprintf("%s claims on an exposure of %s", spell(r.ExpectedClaims, 4), spell(r.BookExposure, 6))
	if n := len(r.Predictive.Quantiles); n > 0 && r.Predictive.Quantiles[n-1].Var != nil {
		q := r.Predictive.Quantiles[n-1]
		f.subtitle += fmt.Sprintf("; predictive VaR at %s%% is %s", spell(100*q.Level, 12), spell(*q.Var, 4))
	}
	onClaims, onTotal := layerBands(r.Layers)
	if c := r.Charts.LargestClaim; c != nil {
		f.panels = append(f.panels, withInterval(claimExceedance(c.X, c.Probability, onClaims), c, confidence))
	}
	c := &r.Charts.Total
	f.panels = append(f.panels, withInterval(totalExceedance(c.X, c.Probability, onTotal), c, confidence))
	return f
}

func withInterval(p panel, c *api.BandedCurve, confidence string) panel {
	p.series = []series{
		{name: confidence, color: haze, x: c.X, y: c.Upper, lower: c.Lower},
		{name: "Fitted", color: blue, x: c.X, y: c.Probability},
		{name: "Predictive", color: ink, dashed: true, x: c.X, y: c.Predictive},
	}
	return p
}

// spellInterval writes an interval in brackets, to follow its figure.
func spellInterval(label string, ends api.Interval) string {
	switch {
	case len(ends) != 2 || !finite(ends[0]):
		return ""
	case !finite(ends[1]):
		return fmt.Sprintf(" (%s%s or more)", label, spell(ends[0], 4))
	}
	return fmt.Sprintf(" (%s%s to %s)", label, spell(ends[0], 4), spell(ends[1], 4))
}
