package law

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"decompound/internal/engine/diag"
)

// smallFrequencies can be summed term by term.
var smallFrequencies = []string{
	"poisson 0", "poisson 1e-6", "poisson 3.5", "poisson 10", "poisson 744",
	"binomial 0 0.5", "binomial 7 0", "binomial 7 1", "binomial 1 0.3", "binomial 2 0.5", "binomial 100 0.99", "binomial 1e9 1e-8",
	"negative_binomial 2 0", "negative_binomial 0.2 3", "negative_binomial 2.5 4", "negative_binomial 1e12 5",
	"geometric 0.3", "geometric 1", "logarithmic 0", "logarithmic 1e-5", "logarithmic 0.09", "logarithmic 0.8",
	"fixed 0", "fixed 1", "fixed 5", "table 1", "table 0.2 0 0.5 0.3 0", "table 0 0 0.4 0.6",
	"poisson 2 zero 0", "poisson 1e-12 zero 0", "poisson 1e-3 zero 0.5", "poisson 2 zero 1", "poisson 900 zero 0.3",
	"binomial 10 0.3 zero 0.01", "binomial 1 0.2 zero 0", "negative_binomial 1e-4 1e-3 zero 0", "negative_binomial 1e-30 1e-29 zero 0", "geometric 0.3 zero 0",
	"logarithmic 0.8 zero 0.25", "fixed 3 zero 0.5", "table 0.5 0 0.5 zero 0",
	"poisson_inverse_gaussian 0 1", "poisson_inverse_gaussian 3 2.5", "poisson_inverse_gaussian 1e-4 1e-8", "poisson_inverse_gaussian 400 1e5",
	"poisson_inverse_gaussian 5 1e40", "poisson_inverse_gaussian 0.5 0.05 zero 0", "poisson_inverse_gaussian 20 100",
}

const lastSmallCount = 2000

func TestFrequenciesAgreeWithR(t *testing.T) {
	const tolerance = 1e-11
	for _, row := range references("frequencies.csv") {
		f, want := frequencyOf(row[0]), numbers(row[1:])
		k, name := int(want[0]), row[0]+" at "+row[1]
		near(t, name+": pmf", f.PMF(k), want[1], tolerance)
		near(t, name+": cdf", f.CDF(k), want[2], tolerance)
		near(t, name+": survival", f.Survival(k), want[3], tolerance)
	}
}

func TestFrequenciesAgreeWithTheirPMF(t *testing.T) {
	for _, name := range smallFrequencies {
		t.Run(name, func(t *testing.T) {
			f := frequencyOf(name)
			pmf := make([]float64, lastSmallCount)
			for k := range pmf {
				pmf[k] = f.PMF(k)
			}
			expect := func(g func(k float64) float64) (sum float64) {
				for k, p := range pmf {
					sum += p * g(float64(k))
				}
				return sum
			}
			near(t, "mass", expect(func(float64) float64 { return 1 }), 1, 1e-13)
			m := f.Moments()
			near(t, "mean", m.Mean, expect(func(k float64) float64 { return k }), 1e-13)
			near(t, "Mean", f.Mean(), m.Mean, 1e-14)
			near(t, "variance", m.Variance, expect(func(k float64) float64 { return math.Pow(k-m.Mean, 2) }), 1e-11)
			within(t, "third moment", m.Third, expect(func(k float64) float64 { return math.Pow(k-m.Mean, 3) }), 1e-11*(m.Variance+math.Abs(m.Third)))

			lo, hi := f.Window(1e-30)
			for _, k := range []int{lo, int(m.Mean), (lo + hi) / 2, hi} {
				var below, above float64
				for j, p := range pmf {
					if j <= k {
						below += p
					} else {
						above += p
					}
				}
				near(t, fmt.Sprint("cdf at ", k), f.CDF(k), below, 1e-11)
				near(t, fmt.Sprint("survival at ", k), f.Survival(k), above, 1e-11)
			}
			if first, last := f.Support(); pmf[first] == 0 && f.LogPMF(first) == -inf || first > lo || last < hi {
				t.Errorf("support is %d to %d, with the mass on %d to %d", first, last, lo, hi)
			}
			if a, b, ok := f.Panjer(); ok {
				for k := max(2, lo+1); k <= hi; k++ {
					within(t, fmt.Sprint("Panjer's term ", k), (a+b/float64(k))*pmf[k-1], pmf[k], 1e-11*pmf[k]+underflow)
				}
			}
			checkPGF(t, f, pmf)
		})
	}
}

func checkPGF(t *testing.T, f Frequency, pmf []float64) {
	for _, z := range []complex128{0, 1, -1, 1e-9, 0.6, 0.3 - 0.7i, cmplx.Rect(1, 1e-3), 1.01} {
		var excess, first, second complex128
		var size float64 // Of the terms, which sets the round-off of their sum.
		for k := len(pmf) - 1; k > 0; k-- {
			excess, size = (excess+complex(pmf[k], 0))*z, (size+pmf[k])*cmplx.Abs(z)
			first = first*z + complex(float64(k)*pmf[k], 0)
			if k > 1 {
				second = second*z + complex(float64(k*(k-1))*pmf[k], 0)
			}
		}
		check := func(what string, got, want complex128, size float64) {
			within(t, fmt.Sprint("error of ", what, " at ", z), cmplx.Abs(got-want), 0, 1e-12*size+underflow)
		}
		check("P - P(0)", f.PGFExcess(z), excess, size)
		check("P", f.PGF(z), excess+complex(pmf[0], 0), size+pmf[0])
		check("exp log P", expComplex(f.LogPGF(z)), excess+complex(pmf[0], 0), size+pmf[0])
		check("P'", f.PGFDerivative(z), first, cmplx.Abs(first)+f.Mean())
		if imag(z) == 0 {
			_, _, got := f.RealPGF(real(z))
			check("P''", complex(got, 0), second, cmplx.Abs(second)+f.Mean()*f.Mean())
		}
	}
}

func TestLogPGFOutsideTheRangeOfFloats(t *testing.T) {
	for _, c := range []struct {
		law     string
		z, want float64
	}{
		{"poisson 1e6", 0.5, -5e5},
		{"poisson 1e6 zero 0", 0.5, -5e5},
		{"poisson 1e6 zero 0.5", 2, 1e6 - math.Ln2},
		{"fixed 1e6", 2, 1e6 * math.Ln2},
		{"table 0.5 0 0 0.5", 1e200, 600*math.Ln10 - math.Ln2},
		{"table 0 0 0.5 0.5", 1e-200, -400*math.Ln10 - math.Ln2},
	} {
		near(t, c.law, real(frequencyOf(c.law).LogPGF(complex(c.z, 0))), c.want, 1e-14)
	}
}

func TestFrequencyDraws(t *testing.T) {
	large := []string{"poisson 1e6", "poisson 1e12", "binomial 1e9 0.5", "negative_binomial 3 1e9", "logarithmic 0.999999", "geometric 1e-9"}
	for _, name := range append(large, smallFrequencies...) {
		t.Run(name, func(t *testing.T) {
			f, rng := frequencyOf(name), rand.New(rand.NewPCG(1, 2))
			var points []float64
			for _, eps := range []float64{0.01, 0.2, 0.45} {
				lo, hi := f.Window(eps)
				points = append(points, float64(lo), float64(hi))
			}
			checkDraws(t, 10_000, func() float64 { return float64(f.Rand(rng)) }, points, func(k float64) float64 { return f.CDF(int(k)) })
		})
	}
}

func TestPoissonRejectionDrawsZero(t *testing.T) {
	f, rng := frequencyOf("poisson 10"), rand.New(rand.NewPCG(1, 2))
	checkDraws(t, 1_000_000, func() float64 { return float64(f.Rand(rng)) }, []float64{0}, func(float64) float64 { return math.Exp(-10) })
}

func TestScaled(t *testing.T) {
	for name, want := range map[string]Moments{
		"poisson 2":             {6, 6, 6},
		"negative_binomial 2 2": {6, 24, 168},
		"geometric 0.5":         {3, 12, 84},
	} {
		got := must(frequencyOf(name).Scaled(3)).Moments()
		near(t, name+": mean", got.Mean, want.Mean, 1e-14)
		near(t, name+": variance", got.Variance, want.Variance, 1e-14)
		near(t, name+": third moment", got.Third, want.Third, 1e-14)
	}
	for _, name := range []string{"binomial 3 0.5", "binomial 3 0", "fixed 0", "logarithmic 0.5", "table 0.5 0.5", "poisson 2 zero 0", "poisson 1e15"} {
		if _, err := frequencyOf(name).Scaled(3); diag.Code(err) != "invalid" {
			t.Errorf("%s was scaled: %v", name, err)
		}
	}
}

// Willmot (1987) gives p_k from the two before it, with β = mean²/shape.
func TestPoissonInverseGaussianFollowsItsRecursion(t *testing.T) {
	for _, c := range [][2]float64{{3, 2.5}, {100, 0.01}, {1e3, 1e4}, {1e-3, 1e-12}, {300, 1e9}} {
		mean, beta := c[0], c[0]*c[0]/c[1]
		f, root := must(NewPoissonInverseGaussian(c[0], c[1])), math.Sqrt(1+2*beta)
		before := math.Exp(-2 * mean / (1 + root))
		p, cdf := before*mean/root, before
		for k := 1.0; k < 3000 && p > underflow; k++ {
			if cdf += p; int(k)%37 == 1 {
				near(t, fmt.Sprint(c, " pmf at ", k), f.PMF(int(k)), p, 1e-11)
				near(t, fmt.Sprint(c, " cdf at ", k), f.CDF(int(k)), cdf, 1e-11)
			}
			before, p = p, (beta*(2-3/(k+1))*p+mean*mean/(k*(k+1))*before)/(1+2*beta)
		}
	}
	// Exposure multiplies the rate: P_t(z) = P(1 + t (z - 1)).
	f := frequencyOf("poisson_inverse_gaussian 3 2.5")
	near(t, "scaled pgf", real(must(f.Scaled(0.25)).PGF(0.2)), real(f.PGF(0.8)), 1e-14)
}

// Near the mean of a large Poisson law, the tails come from an expansion.
func TestTailsOfALargePoissonLawSumItsTerms(t *testing.T) {
	for _, rate := range []float64{1.03e5, 4e6} {
		f, sd := must(NewPoisson(rate)), math.Sqrt(rate)
		var cdf accumulator
		for k := int(rate - 12*sd); k < int(rate+7*sd); k++ {
			if cdf.add(f.PMF(k)); k > int(rate-7*sd) && k%97 == 0 {
				near(t, fmt.Sprint("cdf at ", k), f.CDF(k), cdf.value(), 1e-13)
			}
		}
	}
}
