package compound

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mathext"

	"decompound/internal/engine/diag"
)

// Principle is a way to load a loss X, whose survival function is S, by a parameter θ.
type Principle string

const (
	// ExpectedValue gives (1 + θ) E X.
	ExpectedValue Principle = "expected_value"
	// StandardDeviation gives E X + θ sd X.
	StandardDeviation Principle = "standard_deviation"
	// ProportionalHazard gives ∫ S^θ, for 0 < θ <= 1 (Wang 1995).
	ProportionalHazard Principle = "proportional_hazard"
	// Wang gives ∫ Φ(Φ⁻¹(S) + θ) (Wang 2000).
	Wang Principle = "wang"
	// CostOfCapital gives E X + θ (VaR - E X)+, with the VaR at [CapitalLevel].
	CostOfCapital Principle = "cost_of_capital"
)

// CapitalLevel is the level of Solvency II's capital requirement.
const CapitalLevel = 0.995

// Loading is a premium principle. The zero value gives E X.
type Loading struct {
	Principle Principle
	Parameter float64
}

func (l Loading) check() error {
	const largest = 1e100
	switch {
	case l.Principle == ProportionalHazard && !(l.Parameter > 0 && l.Parameter <= 1):
		return diag.Invalid("/parameter", "parameter is %g; a proportional hazard is the power of the survival function, so give a value above 0 and at most 1, such as 0.8", l.Parameter)
	case !(l.Parameter >= 0 && l.Parameter <= largest):
		return diag.Invalid("/parameter", "parameter is %g; give a value from 0 to %g", l.Parameter, largest)
	}
	return nil
}

// apply returns the loaded payment of a reporter that is complete.
func (l Loading) apply(ctx context.Context, r *reporter) (estimate, error) {
	mean, theta := r.moments.mean, l.Parameter
	if mean.value == inf || theta == 0 {
		return mean, nil
	}
	switch l.Principle {
	case ExpectedValue:
		return mean.scaled(1 + theta), nil
	case StandardDeviation:
		return mean.plus(standardDeviation(r.moments.variance).scaled(theta)), nil
	case CostOfCapital:
		q := r.quantile(CapitalLevel, true)
		q.payoff = r.payoff
		err := r.settle(ctx, []target{q})
		valueAtRisk, _ := q.paid()
		if valueAtRisk.value+valueAtRisk.err <= mean.value-mean.err {
			return mean, err
		}
		return estimate{value: mean.value + theta*max(0, valueAtRisk.value-mean.value), err: max(1, theta-1)*mean.err + theta*valueAtRisk.err}, err
	case ProportionalHazard:
		if theta == 1 {
			return mean, nil
		}
		if r.payoff[len(r.payoff)-1].Slope > 0 && theta*r.tailIndex() <= 1 {
			return exactly(inf), nil
		}
		return r.distortedMean(ctx, func(p float64) float64 { return math.Pow(p, theta) })
	case Wang:
		return r.distortedMean(ctx, func(p float64) float64 { return math.Erfc(-(mathext.NormalQuantile(p)+theta)/math.Sqrt2) / 2 })
	}
	return mean, nil
}

// tailIndex is that of the total, which is that of its heaviest claims.
func (t *total) tailIndex() float64 {
	index := inf
	for _, g := range t.groups {
		index = min(index, g.severity.TailIndex())
	}
	return index
}

// distortedMean returns ∫ D(P(Y > y)) dy for the payment Y, which rises from 0.
func (r *reporter) distortedMean(ctx context.Context, distortion func(p float64) float64) (estimate, error) {
	const slices = 16 // Enough of them to follow a heavy tail.
	in := integration{pricer: r.pricer, payoff: r.payoff, orders: 1, distortion: distortion, tolerance: r.tolerance / slices}
	// A total that is far from 0 is summed from its mean both ways.
	anchor := r.lo
	if m := r.total.moments; m.Variance < m.Mean*m.Mean {
		anchor = m.Mean
	}
	err := in.run(ctx, anchor)
	return in.sums[0], err
}
