package logspline

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/counts"
	"decompound/internal/engine/fit/fittest"
	"decompound/internal/engine/law"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

func choose(t testing.TB, c sample.Columns, o fit.Options) (*sample.Sample, counts.Fit) {
	t.Helper()
	s := fittest.Merged(t, c)
	count, err := counts.Choose(s, o)
	if err != nil {
		t.Fatal(err)
	}
	return s, count
}

// A sum of j exponential claims has the gamma density, so the likelihood has a closed form.
func TestLikelihoodOfExponentialClaims(t *testing.T) {
	const rate = 3
	rng := parallel.Rand(1, 0)
	s, count := choose(t, fittest.PoissonTotals(rng, 400, rate, rng.ExpFloat64), fit.Options{})
	want := -rate * s.Zeros
	for _, y := range s.Totals[s.Above(0):] {
		density := 0.0
		for j := 1.0; j < 40; j++ {
			density += distuv.Poisson{Lambda: rate}.Prob(j) * distuv.Gamma{Alpha: j, Beta: 1}.Prob(y)
		}
		want += math.Log(density)
	}
	f, _, err := newFitter(s, count)
	if err != nil {
		t.Fatal(err)
	}
	h := &Histogram{Edges: logSpaced([]float64{1e-7}, 50, 0.01)}
	for i, hi := range h.Edges[1:] {
		h.Masses = append(h.Masses, math.Exp(-h.Edges[i])-math.Exp(-hi))
	}
	g := guess{h, math.Log(rate)}
	e, err := newLikelihood(s, f.classes, f.layoutFor(g), h.Edges, nil, 0).evaluate(t.Context(), h, g.parameter, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	fittest.Within(t, "log-likelihood", []float64{e.value}, []float64{want}, 0.05)
}

// The sample has exposures, two atoms with their sums, and heaps, and its count law a free mean.
func TestDerivativesMatchDifferences(t *testing.T) {
	rng := parallel.Rand(2, 0)
	family := func(mean float64) (law.Frequency, error) { return law.NewNegativeBinomial(3, mean) }
	unit, _ := family(3)
	c := fittest.Policies(rng, 1500, unit, func() float64 {
		if rng.IntN(3) == 0 {
			return []float64{123.45, 777.77}[rng.IntN(2)]
		}
		return math.Ceil(5e4*rng.ExpFloat64()) / 100
	})
	for i, y := range c.Totals {
		if y > 2000 {
			c.Totals[i] = 100 * math.Round(y/100)
		}
	}
	c.Counts = nil
	s, count := choose(t, c, fit.Options{Family: family})
	r, err := Maximize(t.Context(), s, count, nil)
	if err != nil || len(r.Claims.Atoms) != 2 || len(r.Heaps) == 0 {
		t.Fatalf("%v, atoms %v, %d heaps", err, r.Claims.Atoms, len(r.Heaps))
	}
	o, x := r.best.objective, slices.Clone(r.best.x)
	for i := range x {
		x[i] += 0.2 * rng.NormFloat64()
	}
	at, _ := o.at(t.Context(), x, true)
	const step = 1e-4
	for i := range x {
		var sides [2]*state
		for side, by := range []float64{-step, step} {
			moved := slices.Clone(x)
			moved[i] += by
			sides[side], _ = o.at(t.Context(), moved, false)
		}
		fittest.Within(t, "gradient", at.gradient[i:i+1], []float64{(sides[1].value - sides[0].value) / (2 * step)}, 2e-3)
		// The information has one more term, along the direction that scales all masses.
		m := make([]float64, len(x))
		o.addMoments(m, nil, &at.Histogram)
		claims := at.evaluation.claims(o.whole(at.point)).total()
		for j := range x {
			got := at.information.At(i, j) - claims*m[i]*m[j]
			fittest.Within(t, fmt.Sprint("information ", i, j), []float64{got}, []float64{(sides[0].gradient[j] - sides[1].gradient[j]) / (2 * step)}, 0.02)
		}
	}
}

// The basis reproduces a cubic u³, whose third derivative is 6, and a quadratic costs nothing.
func TestRoughnessIsTheThirdDerivative(t *testing.T) {
	s := spline{[]float64{0, 1, 1.5, 4, 8}}
	for i, w := range s.roughness() {
		var cubic, quadratic float64
		for j := range order {
			// Marsden's identity gives the coefficients of a power.
			a, b, c := s.knot(i+j-2), s.knot(i+j-1), s.knot(i+j)
			cubic, quadratic = cubic+w[j]*a*b*c, quadratic+w[j]*(a*b+b*c+a*c)/3
		}
		mean := math.Pow(1*0.5*2.5*4, 0.25)
		want := 6 * math.Pow(mean, 3) * math.Pow((s.knots[i+1]-s.knots[i])/mean, adaptivity)
		fittest.Within(t, "roughness", []float64{cubic, quadratic}, []float64{want, 0}, 1e-9)
	}
	first, values := s.at(2.2)
	sum := 0.0
	for j, v := range values {
		sum += v * s.knot(first+j-2) * s.knot(first+j-1) * s.knot(first+j)
	}
	fittest.Within(t, "u³", []float64{sum}, []float64{2.2 * 2.2 * 2.2}, 1e-12)
}
