package cone

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"decompound/internal/engine/diag"
)

func normalMatrix(rng *rand.Rand, m, n int) *mat.Dense {
	a := mat.NewDense(m, n, nil)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	return a
}

// gradient returns Aᵀ(Ax − b).
func gradient(a *mat.Dense, x, b []float64) []float64 {
	var residual, g mat.VecDense
	residual.MulVec(a, mat.NewVecDense(len(x), x))
	residual.SubVec(&residual, mat.NewVecDense(len(b), b))
	g.MulVec(a.T(), &residual)
	return g.RawVector().Data
}

// The Karush-Kuhn-Tucker conditions characterize the optimum of a convex problem.
func TestProjectionsMeetTheOptimalityConditions(t *testing.T) {
	const tolerance = 1e-9
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 400 {
		m, n := 1+rng.IntN(30), 2+rng.IntN(30)
		a, b := normalMatrix(rng, m, n), normalMatrix(rng, m, 1).RawMatrix().Data
		if trial%3 == 0 {
			a.SetCol(n-1, mat.Col(nil, 0, a))
		}
		from := n
		x, err := NonNegative(t.Context(), a, b)
		if trial%2 == 0 {
			from = 1
			x, err = SubSimplex(t.Context(), a, b, from)
		}
		if err != nil {
			t.Fatal(err)
		}
		g, sum := gradient(a, x, b), floats.Sum(x[from:])
		if sum > 1-tolerance {
			floats.AddConst(max(0, -floats.Min(g[from:])), g[from:])
		}
		for j := range x {
			if x[j] < 0 || sum > 1+tolerance || g[j] < -tolerance || x[j] > 0 && g[j] > tolerance {
				t.Fatalf("trial %d: x[%d] = %g has gradient %g; the sum is %g", trial, j, x[j], g[j], sum)
			}
		}
	}
}

func TestNonNegativeIgnoresTheScaleOfColumns(t *testing.T) {
	a := mat.NewDense(3, 3, []float64{1e-200, 0, 0, 0, 1e200, 0, 0, 0, 0})
	x, err := NonNegative(t.Context(), a, []float64{2, 3, 4})
	if err != nil || math.Abs(x[0]/2e200-1) > 1e-14 || math.Abs(x[1]/3e-200-1) > 1e-14 || x[2] != 0 {
		t.Errorf("got %v, %v", x, err)
	}
}

func TestNonNegativeRefusesOverflow(t *testing.T) {
	_, err := NonNegative(t.Context(), mat.NewDense(1, 1, []float64{math.Inf(1)}), []float64{1})
	if diag.Code(err) != "unstable" {
		t.Errorf("got %v", err)
	}
}

func BenchmarkSubSimplex256(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	a, target := normalMatrix(rng, 258, 257), normalMatrix(rng, 258, 1).RawMatrix().Data
	for b.Loop() {
		if _, err := SubSimplex(b.Context(), a, target, 1); err != nil {
			b.Fatal(err)
		}
	}
}
