package law

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
)

var rules = []Discretization{Rounding, Floor, Ceiling, Moment, Density}

// definedMass is the mass of cell k, from the definition of the rule.
func definedMass(s Severity, rule Discretization, step, k float64) float64 {
	between := func(a, b float64) float64 { return expectation(s, a*step, b*step, one) }
	switch rule {
	case Rounding:
		return between(k-0.5, k+0.5)
	case Floor:
		return between(k, k+1) + s.Mass(k*step) - s.Mass((k+1)*step)
	case Ceiling:
		return between(k-1, k)
	case Moment:
		hat := func(x float64) float64 { return 1 - math.Abs(x/step-k) }
		return expectation(s, (k-1)*step, k*step, hat) + expectation(s, k*step, (k+1)*step, hat)
	}
	if lo, hi := s.Support(); k*step == lo || k*step == hi {
		return step * s.Density(min(k*step, math.Nextafter(hi, lo))) / 2
	}
	return step * s.Density(k*step)
}

func TestDiscretizeFollowsTheDefinitions(t *testing.T) {
	const step, first, cells = 1.0 / 256, -300, 20_000
	for _, name := range []string{
		"lognormal 0 2", "gamma 0.3 2", "gamma 6 1", "pareto 0.8 1", "uniform 0 3", "laplace 1 2", "normal 30 0.01",
		"gamma 2 3 or discrete 0 0.001953125 4", "lognormal 0 1 cover 1 8 0.5",
	} {
		s := severityOf(name)
		for _, rule := range rules {
			t.Run(name+" "+string(rule), func(t *testing.T) {
				pmf := slices.Repeat([]float64{7}, cells)
				out, err := s.Discretize(t.Context(), pmf, rule, step, first)
				if refused := rule == Density && (s.Density(0) == inf || s.Mass(0) > 0); refused != (err != nil) {
					t.Fatalf("error is %v", err)
				} else if refused {
					return
				}
				for _, k := range []int{first, 0, 1, 255, 256, 768, 1024, 7681, 12345, first + cells - 1} {
					near(t, fmt.Sprint("cell ", k), pmf[k-first], definedMass(s, rule, step, float64(k)), 1e-10)
				}
				total := accumulator{sum: out.Below + out.Above}
				for _, p := range pmf {
					total.add(p)
				}
				if rule != Density {
					near(t, "total mass", total.value(), 1, 2e-15)
				}
			})
		}
	}
}

// Far out, differences of tails would keep only ten digits.
func TestDiscretizeKeepsItsDigitsFarOut(t *testing.T) {
	pmf := make([]float64, 1<<20)
	must(severityOf("pareto 1 1").Discretize(t.Context(), pmf, Floor, 1, 0))
	worst := 0.0
	for k := 1000; k < len(pmf); k++ {
		worst = max(worst, math.Abs(pmf[k]*float64(k+1)*float64(k+2)-1))
	}
	within(t, "largest relative error", worst, 0, 2e-14)
}

func TestDiscretizedMeanIsThatOfTheCells(t *testing.T) {
	for _, name := range []string{
		"exponential 5", "gamma 0.3 2", "gamma 6 1", "lognormal 0 0.5", "normal 1 2", "laplace -1 0.5", "uniform -1 3", "weibull 40 3",
		"discrete 3 -1 0 2.5", "lognormal 0 2 cover 1 50 0.8", "normal 1 2 cover -1 2 1", "normal 30 0.01",
	} {
		s := severityOf(name)
		for _, rule := range rules {
			for _, step := range []float64{7, 0.3, 0.01} {
				first := int(s.Quantile(1e-17)/step) - 2
				pmf := make([]float64, int(s.InverseSurvival(1e-17)/step)+3-first)
				if _, err := s.Discretize(t.Context(), pmf, rule, step, first); err != nil {
					continue
				}
				var mean accumulator
				for i, p := range pmf {
					mean.add(float64(first+i) * step * p)
				}
				within(t, fmt.Sprint(name, " ", rule, " ", step), s.DiscretizedMean(rule, step), mean.value(), 1e-12*(1+math.Abs(s.Mean())))
			}
		}
	}
}

// The mean under the floor rule is Σ P(X >= k), which for Lomax's law is ζ(shape) - 1.
func TestDiscretizedMeanOfAHeavyTail(t *testing.T) {
	near(t, "shape 2", severityOf("pareto 2 1").DiscretizedMean(Floor, 1), math.Pi*math.Pi/6-1, 1e-13)
	near(t, "shape 1.5", severityOf("pareto 1.5 1").DiscretizedMean(Floor, 1), 1.612375348685488, 1e-13)
	near(t, "shape 1", severityOf("pareto 1 1").DiscretizedMean(Floor, 1), inf, 0)
}

func TestAtomsOnADecimalLatticeStayPut(t *testing.T) {
	for _, rule := range rules[:4] {
		pmf := make([]float64, 8)
		must(severityOf("discrete 0.3 0.7").Discretize(t.Context(), pmf, rule, 0.1, 0))
		if pmf[3] != 0.5 || pmf[7] != 0.5 {
			t.Errorf("%s gives %v", rule, pmf)
		}
	}
}

func TestDiscretizeStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := severityOf("gamma 2 1").Discretize(ctx, make([]float64, 100), Rounding, 1, 0); !errors.Is(err, context.Canceled) {
		t.Errorf("error is %v", err)
	}
}

func TestCommonStep(t *testing.T) {
	for _, c := range []struct {
		values []float64
		want   float64 // 0 for none.
	}{
		{[]float64{0.3, 0.2, 0.7, 0}, 0.1},
		{[]float64{-6, 15, 9}, 3},
		{[]float64{1234.56, 99.99, 0.1 + 0.2}, 0.03},
		{[]float64{5e9, 2.5e8}, 2.5e8},
		{[]float64{1.0 / 3, 1}, 1.0 / 3},
		{[]float64{999_983, 999_979}, 1},
		{[]float64{1, math.Sqrt2 * 100}, 0},
		{[]float64{1, 2e6}, 0},
		{[]float64{1e-300, 1e100}, 0},
		{[]float64{0}, 0},
	} {
		if step, ok := CommonStep(c.values, 1e6); step != c.want || ok != (c.want > 0) {
			t.Errorf("CommonStep(%v) = %v, %v; want %v", c.values, step, ok, c.want)
		}
	}
}

func BenchmarkDiscretize(b *testing.B) {
	s := severityOf("lognormal 0 2")
	for _, cells := range []int{1 << 16, 1 << 20} {
		for _, rule := range []Discretization{Rounding, Moment} {
			b.Run(fmt.Sprint(rule, "/", cells), func(b *testing.B) {
				pmf := make([]float64, cells)
				for b.Loop() {
					must(s.Discretize(b.Context(), pmf, rule, 0.5, 0))
				}
			})
		}
	}
}
