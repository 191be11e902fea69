package inversion

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/fittest"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
)

// printed is the tolerance of a figure that a paper gives to four decimals.
const printed = 0.51e-4

// Buchmann and Grübel (2003), section 3. They print the rate as 0.6069 and
// cov(rate, p_1) as 0.4531; both are misprints.
func TestPluginOnHorseKicks(t *testing.T) {
	r := fittest.Must(t, fittest.HorseKicks, fittest.Request{Estimator: Plugin{IncludeCovariance: true}})
	fittest.Within(t, "rate", []float64{r.Rate}, []float64{-math.Log(109.0 / 200)}, 1e-15)
	fittest.Within(t, "pmf", r.Estimate.PMF, []float64{0.9825, 0.0396, -0.0365, 0.0207}, printed)
	for i, row := range [][]float64{
		{0.8349, 0.45135, -0.5193, 0.0468, 0.0456},
		{0.45135, 1.0926, -1.5048, 0.4860, -0.0591},
		{-0.5193, -1.5048, 2.2433, -0.9019, 0.1467},
		{0.0468, 0.4860, -0.9019, 0.5674, -0.1707},
		{0.0456, -0.0591, 0.1467, -0.1707, 0.1171},
	} {
		fittest.Within(t, "covariance", r.Uncertainty.Covariance[i], row, 2*printed) // Two entries are off in their last digit.
	}
	fittest.Within(t, "pmf_se", r.Uncertainty.PMFSE, []float64{0.0739, 0.1059, 0.0533, 0.0242}, printed)
	if len(r.Warnings) != 1 || !r.Warnings.Has("negative_mass") || *r.Diagnostics.WindingNumber != 0 {
		t.Errorf("warnings %v, winding number %d", r.Warnings, *r.Diagnostics.WindingNumber)
	}
}

func TestPluginUndoesCompounding(t *testing.T) {
	for seed := range 20 {
		rng := parallel.Rand(1, seed)
		rate, pmf := 0.05+2*rng.Float64(), make([]float64, 1+rng.IntN(1+seed*10))
		for k := range pmf {
			pmf[k] = rng.ExpFloat64()
		}
		floats.Scale(1/floats.Sum(pmf), pmf)
		table, last := fittest.ExactTable(1e12, rate, pmf, 25*len(pmf)), float64(len(pmf))
		for _, e := range []fit.Estimator{Plugin{Step: 1, Threshold: last}, Projected{Step: 1, Threshold: last}, Cone{Step: 1, Threshold: last}} {
			r := fittest.Must(t, table, fittest.Request{Estimator: e})
			fittest.Within(t, fittest.Name(e), append(r.Estimate.PMF, r.Rate), append(pmf, rate), 1e-9)
			fittest.Within(t, "fit", r.Goodness.Fitted, r.Goodness.Observed, 1e-9)
		}
	}
}

// The series of Buchmann and Grübel (2003), formula (8), summed over tuples of totals.
func TestPluginIsTheConvolutionSeries(t *testing.T) {
	const rate, n = 0.6, 10.0
	positive := []float64{0.7134, 1.1021, 1.9377, 2.6113}
	var series func(x float64, k int) float64
	series = func(x float64, k int) (sum float64) {
		for _, y := range positive {
			if y <= x {
				sum += math.Exp(rate) / n * (1/(rate*float64(k)) - series(x-y, k+1))
			}
		}
		return sum
	}
	s := sample.Columns{Totals: append(make([]float64, 6), positive...)}
	r := fittest.Must(t, s, fittest.Request{Estimator: Plugin{Step: 0.001, Threshold: 4}, Frequency: fittest.Poisson(rate)})
	for _, x := range []float64{0.5, 1, 1.5, 2, 2.3, 3, 3.5, 4} {
		fittest.Within(t, "cdf", []float64{r.Estimate.CDF[int(math.Round(x*1000))-1]}, []float64{series(x, 1)}, 1e-12)
	}
}

func TestPluginIntervalsCover(t *testing.T) {
	const runs, n, rate = 2000, 1e5, 0.9
	pmf, cdf := []float64{0.5, 0.25, 0.15, 0, 0.1}, []float64{0.5, 0.75, 0.9, 0.9, 1}
	table := fittest.ExactTable(n, rate, pmf, 40)
	for name, o := range map[string]fittest.Request{"estimated": {}, "known": {Frequency: fittest.Poisson(rate)}} {
		o.Estimator = Plugin{Threshold: 5}
		covered := make([]float64, 2*len(pmf)+1)
		count := func(i int, lower, truth, upper float64) {
			if lower <= truth && truth <= upper {
				covered[i] += 1.0 / runs
			}
		}
		for run := range runs {
			u := fittest.Must(t, fittest.DrawTable(parallel.Rand(2, run), table, n), o).Uncertainty
			for k := range pmf {
				count(2*k, u.PMFLower[k], pmf[k], u.PMFUpper[k])
				count(2*k+1, u.CDFLower[k], cdf[k], u.CDFUpper[k])
			}
			if o.Frequency == nil {
				count(2*len(pmf), u.RateInterval[0], rate, u.RateInterval[1])
			}
		}
		if o.Frequency != nil {
			covered = covered[:2*len(pmf)]
		}
		fittest.Within(t, "coverage with the rate "+name, covered, slices.Repeat([]float64{0.95}, len(covered)), 0.02)
	}
}

func TestEnvelopes(t *testing.T) {
	raw := []float64{-0.1, 0.4, 0.3, 1.1, 0.9, 1.2}
	lower, upper := slices.Clone(raw), slices.Clone(raw)
	envelope(lower, false)
	envelope(upper, true)
	fittest.Within(t, "lower", lower, []float64{0, 0.3, 0.3, 0.9, 0.9, 1}, 0)
	fittest.Within(t, "upper", upper, []float64{0, 0.4, 0.4, 1, 1, 1}, 0)
	fittest.Within(t, "nearest", nearestMasses(raw), []float64{0, 0.35, 0, 0.65, 0, 0}, 1e-15)
}

// The reference counts the eigenvalues of the companion matrix.
func TestWindingNumberCountsZeros(t *testing.T) {
	for seed := range 200 {
		rng := parallel.Rand(3, seed)
		degree := 1 + rng.IntN(30)
		q, companion := make([]float64, degree+1), mat.NewDense(degree, degree, nil)
		for k := range q {
			q[k] = rng.ExpFloat64()
		}
		for k := range degree {
			companion.Set(k, degree-1, -q[k]/q[degree])
			if k > 0 {
				companion.Set(k, k-1, 1)
			}
		}
		var eigen mat.Eigen
		eigen.Factorize(companion, mat.EigenNone)
		want := 0
		for _, z := range eigen.Values(nil) {
			if cmplx.Abs(z) < 1-circleInset/float64(len(q)) {
				want++
			}
		}
		if got, err := windingNumber(t.Context(), q); got != want || err != nil {
			t.Errorf("seed %d: got %d, %v; want %d", seed, got, err, want)
		}
	}
}

// With q = (1, 10)/11 the inversion is λ p_k = -(-10)^k / k.
func TestPluginStopsBeforeOverflow(t *testing.T) {
	s := sample.Columns{Totals: []float64{0, 1}, Weights: []float64{100, 1000}}
	r := fittest.Must(t, s, fittest.Request{Estimator: Plugin{Threshold: 5000}})
	for i, p := range r.Estimate.PMF {
		k := float64(i + 1)
		fittest.Within(t, "relative pmf", []float64{p * r.Rate * k / -math.Pow(-10, k)}, []float64{1}, 1e-10)
	}
	if !r.Warnings.Has("overflow") || !r.Warnings.Has("winding") || r.Threshold < 100 || r.Threshold > 300 {
		t.Errorf("threshold %g, warnings %v", r.Threshold, r.Warnings)
	}
}

func TestIntervalsSurroundAnEnvelope(t *testing.T) {
	r := fittest.Must(t, fittest.HorseKicks, fittest.Request{Estimator: Plugin{Monotone: "upper"}})
	middles := floats.AddTo(make([]float64, len(r.Estimate.PMF)), r.Uncertainty.PMFLower, r.Uncertainty.PMFUpper)
	floats.Scale(0.5, middles)
	fittest.Within(t, "middle of the interval", middles, r.Estimate.PMF, 1e-15)
}
