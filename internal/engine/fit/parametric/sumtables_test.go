package parametric

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"decompound/internal/engine/law"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// densityTolerance is on the log density, relative to its size once that exceeds 1.
const densityTolerance = 2e-4

func closeLogs(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*max(1, math.Abs(want))
}

// Tables of gamma claims must find that their sums are gamma laws, off the tabulated
// shapes and counts, and far into both tails.
func TestTablesAgainstGammaSums(t *testing.T) {
	a := &sumTables{claim: func(shape float64) logLaw {
		return logLaw{mathext.Digamma(shape) - math.Log(shape), math.Sqrt(mathext.Zeta(2, shape)), gammaSum(shape, 1)}
	}}
	for shape, counts := range map[float64][]int{0.4: {2, 3, 7, 9, 45, 1234}, 30: {2, 5, 11}} {
		sums := a.sums(math.Log(shape))
		for _, count := range counts {
			l, exact := sums(count), distuv.Gamma{Alpha: shape * float64(count), Beta: shape}
			for _, z := range []float64{-12, -3, -0.77, 0, 1.3, 3, 6} {
				x := l.centre + z*l.width
				if got, want := l.density(x), exact.LogProb(math.Exp(x))+x; !closeLogs(got, want, densityTolerance) {
					t.Errorf("shape %g, count %d, z = %g: got %.8g, want %.8g", shape, count, z, got, want)
				}
			}
		}
	}
	// Errors must not build up over many doublings of the count.
	const count, drift = 300_001, 1e-5
	l := a.sums(math.Log(0.4))(count)
	mass, mean := expectation(l, func(float64) float64 { return 1 }), expectation(l, func(y float64) float64 { return y / count })
	if math.Abs(mass-1) > drift || math.Abs(mean-1) > drift {
		t.Errorf("%d claims have mass %g, and mean %g each", count, mass, mean)
	}
}

func expectation(l logLaw, f func(amount float64) float64) float64 {
	return quad.Fixed(func(v float64) float64 {
		x := l.centre + l.width*math.Sinh(v)
		return f(math.Exp(x)) * math.Exp(l.density(x)) * l.width * math.Cosh(v)
	}, -4.5, 4.5, 600, nil, 0)
}

var tabulated = []struct {
	*family
	shape float64
}{{lognormal, 0.3}, {lognormal, 2.2}, {weibull, 0.45}, {weibull, 3}, {pareto, 0.8}, {pareto, 3.3}}

func TestSumOfTwoAgainstQuadrature(t *testing.T) {
	for _, c := range tabulated {
		claim, l := must(c.severity(c.shape, 0)), c.sumTables.sums(math.Log(c.shape))(2)
		for _, z := range []float64{-4, -1, 0.3, 2, 5} {
			x := l.centre + z*l.width
			y := math.Exp(x)
			half := quad.Fixed(func(u float64) float64 {
				return claim.Density(math.Exp(u)) * claim.Density(y-math.Exp(u)) * math.Exp(u)
			}, x-60, x-math.Ln2, 2000, nil, 0)
			if got, want := l.density(x), math.Log(2*half*y); !closeLogs(got, want, densityTolerance) {
				t.Errorf("%s %g, z = %g: got %.8g, want %.8g", c.name, c.shape, z, got, want)
			}
		}
	}
}

// E exp(-θ S) is the count's power of a claim's, however heavy the tail.
func TestLongSumsAgainstLaplaceTransform(t *testing.T) {
	const count = 21
	transform := func(l logLaw, theta float64) float64 {
		return expectation(l, func(y float64) float64 { return math.Exp(-theta * y) })
	}
	for _, c := range tabulated {
		sums := c.sumTables.sums(math.Log(c.shape))
		l := sums(count)
		for _, theta := range []float64{0, math.Exp(-l.centre), 4 * math.Exp(-l.centre)} {
			if got, want := math.Log(transform(l, theta)), count*math.Log(transform(sums(1), theta)); !closeLogs(got, want, densityTolerance) {
				t.Errorf("%s %g, θ = %g: got %.8g, want %.8g", c.name, c.shape, theta, got, want)
			}
		}
	}
}

// Far out, a heavy-tailed sum is one large claim.
func TestFarTailIsOneClaim(t *testing.T) {
	const count, x = 12, 40
	sums := pareto.sumTables.sums(math.Log(3.3))
	if got, want := sums(count).density(x), math.Log(count)+sums(1).density(x); !closeLogs(got, want, densityTolerance) {
		t.Errorf("got %.8g, want %.8g", got, want)
	}
}

// The reference adds every term, with inverse Gaussian sums IG(j mean, j² shape).
func TestMixtureAgainstAllTerms(t *testing.T) {
	const shape, tolerance = 0.7, 1e-5
	for _, c := range []struct {
		counts   law.Frequency
		exposure float64
	}{
		{poisson(0.1), 0.3}, {poisson(12), 1}, {poisson(300), 7},
		{must(law.NewNegativeBinomial(0.5, 40)), 2.5}, {must(law.NewGeometric(0.2)), 0.1},
		{must(law.NewBinomial(500, 0.98)), 1}, {must(law.NewFixed(70)), 1}, {must(law.NewLogarithmic(0.99)), 1},
		{must(must(law.NewPoisson(2)).WithZeroProbability(0.6)), 1},
		{must(law.NewTable(append(append([]float64{0.2, 0.4}, make([]float64, 90)...), 0.4))), 1},
	} {
		m, scaled := mixture{countLaw: newCounts(c.counts), sum: inverseGaussian.sums(math.Log(shape))}, c.counts
		if c.exposure != 1 {
			scaled = must(c.counts.Scaled(c.exposure))
		}
		for _, factor := range []float64{0.7, 1, 1.6} {
			y, want := factor*max(scaled.Mean(), 1), 0.0
			for j := 1.0; j < 5000; j++ {
				want += scaled.PMF(int(j)) * must(law.NewInverseGaussian(j, j*j*shape)).Density(y)
			}
			got := m.at(point{logTotal: math.Log(y), logExposure: math.Log(c.exposure)}, 0)
			if want = math.Log(want * y); !closeLogs(got, want, tolerance) {
				t.Errorf("%s %v at %g: got %.8g, want %.8g", c.counts.Family(), c.counts.Mean(), y, got, want)
			}
		}
	}
}
