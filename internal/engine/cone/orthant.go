package cone

import (
	"fmt"
	"math"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"decompound/internal/engine/diag"
)

const (
	// MaxDimension is the most coordinates that a [Face] can name.
	MaxDimension = 64
	// minEigenvalue is where a correlation matrix cannot be told from a singular
	// one, given that its entries were rounded.
	minEigenvalue = 1e-14
	// maxAsymmetry, as a correlation, lets through a matrix whose halves were
	// computed or printed separately.
	maxAsymmetry = 1e-9
	// choleskyBits is enough that a factor is right to the last place of a float64
	// whenever the smallest eigenvalue passes minEigenvalue.
	choleskyBits = 128
)

// Orthant is the positive orthant in the metric Σ⁻¹, on which Z ~ N(0, Σ) is
// projected. It is held in coordinates in which Z is standard normal.
type Orthant struct {
	// edges are unit vectors that span the cone. Edge j is zero past entry j.
	edges [][]float64
	// polar says that the edges span the polar cone instead. The projection on that
	// uses exactly the edges whose coordinates the projection on the orthant binds.
	polar bool
	// margin is the smallest eigenvalue of the edges' Gram matrix where that limits
	// the accuracy, and otherwise 1.
	margin float64
}

// Dimension returns the number of coordinates.
func (o *Orthant) Dimension() int { return len(o.edges) }

// FromCovariance returns the orthant for a covariance matrix Σ, given by rows.
// Error pointers are relative to the matrix.
func FromCovariance(rows [][]float64) (*Orthant, error) {
	correlation, err := correlationOf(rows)
	if err != nil {
		return nil, err
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(correlation, false) {
		return nil, errNearlySingular
	}
	margin := eigen.Values(nil)[0]
	switch {
	case margin < -maxAsymmetry:
		return nil, diag.Invalid("", "covariance is not positive definite: as a correlation matrix it has the eigenvalue %.3g; check its entries", margin)
	case margin < minEigenvalue:
		return nil, errNearlySingular
	}
	// The rows of a square root of Σ are the normals of the orthant's facets.
	edges, ok := choleskyRows(rows)
	if !ok {
		return nil, errNearlySingular
	}
	return &Orthant{edges: edges, polar: true, margin: margin}, nil
}

var errNearlySingular = diag.Uncomputable("unstable", "",
	"covariance is singular, or so nearly that rounding would decide the answer; drop a coordinate that the others determine")

// FromEdges returns the orthant whose metric is Σ⁻¹ = AᵀA, for a tall A. Its
// columns may be dependent to any degree, but must lie well within a half-space:
// the weights are then continuous in them, so that round-off does no harm.
func FromEdges(a *mat.Dense) *Orthant {
	var qr mat.QR
	var r mat.Dense
	qr.Factorize(a)
	qr.RTo(&r)
	_, d := a.Dims()
	o := &Orthant{edges: columns(r.Slice(0, d, 0, d), d), margin: 1}
	for _, edge := range o.edges {
		normalize(edge)
	}
	return o
}

// correlationOf checks the shape of a covariance matrix and scales it.
func correlationOf(rows [][]float64) (*mat.SymDense, error) {
	d := len(rows)
	for i, row := range rows {
		if len(row) != d {
			return nil, diag.Invalid(fmt.Sprintf("/%d", i), "covariance must be square: it has %d rows, but row %d has %d entries", d, i, len(row))
		}
		if !(row[i] > 0) {
			return nil, diag.Invalid(entryPointer(i, i), "the variance in row %d of covariance is %g; it must be positive", i, row[i])
		}
	}
	correlation := mat.NewSymDense(d, nil)
	for i := range d {
		for j := range i + 1 {
			scaled := func(v float64) float64 { return v / math.Sqrt(rows[i][i]) / math.Sqrt(rows[j][j]) }
			below, above := scaled(rows[i][j]), scaled(rows[j][i])
			if !(math.Abs(below) <= 1+maxAsymmetry) {
				return nil, diag.Invalid(entryPointer(i, j), "covariance is not positive definite: coordinates %d and %d have a correlation outside [-1, 1]; check its entries", j, i)
			}
			if !(math.Abs(below-above) <= maxAsymmetry) {
				return nil, diag.Invalid(entryPointer(i, j), "covariance must be symmetric: entry (%d, %d) is %g, but entry (%d, %d) is %g", i, j, rows[i][j], j, i, rows[j][i])
			}
			correlation.SetSym(i, j, below)
		}
	}
	return correlation, nil
}

func entryPointer(i, j int) string { return fmt.Sprintf("/%d/%d", i, j) }

// choleskyRows returns the rows of the lower Cholesky factor, scaled to unit
// length, or false if there is none. In double precision the factor would lose as
// many digits as the condition number has.
func choleskyRows(sigma [][]float64) ([][]float64, bool) {
	d := len(sigma)
	factor, edges := make([][]big.Float, d), make([][]float64, d)
	var product big.Float
	for i := range d {
		factor[i], edges[i] = make([]big.Float, i+1), make([]float64, d)
		for j := range i + 1 {
			entry := factor[i][j].SetPrec(choleskyBits).SetFloat64(sigma[i][j])
			for k := range j {
				entry.Sub(entry, product.Mul(&factor[i][k], &factor[j][k]))
			}
			switch {
			case j < i:
				entry.Quo(entry, &factor[j][j])
			case entry.Sign() > 0:
				entry.Sqrt(entry)
			default:
				return nil, false
			}
			edges[i][j], _ = entry.Float64()
		}
		normalize(edges[i])
	}
	return edges, true
}
