package portfolio

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"decompound/internal/engine/law"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func fixedSum(amount float64) law.Severity { return must(law.NewDiscrete([]float64{amount}, nil)) }

// agrees checks the mean of a sample to within four standard errors.
func agrees(t *testing.T, what string, got float64, sample []float64) {
	t.Helper()
	mean, sd := stat.MeanStdDev(sample, nil)
	within(t, what, got, mean, 4*sd/math.Sqrt(float64(len(sample))))
}

// inverse returns the smallest count whose cdf reaches u.
func inverse(f law.Frequency, u float64) (k int) {
	for u -= f.PMF(0); u > 0; u -= f.PMF(k) {
		k++
	}
	return k
}

func TestErrorsAgreeWithASimulationOfTheCoupling(t *testing.T) {
	book := Book{
		Groups:     []Group{{Count: Count{10, 0.5}}, {Count: Count{3, 0.3}, Severity: 1, OwnRate: new(1.6)}, {Count: Count{2, 1}, Severity: 1}},
		Severities: []law.Severity{must(law.NewGamma(2, 3)), must(law.NewLognormal(1, 0.5))},
		Cover:      must(law.NewCover(new(1.0), new(8.0), new(0.75))),
		Rule:       Optimal,
	}
	a := must(book.Approximate(t.Context(), nil))

	const runs = 60_000
	rng, totals := rand.New(rand.NewPCG(7, 8)), make([]float64, runs)
	for i, g := range book.Groups {
		var signed, absolute, retained, match []float64
		for run := range runs {
			u := rng.Float64()
			apart := inverse(g.binomial(), u) - inverse(poisson(a.Groups[i].Rate), u)
			var paid, claimed float64
			for range max(apart, -apart) {
				x := book.Severities[g.Severity].Rand(rng)
				paid, claimed = paid+book.Cover.Pay(x), claimed+x
			}
			signed, absolute = append(signed, math.Copysign(paid, float64(apart))), append(absolute, paid)
			retained, match = append(retained, claimed-paid), append(match, float64(1-min(1, apart*apart)))
			totals[run] += signed[run]
		}
		agrees(t, "error", a.Groups[i].Error, absolute)
		agrees(t, "bias", a.Groups[i].Bias, signed)
		agrees(t, "retained error", a.Groups[i].RetainedError, retained)
		agrees(t, "match probability", a.Groups[i].Match, match)
	}
	squares, absolute := make([]float64, runs), 0.0
	for run, total := range totals {
		squares[run], absolute = total*total, absolute+math.Abs(total)/runs
	}
	agrees(t, "mean square error", a.MeanSquareError, squares)
	if absolute > a.ErrorBound {
		t.Errorf("the absolute error %g is above its bound %g", absolute, a.ErrorBound)
	}
}

// Over books drawn from the individual model, the coupled total is compound Poisson.
func TestCoupledTotalHasTheLawOfTheApproximation(t *testing.T) {
	const rate, scale = 3.5, 2
	count, severity, rng := Count{6, 0.5}, must(law.NewExponential(scale)), rand.New(rand.NewPCG(9, 10))
	book := Book{Severities: []law.Severity{severity}, Cover: must(law.NewCover(nil, nil, new(0.5)))}
	for range 20_000 {
		observed := make([]float64, count.binomial().Rand(rng))
		for i := range observed {
			observed[i] = severity.Rand(rng)
		}
		book.Groups = append(book.Groups, Group{Count: count, OwnRate: new(rate), Observed: observed})
	}
	a := must(book.Approximate(t.Context(), nil))
	var totals, squares, distances []float64
	for i, g := range a.Groups {
		paid := 0.0
		for _, x := range book.Groups[i].Observed {
			paid += x / 2
		}
		totals, squares = append(totals, g.CoupledTotal), append(squares, math.Pow(g.CoupledTotal-rate, 2))
		distances = append(distances, math.Abs(paid-g.CoupledTotal))
	}
	agrees(t, "mean", rate, totals)
	agrees(t, "variance", 2*rate, squares)
	agrees(t, "error", a.Groups[0].Error, distances)
}

func TestPoolingFlattensAndMerges(t *testing.T) {
	gamma := func() law.Severity { return must(law.NewGamma(2, 3)) }
	mixed := must(law.NewMixture([]law.Severity{gamma(), fixedSum(5)}, []float64{0.25, 0.75}))
	frequency, severity, err := pool([]law.Severity{gamma(), mixed, fixedSum(7), must(law.NewLevy(1))}, []float64{1, 4, 3, 0})
	if err != nil || frequency.Mean() != 8 || len(severity.Components()) != 2 {
		t.Fatalf("rate %g, %d components, error %v", frequency.Mean(), len(severity.Components()), err)
	}
	near(t, "weight of the gamma law", severity.Params()[0], 2.0/8, 1e-15)
	near(t, "mass at 5", severity.Mass(5), 3.0/8, 1e-15)
	near(t, "mass at 7", severity.Mass(7), 3.0/8, 1e-15)
}

func TestLongDrawStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := drawTotal(ctx, rand.New(rand.NewPCG(1, 1)), []Pair{{0, 1e12, 1}}, nil, law.FullCover(), fixedSum(1))
	if !errors.Is(err, context.Canceled) {
		t.Errorf("error is %v", err)
	}
}
