package compound

import (
	"math"
	"testing"

	"decompound/internal/engine/law"
)

func fixed(count int) law.Frequency { return must(law.NewFixed(count)) }

func TestEndsOfDiscretizedTotal(t *testing.T) {
	// Three claims from (1.5, 4) on the whole numbers.
	model := Model{{fixed(3), must(law.NewUniform(1.5, 4))}}
	for _, c := range []struct {
		rule              law.Discretization
		least, most, mass float64 // mass is that of a claim's first cell.
	}{{law.Floor, 3, 9, 0.2}, {law.Rounding, 6, 12, 0.4}, {law.Ceiling, 6, 12, 0.2}} {
		r := price(t, model, Query{At: []float64{c.least - 1, c.least}, Retentions: []float64{c.most}}, Options{Lattice: &Lattice{Step: 1, Rule: c.rule}})
		checkNear(t, "pmf below the least total", r.Points[0].PMF.Value, 0, 0)
		checkNear(t, "pmf at the least total", r.Points[1].PMF.Value, math.Pow(c.mass, 3), 1e-12)
		checkNear(t, "premium at the greatest total", r.StopLoss[0].Premium.Value, 0, 0)
	}
}

// Exponential claims are geometric under the floor rule: E(X - k)+ = e^-k / (e - 1).
func TestSmallPremiumOnGivenLattice(t *testing.T) {
	r := price(t, Model{{fixed(1), gamma(1, 1)}}, Query{Retentions: []float64{40}}, Options{Lattice: &Lattice{Step: 1, Rule: law.Floor}})
	checkNear(t, "premium", r.StopLoss[0].Premium.Value, math.Exp(-40)/(math.E-1), 1e-9)
}

func TestGridOfVeryHeavyTail(t *testing.T) {
	const cells = 64
	o := Options{Lattice: &Lattice{Step: 1, Rule: law.Ceiling}, GridCells: cells, MaxCells: minCells}
	g := price(t, Model{{fixed(1), must(law.NewLevy(1))}}, Query{}, o, "infinite_moment").Grid
	checkNear(t, "tail mass", g.TailMass, math.Erf(math.Sqrt(0.5/(cells-1))), 1e-9)
}

// One claim from (10, 11) has probability 0.7, so the cdf is 0.9 from 11 to 20.
func TestLevelOfGap(t *testing.T) {
	model := Model{{must(law.NewTable([]float64{0.2, 0.7, 0.1})), must(law.NewUniform(10, 11))}}
	q := price(t, model, Query{Levels: []float64{0.9}}, Options{}, "tolerance_not_met").Quantiles[0]
	checkNear(t, "var", q.VaR.Value, 11, 1e-6)
	checkNear(t, "tvar", q.TVaR.Value, 21, 1e-6)
}

// Just right of the limit, one claim at the limit joins one whose density is unbounded.
func TestInfiniteDensityAtAtom(t *testing.T) {
	const rate, limit = 2, 2
	claim := must(law.NewWeibull(0.5, 1)).Covered(layerOf(0, limit))
	p := price(t, Model{{poisson(rate), claim}}, Query{At: []float64{limit}}, Options{}).Points[0]
	checkNear(t, "pmf", p.PMF.Value, rate*math.Exp(-rate-math.Sqrt(limit)), 1e-9)
	if !math.IsNaN(p.Density.Value) {
		t.Errorf("density = %g, want none", p.Density.Value)
	}
}

func TestInfiniteVarianceAboveDeductible(t *testing.T) {
	cover := layerOf(3, inf)
	r := price(t, Model{{fixed(1), must(law.NewPareto(1.5, 1))}}, Query{}, Options{Aggregate: &cover}, "infinite_moment")
	checkNear(t, "mean", r.Mean, 2/math.Sqrt(1+3), 1e-6)
}

func TestRuinThatUnderflows(t *testing.T) {
	checkFigure(t, "probability", ruin(t, gamma(0.2, 1), 0.2, 1e4).Probabilities[0], 0)
}

// The amount beside the huge claim is out of reach, which must not spoil the small one.
func TestSmallAmountBesideHugeClaim(t *testing.T) {
	const huge = 1e6
	claim := must(law.NewMixture([]law.Severity{gamma(1, 1), discrete(huge)}, []float64{0.75, 0.25}))
	r := price(t, Model{{fixed(3), claim}}, Query{At: []float64{huge, 7}}, Options{MaxCells: minCells}, "tolerance_not_met")
	checkNear(t, "cdf", r.Points[1].CDF.Value, math.Pow(0.75, 3)*(1-math.Exp(-7)*(1+7+49.0/2)), 1e-6)
}

func TestMedianOfSymmetricTotal(t *testing.T) {
	r := price(t, Model{{fixed(3), must(law.NewUniform(-1, 1))}}, Query{Levels: []float64{0.5}}, Options{})
	checkFigure(t, "median", r.Quantiles[0].VaR, 0)
}

// The tables for the quantile give this cdf as 0.03 ± 0.12, which is a smaller relative error
// than any finer table's. Five Lévy claims are one of 25 times the scale, which bounds it.
func TestProbabilityThatIsLostInRoundOff(t *testing.T) {
	const x = 0.13
	model := Model{{must(law.NewNegativeBinomial(4, 4)), gamma(1, 1)}, {fixed(5), must(law.NewLevy(0.3))}}
	r := must(Price(t.Context(), model, Query{Levels: []float64{0.3, 0.98}, At: []float64{x}}, Options{Tolerance: 1e-4}))
	if cdf := r.Points[0].CDF; !(cdf.Value <= math.Erfc(math.Sqrt(7.5/2/x))+cdf.Error && cdf.Error < 1e-9) {
		t.Errorf("the cdf is %v", cdf)
	}
}
