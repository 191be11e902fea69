package tail

import (
	"math"

	"decompound/internal/engine/sample"
)

// maxIndex keeps an extrapolated mean finite, which at index 1 it is not. A higher cap widens
// the intervals of prices without bound; at 0.8 they cover for Pareto claims of shape 1.5 in
// integration_test/study/coverage.
const maxIndex = 0.8

// Pareto takes the totals above Start to have the survival function (y/Start)^(-1/Index).
// From Index 1/2 it has no variance.
type Pareto struct {
	Start, Index float64
	Periods      float64 // How many totals it rests on.
}

// Hill applies Hill's estimator to the largest k = ⌈√m⌉ of the m totals that are not 0: Index is
// their mean of log(y/Start), and Start is the next total. A larger k would have less variance, and
// more bias from the body of the law.
func Hill(s *sample.Sample) Pareto {
	t := Pareto{Periods: math.Ceil(math.Sqrt(s.Nonzeros))}
	left, logs := t.Periods, 0.0
	for row := len(s.Totals) - 1; row >= 0 && s.Totals[row] > 0; row-- {
		t.Start = s.Totals[row]
		weight := min(s.Weights[row], left)
		if left, logs = left-weight, logs+weight*math.Log(t.Start); weight < s.Weights[row] {
			break
		}
	}
	if t.Periods -= left; t.Periods > 0 {
		t.Index = max(0, logs/t.Periods-math.Log(t.Start))
	}
	return t
}

// Cautious raises the index by its asymptotic standard error, Index/√Periods.
func (t Pareto) Cautious() Pareto {
	if t.Index > 0 {
		t.Index *= 1 + 1/math.Sqrt(t.Periods)
	}
	return t
}

// Excess returns the expected sum of (total - y)+ over the sample, for y >= Start. With ξ the
// index, it is Periods × Start × (y/Start)^(1 - 1/ξ) × ξ/(1 - ξ).
func (t Pareto) Excess(y float64) float64 {
	index := min(t.Index, maxIndex)
	if index == 0 {
		return 0
	}
	return t.Periods * t.Start * math.Pow(y/t.Start, 1-1/index) * index / (1 - index)
}
