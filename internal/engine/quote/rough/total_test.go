package rough

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/law"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// sliced puts a law with the given inverse of the hazard in thin slices, each at its middle.
func sliced(excess func(hazard float64) float64, tailIndex float64) Law {
	const width = 0.01
	var atoms []Atom
	for h := 0.0; h < 40; h += width {
		atoms = append(atoms, Atom{excess(h + width/2), math.Exp(-h) - math.Exp(-h-width)})
	}
	return New(atoms, tailIndex)
}

func TestEqualClaimsGiveTheCountsLaw(t *testing.T) {
	total := Total(must(law.NewPoisson(60)), New([]Atom{{1000, 1}}, math.Inf(1)))
	for k := 40.0; k < 100; k += 5 {
		if got, want := total.Survival(1000*k), (distuv.Poisson{Lambda: 60}).Survival(k); math.Abs(got-want) > 1e-8 {
			t.Errorf("P(total > %g) is %g, want %g", 1000*k, got, want)
		}
	}
}

// A sum of k exponential claims has a gamma law. The quantiles must be right to 2% of a standard deviation,
// or 1% of their size, from a rare claim to very many.
func TestExponentialClaims(t *testing.T) {
	claims := sliced(func(h float64) float64 { return h }, math.Inf(1))
	for _, rate := range []float64{0.02, 1, 30, 5000} {
		survival := func(x float64) (sum float64) {
			for k := max(1, math.Floor(rate-10*math.Sqrt(rate))); k < rate+10*math.Sqrt(rate)+10; k++ {
				sum += distuv.Poisson{Lambda: rate}.Prob(k) * mathext.GammaIncRegComp(k, max(x, 0))
			}
			return sum
		}
		total := Total(must(law.NewPoisson(rate)), claims)
		for _, level := range []float64{0.99, 0.995, 0.9999} {
			x := total.Quantile(level)
			slack := min(0.01*x, 0.02*math.Sqrt(2*rate)) + 0.02
			if survival(x-slack) < 1-level || survival(x+slack) > 1-level {
				t.Errorf("rate %g: the %g point is %g, which has the level %g", rate, level, x, 1-survival(x))
			}
		}
		if math.Abs(total.Mean()/rate-1) > 2e-3 || math.Abs(total.Variance()/(2*rate)-1) > 0.01 {
			t.Errorf("rate %g: mean %g and variance %g, want the rate and twice that", rate, total.Mean(), total.Variance())
		}
	}
}

// A sum of k Lévy claims is k² times one, so P(total > x) is the mean of erf(k/√(2x)).
func TestClaimsWithoutAMean(t *testing.T) {
	claims := sliced(func(h float64) float64 { return 0.5 / math.Pow(math.Erfinv(math.Exp(-h)), 2) }, 0.5)
	total := Total(must(law.NewPoisson(20)), claims)
	for _, x := range []float64{500, 1e4, 1e6, 1e9} {
		want := 0.0
		for k := 1.0; k < 80; k++ {
			want += distuv.Poisson{Lambda: 20}.Prob(k) * math.Erf(k/math.Sqrt(2*x))
		}
		if got := total.Survival(x); math.Abs(got/want-1) > 0.02 {
			t.Errorf("P(total > %g) is %g, want %g", x, got, want)
		}
	}
	if !math.IsInf(total.Mean(), 1) {
		t.Errorf("the mean is %g", total.Mean())
	}
}

func TestMixture(t *testing.T) {
	m := Mixture{New([]Atom{{0, 0.5}, {10, 0.5}}, math.Inf(1)), New([]Atom{{4, 0.9}, {20, 0.1}}, math.Inf(1))}
	for level, want := range map[float64]float64{0.2: 0, 0.5: 4, 0.9: 10, 0.96: 20} {
		if got := m.Quantile(level); got != want {
			t.Errorf("the %g point is %g, want %g", level, got, want)
		}
	}
	if got := m.StopLoss(5); math.Abs(got-(0.25*5+0.05*15)) > 1e-12 {
		t.Errorf("the stop loss is %g", got)
	}
}
