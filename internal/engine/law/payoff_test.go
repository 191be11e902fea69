package law

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"decompound/internal/engine/diag"
)

// drawCover returns terms in tenths, so that joints often coincide but for round-off.
func drawCover(rng *rand.Rand) Cover {
	c := Cover{HasDeductible: true, Deductible: 0.1 * float64(rng.IntN(40)), Limit: 0.1 * float64(rng.IntN(30)), Share: 1, Franchise: rng.IntN(4) == 0}
	if rng.IntN(2) == 0 {
		c.Share = 0.1 * float64(rng.IntN(10))
	}
	return c
}

// drawNet returns what is left of a claim after some covers, as a payoff and by its definition.
func drawNet(rng *rand.Rand) (Payoff, func(x float64) float64) {
	payoffs, weights := []Payoff{Proportional(1)}, []float64{1}
	covers := make([]Cover, 1+rng.IntN(4))
	for i := range covers {
		covers[i] = drawCover(rng)
		payoffs, weights = append(payoffs, covers[i].Payoff()), append(weights, -1)
	}
	return Combine(payoffs, weights), func(x float64) float64 {
		net := x
		for _, c := range covers {
			switch {
			case x <= c.Deductible:
			case c.Franchise:
				net -= c.Share * min(x, c.Limit)
			default:
				net -= c.Share * min(x-c.Deductible, c.Limit)
			}
		}
		return net
	}
}

func TestPayoffsFollowTheirDefinitions(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for range 500 {
		f, net := drawNet(rng)
		outer := Cover{HasDeductible: true, Deductible: 3*rng.Float64() - 1, Limit: 2 * rng.Float64(), Share: 0.7}
		composed := f.Then(outer.Payoff())
		for range 20 {
			x := 9*rng.Float64() - 1
			within(t, fmt.Sprint(f, " at ", x), f.At(x), net(x), 1e-13)
			within(t, fmt.Sprint(composed, " at ", x), composed.At(x), 0.7*clamp(net(x)-outer.Deductible, 0, outer.Limit), 1e-13)
		}
	}
}

func TestNetOfAFullTowerIsExactlyLevel(t *testing.T) {
	layer := func(deductible, limit, share float64) Payoff {
		return Cover{HasDeductible: true, Deductible: deductible, Limit: limit, Share: share}.Payoff()
	}
	net := Combine([]Payoff{Proportional(1), layer(0.1, 0.2, 0.3), layer(0.1, 0.2, 0.7), layer(0.3, 1e12, 1), layer(1e12+0.3, inf, 1)}, []float64{1, -1, -1, -1, -1})
	if len(net) != 2 || net[1].From != 0.1 || net[1].Start != 0.1 || net[1].End != 0.1 {
		t.Errorf("the net is %v", net)
	}
}

func TestMappedLawsAgreeWithIntegration(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for i := range 24 {
		s := severityOf([]string{"gamma 2 1", "lognormal 0 1 cover 0.25 4 1", "mbbefd 2 5 3.33 or discrete 0.77 2.01"}[i%3])
		f, net := drawNet(rng)
		mapped, y := s.Mapped(f), net(s.Quantile(0.6*rng.Float64()))+1e-3
		// expect integrates between the amounts at which g(net) is not smooth.
		expect := func(g func(y float64) float64) (sum float64) {
			for _, segment := range f {
				from := segment.From
				for _, to := range []float64{clamp(segment.Amount(y), from, segment.To), segment.To} {
					sum, from = sum+expectation(s, from, to, func(x float64) float64 { return g(net(x)) }), to
				}
			}
			return sum
		}
		m := mapped.Moments()
		within(t, "mean", m.Mean, expect(func(y float64) float64 { return y }), 1e-9)
		within(t, "variance", m.Variance, expect(func(y float64) float64 { return (y - m.Mean) * (y - m.Mean) }), 1e-9)
		within(t, "third moment", m.Third, expect(func(y float64) float64 { return math.Pow(y-m.Mean, 3) }), 1e-9)
		within(t, "stop-loss", mapped.StopLoss(y), expect(func(v float64) float64 { return max(0, v-y) }), 1e-9)
		within(t, "cdf", mapped.CDF(y), expect(func(v float64) float64 { return 0.5 + math.Copysign(0.5, y-v) }), 1e-9)
		within(t, "cdf by the density", mapped.CDF(y), expectation(mapped, -inf, y, one), 1e-9)
	}
}

func TestPaymentsKeepTheirDecimals(t *testing.T) {
	excess := Cover{HasDeductible: true, Deductible: 100000, Limit: inf, Share: 1}
	within(t, "a cent over", excess.Pay(100000.01), 0.01, 0)
	tenth := 0.1
	franchise := Cover{HasDeductible: true, Deductible: 0.3, Limit: inf, Share: 1, Franchise: true}
	within(t, "at the franchise", franchise.Pay(tenth+0.2), 0, 0)
	within(t, "at the franchise, as a payoff", franchise.Payoff().At(tenth+0.2), 0, 0)
}

func TestAdjustedLaws(t *testing.T) {
	// An exponential law has no memory, and the excess of a Pareto law is Pareto.
	for adjusted, plain := range map[string]string{
		"exponential 2 within 1000 inf -1000": "exponential 2", "pareto 1.01 10 within 90 inf -90": "pareto 1.01 100",
		"uniform 0 10 within 2 3 1": "uniform 3 4", "uniform 0 1 or uniform 1 2 within 0.5 1.5 0": "uniform 0.5 1.5",
	} {
		got, want := severityOf(adjusted), severityOf(plain)
		near(t, adjusted+": mean", got.Mean(), want.Mean(), 1e-12)
		near(t, adjusted+": variance", got.Moments().Variance, want.Moments().Variance, 1e-12)
		for _, p := range []float64{0.001, 0.5, 0.999} {
			near(t, adjusted+": cdf", got.CDF(want.Quantile(p)), p, 1e-10)
		}
	}
	if values, masses := severityOf("discrete 1 2 3 4 within 1 3 0.5").Atoms(); fmt.Sprint(values, masses) != "[2.5 3.5] [0.5 0.5]" {
		t.Errorf("the lower end is open and the upper closed, but the atoms are %v with %v", values, masses)
	}
	if got := severityOf("gamma 2 1 within 1 9 2 within 4 inf 1").Adjustment(); got != (Adjustment{2, 9, 3}) {
		t.Errorf("two adjustments make %v", got)
	}
	for _, text := range []string{"uniform 0 1", "discrete 1 5000", "exponential 1", "mbbefd 2 2 2 or uniform 0 1"} {
		if _, err := severityOf(text).Adjusted(Adjustment{Lower: 1000, Upper: 2000}); diag.Code(err) != "invalid" {
			t.Errorf("%s: a range without probability gives %v", text, err)
		}
	}
}

// Bernegger (1997) gives the mean as log(g b) (1 - b) / (log(b) (1 - g b)).
func TestMBBEFDMean(t *testing.T) {
	for _, c := range [][2]float64{{12.648, 4.22}, {0.2466, 992.3}, {1e-9, 2}} {
		b, g := c[0], c[1]
		near(t, fmt.Sprint(c), must(NewMBBEFD(b, g, 1)).Mean(), math.Log(g*b)*(1-b)/(math.Log(b)*(1-g*b)), 1e-12)
	}
	near(t, "b = 1", severityOf("mbbefd 1 8 1").Mean(), math.Log(8)/7, 1e-12)
	near(t, "g b = 1", severityOf("mbbefd 0.1 10 1").Mean(), -0.9/math.Log(0.1), 1e-12)
	near(t, "g = 1", severityOf("mbbefd 3 1 7").Mass(7), 1, 0)
}
