package compound

import (
	"math"
	"slices"
	"sort"
	"testing"

	"gonum.org/v1/gonum/floats"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/law"
)

func everyCount() []law.Frequency {
	return []law.Frequency{
		poisson(4), must(law.NewNegativeBinomial(2.5, 3)), must(law.NewBinomial(12, 0.3)), must(law.NewGeometric(0.3)),
		must(law.NewLogarithmic(0.8)), must(law.NewFixed(3)), must(law.NewTable([]float64{0.1, 0.2, 0, 0.7})),
		must(poisson(2).WithZeroProbability(0)), must(must(law.NewNegativeBinomial(0.5, 2)).WithZeroProbability(0.2)),
		must(must(law.NewBinomial(9, 0.2)).WithZeroProbability(0.4)), must(must(law.NewLogarithmic(0.6)).WithZeroProbability(0.25)),
	}
}

func everyClaim() []law.Severity {
	return []law.Severity{
		must(law.NewExponential(2)), gamma(0.7, 3), must(law.NewWeibull(1.5, 2)), must(law.NewLoglogistic(3, 2)),
		must(law.NewPareto(2.5, 3)), must(law.NewLognormal(0, 1)), must(law.NewGeneralizedPareto(0.3, 1, 0.5)),
		must(law.NewBurr(2, 1.5, 2)), must(law.NewInverseGaussian(2, 3)), must(law.NewLevy(0.05)), must(law.NewUniform(0.5, 3)),
		must(law.NewNormal(1, 2)), must(law.NewLaplace(0.5, 1)), discrete(0, 0.5, 2, 2, 7), discrete(-1, 0.25, 3),
		must(law.NewMixture([]law.Severity{gamma(2, 1), discrete(1, 4)}, nil)), gamma(2, 2).Covered(layerOf(1, 5)),
	}
}

// directGrid sums P(N = n) f^{*n} term by term, on the cells from first on.
func directGrid(t *testing.T, p Part, step float64, first, count int) []float64 {
	// Two-sided claims are light-tailed, so this many cells hold all that matters.
	lo, hi := 0, first+count
	if smallest, _ := p.Severity.Support(); smallest < 0 {
		lo, hi = -160, 320
	}
	claim, power, sum := make([]float64, hi-lo), make([]float64, hi-lo), make([]float64, hi-lo)
	must(p.Severity.Discretize(t.Context(), claim, law.Rounding, step, lo))
	power[-lo] = 1
	_, most := p.Frequency.Window(1e-12)
	for n := range most + 1 {
		floats.AddScaled(sum, p.Frequency.PMF(n), power)
		next := make([]float64, len(power))
		for i, mass := range power {
			if from, to := max(0, -(i+lo)), min(len(claim), len(next)-(i+lo)); mass > 1e-18 {
				floats.AddScaled(next[i+lo+from:i+lo+to], mass, claim[from:to])
			}
		}
		power = next
	}
	return sum[first-lo:][:count]
}

func TestMethodsAgreeForEveryFamily(t *testing.T) {
	const step, cells, draws = 0.5, 96, 4000
	counts := everyCount()
	for i, claim := range everyClaim() {
		for j, count := range counts {
			part := Part{count, claim}
			lattice := &Lattice{Step: step, Rule: law.Rounding, Cells: cells}
			smallest, _ := claim.Support()
			_, _, recursive := count.Panjer()
			var want []float64
			for _, panjer := range []bool{false, true} {
				r := must(Price(t.Context(), Model{part}, Query{}, Options{Lattice: lattice, GridCells: cells, Panjer: panjer}))
				if want == nil {
					want = directGrid(t, part, step, int(r.Grid.Start/step), cells)
				}
				if gap := floats.Distance(r.Grid.PMF, want, inf); !(gap < 1e-10) {
					t.Errorf("claim %d, count %d, panjer %t: the grid is off by %g", i, j, panjer, gap)
				}
				if can := recursive && smallest >= 0; panjer && (r.Panjer != can || r.Warnings.Has("method_changed") == can) {
					t.Errorf("claim %d, count %d: panjer %t, warnings %v", i, j, r.Panjer, r.Warnings)
				}
			}
			if (i+j)%4 != 0 { // Each family is still simulated with several others.
				continue
			}
			totals, _, err := part.Simulate(t.Context(), draws, uint64(i), 1e9, nil)
			if err != nil {
				t.Fatal(err)
			}
			slices.Sort(totals)
			at := []float64{totals[draws/4], totals[draws/2], totals[draws*9/10]}
			for k, point := range must(Price(t.Context(), Model{part}, Query{At: at}, Options{Tolerance: 1e-3})).Points {
				cdf := point.CDF.Value
				seen := float64(sort.SearchFloat64s(totals, at[k]+1e-9)) / draws
				if !(math.Abs(seen-cdf) < 4*math.Sqrt(cdf*(1-cdf)/draws)) {
					t.Errorf("claim %d, count %d: cdf(%g) = %g, simulated %g", i, j, at[k], cdf, seen)
				}
			}
		}
	}
}

func TestMomentsMatchTheGrid(t *testing.T) {
	for j, count := range everyCount() {
		r := price(t, Model{{count, discrete(-1, 0, 2, 5)}}, Query{}, Options{})
		pmf := directGrid(t, Part{count, discrete(-1, 0, 2, 5)}, 1, -160, 480)
		var sums [4]float64
		for k, p := range pmf {
			for order := range sums {
				sums[order] += p * math.Pow(float64(k-160)-r.Mean, float64(order))
			}
		}
		if math.Abs(sums[1]) > 1e-8 {
			t.Errorf("count %d: the mean %g is off by %g", j, r.Mean, sums[1])
		}
		checkNear(t, "variance", r.Variance, sums[2], 1e-7)
		checkNear(t, "skewness", r.Skewness, sums[3]/math.Pow(sums[2], 1.5), 1e-6)
	}
}

func TestSimulateRefusals(t *testing.T) {
	if _, _, err := (Part{poisson(100), discrete(1)}).Simulate(t.Context(), 100, 0, 5000, nil); diag.Code(err) != "too_large" {
		t.Errorf("too many draws: %v", err)
	}
	if _, _, err := (Part{poisson(100), must(law.NewPareto(0.001, 1))}).Simulate(t.Context(), 100, 0, 1e9, nil); diag.Code(err) != "overflow" {
		t.Errorf("overflow: %v", err)
	}
}
