package series

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

// lengths fall on both sides of every change of method.
var lengths = []int{0, 1, 2, 5, 15, 16, 17, 97, 128, 129, 300, 1025}

func noise(n int, seed uint64) []float64 {
	rng := rand.New(rand.NewPCG(seed, uint64(n)))
	x := make([]float64, n)
	for i := range x {
		x[i] = 2*rng.Float64() - 1
	}
	return x
}

func checkClose(t *testing.T, name string, got []float64, want func(k int) float64, abs, rel float64) {
	t.Helper()
	for k, g := range got {
		if w := want(k); !(math.Abs(g-w) <= abs+rel*math.Abs(w)) {
			t.Fatalf("%s: term %d of %d is %g, want %g", name, k, len(got), g, w)
		}
	}
}

func productTerm(a, b []float64) func(int) float64 {
	return func(k int) (sum float64) {
		for j := range min(k+1, len(a)) {
			sum += a[j] * term(b, k-j)
		}
		return sum
	}
}

func TestProductsMatchTheirDefinitions(t *testing.T) {
	for _, na := range lengths {
		for _, nb := range lengths {
			for _, n := range []int{0, 3, 140, 300, 700} {
				a, b, dst := noise(na, 1), noise(nb, 2), noise(n, 3)
				Product(dst, a, b)
				checkClose(t, "Product", dst, productTerm(a, b), 1e-12, 0)
				if err := GrowingProduct(t.Context(), dst, a, b); err != nil {
					t.Fatal(err)
				}
				checkClose(t, "GrowingProduct", dst, productTerm(a, b), 1e-12, 0)
			}
		}
	}
}

// The geometric law (1-ρ)ρ^k has the logarithm ρ^k/k and the reciprocal (1-ρz)/(1-ρ).
func TestGeometricLaw(t *testing.T) {
	const rho = 0.99
	for _, n := range lengths {
		pmf := func(k int) float64 { return (1 - rho) * math.Pow(rho, float64(k)) }
		q, logQ, dst := make([]float64, n), make([]float64, n), noise(n, 1)
		for k := range q {
			q[k], logQ[k] = pmf(k), math.Pow(rho, float64(k))/float64(k)
			logQ[0] = math.Log(1 - rho)
		}
		run := func(f func(context.Context, []float64, []float64) (int, error), in []float64) []float64 {
			if valid, err := f(t.Context(), dst, in); valid != n || err != nil {
				t.Fatalf("%d valid terms of %d, error %v", valid, n, err)
			}
			return dst
		}
		checkClose(t, "Exp", run(Exp, logQ), pmf, 1e-16, 1e-13)
		checkClose(t, "Log", run(Log, q), func(k int) float64 { return logQ[k] }, 1e-13, 0)
		checkClose(t, "Reciprocal", run(Reciprocal, q), func(k int) float64 {
			return term([]float64{1, -rho}, k) / (1 - rho)
		}, 1e-11, 0)
	}
}

func TestExpSurvivesUnderflowOfItsStart(t *testing.T) {
	const rate = 5000
	dst := make([]float64, 6000)
	if valid, err := Exp(t.Context(), dst, []float64{-rate, rate}); valid != len(dst) || err != nil {
		t.Fatal(valid, err)
	}
	checkClose(t, "Poisson pmf", dst, func(k int) float64 {
		logFactorial, _ := math.Lgamma(float64(k + 1))
		return math.Exp(float64(k)*math.Log(rate) - rate - logFactorial)
	}, 1e-280, 1e-10)
}

// Stirling's series gives the mode of a Poisson law to 1/(288 rate²).
func TestExpKeepsItsDigitsAtAHugeRate(t *testing.T) {
	const rate = 300_000
	dst := make([]float64, rate+1)
	if valid, err := Exp(t.Context(), dst, []float64{-rate, rate}); valid != len(dst) || err != nil {
		t.Fatal(valid, err)
	}
	checkClose(t, "mode", dst[rate:], func(int) float64 { return 1 / math.Sqrt(2*math.Pi*rate) / (1 + 1.0/(12*rate)) }, 0, 2e-13)
}

// A compound Poisson law has the mean Σ k ν_k and the variance Σ k² ν_k.
func TestExpRescalesALongKernel(t *testing.T) {
	const rate, claims = 2000, 200
	a, dst := slices.Repeat([]float64{rate / claims}, claims+1), make([]float64, 1<<18)
	a[0] = -rate
	if valid, err := Exp(t.Context(), dst, a); valid != len(dst) || err != nil {
		t.Fatal(valid, err)
	}
	const mean, variance = rate * (claims + 1) / 2, rate * (claims + 1) * (2*claims + 1) / 6
	var moments [3]float64
	for k, p := range dst {
		deviation := float64(k - mean)
		moments[0], moments[1], moments[2] = moments[0]+p, moments[1]+p*float64(k)/mean, moments[2]+p*deviation*deviation/variance
	}
	checkClose(t, "moments", moments[:], func(int) float64 { return 1 }, 1e-11, 0)
}

// (1-2z)/(1-ρz) has a zero at 1/2, and the logarithm (ρ^k - 2^k)/k.
func TestEarlyTermsSurviveOverflowOfLateOnes(t *testing.T) {
	const rho, n = 0.999, 4096
	q, dst := make([]float64, n), make([]float64, n)
	q[0] = 1
	for k := 1; k < n; k++ {
		q[k] = (rho - 2) * math.Pow(rho, float64(k-1))
	}
	valid, err := Log(t.Context(), dst, q)
	if want := int(math.Log2(Huge)) + 1; valid != want || err != nil {
		t.Fatalf("%d valid terms, want %d; error %v", valid, want, err)
	}
	checkClose(t, "Log", dst[1:valid], func(i int) float64 {
		k := float64(i + 1)
		return (math.Pow(rho, k) - math.Pow(2, k)) / k
	}, 0, 1e-11)
	checkClose(t, "the rest", dst[valid:], func(int) float64 { return 0 }, 0, 0)

	product := make([]float64, valid)
	if err := GrowingProduct(t.Context(), product, dst, q[1:]); err != nil {
		t.Fatal(err)
	}
	checkClose(t, "GrowingProduct", product, productTerm(dst, q[1:]), 0, 1e-12)
}

// The laws run from tame, where doubling serves, to those whose reciprocals grow.
func TestReciprocalAgreesWithLongDivision(t *testing.T) {
	for _, n := range []int{257, 1025, 1500} {
		for _, q0 := range []float64{0.5, 0.05, 0.01, 0.001} {
			q, got, want := noise(n-7, 1), noise(n, 2), make([]float64, n)
			for k, v := range q {
				q[k] = v * v * math.Exp(-float64(k)/200) / 70
			}
			q[0], want[0] = q0, 1/q0
			valid, err := Reciprocal(t.Context(), got, q)
			if err != nil || valid < 100 {
				t.Fatal(valid, err)
			}
			for k, size := 1, want[0]; k < valid; k++ {
				want[k] = -productTerm(want[:k], q)(k) / q0
				if size = max(size, math.Abs(want[k])); !(math.Abs(got[k]-want[k]) < 1e-12*size) {
					t.Fatalf("q0 = %g: term %d of %d is %g, want %g", q0, k, n, got[k], want[k])
				}
			}
		}
	}
}

func TestRecursionHonoursItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	q := noise(1<<14, 1)
	q[0] = 1e4
	if _, err := Log(ctx, make([]float64, len(q)), q); !errors.Is(err, context.Canceled) {
		t.Errorf("got error %v", err)
	}
}

func BenchmarkLog(b *testing.B) {
	for _, n := range []int{5, 1 << 10, 1 << 16} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			q, dst := noise(n, 1), make([]float64, n)
			q[0] = float64(n)
			for b.Loop() {
				if _, err := Log(b.Context(), dst, q); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestExponentiate(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	zs := []complex128{0, complex(-600, 1), complex(705, 2), complex(1, 1e9), complex(math.Inf(-1), math.NaN())}
	for range 100_000 {
		size := math.Exp(20*rng.Float64() - 7)
		zs = append(zs, complex(max(-650, min(size*rng.NormFloat64()/1000, 650)), size*rng.NormFloat64()))
	}
	got := slices.Clone(zs)
	Exponentiate(got, -500)
	for i, z := range zs {
		want := cmplx.Exp(z)
		if real(z) < -500 {
			want = 0
		}
		if !(cmplx.Abs(got[i]-want) <= 0x1p-50*cmplx.Abs(want)) {
			t.Fatalf("exp(%v) = %v, want %v", z, got[i], want)
		}
	}
}
