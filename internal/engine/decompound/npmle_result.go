package decompound

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/decompound/likelihood"
	"decompound/internal/engine/law"
)

// result reads the estimate and the model off the fit. The count law is the fit's
// own Poisson law if it is nil.
func (m *maximum) result(d *data, count *law.Frequency) (*Result, error) {
	if count == nil {
		poisson, err := law.NewPoisson(m.exactRate(d))
		if err != nil {
			return nil, errUnstable
		}
		count = &poisson
	}
	// Past the cells of the fit there are no totals, or only censored ones.
	masses := make([]float64, m.cells+2)
	// A smoothed law is sharpened by one step of EM on the cells. That keeps the mean,
	// and gives back the detail that periods with a single claim show.
	source := m.PMF
	if m.smooth {
		source = m.Claims
	}
	floats.ScaleTo(masses[:len(source)], 1/floats.Sum(source), source)
	beyond := masses[m.cells+1]

	x := slices.Concat([]float64{0}, grid(m.step, m.cells))
	if m.near {
		d.restoreAmounts(x, m.layout)
	}
	amounts, shares := m.takeRepeats(masses)
	if m.smooth {
		small, parts := m.takeSmallest(d, masses)
		amounts, shares = append(amounts, small...), append(shares, parts...)
	}
	pmf := slices.Clone(masses[:m.cells+1])
	for i, amount := range amounts {
		pmf[m.nearestCell(amount)] += shares[i]
	}
	first := 1
	if m.zeroClaims {
		first = 0
	}
	r := &Result{Rate: count.Mean(), Threshold: x[m.cells]}
	r.Estimate = Estimate{Step: m.step, X: x[first:], PMF: pmf[first:], CDF: cumulative(pmf[first:]), TailMass: tailMass(1 - beyond)}
	for k, f := range r.Estimate.CDF {
		r.Estimate.CDF[k] = min(f, 1)
	}
	x, masses = append(amounts, x...), append(shares, masses[:m.cells+1]...)
	if least := leastTail(d, r, newOrdinaryClaims(*count, x, masses)); least > beyond {
		floats.Scale((1-least)/(1-beyond), masses)
	}
	return r, r.setSparseModel(d, *count, x, masses, m.settlements(d))
}

// exactRate rids the rate of what the search left undone. Unless totals are rounded
// or censored, the maximum keeps the sample mean.
func (m *maximum) exactRate(d *data) float64 {
	if m.rounded || m.smooth || !m.Converged || m.nearestCell(d.largest) > m.cells {
		return m.Rate
	}
	return d.mean() / floats.Dot(m.PMF[1:], grid(m.step, m.used+1))
}

// leastTail returns the share of the claims that must lie past the threshold, since
// their totals are further past it than ordinary claims could take them. Censoring
// hides that from the likelihood, and the price must not lose them.
func leastTail(d *data, r *Result, ordinary ordinaryClaims) float64 {
	far, periods := r.Threshold+2*max(r.Threshold, d.quantile(0.5)), 0.0
	for _, total := range d.largeTotals(r.Threshold, ordinary) {
		if total.amount > far {
			periods += total.periods
		}
	}
	return min(periods/(r.Rate*d.exposed), 0.5)
}

// setSparseModel is setModel without the amounts that have no mass. The last amount
// is the threshold.
func (r *Result) setSparseModel(d *data, count law.Frequency, x, masses []float64, settlements []settlement) error {
	kept := 0
	for i, mass := range masses {
		if mass > 0 || i == len(x)-1 {
			x[kept], masses[kept] = x[i], mass
			kept++
		}
	}
	return r.setModel(d, count, x[:kept], masses[:kept], settlements...)
}

func (m *maximum) warn(r *Result) {
	if !m.Converged {
		r.Warnings.Doubt("not_converged", "the search stopped at a KKT gap of %.2g, above %g, so a likelier claim law may exist; "+
			"a larger step or a lower threshold makes the search easier", m.Gap, likelihood.Tolerance)
	}
	if m.coarse {
		r.warnCoarseStep()
	} else if m.zeroClaims && m.PMF[0] > 0 {
		r.Warnings.Doubt("zero_claims", "some totals are too small for their number of claims, so a share of %.3g of the claims is taken to be 0 "+
			"and the estimate starts there; if no claim can be 0, correct claim_counts or frequency", r.Estimate.PMF[0])
	}
}
