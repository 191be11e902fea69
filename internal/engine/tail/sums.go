package tail

import (
	"math"
	"slices"

	"decompound/internal/engine/sample"
)

// Where large claims are common, some large totals are sums of several. Taken for single
// claims, they would overstate the tail. So the large totals are decompounded in turn, on
// coarse cells, and each keeps the weight of the single claims in its cell.

const (
	// A median large claim spans cellsInLargeClaim cells. Finer ones would tell sums from single
	// claims more sharply, but hold too few totals each.
	sumCells, cellsInLargeClaim = 64, 8
	mostLargeClaims             = 10 // In one period: the series in solveIntensity ends there.
	// Below leastLargeRate large claims a period, sums do not matter. Past mostLargeRate,
	// too few totals have only one.
	leastLargeRate, mostLargeRate = 0.02, 1.5
)

// discountSums changes the periods of each of t.totals to the number of large claims of its size.
//
// It takes the large claims as a Poisson process with the intensity ν(k) in cell k for one unit of
// exposure, and a total as their sum plus the mean ordinary total. The expected number of periods
// in cell k is then Σ_j a_j ν^{*j}(k), with a_j from largeClaimFactors. Equating that to the
// observed number gives ν, as in the plug-in estimator.
func (t largeClaims) discountSums(s *sample.Sample, ordinary ordinaryClaims) {
	count, exposure := ordinary.count, s.Exposed/s.N
	rate := t.mass * count.Mean
	// Poisson's law gives too many sums for counts that vary less.
	if rate*exposure < leastLargeRate || rate*exposure > mostLargeRate || count.Variance < count.Mean || len(t.totals) == 0 {
		return
	}
	factors, withLarge := largeClaimFactors(s, rate)
	seen := 0.0
	for _, total := range t.totals {
		seen += total.periods
	}
	// Large claims must explain this share of the large totals. Otherwise ordinary claims often
	// add up past the threshold, and the model above does not hold.
	const leastExplained = 0.8
	rest := count.Mean * exposure * ordinary.mean
	step := (t.medianTotal(seen) - rest) / cellsInLargeClaim
	if withLarge < leastExplained*seen || step <= 0 {
		return
	}
	cellOf := func(total largeTotal) int { return int(min(max(1, math.Round((total.amount-rest)/step)), sumCells)) }
	periods := make([]float64, sumCells+1)
	for _, total := range t.totals {
		periods[cellOf(total)] += total.periods
	}
	intensity := solveIntensity(periods[:sumCells], factors)
	for i, total := range t.totals {
		if k := cellOf(total); k < sumCells { // Further out, one claim makes up most of a total.
			t.totals[i].periods *= intensity[k] * s.Exposed / periods[k]
		}
	}
}

func (t largeClaims) medianTotal(periods float64) float64 {
	left := periods / 2
	return t.totals[slices.IndexFunc(t.totals, func(total largeTotal) bool { left -= total.periods; return left <= 0 })].amount
}

// largeClaimFactors returns a_j = Σ exp(-rate t) t^j / j! over the periods' exposures t, and
// the expected number of periods with a large claim.
func largeClaimFactors(s *sample.Sample, rate float64) (factors []float64, withLarge float64) {
	factors = make([]float64, mostLargeClaims+1)
	add := func(periods, t float64) {
		term := periods * math.Exp(-rate*t)
		for j := range factors {
			factors[j] += term
			term *= t / float64(j+1)
		}
	}
	if !s.HasExposures {
		add(s.N, 1)
	}
	for row, t := range s.Exposures {
		add(s.Weights[row], t)
	}
	return factors, s.N - factors[0]
}

// solveIntensity solves periods = Σ_j a_j ν^{*j} for the intensity ν, from the smallest cell up. A cell
// with fewer periods than the sums alone should give passes its shortfall to the next.
func solveIntensity(periods, factors []float64) []float64 {
	powers := make([][]float64, len(factors))
	for j := range powers {
		powers[j] = make([]float64, len(periods))
	}
	intensity, shortfall := powers[1], 0.0
	for k := 1; k < len(periods); k++ {
		single := periods[k] - shortfall
		for j := 2; j < len(powers); j++ {
			for i, mass := range intensity[:k] {
				powers[j][k] += mass * powers[j-1][k-i]
			}
			single -= factors[j] * powers[j][k]
		}
		intensity[k], shortfall = max(0, single)/factors[1], max(0, -single)
	}
	return intensity
}
