package law

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"decompound/internal/engine/diag"
)

// severities have three finite moments.
var severities = []string{
	"exponential 5", "gamma 0.3 2", "gamma 6 1e9", "gamma 5000 1e-2", "weibull 0.5 2", "weibull 1 2", "weibull 40 3",
	"lognormal 0 2", "lognormal 20 0.05", "loglogistic 4.5 10", "loglogistic 60 1", "pareto 4 100",
	"generalized_pareto 0.2 2 7", "generalized_pareto 0 2 -3", "generalized_pareto -0.4 2 1", "generalized_pareto -1 2 0",
	"burr 3 1.5 10", "burr 0.5 9 1e-2", "inverse_gaussian 2 3", "inverse_gaussian 1 2000", "inverse_gaussian 100 0.01", "inverse_gaussian 1 1e-9",
	"uniform -1 3", "normal 1 2", "laplace -1 0.5", "discrete 3 -1 0 3 2.5",
	"gamma 2 3 or discrete 0 4", "normal -5 1 or lognormal 1 0.5",
	"exponential 10 cover 20 inf 1", "lognormal 0 2 cover 1 50 0.8", "pareto 0.8 10 cover 5 1e6 1", "levy 2 cover -1 100 1",
	"normal 1 2 cover 0 inf 1", "laplace 0 1 cover -1 2 0.5", "gamma 2 3 or discrete 0 4 cover 1 3 1",
	"weibull 2 1 cover 0.5 2 0.5 cover 0.1 0.6 0.3", "burr 1 1 1 cover 1e3 1e3 1", "gamma 2 1 cover 10 1 1",
	"mbbefd 12.6 4.2 1000", "mbbefd 0.25 992 1", "mbbefd 1 8 300", "mbbefd 0.1 10 150", "mbbefd 1e-30 1e6 1", "mbbefd 1e30 3 1",
	"gamma 2 10 within 500 inf -495", "lognormal 7.5 1 within -inf 1e4 0", "pareto 5 100 within 300 inf 7", "levy 1 within 1 50 0",
	"normal 1 2 within -inf 0 0", "normal 0 1 within -9 -8 20", "laplace 0 1 within -1 3 1", "normal 0 1e6 within 0 0.01 0",
	"gamma 2 3 or discrete 0 4 9 within 0 4 1", "mbbefd 2 5 10 within 1 10 0", "weibull 2 1 within 0.5 3 1 within 2 inf -1",
	"gamma 2 30 cover 80 120 0.5 1", "exponential 10 cover 20 5 1 1", "pareto 4 10 cover 5 inf 1 1", "lognormal 0 1 within 1 9 0 cover 2 3 1",
}

// expectation returns E(g(X); a < X <= b) from the atoms and the density alone, by the
// tanh-sinh rule between the kinks and some quantiles.
func expectation(s Severity, a, b float64, g func(x float64) float64) float64 {
	sum := 0.0
	values, masses := s.Atoms()
	for i, x := range values {
		if a < x && x <= b {
			sum += masses[i] * g(x)
		}
	}
	cuts := s.Kinks()
	for _, p := range []float64{1e-100, 1e-30, 1e-9, 1e-3, 0.1, 0.5} {
		cuts = append(cuts, s.Quantile(p), s.InverseSurvival(p))
	}
	for i, x := range cuts {
		cuts[i] = clamp(x, a, b)
	}
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	const h = 1.0 / 64
	for i := 1; i < len(cuts); i++ {
		lo, hi := cuts[i-1], cuts[i]
		for u := -4.5; u <= 4.5; u += h {
			part := 1 / (1 + math.Exp(math.Pi*math.Sinh(math.Abs(u))))
			x := lo + (hi-lo)*part
			if u > 0 {
				x = min(hi-(hi-lo)*part, math.Nextafter(hi, lo))
			}
			if f := s.Density(x); f > 0 && f < inf {
				sum += h * (hi - lo) * math.Pi * math.Cosh(u) * part * (1 - part) * f * g(x)
			}
		}
	}
	return sum
}

func one(float64) float64 { return 1 }

func TestSeveritiesAgreeWithR(t *testing.T) {
	const tolerance = 1e-11
	for _, row := range references("severities.csv") {
		s, want := severityOf(row[0]), numbers(row[1:])
		name := row[0] + " at " + row[1]
		near(t, name+": density", s.Density(want[0]), want[1], tolerance)
		near(t, name+": cdf", s.CDF(want[0]), want[2], tolerance)
		near(t, name+": survival", s.Survival(want[0]), want[3], tolerance)
	}
}

// R's dgamma keeps only eleven digits here. The reference is from Stirling's series,
// in decimal arithmetic of 50 digits.
func TestGammaDensityOfALargeShape(t *testing.T) {
	near(t, "density", severityOf("gamma 1e6 1").Density(978876.802323), 2.1626148975599193e-102, 1e-13)
}

func TestSeveritiesAgreeWithNumericalIntegration(t *testing.T) {
	const tolerance = 1e-9
	for _, name := range severities {
		t.Run(name, func(t *testing.T) {
			s := severityOf(name)
			m := s.Moments()
			central := func(k float64) float64 {
				return expectation(s, -inf, inf, func(x float64) float64 { return math.Pow(x-m.Mean, k) })
			}
			near(t, "mass", central(0), 1, tolerance)
			near(t, "mean", m.Mean, expectation(s, -inf, inf, func(x float64) float64 { return x }), tolerance)
			near(t, "variance", m.Variance, central(2), tolerance)
			within(t, "third moment", m.Third, central(3), tolerance*(math.Abs(m.Third)+math.Pow(m.Variance, 1.5)))
			for _, d := range []float64{s.Quantile(1e-4), s.Quantile(0.6), s.InverseSurvival(1e-4), m.Mean} {
				near(t, fmt.Sprint("cdf at ", d), s.CDF(d), expectation(s, -inf, d, one), tolerance)
				near(t, fmt.Sprint("survival at ", d), s.Survival(d), expectation(s, d, inf, one), tolerance)
				near(t, fmt.Sprint("stop-loss at ", d), s.StopLoss(d), expectation(s, d, inf, func(x float64) float64 { return x - d }), tolerance)
				limited := expectation(s, -inf, d, func(x float64) float64 { return x }) + d*s.Survival(d)
				near(t, fmt.Sprint("limited mean at ", d), s.LimitedMean(d), limited, tolerance)
			}
			if _, hi := s.Support(); hi == inf {
				d := s.InverseSurvival(1e-40)
				near(t, "far stop-loss", s.StopLoss(d), expectation(s, d, inf, func(x float64) float64 { return x - d }), tolerance)
			}
			if r := min(s.MGFAbscissa()/3, 1/s.InverseSurvival(1e-30)); r > 0 {
				near(t, "MGF - 1", s.MGFMinusOne(r), expectation(s, -inf, inf, func(x float64) float64 { return math.Expm1(r * x) }), tolerance)
			}
		})
	}
}

func TestInfiniteMoments(t *testing.T) {
	for name, finite := range map[string]int{
		"levy 1": 0, "pareto 1 1": 0, "pareto 2 1": 1, "pareto 3 1": 2, "pareto 3.001 1": 3, "loglogistic 2 1": 1, "burr 2 1.5 1": 2,
		"generalized_pareto 0.5 1 0": 1, "pareto 1.5 1 cover 10 inf 1": 1, "levy 1 cover 10 inf 1": 0, "levy 1 cover 10 5 1": 3,
		"levy 1 cover 10 inf 0": 3, "gamma 2 1 or pareto 2.5 1": 2, "levy 1 or discrete 1": 0,
	} {
		m := severityOf(name).Moments()
		for i, v := range []float64{m.Mean, m.Variance, m.Third} {
			if (v == inf) != (i >= finite) || math.IsNaN(v) {
				t.Errorf("%s: moment %d is %g", name, i+1, v)
			}
		}
	}
}

// Lomax's law above a deductible d is again Lomax's, with the scale raised by d.
func TestLayerOfABarelyIntegrableTail(t *testing.T) {
	for _, shape := range []float64{1.001, 1.1, 2.01, 3.05} {
		m := must(NewPareto(shape, 10)).Covered(Cover{true, 30, inf, 1, false}).Moments()
		reach := math.Pow(4, -shape)
		mean := reach * 40 / (shape - 1)
		near(t, fmt.Sprint("mean at shape ", shape), m.Mean, mean, 1e-11)
		if shape > 2 {
			near(t, fmt.Sprint("variance at shape ", shape), m.Variance, mean*2*40/(shape-2)-mean*mean, 1e-11)
		}
	}
}

func TestQuantileInvertsTheCDF(t *testing.T) {
	for _, name := range severities {
		s := severityOf(name)
		for _, p := range []float64{1e-20, 0.01, 0.37} {
			x, y := s.Quantile(p), s.InverseSurvival(p)
			if s.CDF(x) < p || s.CDF(math.Nextafter(x, -inf)) >= p || s.Survival(y) > p || s.Survival(math.Nextafter(y, -inf)) <= p {
				t.Errorf("%s: the points with tails of %g are not %g and %g", name, p, x, y)
			}
		}
	}
	tenths := severityOf("discrete 1 2 3 4 5 6 7 8 9 10")
	for k := 1.0; k <= 10; k++ {
		within(t, "quantile at a jump", tenths.Quantile(k/10), k, 0)
	}
}

func TestCoverMakesAtoms(t *testing.T) {
	values, masses := severityOf("exponential 5 cover 2 4 0.5").Atoms()
	if !slices.Equal(values, []float64{0, 2}) {
		t.Fatalf("atoms are at %v", values)
	}
	near(t, "mass at 0", masses[0], 1-math.Exp(-0.4), 1e-15)
	near(t, "mass at the limit", masses[1], math.Exp(-1.2), 1e-15)
	if values, _ := severityOf("discrete -3 -0 1 9 cover -1 4 0.5").Atoms(); fmt.Sprint(values) != "[-1.5 0 0.5 2]" {
		t.Errorf("without a deductible the payments are %v", values)
	}
}

func TestSeverityDraws(t *testing.T) {
	for _, name := range append([]string{"levy 2", "pareto 0.3 1", "gamma 0.01 1", "gamma 1e9 1"}, severities...) {
		t.Run(name, func(t *testing.T) {
			s, rng := severityOf(name), rand.New(rand.NewPCG(3, 4))
			points := []float64{s.Quantile(0.01), s.Quantile(0.25), s.Quantile(0.5), s.Quantile(0.75), s.Quantile(0.99)}
			checkDraws(t, 10_000, func() float64 { return s.Rand(rng) }, points, s.CDF)
		})
	}
}

func TestIntegratedTail(t *testing.T) {
	for claim, ladder := range map[string]string{
		"exponential 3": "exponential 3", "pareto 5.5 10": "pareto 4.5 10", "pareto 1.5 10": "pareto 0.5 10", "discrete 0 4": "uniform 0 4",
	} {
		got, want := must(severityOf(claim).IntegratedTail()), severityOf(ladder)
		for _, x := range []float64{1e-9, 1, 3.9, 200} {
			near(t, claim+": cdf", got.CDF(x), want.CDF(x), 1e-13)
			near(t, claim+": survival", got.Survival(x), want.Survival(x), 1e-13)
			near(t, claim+": density", got.Density(x), want.Density(x), 1e-13)
			near(t, claim+": stop-loss", got.StopLoss(x), want.StopLoss(x), 1e-11)
		}
		near(t, claim+": mean", got.Mean(), want.Mean(), 1e-13)
		near(t, claim+": variance", got.Moments().Variance, want.Moments().Variance, 1e-11)
	}
	for claim, code := range map[string]string{"normal 5 1": "invalid", "discrete 0": "invalid", "levy 1": "infinite_mean"} {
		if _, err := severityOf(claim).IntegratedTail(); diag.Code(err) != code {
			t.Errorf("%s: got %v, want the code %s", claim, err, code)
		}
	}
}

// Whatever a constructor accepts must give numbers that are in range and consistent.
func TestExtremeParameters(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	families := []string{"exponential", "gamma", "weibull", "lognormal", "loglogistic", "pareto", "generalized_pareto", "burr", "inverse_gaussian", "levy", "uniform", "normal", "laplace", "mbbefd"}
	for i := range 40 * len(families) {
		family, p := families[i%len(families)], make([]float64, 3)
		for j := range p {
			p[j] = math.Pow(10, []float64{2, 9, 100}[rng.IntN(3)]*(2*rng.Float64()-1))
			if rng.IntN(5) == 0 {
				p[j] = -p[j]
			}
		}
		s, err := severityOfFamily(family, p)
		if err != nil {
			continue
		}
		name, resolution := fmt.Sprint(family, p), underflow
		if a := (Adjustment{Lower: s.Quantile(0.2), Upper: []float64{inf, s.Quantile(0.9)}[rng.IntN(2)]}); i%3 == 0 {
			if s, err = s.Adjusted(a); err != nil {
				continue
			}
			name = fmt.Sprint(name, a)
		}
		if rng.IntN(2) == 0 {
			cover := Cover{true, clamp(s.Quantile(rng.Float64()), 0, maxMagnitude), []float64{inf, math.Abs(p[2])}[rng.IntN(2)], 0.5, false}
			s, name, resolution = s.Covered(cover), fmt.Sprint(name, cover), underflow+roundOff*cover.Deductible
		}
		lo, hi := s.Support()
		m := s.Moments()
		if !(m.Mean >= lo && m.Mean <= hi && m.Variance >= 0) || math.IsNaN(m.Third+s.Rand(rng)) {
			t.Errorf("%s: moments are %v", name, m)
		}
		for _, x := range []float64{0, 1, s.Quantile(0.3), s.InverseSurvival(1e-6)} {
			x = min(x, maxMagnitude)
			cdf, limited, excess := s.CDF(x), s.LimitedMean(x), s.StopLoss(x)
			if !(cdf >= 0 && cdf <= 1 && s.Density(x) >= 0 && excess >= 0 && limited <= x) {
				t.Errorf("%s at %g: cdf %g, density %g, limited mean %g, stop-loss %g", name, x, cdf, s.Density(x), limited, excess)
			}
			within(t, fmt.Sprint(name, ": the parts of the mean at ", x), limited+excess, m.Mean, 1e-7*(math.Abs(limited)+excess)+resolution)
		}
	}
}
