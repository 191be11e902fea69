package portfolio

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"decompound/internal/engine/law"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	within(t, what, got, want, tolerance*math.Abs(want))
}

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if got != want && (math.IsInf(want, 0) || !(math.Abs(got-want) <= tolerance)) {
		t.Errorf("%s = %.17g, want %.17g within %.2g", what, got, want, tolerance)
	}
}

// The references are from Σ|F_bin - F_poi| and bisection on its slope, in decimal
// arithmetic of 60 digits.
func TestHugeGroupsAndTinyProbabilities(t *testing.T) {
	const tolerance = 1e-10
	for _, c := range []struct {
		Count
		atMean, optimalExcess, atOptimum float64
	}{
		{Count{1e9, 1e-9}, 3.678794413247254e-10, -8.333330227587091e-20, 3.678794413027054e-10},
		{Count{1e9, 3.3e-9}, 2.405728754451841e-09, 4.950000003877504e-10, 2.326193938943605e-09},
		{Count{1e9, 1e-5}, 3.989399533151493e-04, -8.333412577264554e-12, 3.989399532929856e-04},
		{Count{1e12, 1e-11}, 1.251100357214669e-11, -8.336358484498448e-24, 1.251100357214599e-11},
		{Count{3, 1e-12}, 2.999999999993000e-24, 1.500000000001000e-24, 1.500000000001000e-24},
	} {
		optimal := c.OptimalRate()
		near(t, fmt.Sprint(c.Count, " at the mean"), c.Distance(c.MeanRate()), c.atMean, tolerance)
		near(t, fmt.Sprint(c.Count, " at the optimum"), c.Distance(optimal), c.atOptimum, tolerance)
		within(t, fmt.Sprint(c.Count, " optimal excess"), optimal.Excess, c.optimalExcess, tolerance*c.atOptimum)
	}
	half := Count{1e9, 0.5}
	d := half.Difference(half.MeanRate())
	near(t, "1e9 policies at ½", d.MeanAbsolute, 5.225578551607286e+03, tolerance)
	// In the normal limit N - M is the difference of the deviations times one normal variable.
	near(t, "its variance", d.Variance, math.Pow(math.Sqrt(5e8)-math.Sqrt(2.5e8), 2), 1e-7)
}

// One policy has the optimal rate min(log 2, -log(1 - q)).
func TestOnePolicy(t *testing.T) {
	for _, q := range []float64{0, 0.01, 0.5, 0.7, 1} {
		c, want := Count{1, q}, min(math.Ln2, -math.Log1p(-q))
		near(t, fmt.Sprint("rate at ", q), c.OptimalRate().Value, want, 1e-15)
		near(t, fmt.Sprint("error at ", q), c.Distance(c.OptimalRate()), want-q+2*(math.Expm1(-want)+q), 1e-13)
	}
}

func randomCount(rng *rand.Rand) Count {
	q := []float64{rng.Float64(), math.Pow(10, -5*rng.Float64()), 1 - math.Pow(10, -9*rng.Float64()), float64(rng.IntN(5)) / 4}[rng.IntN(4)]
	return Count{int(math.Pow(400, rng.Float64())), q}
}

func TestCouplingAgreesWithItsDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		c := randomCount(rng)
		rate := []Rate{c.OptimalRate(), c.MeanRate(), c.Rate(0), c.Rate(3 * rng.Float64() * (c.mean() + 1))}[rng.IntN(4)]
		n, m, name := c.binomial(), poisson(rate.Value), fmt.Sprint(c, rate)
		var distance, match, square float64
		for k := range c.Policies + int(rate.Value+windowCells(rate.Value)) {
			distance += math.Abs(n.Survival(k) - m.Survival(k))
			match += max(0, min(n.CDF(k), m.CDF(k))-max(n.CDF(k-1), m.CDF(k-1)))
		}
		for _, p := range c.Joint(rate) {
			i, j := p.Claims, p.PoissonClaims
			within(t, fmt.Sprint(name, p), p.Probability, min(n.CDF(i), m.CDF(j))-max(n.CDF(i-1), m.CDF(j-1)), 1e-14)
			square += p.Probability * float64((i-j)*(i-j))
		}
		d := c.Difference(rate)
		near(t, name+" distance", d.MeanAbsolute, distance, 1e-9)
		within(t, name+" match", d.Match, match, 1e-13)
		within(t, name+" mean square", d.Variance+rate.Excess*rate.Excess, square, 1e-11*(1+square))
	}
}

// The error is convex, so a local minimum is the minimum.
func TestOptimalRateIsAMinimum(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		c := randomCount(rng)
		c.Policies *= 1 + 50*rng.IntN(2)
		optimal := c.OptimalRate()
		least := c.Distance(optimal)
		for _, shift := range []float64{-1e-4, 1e-4} {
			shift *= min(1, c.mean()) * c.Probability
			if other := (Rate{optimal.Value + shift, optimal.Excess + shift}); c.Distance(other) < least*(1-1e-12) {
				t.Errorf("%v: %v gives %.17g, and %v gives %.17g", c, optimal, least, other, c.Distance(other))
			}
		}
	}
}

func TestGivenIsARowOfTheJointLaw(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 200 {
		c := randomCount(rng)
		rate := []Rate{c.OptimalRate(), c.Rate(0), c.Rate(5 * rng.Float64() * (c.mean() + 1))}[rng.IntN(3)]
		claims, joint := c.binomial().Rand(rng), map[int]float64{}
		for _, p := range c.Joint(rate) {
			if p.Claims == claims {
				joint[p.PoissonClaims] = p.Probability
			}
		}
		total, previous := 0.0, -1
		for _, p := range must(c.Given(t.Context(), claims, rate)) {
			within(t, fmt.Sprint(c, rate, p), p.Probability*c.binomial().PMF(claims), joint[p.PoissonClaims], 1e-14)
			if p.PoissonClaims <= previous {
				t.Errorf("%v %v: %v is out of order", c, rate, p)
			}
			total, previous = total+p.Probability, p.PoissonClaims
		}
		near(t, fmt.Sprint(c, rate, " total"), total, 1, 1e-13)
	}
}

// logSum adds the masses from one count to another, in logarithms.
func logSum(f law.Frequency, from, to int) float64 {
	largest, sum := max(f.LogPMF(from), f.LogPMF(to)), 0.0
	for k := from; k <= to; k++ {
		sum += math.Exp(f.LogPMF(k) - largest)
	}
	return largest + math.Log(sum)
}

func TestGivenACountWhoseProbabilityUnderflows(t *testing.T) {
	c := Count{100_000, 0.1}
	n, m := c.binomial(), poisson(c.mean())
	for claims, tail := range map[int]func(f law.Frequency, k int) float64{
		2000:   func(f law.Frequency, k int) float64 { return logSum(f, 0, k) },
		30_000: func(f law.Frequency, k int) float64 { return logSum(f, k, k+500) },
	} {
		outward := int(math.Copysign(1, float64(claims)-c.mean()))
		share := func(logTail float64) float64 { return math.Exp(logTail - n.LogPMF(claims)) }
		total := 0.0
		for _, p := range must(c.Given(t.Context(), claims, c.MeanRate())) {
			k := p.PoissonClaims
			want := share(min(tail(n, claims), tail(m, k))) - share(max(tail(n, claims+outward), tail(m, k+outward)))
			near(t, fmt.Sprint(p), p.Probability, want, 1e-9)
			total += p.Probability
		}
		near(t, "total", total, 1, 1e-13)
	}
}

func TestZeroMatchCouplesNoClaimToNoClaim(t *testing.T) {
	for _, c := range []Count{{1, 0.3}, {10, 0.1}, {100, 0.001}, {37, 0.45}, {1e6, 0.01}} {
		if got := must(c.Given(t.Context(), 0, c.ZeroMatchRate())); len(got) != 1 || got[0] != (Pair{0, 0, 1}) {
			t.Errorf("%v without a claim: %v", c, got)
		}
		if got := must(c.Given(t.Context(), 1, c.ZeroMatchRate())); got[0].PoissonClaims != 1 {
			t.Errorf("%v with one claim: %v", c, got)
		}
	}
}
