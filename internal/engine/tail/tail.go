// Package tail supplies the part of a claim law that an estimate does not reach.
//
// An estimator that censors the totals at a threshold learns only what share of the claims lies
// past it. [Complete] takes such a [Body] and the sample, and returns a whole, discrete claim law.
// It rests on the principle of a single big jump, by which a large total is usually one large
// claim and an ordinary remainder:
//
//   - The totals past the threshold are the candidates, less what a long period explains.
//   - Where a period often has several large claims, the candidates are decompounded in turn.
//   - They all lose one common remainder, chosen so that the model keeps the sample mean.
//
// This is a heuristic, not a maximum of any likelihood, and it comes with a note.
//
// [Hill] takes the sample and fits a Pareto law to its largest totals by Hill's estimator, to say
// what may lie past all of them.
//
// The constants are rules of thumb unless their comment names a study.
package tail

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
)

// negligibleMass is a probability that may be round-off.
const negligibleMass = 1e-12

// Body is a claim law up to a threshold.
type Body struct {
	// Masses are not negative, and what they lack of 1 lies past the last of the Amounts.
	Amounts, Masses []float64
	// Step, unless it is 0, is the lattice on which the tail is to lie.
	Step float64
}

// Complete returns the body with its tail, given the law of the count in one unit of
// exposure. It reports false if the masses make no law.
func Complete(s *sample.Sample, count law.Frequency, b Body) (claims law.Severity, ws diag.Warnings, ok bool) {
	x, masses := b.Amounts, b.Masses
	if mass := 1 - floats.Sum(masses); mass > negligibleMass {
		t := largeClaims{threshold: x[len(x)-1], step: b.Step, mass: mass}
		ordinary := newOrdinaryClaims(count, x, masses)
		t.totals = largeTotals(s, t.threshold, ordinary)
		t.discountSums(s, ordinary)
		values, shares := t.place(s, count.Mean(), s.Mean()/count.Mean()-floats.Dot(x, masses))
		x, masses = slices.Concat(x, values), slices.Concat(masses, shares)
		ws.Note("tail_assumed", "%.3g%% of the claims lie past %.6g, where their law is not estimated; the model places them "+
			"by the largest totals, to keep the sample mean as nearly as it can, and prices of high layers rest on that", 100*mass, t.threshold)
	}
	claims, err := law.NewDiscrete(x, masses)
	return claims, ws, err == nil
}

// LeastMass returns a lower bound on the share of the claims past the body's threshold u. A total
// above u + 2 max(u, median total) is too large for ordinary claims, so each counts as one large
// claim, out of the E N × exposure that the sample is expected to hold. Censoring hides those
// sizes from a likelihood, and the price must not lose them. The bound is at most 1/2.
func LeastMass(s *sample.Sample, count law.Frequency, b Body) float64 {
	threshold := b.Amounts[len(b.Amounts)-1]
	far, periods := threshold+2*max(threshold, s.Quantile(0.5)), 0.0
	for _, total := range largeTotals(s, threshold, newOrdinaryClaims(count, b.Amounts, b.Masses)) {
		if total.amount > far {
			periods += total.periods
		}
	}
	return min(periods/(count.Mean()*s.Exposed), 0.5)
}
