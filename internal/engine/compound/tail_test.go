package compound

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"decompound/internal/engine/law"
)

func aggregateLayer(deductible, limit float64) Layer {
	return Layer{PerClaim: law.FullCover(), Aggregate: layerOf(deductible, limit)}
}

func perClaimLayer(deductible, limit float64) Layer {
	return Layer{PerClaim: layerOf(deductible, limit), Aggregate: law.FullCover()}
}

func priceLayer(t *testing.T, model Model, l Layer, loading Loading) LayerReport {
	return must(Programme{[]Layer{l}, loading}.Price(t.Context(), model, Query{}, Options{})).Layers[0]
}

// checkMet holds a figure to its own error, and that to the tolerance.
func checkMet(t *testing.T, what string, got Figure, want, tolerance float64) {
	t.Helper()
	if checkFigure(t, what, got, want); !(got.Error <= tolerance*want) {
		t.Errorf("%s = %.12g has the error %.2g", what, got.Value, got.Error)
	}
}

// A power of 0.05 needs the survival function down to 1e-120.
func TestProportionalHazardFollowsALightTail(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	model := Model{{must(law.NewGeometric(0.2)), must(law.NewExponential(100))}}
	for _, power := range []float64{0.5, 0.1, 0.05} {
		got := priceLayer(t, model, aggregateLayer(1000, inf), Loading{ProportionalHazard, power}).Premium
		checkMet(t, fmt.Sprint("premium at the power ", power), got, math.Pow(0.8*math.Exp(-2), power)*500/power, DefaultTolerance)
	}
	// This one needs it below the range of a float.
	got := priceLayer(t, model, aggregateLayer(1000, inf), Loading{ProportionalHazard, 0.01}).Premium
	checkFigure(t, "premium at the power 0.01", got, math.Pow(0.8*math.Exp(-2), 0.01)*500/0.01)
}

// twoParetos returns P(X + Y > x) for Lomax claims of scale 1: both exceed x/2, or one is
// some y below that and the other exceeds x - y.
func twoParetos(shape, x float64) float64 {
	survival := func(x float64) float64 { return math.Pow(1+x, -shape) }
	return survival(x/2)*survival(x/2) + 2*quad.Fixed(func(u float64) float64 {
		return shape * math.Exp(-shape*u) * survival(x-math.Expm1(u))
	}, 0, min(math.Log1p(x/2), 20), 100, nil, 0)
}

// integrateOutward returns ∫ g from x on, for a g that falls like a power.
func integrateOutward(g func(x float64) float64, x float64) (sum float64) {
	for u := math.Log(x); u < 180; u += 3 {
		sum += quad.Fixed(func(u float64) float64 { return math.Exp(u) * g(math.Exp(u)) }, u, u+3, 24, nil, 0)
	}
	return sum
}

func TestLayersWithoutLimitOnAHeavyTail(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	const shape = 3.2
	model := Model{{fixed(2), must(law.NewPareto(shape, 1))}}
	for _, deductible := range []float64{2, 1e4} {
		moment := func(k float64) float64 {
			return integrateOutward(func(x float64) float64 { return k * math.Pow(x-deductible, k-1) * twoParetos(shape, x) }, deductible)
		}
		r, m1, m2, m3 := priceLayer(t, model, aggregateLayer(deductible, inf), Loading{ProportionalHazard, 0.4}), moment(1), moment(2), moment(3)
		checkMet(t, "variance", Figure{r.Variance, r.VarianceError}, m2-m1*m1, momentSlack*DefaultTolerance)
		checkNear(t, "skewness", r.Skewness, (m3-3*m1*m2+2*m1*m1*m1)/math.Pow(m2-m1*m1, 1.5), skewnessSlack*DefaultTolerance)
		checkMet(t, "premium", r.Premium, integrateOutward(func(x float64) float64 { return math.Pow(twoParetos(shape, x), 0.4) }, deductible), DefaultTolerance)
	}
	if r := priceLayer(t, model, aggregateLayer(2, inf), Loading{ProportionalHazard, 0.3}); r.Premium.Value != inf {
		t.Errorf("a tail that falls like x^-0.96 has the premium %v", r.Premium)
	}
}

// Past the small claims, the tail is that of one huge claim to many digits. Under a
// square root, two of them still count.
func TestProportionalHazardCountsASecondHugeClaim(t *testing.T) {
	const rare, huge = 1e-8, 1e9
	small, large := poisson(1-rare), poisson(rare)
	want := 0.0
	for n := range 4 {
		want += huge * math.Sqrt(large.Survival(n))
		for k := range 40 { // The small claims take the total past n huge ones, for a little way.
			want += math.Sqrt(large.Survival(n)+large.PMF(n)*small.Survival(k)) - math.Sqrt(large.Survival(n))
		}
	}
	model := Model{{poisson(1), must(law.NewDiscrete([]float64{1, huge}, []float64{1 - rare, rare}))}}
	checkMet(t, "premium", priceLayer(t, model, aggregateLayer(0, inf), Loading{ProportionalHazard, 0.5}).Premium, want, visibleError/10)
}

func TestRareLayerKeepsItsDigits(t *testing.T) {
	r := priceLayer(t, Model{{must(law.NewNegativeBinomial(2, 3)), must(law.NewExponential(1))}}, perClaimLayer(50, 1), Loading{})
	checkMet(t, "attachment", r.Attachment, 3*math.Exp(-50), DefaultTolerance)
	checkMet(t, "premium", r.Premium, -3*math.Exp(-50)*math.Expm1(-1), DefaultTolerance)
}

func TestNetOfAnInfiniteMean(t *testing.T) {
	model, held := Model{{fixed(1), must(law.NewPareto(0.5, 1))}}, perClaimLayer(3, inf)
	held.Aggregate = layerOf(5, inf)
	// One claim is kept up to 8, and E min(X, d) = 2 (√(1 + d) - 1).
	r := must(Programme{Layers: []Layer{held}}.Price(t.Context(), model, Query{}, Options{}))
	checkMet(t, "net mean", Figure{r.Net.Mean, r.Net.MeanError}, 4, DefaultTolerance)

	// Two layers without limits pay a large claim twice: the net is min(X, 3) - (X - 8)+.
	r = must(Programme{Layers: []Layer{perClaimLayer(3, inf), perClaimLayer(8, inf)}}.Price(t.Context(), model, Query{Levels: []float64{0.1}, Retentions: []float64{3, 0}}, Options{}))
	if r.Net.Mean != -inf || r.Net.StopLoss[0].Premium.Value > r.Net.StopLoss[0].Premium.Error {
		t.Errorf("the net has the mean %g, and the premium %v at its largest value", r.Net.Mean, r.Net.StopLoss[0].Premium)
	}
	checkFigure(t, "net var", r.Net.Quantiles[0].VaR, 11-99)
	checkMet(t, "net premium", r.Net.StopLoss[1].Premium, 2-2*(math.Sqrt(12)-3), DefaultTolerance)
}

// With what else is asked, a figure may move within its errors, and must stay as useful.
func TestFiguresDoNotDependOnTheOthers(t *testing.T) {
	type question struct {
		model Model
		query Query
	}
	questions := []question{{Model{{poisson(1e6), must(law.NewLognormal(7, 1.5))}}, Query{Retentions: []float64{3.45e9, 3.6e9}}}}
	if testing.Short() {
		t.Skip("slow")
	}
	for seed := range *studyProgrammes / 2 {
		rng := rand.New(rand.NewPCG(5, *firstSeed+uint64(seed)))
		claim := []law.Severity{must(law.NewLognormal(3, 0.5+rng.Float64())), gamma(0.5+3*rng.Float64(), 7), must(law.NewPareto(2.2+rng.Float64(), 50)), discrete(1, 4, 90)}[seed%4]
		model := Model{{drawCount(rng, math.Pow(10, 4*rng.Float64()-1)), claim}}
		m := newTotal(model).moments
		far := func() float64 { return m.Mean + math.Sqrt(m.Variance)*math.Pow(10, 2*rng.Float64()-0.5) }
		questions = append(questions, question{model, Query{
			Levels: []float64{rng.Float64(), 1 - math.Pow(10, -8*rng.Float64())}, Retentions: []float64{far(), far(), far()}, At: []float64{m.Mean * rng.Float64(), far()},
		}})
	}
	for i, c := range questions {
		ask := func(q Query) *Report { return must(Price(t.Context(), c.model, q, Options{})) }
		compare := func(what string, together, alone Figure) {
			const lessUseful = 100
			if !(math.Abs(together.Value-alone.Value) <= together.Error+alone.Error) || together.Error > max(lessUseful*alone.Error, DefaultTolerance*alone.Value, underflow) {
				t.Errorf("question %d: %s is %v with the others, and %v alone", i, what, together, alone)
			}
		}
		all := ask(c.query)
		for _, q := range all.Quantiles {
			alone := ask(Query{Levels: []float64{q.Level}}).Quantiles[0]
			compare("var", q.VaR, alone.VaR)
			compare("tvar", q.TVaR, alone.TVaR)
		}
		for _, s := range all.StopLoss {
			compare("a premium", s.Premium, ask(Query{Retentions: []float64{s.Retention}}).StopLoss[0].Premium)
		}
		for _, p := range all.Points {
			compare("a cdf", p.CDF, ask(Query{At: []float64{p.X}}).Points[0].CDF)
		}
	}
}

// A sum of lines that share their claims is one line, whose count is the sum of theirs.
func TestLinesOfEveryCount(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	q := Query{Levels: []float64{0.3, 0.995, 1 - 1e-8}, Retentions: []float64{30}, At: []float64{0, 25}}
	counts := append(everyCount(), must(law.NewPoissonInverseGaussian(3, 2.5)), must(law.NewNegativeBinomial(2, 50)))
	for i, a := range counts {
		b := counts[(i+3)%len(counts)]
		_, mostA := a.Window(1e-24)
		_, mostB := b.Window(1e-24)
		pmf := make([]float64, mostA+mostB+1)
		for j := range mostA + 1 {
			for k, p := 0, a.PMF(j); k <= mostB; k++ {
				pmf[j+k] += p * b.PMF(k)
			}
		}
		truth := mixedOver(must(law.NewTable(pmf)), func(n float64) closedForm { return gammaSum(2*n, 10) })
		r := price(t, Model{{a, gamma(2, 10)}, {b, gamma(2, 10)}}, q, Options{})
		name := a.Family() + " and " + b.Family()
		for _, got := range r.Quantiles {
			if got.VaR.Value > 0 {
				checkFigure(t, name+": var", got.VaR, truth.quantile(got.Level, got.VaR.Value))
			}
		}
		_, _, premium := truth(30)
		cdf, _, _ := truth(25)
		checkFigure(t, name+": premium", r.StopLoss[0].Premium, premium)
		checkFigure(t, name+": cdf", r.Points[1].CDF, cdf)
		checkNear(t, name+": pmf at 0", r.Points[0].PMF.Value, pmf[0], 1e-12)
	}
}

// A sum of n shifted gamma claims is n shifts and a gamma law. A shape below 1 leaves an
// unbounded density away from 0, and a negative shift claims of either sign.
func TestShiftedClaims(t *testing.T) {
	for _, c := range [][2]float64{{0.5, 3.7}, {2, -1.3}, {0.7, -0.25}} {
		shape, shift, count := c[0], c[1], poisson(2.5)
		claim := must(gamma(shape, 2).Adjusted(law.Adjustment{Lower: -inf, Upper: inf, Shift: shift}))
		truth := mixedOver(count, func(n float64) closedForm {
			return func(x float64) (cdf, survival, premium float64) {
				if x <= n*shift {
					return 0, 1, n*(2*shape+shift) - x
				}
				return gammaSum(n*shape, 2)(x - n*shift)
			}
		})
		r := price(t, Model{{count, claim}}, Query{Levels: []float64{0.8, 0.999}, Retentions: []float64{7.5}}, Options{})
		for _, got := range r.Quantiles {
			checkFigure(t, fmt.Sprint(c, " var"), got.VaR, truth.quantile(got.Level, got.VaR.Value))
		}
		_, _, premium := truth(7.5)
		checkFigure(t, fmt.Sprint(c, " premium"), r.StopLoss[0].Premium, premium)
	}
}

// The normal law gives this pmf to 1e-9.
func TestMassAmongABillionTrials(t *testing.T) {
	r := must(Price(t.Context(), Model{{must(law.NewBinomial(1e9, 0.3)), discrete(1)}}, Query{At: []float64{3e8}}, Options{}))
	checkMet(t, "pmf", r.Points[0].PMF, 1/math.Sqrt(2*math.Pi*1e9*0.21), 1e-4)
}

func TestMissIsADoubtOnlyWhereItShows(t *testing.T) {
	model := Model{{poisson(1e4), discrete(1, 2)}}
	if r := price(t, model, Query{At: []float64{15000}}, Options{Tolerance: 1e-15}, "tolerance_not_met"); !r.Warnings[0].Note {
		t.Errorf("round-off gives the doubt %v", r.Warnings)
	}
	model = Model{{poisson(1e7), must(law.NewLognormal(0, 2))}}
	if r := price(t, model, Query{At: []float64{7.39e7}}, Options{MaxCells: minCells}, "tolerance_not_met"); r.Warnings[0].Note {
		t.Errorf("%v gives only a note", r.Points)
	}
}
