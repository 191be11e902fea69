package compound

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"decompound/internal/engine/law"
)

// Two exponential claims, each limited to 1, have a total with atoms and jumps in its
// density: P(S > x) is (1 + x) e^-x below 1, and (3 - x) e^-x from 1 to 2.
func TestLimitedClaims(t *testing.T) {
	claim := must(law.NewExponential(1)).Covered(law.Cover{Limit: 1, Share: 1})
	r := price(t, Model{{must(law.NewFixed(2)), claim}}, Query{Levels: []float64{0.5, 0.9}, Retentions: []float64{1}, At: []float64{0.999, 1, 1.5, 2}}, Options{})
	survival := func(x float64) float64 { return min(1+x, 3-x) * math.Exp(-x) }
	for _, p := range r.Points[:3] {
		checkFigure(t, "cdf", p.CDF, 1-survival(p.X))
	}
	checkFigure(t, "density before the limit", r.Points[0].Density, 0.999*math.Exp(-0.999))
	checkFigure(t, "density at the limit", r.Points[1].Density, 3/math.E)
	checkFigure(t, "pmf at twice the limit", r.Points[3].PMF, math.Exp(-2))
	checkFigure(t, "premium", r.StopLoss[0].Premium, 1/math.E)
	checkFigure(t, "median", r.Quantiles[0].VaR, root(func(x float64) float64 { return 0.5 - survival(x) }, 1.3))
	if got := r.Quantiles[1].VaR; got != (Figure{2, 0}) {
		t.Errorf("var in the atom = %v", got)
	}
}

func TestAggregateTerms(t *testing.T) {
	const p, share = 0.2, 0.4
	geometric := Model{{must(law.NewGeometric(p)), must(law.NewExponential(1))}}
	light := func(x float64) float64 { return (1 - p) * math.Exp(-p*x) }
	single := func(shape float64) Model { return Model{{must(law.NewFixed(1)), must(law.NewPareto(shape, 1))}} }
	for _, c := range []struct {
		model             Model
		survival          func(x float64) float64
		deductible, limit float64
	}{
		{geometric, light, 3, 10}, {geometric, light, 3, inf}, {geometric, light, 90, inf}, {geometric, light, 2, 1e-3}, {geometric, light, 0, 1e9},
		{single(0.5), func(x float64) float64 { return math.Pow(1+x, -0.5) }, 2, 1e4},
		{single(6), func(x float64) float64 { return math.Pow(1+x, -6) }, 0.5, inf},
	} {
		cover := layerOf(c.deductible, c.limit)
		cover.Share = share
		// above integrates k y^(k-1) P(Y > y) from a payment on, over doubling panels.
		above := func(from, k float64) (sum float64) {
			for a, b := from, from+1e-4; a < min(share*c.limit, 1e9); a, b = b, 2*b-from {
				sum += quad.Fixed(func(y float64) float64 { return k * math.Pow(y, k-1) * c.survival(c.deductible+y/share) }, a, min(b, share*c.limit), 20, nil, 0)
			}
			return sum
		}
		inside := share * min(c.limit/2, 1)
		r := price(t, c.model, Query{Levels: []float64{0.3, 0.9, 0.999}, Retentions: []float64{inside}, At: []float64{-1, 0, inside, share * min(c.limit, 1e6)}}, Options{Aggregate: &cover})
		m1, m2, m3 := above(0, 1), above(0, 2), above(0, 3)
		checkNear(t, "mean", r.Mean, m1, 1e-6)
		checkNear(t, "variance", r.Variance, m2-m1*m1, 1e-5)
		checkNear(t, "skewness", r.Skewness, (m3-3*m1*m2+2*m1*m1*m1)/math.Pow(m2-m1*m1, 1.5), 1e-4)
		checkFigure(t, "premium", r.StopLoss[0].Premium, above(inside, 1))
		for _, q := range r.Quantiles {
			y := cover.Pay(root(func(x float64) float64 { return 1 - q.Level - c.survival(x) }, 1))
			checkFigure(t, "var", q.VaR, y)
			checkFigure(t, "tvar", q.TVaR, y+above(y, 1)/(1-q.Level))
		}
		checkFigure(t, "cdf below 0", r.Points[0].CDF, 0)
		checkFigure(t, "pmf at 0", r.Points[1].PMF, 1-c.survival(c.deductible))
		checkFigure(t, "cdf inside", r.Points[2].CDF, 1-c.survival(c.deductible+inside/share))
		if c.limit < 1e6 {
			checkFigure(t, "pmf at the limit", r.Points[3].PMF, c.survival(c.deductible+c.limit))
		}
	}
}

// Without a deductible a negative total is paid as it is.
// The sums of these claims are listed, not put in cells. Any claim exhausts the cover.
func TestVarianceOfListedSumsUnderAggregateTerms(t *testing.T) {
	model := Model{{must(law.NewBinomial(1, 0.5)), discrete(8.825, 10.2, 26.53)}}
	r := price(t, model, Query{}, Options{Aggregate: new(layerOf(2, 1))})
	checkFigure(t, "variance", Figure{r.Variance, r.VarianceError}, 0.25)
}

func TestAggregateLimitOnTwoSidedTotal(t *testing.T) {
	r := price(t, Model{{must(law.NewFixed(4)), must(law.NewNormal(0, 0.5))}}, Query{Levels: []float64{0.6}, Retentions: []float64{0}}, Options{Aggregate: &law.Cover{Share: 1}})
	// min(Z, 0) for a standard normal Z.
	checkNear(t, "mean", r.Mean, -1/math.Sqrt(2*math.Pi), 1e-6)
	checkNear(t, "variance", r.Variance, 0.5-1/(2*math.Pi), 1e-5)
	checkFigure(t, "var", r.Quantiles[0].VaR, 0)
	checkFigure(t, "premium", r.StopLoss[0].Premium, 0)
}

// The total is all but certain, and the retention lies far below it.
func TestLayerThatEveryClaimExhausts(t *testing.T) {
	claim := gamma(20, 3).Covered(law.Cover{Limit: 1.1, Share: 1})
	r := price(t, Model{{fixed(5), claim}}, Query{Retentions: []float64{1.5}}, Options{})
	checkFigure(t, "premium", r.StopLoss[0].Premium, 5*1.1-1.5)
}
