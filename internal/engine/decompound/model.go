package decompound

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/decompound/isotonic"
	"decompound/internal/engine/law"
)

// negligibleMass is a probability that may be round-off.
const negligibleMass = 1e-12

// knownRate returns the rate of a known count law that is plain Poisson.
func knownRate(o *Options) (rate float64, ok bool) {
	if o.Frequency == nil || !o.Frequency.IsPoisson() {
		return 0, false
	}
	return o.Frequency.Mean(), true
}

// tailMass returns what the cdf at the threshold lacks of 1, or 0 if that is round-off.
func tailMass(cdf float64) *float64 {
	if math.Abs(1-cdf) < negligibleMass {
		return new(0.0)
	}
	return new(1 - cdf)
}

// setPoissonModel is setModel with Poisson counts of mean r.Rate.
func (r *Result) setPoissonModel(d *data, x, masses []float64) error {
	frequency, err := law.NewPoisson(r.Rate)
	if err != nil {
		return errUnstable
	}
	return r.setModel(d, frequency, x, masses)
}

// setModel gives r a proper model with the non-negative masses at the increasing
// amounts x. What they lack of 1 is placed past the last x, on multiples of
// r.Estimate.Step if that is set, so as to keep the sample mean. Settlements stay exact.
func (r *Result) setModel(d *data, frequency law.Frequency, x, masses []float64, settlements ...settlement) error {
	if mass := 1 - floats.Sum(masses); mass > negligibleMass {
		t := tail{edge: x[len(x)-1], step: r.Estimate.Step, mass: mass, settlements: settlements}
		ordinary := newOrdinaryClaims(frequency, x, masses)
		t.totals = d.largeTotals(t.edge, ordinary)
		t.discountSums(d, ordinary)
		values, shares := t.place(d, frequency.Mean(), d.mean()/frequency.Mean()-floats.Dot(x, masses))
		x, masses = slices.Concat(x, values), slices.Concat(masses, shares)
		r.Warnings.Doubt("tail_assumed", "%.3g%% of the claims lie past %.6g, where their law is not estimated; the model places them "+
			"by the largest totals, to keep the sample mean as nearly as it can, and prices of high layers rest on that", 100*mass, t.edge)
	}
	severity, err := law.NewDiscrete(x, masses)
	if err != nil {
		return errUnstable
	}
	r.Model = Model{frequency, severity}
	return nil
}

// nearestMasses returns the masses of the proper cdf that is nearest to a raw one
// in least squares. They end where the raw cdf has run away.
func nearestMasses(cdf []float64) []float64 {
	if runaway := slices.IndexFunc(cdf, func(f float64) bool { return !(math.Abs(f-0.5) <= 1) }); runaway >= 0 {
		cdf = cdf[:runaway+1]
	}
	return isotonic.Masses(cdf)
}
