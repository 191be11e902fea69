package npmle

import (
	"context"
	"math"
	"slices"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// Some totals lie on a lattice but for a small offset: round amounts that were converted and written
// in cents, or prices that all end in .99. On finer cells they would look like a comb of claims, or
// each like a claim of its own. They are fitted on the lattice, and the result is moved back.

const (
	// nearTolerance is how many steps a total may lie from its lattice point.
	nearTolerance = 0.2
	// nearUnits is how many of the totals' own units it may be. Claims that are only nearly equal
	// spread over more, and have a law of their own.
	nearUnits = 64
	// nearChance is the chance, at most, that so many amounts fit so well by accident.
	nearChance = 1e-7
)

// nearStep returns the step of such a lattice, or 0. It tries the smallest total's whole parts.
func nearStep(s *sample.Sample) float64 {
	const mostParts, mostAmounts = 200, 1 << 16
	var amounts []float64
	for row := s.Above(0); row < len(s.Totals); _, row = s.AmountAt(row) {
		if amounts = append(amounts, s.Totals[row]); len(amounts) > mostAmounts {
			return 0
		}
	}
	unit := s.WrittenUnit()
	for parts := 1.0; parts <= mostParts && unit > 0 && s.Smallest/parts > 4*unit; parts++ {
		// Each amount sharpens the step for the next.
		step, worst := s.Smallest/parts, 0.0
		for _, y := range amounts {
			k := math.Round(y / step)
			if worst = math.Abs(y/step - k); worst > nearTolerance {
				break
			}
			step = y / k
		}
		for i := 0; i < len(amounts) && worst <= nearTolerance; i++ {
			worst = max(worst, math.Abs(amounts[i]/step-math.Round(amounts[i]/step)))
		}
		if worst <= nearTolerance && worst*step <= nearUnits*unit && math.Pow(2*worst, float64(len(amounts)-1)) < nearChance &&
			step > 2*s.Step && s.Largest <= finestCells*step {
			return step
		}
	}
	return 0
}

// onLattice returns the sample with its totals rounded to multiples of step.
func onLattice(ctx context.Context, s *sample.Sample, step float64) (*sample.Sample, error) {
	c := s.Columns
	c.Totals = make([]float64, len(s.Totals))
	for i, y := range s.Totals {
		c.Totals[i] = math.Round(y/step) * step
	}
	if !s.HasCounts {
		c.TotalClaims = s.Claims
	}
	rows, err := sample.Read(c)
	if err != nil {
		return nil, err
	}
	rows.Lattice = sample.Lattice{Unit: step, Step: step}
	return rows.Merge(ctx)
}

// claimsNear returns a function for the claim that a multiple of step stands for. The smallest
// total is likely one claim, so its offset is taken, and the total that is nearest to that.
func claimsNear(s *sample.Sample, step float64) func(x float64) float64 {
	unit := s.WrittenUnit()
	// The offsets of sums blur the step. That of a price list is a whole number of units.
	exact := math.Round(step/unit) * unit
	if math.Abs(exact-step) > unit/8 {
		exact = step
	}
	offset := s.Smallest - math.Round(s.Smallest/step)*exact
	return func(x float64) float64 {
		if x == 0 {
			return 0
		}
		claim := math.Round(x/step)*exact + offset
		if total := s.NearestTotal(claim); math.Abs(total-claim) <= max(1.5*unit, math.Abs(exact-step)*x/step) {
			return total
		}
		return sample.Tidy(math.Round(claim/unit) * unit)
	}
}

// fitNearLattice fits the totals on the lattice, and restores the amounts.
func (e Estimator) fitNearLattice(ctx context.Context, s *sample.Sample, step float64, o fit.Options, progress parallel.Progress) (*fit.Fit, error) {
	rounded, err := onLattice(ctx, s, step)
	if err != nil {
		return nil, err
	}
	if e.Threshold > 0 {
		e.Threshold = max(1, math.Floor(e.Threshold/step+nearTolerance)) * step
	}
	r, err := e.fit(ctx, rounded, o, progress)
	if err != nil {
		return nil, err
	}
	claim := claimsNear(s, step)
	restore := func(r *fit.Fit) (err error) {
		amounts, masses := r.Model.Severity.Atoms()
		amounts = slices.Clone(amounts)
		for i, x := range amounts {
			amounts[i] = claim(x)
		}
		r.Model.Severity, err = law.NewDiscrete(amounts, masses)
		return err
	}
	for k, x := range r.Estimate.X {
		r.Estimate.X[k] = claim(x)
	}
	r.Threshold, r.Heaps = claim(r.Threshold), nil
	refit := r.Refit
	r.Refit = func(ctx context.Context, resample *sample.Sample) (*fit.Fit, error) {
		rounded, err := onLattice(ctx, resample, step)
		if err != nil {
			return nil, err
		}
		again, err := refit(ctx, rounded)
		if err != nil {
			return nil, err
		}
		return again, restore(again)
	}
	return r, restore(r)
}
