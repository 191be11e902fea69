package compound

import (
	"math"

	"decompound/internal/engine/law"
)

// singleWeights returns, for each group, the weight with which the law of the total
// contains that of one of its claims, all others being 0. For one part that is
// P'(P(X = 0)); for several, it is multiplied by the chance that the rest add nothing.
func (t *total) singleWeights() []float64 {
	var logRest float64
	var certain int // The counts that always add something.
	for _, g := range t.groups {
		for _, f := range g.counts {
			if logZero := logPGF(f, g.severity.Mass(0)); logZero > -inf {
				logRest += logZero
			} else {
				certain++
			}
		}
	}
	weights := make([]float64, len(t.groups))
	for i, g := range t.groups {
		for _, f := range g.counts {
			_, slope, _ := f.RealPGF(g.severity.Mass(0))
			if logZero := logPGF(f, g.severity.Mass(0)); certain == 0 {
				weights[i] += slope * math.Exp(logRest-logZero)
			} else if certain == 1 && logZero == -inf {
				weights[i] += slope * math.Exp(logRest)
			}
		}
	}
	return weights
}

// findSingleClaims sets single and singleWeight. That term of the law is the roughest,
// and needs no grid. A sum of many parts is spared the work where it is too rare to show.
func (t *total) findSingleClaims() {
	const logRare = -40
	if !t.onePart && t.logZero < logRare && t.logZero > -inf {
		return
	}
	weights, severities := t.singleWeights(), make([]law.Severity, len(t.groups))
	for i := range t.groups {
		t.groups[i].single, severities[i] = weights[i], t.groups[i].severity
		t.singleWeight += weights[i]
	}
	if t.singleWeight > 0 {
		t.single = law.Blend(severities, weights)
	}
}

// densityAtZero is the density of a one-sided total just right of 0, where only
// totals of one claim count.
func (t *total) densityAtZero() (sum float64) {
	for i, weight := range t.singleWeights() {
		sum += product(weight, t.groups[i].severity.Density(0))
	}
	return sum
}
