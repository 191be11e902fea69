// Package tail deals with the claims that an estimate does not reach.
//
// An estimator that censors the totals at a threshold learns only how many claims lie past
// it. [Complete] takes such a [Body] and the sample, and returns a whole claim law. It starts
// from the largest totals, decompounds them where sums of large claims are common, keeps the
// amounts that repeat, and moves the rest by one common amount that keeps the sample mean.
//
// [Hill] fits a Pareto law to the largest totals, to say what may lie past all of them.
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
	Step  float64
	Atoms []Atom
}

// Complete returns the body with its tail, given the law of the count in one unit of
// exposure. It reports false if the masses make no law.
func Complete(s *sample.Sample, count law.Frequency, b Body) (claims law.Severity, ws diag.Warnings, ok bool) {
	x, masses := b.Amounts, b.Masses
	if mass := 1 - floats.Sum(masses); mass > negligibleMass {
		t := upper{edge: x[len(x)-1], step: b.Step, mass: mass, atoms: b.Atoms}
		ordinary := newOrdinaryClaims(count, x, masses)
		t.totals = largeTotals(s, t.edge, ordinary)
		t.discountSums(s, ordinary)
		values, shares := t.place(s, count.Mean(), s.Mean()/count.Mean()-floats.Dot(x, masses))
		x, masses = slices.Concat(x, values), slices.Concat(masses, shares)
		ws.Doubt("tail_assumed", "%.3g%% of the claims lie past %.6g, where their law is not estimated; the model places them "+
			"by the largest totals, to keep the sample mean as nearly as it can, and prices of high layers rest on that", 100*mass, t.edge)
	}
	claims, err := law.NewDiscrete(x, masses)
	return claims, ws, err == nil
}

// LeastMass returns the share of the claims that must lie past the body, since their totals
// are further past it than ordinary claims could take them: by twice the threshold and twice the
// median total. Censoring hides that from a likelihood, and the price must not lose them.
func LeastMass(s *sample.Sample, count law.Frequency, b Body) float64 {
	edge := b.Amounts[len(b.Amounts)-1]
	far, periods := edge+2*max(edge, s.Quantile(0.5)), 0.0
	for _, total := range largeTotals(s, edge, newOrdinaryClaims(count, b.Amounts, b.Masses)) {
		if total.amount > far {
			periods += total.periods
		}
	}
	return min(periods/(count.Mean()*s.Exposed), 0.5)
}
