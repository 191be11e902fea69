package inversion

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"decompound/internal/engine/cone"
	"decompound/internal/engine/fit"
	"decompound/internal/engine/fit/grid"
	"decompound/internal/engine/parallel"
	"decompound/internal/engine/sample"
	"decompound/internal/engine/series"
)

const (
	// maxConeCells limits a projection that takes cubic time.
	maxConeCells = 512
	// leastCellShare stands in for a smaller probability in the Fisher information,
	// which is infinite where the model leaves a cell empty.
	leastCellShare = 1e-14
)

// Cone projects the plug-in's (λ, p_1, ..., p_S) on the set where all are non-negative and the
// p add up to 1 at most. In the Fisher metric that is as efficient as maximum likelihood
// (Buchmann 2001, Theorem 3.10). It takes no known rate.
type Cone struct {
	Step, Threshold float64 // 0 leaves each to the data.
	Metric          string  // "fisher", the default, or "identity".
}

var coneLayout = layoutRule{limit: maxConeCells, fineness: grid.DensityFineness}

// Plan implements [fit.Estimator].
func (c Cone) Plan(m *sample.Summary, common fit.Options) (first, refit fit.Cost, err error) {
	const lists, nanosPerCube, bytesPerSquare = 5, 1, 64
	o := options{common, c.Step, c.Threshold}
	cells, err := coneLayout.bound(m, o)
	first, refit = inversionCost(m, cells, lists)
	size := float64(cells + 2)
	solve := fit.CostOf(nanosPerCube*size*size*size, bytesPerSquare*size*size)
	return first.Plus(solve), refit.Plus(solve), err
}

// Fit implements [fit.Estimator].
func (c Cone) Fit(ctx context.Context, s *sample.Sample, common fit.Options, _ parallel.Progress) (*fit.Fit, error) {
	o := options{common, c.Step, c.Threshold}
	r, _, err := fitByInversion(ctx, s, o, coneLayout, c.estimate)
	return r, err
}

// estimate minimizes |A (x - raw)|² by an active-set method, with AᵀA the metric.
func (c Cone) estimate(ctx context.Context, v *inversion, r *fit.Fit) ([]float64, error) {
	r.Metric = cmp.Or(c.Metric, "fisher")
	raw := append([]float64{v.rate}, v.pmf...)
	root, err := v.metricRoot(ctx, r.Metric)
	if err != nil {
		return nil, err
	}
	var target mat.VecDense
	target.MulVec(root, mat.NewVecDense(len(raw), raw))
	x, err := cone.SubSimplex(ctx, root, target.RawVector().Data, 1)
	if err != nil {
		return nil, err
	}
	if !(x[0] > 0) {
		return nil, fit.ErrUnstable
	}
	r.Rate, r.Estimate.PMF, r.Estimate.CDF = x[0], x[1:], grid.Cumulative(x[1:])
	return x[1:], nil
}

// metricRoot returns A with AᵀA the metric. The Fisher information is taken at the
// empirical law if no cell is empty, the tail included, and otherwise at the
// projected estimate (Buchmann 2001, 3.4).
func (v *inversion) metricRoot(ctx context.Context, metric string) (*mat.Dense, error) {
	if metric == "identity" {
		return mat.DenseCopyOf(mat.NewDiagDense(len(v.q), slices.Repeat([]float64{1}, len(v.q)))), nil
	}
	if v.beyond > 0 && slices.Min(v.q) > 0 {
		return fisherRoot(v.rate, v.pmf, v.q, v.beyond), nil
	}
	pmf, err := v.projected()
	if err != nil {
		pmf = make([]float64, len(v.pmf)) // Every claim is past the threshold.
	}
	exponent, q := append([]float64{-1}, pmf...), make([]float64, len(v.q))
	floats.Scale(v.rate, exponent)
	if _, err := series.Exp(ctx, q, exponent); err != nil {
		return nil, err
	}
	return fisherRoot(v.rate, pmf, q, 1-floats.Sum(q)), nil
}

// fisherRoot is a root of the multinomial information Σ_y ∇q_y ∇q_yᵀ / q_y. It has a row ∇q_y /
// √q_y for each cell y and one for the tail, with ∂q_y/∂λ = (p * q)_y - q_y and ∂q_y/∂p_k = λ
// q_{y-k}.
func fisherRoot(rate float64, pmf, q []float64, beyond float64) *mat.Dense {
	size := len(q)
	root := mat.NewDense(size+1, size, nil)
	tail := root.RawRowView(size)
	for y, share := range q {
		row := root.RawRowView(y)
		row[0] = -share
		for k := 1; k <= y; k++ {
			row[0] += pmf[k-1] * q[y-k]
			row[k] = rate * q[y-k]
		}
		floats.Sub(tail, row)
		floats.Scale(1/math.Sqrt(max(share, leastCellShare)), row)
	}
	floats.Scale(1/math.Sqrt(max(beyond, leastCellShare)), tail)
	return root
}
