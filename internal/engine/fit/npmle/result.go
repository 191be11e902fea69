package npmle

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/grid"
	"decompound/internal/engine/fit/likelihood"
	"decompound/internal/engine/law"
	"decompound/internal/engine/sample"
	"decompound/internal/engine/tail"
)

// result reads the estimate and the model off the fit. The count law is the fit's
// own Poisson law if it is nil.
func (m *maximum) result(s *sample.Sample, count *law.Frequency) (*fit.Fit, error) {
	if count == nil {
		poisson, err := law.NewPoisson(m.exactRate(s))
		if err != nil {
			return nil, fit.ErrUnstable
		}
		count = &poisson
	}
	// Past the cells of the fit there are no totals, or only censored ones.
	masses := make([]float64, m.Cells+2)
	// A smoothed law is sharpened by one step of EM on the cells. That keeps the mean,
	// and gives back the detail that periods with a single claim show.
	source := m.PMF
	if m.smooth {
		source = m.Claims
	}
	floats.ScaleTo(masses[:len(source)], 1/floats.Sum(source), source)
	beyond := masses[m.Cells+1]

	x := slices.Concat([]float64{0}, grid.Multiples(m.Step, m.Cells))
	if m.near {
		restoreAmounts(s, x, m.Layout)
	}
	amounts, shares := m.takeRepeats(masses)
	if m.smooth {
		small, parts := m.takeSmallest(s, masses)
		amounts, shares = append(amounts, small...), append(shares, parts...)
	}
	pmf := slices.Clone(masses[:m.Cells+1])
	for i, amount := range amounts {
		pmf[m.Nearest(amount)] += shares[i]
	}
	first := 1
	if m.zeroClaims {
		first = 0
	}
	r := &fit.Fit{Rate: count.Mean(), Choices: fit.Choices{Threshold: x[m.Cells]}}
	r.Estimate = fit.Estimate{Step: m.Step, X: x[first:], PMF: pmf[first:], CDF: grid.Cumulative(pmf[first:]), TailMass: fit.TailMass(1 - beyond)}
	for k, f := range r.Estimate.CDF {
		r.Estimate.CDF[k] = min(f, 1)
	}
	x, masses = append(amounts, x...), append(shares, masses[:m.Cells+1]...)
	if least := tail.LeastMass(s, *count, tail.Body{Amounts: x, Masses: masses}); least > beyond {
		floats.Scale((1-least)/(1-beyond), masses)
	}
	x, masses = withoutEmpty(x, masses)
	claims, ws, ok := tail.Complete(s, *count, tail.Body{Amounts: x, Masses: masses, Step: m.Step, Atoms: m.settlements(s)})
	if !ok {
		return nil, fit.ErrUnstable
	}
	r.Model, r.Warnings = fit.Model{Frequency: *count, Severity: claims}, ws
	return r, nil
}

// withoutEmpty drops, in place, the amounts that have no mass, but for the last: the threshold.
func withoutEmpty(x, masses []float64) (amounts, shares []float64) {
	kept := 0
	for i, mass := range masses {
		if mass > 0 || i == len(x)-1 {
			x[kept], masses[kept] = x[i], mass
			kept++
		}
	}
	return x[:kept], masses[:kept]
}

// exactRate rids the rate of what the search left undone. Unless totals are rounded
// or censored, the maximum keeps the sample mean.
func (m *maximum) exactRate(s *sample.Sample) float64 {
	if m.rounded || m.smooth || !m.Converged || m.Nearest(s.Largest) > m.Cells {
		return m.Rate
	}
	return s.Mean() / floats.Dot(m.PMF[1:], grid.Multiples(m.Step, m.used+1))
}

func (m *maximum) warn(r *fit.Fit) {
	if !m.Converged {
		r.Warnings.Doubt("not_converged", "the search stopped at a KKT gap of %.2g, above %g, so a likelier claim law may exist; "+
			"a larger step or a lower threshold makes the search easier", m.Gap, likelihood.Tolerance)
	}
	if m.coarse {
		r.Warnings.Merge(m.CoarseStep()...)
	} else if m.zeroClaims && m.PMF[0] > 0 {
		r.Warnings.Doubt("zero_claims", "some totals are too small for their number of claims, so a share of %.3g of the claims is taken to be 0 "+
			"and the estimate starts there; if no claim can be 0, correct claim_counts or frequency", r.Estimate.PMF[0])
	}
}
