package cone

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"decompound/internal/engine/diag"
	"decompound/internal/engine/parallel"
)

func matrixOf(d int, entry func(i, j int) float64) [][]float64 {
	rows := make([][]float64, d)
	for i := range rows {
		for j := range d {
			rows[i] = append(rows[i], entry(i, j))
		}
	}
	return rows
}

func equicorrelated(d int, rho float64) [][]float64 {
	return matrixOf(d, func(i, j int) float64 {
		if i == j {
			return 1
		}
		return rho
	})
}

// simpleOrder is the covariance of the differences of d+1 independent normals.
func simpleOrder(d int) [][]float64 {
	return matrixOf(d, func(i, j int) float64 { return map[int]float64{0: 2, 1: -1, -1: -1}[i-j] })
}

// levelProbabilities are the weights of simpleOrder: Stirling numbers of the first
// kind over (d+1)! (Robertson, Wright and Dykstra 1988).
func levelProbabilities(d int) []float64 {
	w := []float64{1}
	for n := 2.0; len(w) <= d; n++ {
		next := make([]float64, len(w)+1)
		floats.AddScaled(next[:len(w)], (n-1)/n, w)
		floats.AddScaled(next[1:], 1/n, w)
		w = next
	}
	return w
}

func probabilities(t *testing.T, covariance [][]float64, options Options) Probabilities {
	t.Helper()
	o, err := FromCovariance(covariance)
	if err == nil {
		err = o.Check(options)
	}
	if err != nil {
		t.Fatal(err)
	}
	p, err := o.Probabilities(t.Context(), options, nil)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestWeightsOfASimpleOrder(t *testing.T) {
	for d := 1; d <= MaxExactDimension; d++ {
		if got := probabilities(t, simpleOrder(d), Options{}).Weights; !floats.EqualApprox(got, levelProbabilities(d), 1e-15) {
			t.Errorf("dimension %d: got %v", d, got)
		}
	}
	for d, draws := range map[int]int64{1: 20_000, 7: 50_000, MaxDimension: 4000} {
		p := probabilities(t, simpleOrder(d), Options{Draws: draws})
		for j, want := range levelProbabilities(d) {
			if math.Abs(p.Weights[j]-want) > 4*p.StandardErrors[j] {
				t.Errorf("dimension %d: weight %d is %g ± %g, want %g", d, j, p.Weights[j], p.StandardErrors[j], want)
			}
		}
	}
}

// With equal correlations ρ, those of the inverse are −ρ/(1+ρ).
func TestClosedFormsNearSingularity(t *testing.T) {
	for _, rho := range []float64{-0.5 + 1e-13, 0, 0.3, 1 - 1e-6, 1 - 1e-13} {
		got := probabilities(t, equicorrelated(3, rho), Options{}).Weights
		all := 0.125 + 3*math.Asin(rho)/(4*math.Pi)
		none := 0.125 + 3*math.Atan2(-rho, math.Sqrt(1+2*rho))/(4*math.Pi)
		if want := []float64{none, 0.5 - all, 0.5 - none, all}; !floats.EqualApprox(got, want, 1e-9) {
			t.Errorf("ρ = %v: got %v, want %v", rho, got, want)
		}
	}
}

func TestSimulatedFacesMatchClosedForms(t *testing.T) {
	const draws = 100_000
	for _, covariance := range [][][]float64{
		{{4, -1.2}, {-1.2, 1}},
		{{1e200, 5e99, -3e-1}, {5e99, 1, 4e-101}, {-3e-1, 4e-101, 1e-200}},
		{{1, -1 + 1e-10, 0.5}, {-1 + 1e-10, 1, -0.5}, {0.5, -0.5, 1}},
		equicorrelated(3, 1-1e-10),
	} {
		got := probabilities(t, covariance, Options{Draws: draws, Faces: true}).Faces
		for face, want := range probabilities(t, covariance, Options{Faces: true}).Faces {
			if math.Abs(got[face]-want) > 4*math.Sqrt(want/draws)+2.0/draws {
				t.Errorf("%v: face %03b has %g, want %g", covariance, face, got[face], want)
			}
		}
	}
}

// Coordinate 2 is independent of the others, which are both positive with
// probability 1/4 + asin(1/2)/2π = 1/3.
func TestFacesNameTheirCoordinates(t *testing.T) {
	got := probabilities(t, [][]float64{{1, 0.5, 0}, {0.5, 1, 0}, {0, 0, 1}}, Options{Faces: true}).Faces
	want := []float64{1. / 12, 1. / 8, 1. / 8, 1. / 6, 1. / 12, 1. / 8, 1. / 8, 1. / 6}
	if !floats.EqualApprox(got, want, 1e-15) || !slices.Equal(Face(0b101).Coordinates(), []int{0, 2}) {
		t.Errorf("got %v", got)
	}
}

func TestLocatorAgreesWithHouseholderMethod(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for d := 2; d < 24; d++ {
		// The scale of the rows falls to 1e-4, so the Gram matrix has a condition of 1e8 or more.
		a := normalMatrix(rng, d+1, d)
		a.Apply(func(i, _ int, v float64) float64 { return v * math.Pow(1e-4, float64(i)/float64(d)) }, a)
		l := newLocator(FromEdges(a).edges)
		for range 40 {
			mat.Col(l.point, 0, normalMatrix(rng, d, 1))
			got, ok := l.locate()
			if want, err := l.locateSlowly(t.Context()); !ok || err != nil || got != want {
				t.Fatalf("dimension %d: face %b (%v), want %b (%v)", d, got, ok, want, err)
			}
		}
	}
}

func TestSimulationDependsOnTheSeedAlone(t *testing.T) {
	weights := func(seed uint64) []float64 {
		return probabilities(t, simpleOrder(6), Options{Draws: 10_001, Seed: seed}).Weights
	}
	want := weights(7)
	defer func(cores int) { parallel.Cores = cores }(parallel.Cores)
	parallel.Cores = 1
	if !slices.Equal(weights(7), want) || slices.Equal(weights(8), want) {
		t.Error("the weights depend on the cores, or not on the seed")
	}
}

func TestSimulationReportsProgressAndStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o, _ := FromCovariance(simpleOrder(10))
	if _, err := o.Probabilities(ctx, Options{Draws: 1e9}, func(float64) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Errorf("got error %v", err)
	}
}

func TestRefusals(t *testing.T) {
	for name, c := range map[string]struct {
		covariance    [][]float64
		code, pointer string
	}{
		"ragged":          {[][]float64{{1, 0}, {0}}, "invalid", "/1"},
		"no variance":     {[][]float64{{1, 0}, {0, 0}}, "invalid", "/1/1"},
		"asymmetric":      {[][]float64{{1, 0.2}, {0.3, 1}}, "invalid", "/1/0"},
		"overflowing":     {[][]float64{{1e-300, 1e300}, {1e300, 1e-300}}, "invalid", "/1/0"},
		"indefinite":      {equicorrelated(3, -0.6), "invalid", ""},
		"singular":        {[][]float64{{1, 0.1}, {0.1, 0.01}}, "unstable", ""},
		"nearly singular": {equicorrelated(5, 1-1e-12), "unstable", ""},
	} {
		o, err := FromCovariance(c.covariance)
		if err == nil {
			err = o.Check(Options{Draws: 1})
		}
		if e, ok := errors.AsType[*diag.Error](err); !ok || e.Code != c.code || e.Pointer != c.pointer {
			t.Errorf("%s: got %#v", name, err)
		}
	}
}

// Each draw adds 0 or the tail s of two degrees of freedom, like a scaled coin.
func TestErrorOfAPValue(t *testing.T) {
	want := math.Exp(-1.5) * math.Sqrt(0.3*0.7/400)
	if got := (ChiBarSquare{0.7, 0, 0.3}).PValueError(3, 400); math.Abs(got-want) > 1e-15 {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestChiBarSquareFarIntoItsTail(t *testing.T) {
	w := ChiBarSquare{0.4, 0.3, 0.2, 0, 0.1}
	for _, x := range []float64{1e-8, 0.5, 4, 60, 1380} {
		want := 0.3*math.Erfc(math.Sqrt(x/2)) + (0.2+0.1*(1+x/2))*math.Exp(-x/2)
		if got := w.PValue(x); math.Abs(got/want-1) > 1e-12 {
			t.Errorf("PValue(%g) = %g, want %g", x, got, want)
		}
	}
	// A half-and-half mixture has the square of a normal quantile.
	const normal95 = 1.6448536269514722
	if got := (ChiBarSquare{0.5, 0.5}).Quantile(0.95); math.Abs(got-normal95*normal95) > 1e-12 {
		t.Errorf("the 95%% quantile is %g", got)
	}
	if w.PValue(0) != 1 || w.Quantile(0.4) != 0 {
		t.Error("the atom at 0 is lost")
	}
}
